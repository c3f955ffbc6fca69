"""Forward mode, reverse mode and finite differences agree for every parameter."""

from functools import cache

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import qmc

from solver import Model, species
from solver.parameters import PARAMETERS


class DraggedNeutrino(species.MasslessNeutrino):
    def y_prime(self, k, lna, metric_h_prime, metric_eta_prime, y, args):
        free = super().y_prime(k, lna, metric_h_prime, metric_eta_prime, y, args)
        return free.at[2].add(-args[1]["friction"] * self.own(y)[2] * k / (k + 0.1))


OTHERS = [species.Photon, species.Baryon, species.ColdDarkMatter, species.DarkEnergy]
# name: (value, step)
FLAT = {
    "omega_b": (0.0224, 2e-6), "omega_cdm": (0.12, 1e-5), "theta_s_100": (1.042, 1e-5), "TCMB0": (2.3487e-4, 2e-9),
    "Neff": (3.1, 1e-3), "T_nu_massless": (0.716, 1e-3), "N_nu_massive": (1.0, 1e-2), "m_nu_massive": (0.06, 2e-5),
    "T_nu_massive": (0.716, 1e-3), "tau_reion": (0.06, 1e-5), "Delta_z_reion": (0.5, 1e-3), "z_reion_He": (3.5, 1e-3),
    "Delta_z_reion_He": (0.5, 1e-3), "exp_reion": (1.5, 1e-2), "w0": (-1.0, 1e-4), "wa": (0.0, 1e-4),
    "A_s": (2.1e-9, 1e-13), "n_s": (0.965, 1e-4), "alpha_s": (0.0, 1e-4), "beta_s": (0.0, 1e-4), "r": (0.05, 1e-4),
    "n_t": (0.0, 1e-3), "alpha_t": (0.0, 1e-3), "f_cdi": (0.1, 1e-4), "n_cdi": (1.0, 1e-3), "c_ad_cdi": (0.3, 1e-3),
    "A_lens": (1.0, 1e-3), "log10_T_AGN": (7.8, 1e-3),
}  # fmt: skip
CURVED = {
    "h": (0.68, 1e-5), "Omega_k": (0.0, 1e-6), "YHe": (0.245, 1e-4), "N_nu_massless": (3.0, 1e-3),
    "z_reion": (8.0, 1e-3), "sigma8": (0.8, 1e-4), "friction": (0.3, 1e-3),
}  # fmt: skip
CASES = {
    "flat": (
        {"user_species": [species.MassiveNeutrino], "dark_energy": "ppf", "tensors": True, "isocurvature": True}
        | {"non_linear": "hmcode_feedback", "bbn_type": "table", "lensing": True},
        FLAT,
        [{}, {"m_nu_massive": 0.001, "w0": -0.8, "wa": -0.5}],
    ),
    "curved": (
        {"user_species": [*OTHERS, DraggedNeutrino], "use_LCDM_species": False, "curvature": True},
        CURVED,
        [{}, {"Omega_k": -0.02}, {"Omega_k": 0.02}],
    ),
}
# Planck's priors, cut to the BBN table and to where half of the points have an H0.
PRIOR = {
    "omega_b": (0.006, 0.039), "omega_cdm": (0.02, 0.4), "theta_s_100": (0.98, 1.12), "tau_reion": (0.03, 0.5),
    "A_s": (5e-10, 5e-9), "n_s": (0.8, 1.2), "m_nu_massive": (0.0, 3.0), "Neff": (2.0, 5.0), "r": (0.0, 1.0),
    "w0": (-2.0, -0.6), "wa": (-1.0, 0.4),
}  # fmt: skip


