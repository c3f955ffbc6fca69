"""Print the table of chains/README.md: our means and errors beside the published ones."""

from pathlib import Path

from getdist import chains, loadMCSamples

chains.print_load_details = False

# README.md names the sources. A pair is a mean and its error, averaged over both sides; a lone number is a 95% limit.
PUBLISHED = {
    "lcdm": {
        "ombh2": (0.02237, 0.00015),
        "omch2": (0.1200, 0.0012),
        "theta_MC_100": (1.04092, 0.00031),
        "tau": (0.0544, 0.0073),
        "logA": (3.044, 0.014),
        "ns": (0.9649, 0.0042),
        "H0": (67.36, 0.54),
        "sigma8": (0.8111, 0.0060),
    },
    "lcdm_mnu": {"mnu": 0.241},
    "planck_act_bbn": {"nnu": (2.73, 0.14), "ombh2": None, "H0": None},
    "w0wa_desi": {"w": (-0.667, 0.088), "wa": (-1.09, 0.29)},
    "w0wa_desi_pantheon": {"w": (-0.838, 0.055), "wa": (-0.62, 0.205)},
    "w0wa_desi_dovekie": {"w": (-0.803, 0.054), "wa": (-0.72, 0.21)},
    "pact_lensing_desi_mnu": {"mnu": 0.077},
    "des_y1": {"S8": (0.773, 0.023), "Omega_m": (0.267, 0.0235)},
    "pact_electron_mass": {"varying_me": (0.856, 0.0665)},
    "pact_alpha": {"varying_alpha": (1.0037, 0.0017)},
    "pact_ede": {"fde_zc": 0.12, "H0": (69.3, 1.2)},
}

print("| Run | Parameter | Ours | Published | Shift, in their errors | Ratio of errors |\n|---|---|---|---|---|---|")
for run, published in PUBLISHED.items():
    chain = loadMCSamples(str(Path(__file__).with_name(run)), no_cache=True)
    for name, theirs in published.items():
        mean, error = chain.mean(name), chain.std(name)
        digits = 1 - int(f"{error:e}".split("e")[1])
        cells = [f"{mean:.{digits}f} ± {error:.{digits}f}", "", "", ""]
        if isinstance(theirs, tuple):
            cells[1:] = [
                f"{theirs[0]:.{digits}f} ± {theirs[1]:.{digits}f}",
                f"{(mean - theirs[0]) / theirs[1]:+.2f}",
                f"{error / theirs[1]:.2f}",
            ]
        elif theirs:
            limit = chain.confidence(name, 0.05, upper=True)
            cells = [f"< {limit:.3f}", f"< {theirs}", "", f"{limit / theirs:.2f}"]
        print(f"| `{run}` | `{name}` | {' | '.join(cells)} |")
