"""Species written by a user: those of the manual, a copy of a built-in one, and wrong ones."""

import inspect

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import references
from listings import ROOT, listings, run

from solver import Model, PointError, SetupError, constants, inputs, species

PAGE = "docs/new-fluids.md"
LCDM = (species.DarkEnergy, species.ColdDarkMatter, species.Baryon, species.Photon)


@pytest.mark.parametrize("case", ["dark_radiation", "dark_drag"])
def test_dark_sector_matches_class(case):
    params, reference = references.load(references.FLUIDS, case)
    assert not references.over(references.shares(run(PAGE)[case](params).spectra, reference))


def test_without_drag_the_coupled_fluids_are_free():
    page = run(PAGE)
    on_same_grids = page["dark_radiation"].with_options(refine=dict(page["dark_drag"].options.refine))
    free, coupled = on_same_grids.evaluate({"N_idr": 0.5}), page["dark_drag"]({"N_idr": 0.5, "Gamma_0_nadm": 0.0})
    np.testing.assert_allclose(coupled.ClTT, free.ClTT, rtol=1e-5)
    assert page["dark_drag"]({"N_idr": 0.5, "Gamma_0_nadm": 2e-7}).params["sigma8"] < 0.97 * free.params["sigma8"]


def test_a_users_radiation_counts_in_neff():
    model = run(PAGE)["dark_radiation"]
    assert model.user_parameters == {"N_idr": False}
    neutrinos = 3 * 0.71636856**4 / (4 / 11) ** (4 / 3)  # the default temperature gives 3.044 only to 3e-6
    assert model({"N_idr": 0.5}).params["Neff"] == pytest.approx(neutrinos + 0.5, abs=1e-6)
    with pytest.raises(SetupError, match="N_idr"):
        model()
    with pytest.raises(SetupError, match="Did you mean 'N_idr'"):
        model({"N_idr": 0.5, "N_ird": 1})


def test_cpl_is_lambda_at_minus_one_and_has_cambs_distances():
    camb = pytest.importorskip("camb")
    page = run(PAGE)
    free = page["interacting"]({"log10_G_eff": -12.0})
    np.testing.assert_allclose(page["cpl"]({"w0DE": -1.0, "waDE": 0.0}).Pk, free.Pk, rtol=1e-6)
    theirs = camb.set_params(H0=67.36, ombh2=0.02237, omch2=0.12, mnu=0, w=-0.9, wa=-0.3, dark_energy_model="ppf")
    distance = page["cpl"]({"w0DE": -0.9, "waDE": -0.3}).BG.comoving_distance(1.5)
    assert distance == pytest.approx(camb.get_background(theirs).comoving_radial_distance(1.5), rel=1e-5)


def test_strongly_interacting_neutrinos_are_a_fluid():
    page = run(PAGE)
    fluid = page["dark_radiation"]({"N_idr": 3.044, "N_nu_massless": 0.0})
    assert page["interacting"]({"log10_G_eff": 9.0}).params["sigma8"] == pytest.approx(
        float(fluid.params["sigma8"]), rel=2e-4
    )


def test_the_examples_fluid_is_the_manuals():
    source = (ROOT / "yaml_examples" / "dark_radiation.py").read_text()
    assert source[source.index("class ") :] in "".join(listings(PAGE))


def test_a_copy_of_a_built_in_species_changes_nothing():
    names = dict(vars(inspect.getmodule(species.MasslessNeutrino)))
    exec(inspect.getsource(species.MasslessNeutrino), names)
    copy = Model({*LCDM, names["MasslessNeutrino"]}, use_LCDM_species=False, l_min=3, l_max=500)()
    built_in = Model(l_min=3, l_max=500)()
    for name in ("ClTT", "ClEE", "Pk"):
        np.testing.assert_allclose(getattr(copy, name), getattr(built_in, name), rtol=1e-8)


