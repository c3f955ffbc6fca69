"""Run the tests of accuracy, and write what they measured into docs/accuracy.md and its plot."""

import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
SPECTRA = {
    "planck": "Planck's best fit",
    "massless": "massless neutrinos",
    "corner_low": "H0 = 60, tau = 0.02",
    "corner_high": "H0 = 80, tau = 0.09",
    "mnu_degenerate": "mass sum 0.45 eV",
    "neff_running": "N_eff, helium and running",
    "halofit": "halofit",
    "hmcode": "HMcode",
    "act": "HMcode, `lmax` 6500",
    "w0wa": "w0-wa",
    "tensors": "tensors, r = 0.05",
    "closed": "closed, Ω_k = −0.03",  # noqa: RUF001
    "open": "open, Ω_k = 0.02",
    "cdm_isocurvature": "CDM isocurvature, `f_cdi` = 1",
    "tau_high": "tau = 0.3",
    "sparse": "ω_b = 0.009, ω_c = 0.03, H0 = 88",
    "dense": "ω_b = 0.049, ω_c = 0.64, H0 = 51, tau = 0.6",
}
EFFECTS = {
    "early_field": "early dark energy, as a field (CAMB)",
    "early_fluid": "the same, as a fluid (CAMB)",
    "sound_speed": "dark energy's sound speed (CAMB)",
    "table_of_w": "a table of w(a) that crosses -1 (CAMB)",
    "varying_constants": "varying constants",
    "annihilation": "annihilation",
    "decay_into_heat": "decay into heat",
    "decay": "decay into radiation",
    "baryon_drag": "scattering on baryons",
    "reionization": "reionization in three steps",
    "reionization_table": "reionization from a table",
    "free_radiation": "dark radiation that streams freely",
    "dark_oscillations": "dark acoustic oscillations, to 9.5/Mpc",
    "warm": "1 keV warm matter, to 14/Mpc",
}
CMB = {"tt 2-29": "TT, l < 30", "ee 2-29": "EE, l < 30", "tt 30-2500": "TT, 30-2500", "ee 30-2500": "EE, 30-2500"}
SPECTRA_COLUMNS = CMB | {
    "te 30-2500": "TE",
    "bb 30-2500": "BB",
    "pp 2-2000": "φφ",
    "pk 0.001-0.5": "P(k) to 0.5/Mpc",
    "pk 0.5-4.9": "to 4.9",
}
EFFECT_COLUMNS = CMB | {"pk from 0.001": "P(k) to 0.5/Mpc", "pk from 0.5": "beyond"}
DRAWN = ("planck", "corner_low", "corner_high", "mnu_degenerate")


def table(labels, columns, measure):
    rows = [["Model", *columns.values()], ["---"] * (1 + len(columns))]
    for case, label in labels.items():
        errors = measure(case)
        rows.append([label, *(f"{100 * errors[name][0]:.3f}" if name in errors else "" for name in columns)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def draw(spectra):
    l = np.arange(30, 2501)
    figure, axes = plt.subplots(2, 2, figsize=(9, 4), sharex=True, height_ratios=(3, 2), layout="constrained")
    for case in DRAWN:
        for (top, bottom), name in zip(axes.T, ("tt", "ee"), strict=True):
            ours = spectra.measure(case)[1][name][l]
            top.plot(l, ours, lw=1, label=SPECTRA[case])
            bottom.plot(l, 100 * (ours / spectra.load(case)[name][l] - 1), lw=0.8)
            top.set_ylabel(rf"$D_\ell^{{{name.upper()}}}\ [\mu\mathrm{{K}}^2]$")
            bottom.set(xlabel=r"$\ell$", ylabel="vs CLASS [%]", ylim=(-0.1, 0.1))
    axes[0, 0].legend(frameon=False)
    figure.savefig(ROOT / "docs" / "accuracy.png", dpi=100)


if __name__ == "__main__":
    outcome = pytest.main([str(Path(__file__).parent), *sys.argv[1:]])
    from accuracy import effects, spectra  # as the tests imported them, with their results

    page = ROOT / "docs" / "accuracy.md"
    text = page.read_text()
    for name, made in (
        ("spectra", table(SPECTRA, SPECTRA_COLUMNS, lambda case: spectra.measure(case)[0])),
        ("effects", table(EFFECTS, EFFECT_COLUMNS, effects.measure)),
    ):
        text = re.sub(rf"(<!-- {name} -->\n\n).*?(\n<!-- end -->)", rf"\g<1>{made}\g<2>", text, flags=re.DOTALL)
    page.write_text(text)
    draw(spectra)
    sys.exit(outcome)