def summary(params, model):
    """One number that every output enters, or NaN at a rejected point."""
    out = model(params)
    cl, l = out.spectra.lensed or out.spectra.unlensed, np.arange(2, 601)
    weights = np.cos(l / 40) / np.sqrt(l)
    cmb = sum(weights @ jnp.log(cl[name][2:]) for name in ("tt", "ee", "pp", *["bb"] * model.options.lensing))
    matter = jnp.log(out.Pk[out.Pk.size // 4 :]).mean()  # in closed space P has a zero at k^2 = 3 K, below any mode
    correlation = weights @ (cl["te"][2:] / jnp.sqrt(cl["tt"] * cl["ee"] + 1e-99)[2:])
    return jnp.where(out.status.ok, cmb + correlation + matter, jnp.nan)


def quick(function):
    """Optimizing the machine code would take longer than these few calls."""
    return eqx.filter_jit(
        function, compiler_options={"xla_backend_optimization_level": 1, "xla_cpu_use_fusion_emitters": False}
    )


@cache
def programs(case):
    reverse = quick(jax.grad(summary))
    forward = quick(lambda params, direction, model: jax.jvp(lambda p: summary(p, model), (params,), (direction,)))
    return Model(l_max=600, accuracy=0.6, **CASES[case][0]), reverse, forward


@pytest.mark.parametrize("case", ["flat", pytest.param("curved", marks=pytest.mark.slow)])
def test_derivatives_agree(case):
    _, table, shifts = CASES[case]
    model, reverse, forward = programs(case)
    for shift in shifts:
        point = {name: np.array(shift.get(name, value)) for name, (value, _) in table.items()}
        gradient = reverse(point, model)
        for name in shift or table:
            direction, step = {key: np.array(float(key == name)) for key in table}, table[name][1]
            up, down = (forward(point | {name: np.array(point[name] + s)}, direction, model)[0] for s in (step, -step))
            slope, floor = forward(point, direction, model)[1], 1e-11 / step  # the floor is the sum's rounding
            assert gradient[name] == pytest.approx(float(slope), rel=1e-6, abs=floor / 100), (name, shift)
            assert (up - down) / (2 * step) == pytest.approx(float(slope), rel=1e-3, abs=floor), (name, shift)


def test_gradients_hold_across_the_prior():
    model, reverse, forward = programs("flat")
    rng, computed = np.random.default_rng(0), 0
    for values in qmc.scale(qmc.LatinHypercube(len(PRIOR), rng=rng).random(24), *zip(*PRIOR.values(), strict=True)):
        point = {name: value for name, (value, _) in FLAT.items()} | dict(zip(PRIOR, values, strict=True))
        step = {name: np.array(size * rng.normal()) for name, (_, size) in FLAT.items()}
        up, down = (
            forward({name: np.array(point[name] + s * step[name]) for name in FLAT}, step, model)[0]
            for s in (0.1, -0.1)
        )
        if np.isfinite(up):
            gradient, computed = reverse({name: np.array(x) for name, x in point.items()}, model), computed + 1
            terms = np.array([gradient[name] * step[name] for name in FLAT])
            assert (up - down) / 0.2 == pytest.approx(terms.sum(), abs=1e-3 * abs(terms).sum()), point
    assert computed >= 10


@pytest.mark.slow
def test_second_derivatives_are_differences_of_the_first():
    model = Model([species.MassiveNeutrino], l_max=600, accuracy=0.6, lensing=True, non_linear="hmcode")
    names = ("omega_b", "omega_cdm", "theta_s_100", "m_nu_massive", "tau_reion", "n_s")

    def slope(t, direction, model):
        def along(t):
            point = {name: FLAT[name][0] + t * FLAT[name][1] * x for name, x in zip(names, direction, strict=True)}
            return summary(point | {"N_nu_massive": 1.0}, model)

        return jax.jvp(along, (t,), (1.0,))[1]

    both = quick(lambda t, direction, model: jax.jvp(lambda t: slope(t, direction, model), (t,), (1.0,)))
    for name, direction in zip(names, np.eye(len(names)), strict=True):
        (down, _), (_, curvature), (up, _) = (both(np.array(t), direction, model) for t in (-1.0, 0.0, 1.0))
        print(name, curvature, (up - down) / 2 / curvature - 1)
        assert (up - down) / 2 == pytest.approx(float(curvature), rel=1e-4), name


def test_no_parameter_is_left_out():
    angles_and_linx = {"cosmomc_theta", "thetastar", "Delta_Neff_init", "tau_n_fac", "nuclear_rates_q"}
    haloes = {"c_min", "eta_0"}  # test_nonlinear.py has these, and test_background.py the others
    assert set(PARAMETERS) - {*FLAT, *CURVED, "omega_m", "S8"} == angles_and_linx | haloes


def test_derivatives_by_a_shear_surveys_inputs():
    def power(x, model):
        return jnp.log(model({"omega_m": x[0], "S8": x[1]}).Pk[::40])

    model, x = Model(cmb=False, accuracy=0.5), np.array([0.14, 0.8])
    forward = quick(lambda x, direction, model: jax.jvp(lambda x: power(x, model), (x,), (direction,)))
    for direction in np.eye(2):
        up, down = (forward(x + step * direction, direction, model)[0] for step in (1e-6, -1e-6))
        np.testing.assert_allclose((up - down) / 2e-6, forward(x, direction, model)[1], rtol=1e-5)


def test_vmap_and_jacfwd_of_a_closed_over_model():
    model = Model(cmb=False, accuracy=0.5)

    def power(h):
        return jnp.log(model({"h": h}).Pk[::40])

    h = np.array([0.7, 0.7001, 0.6999])
    values, slopes = quick(jax.vmap(lambda h: (power(h), jax.jacfwd(power)(h))))(h)
    np.testing.assert_allclose(slopes[0], (values[1] - values[2]) / 2e-4, rtol=1e-5)