class Dust(species.StandardFluid):
    name = "Dust"
    num_equations = 2
    is_matter = True

    def rho(self, lna, params):
        return 0.01 * constants.rho_100 * jnp.exp(-3 * lna)

    def P(self, lna, params):
        return 0.0

    def y_ini(self, k, tau_ini, params):
        return jnp.zeros(2)

    def pressure(self, k, lna, delta, params):
        return 0 * delta

    def y_prime(self, k, lna, metric_h_prime, metric_eta_prime, y, args):
        (delta, theta), aH = self.own(y), args[0].aH(lna)
        return jnp.array([-theta / aH - metric_h_prime / 2, -theta + self.pressure(k, lna, delta, args[1]) / aH])


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"pressure": lambda self, k, lna, delta, params: delta**2}, "Dust are not linear"),
        ({"pressure": lambda self, k, lna, delta, params: 1e-9 + delta}, "Dust are not linear"),
        ({"pressure": lambda self, k, lna, delta, params: abs(delta)}, "Dust are not linear"),
        ({"pressure": lambda self, k, lna, delta, params: delta * jnp.log(params["x"] - 9)}, "typical_params"),
        (
            {"rho_plus_P_sigma": lambda self, lna, y, params: self.rho(lna, params) * y[self.first_idx] ** 2},
            "not linear",
        ),
        ({"y_prime": lambda self, *_: jnp.zeros(3)}, r"y_prime returns an array of shape \(3,\)"),
        ({"y_ini": lambda self, *_: jnp.zeros(1)}, "y_ini returns"),
        ({"y_ini": species.Fluid.y_ini}, "must define the method y_ini"),
        ({"name": "Photon"}, "Two species are named"),
        ({"rho": lambda self, lna, params: params["omega_m"]}, "omega_m"),
    ],
)
def test_a_wrong_fluid_stops_the_set_up(members, message):
    with pytest.raises(SetupError, match=message):
        Model([type("Wrong", (Dust,), members)], cmb=False)


def test_any_dependence_on_k_works_and_a_hidden_term_is_caught():
    class Fuzzy(Dust):
        def pressure(self, k, lna, delta, params):
            return 1e-6 * k**2 / (1 + (k / params["k_turn"]) ** 2) * delta

        def y_prime(self, k, lna, metric_h_prime, metric_eta_prime, y, args):
            rates = super().y_prime(k, lna, metric_h_prime, metric_eta_prime, y, args)
            return rates.at[0].add(jnp.where(args[1]["switch"] > 50, y[0], 0))

    model = Model([Fuzzy], cmb=False)
    cold, warm = (model({"k_turn": turn, "switch": 0.0}).Pk for turn in (1e-6, 1e3))
    assert warm[0] == pytest.approx(float(cold[0]), rel=1e-6)
    assert 0.3 < warm[-1] / cold[-1] < 0.95
    with pytest.raises(PointError, match="typical_params"):
        model({"k_turn": 1.0, "switch": 99.0})


def test_a_species_may_have_options_optional_parameters_and_jitted_helpers():
    class Warm(Dust):
        def pressure(self, k, lna, delta, params):
            return jax.jit(lambda p: p["cs2"] * p.get("factor", 1.0))(params) * k ** self.specs["power"] * delta

    model = Model([Warm], cmb=False, power=2)
    assert model.user_parameters == {"cs2": False, "factor": False}
    assert inputs.complete(model.roster, {"cs2": 1e-7}, fast=False)["cs2"] == 1e-7
    with pytest.raises(SetupError, match="Unknown option 'powers'"):
        Model([Warm], cmb=False, power=2, powers=3)


def test_w0_never_goes_unread():
    listed = Model([*LCDM, species.MasslessNeutrino], use_LCDM_species=False, dark_energy="ppf", cmb=False)
    assert species.PPFDarkEnergy in listed.roster.classes
    without = Model(LCDM[1:], use_LCDM_species=False, dark_energy="ppf", cmb=False)
    with pytest.raises(SetupError, match="No species reads 'w0'"):
        without.background({"w0": -0.8})
