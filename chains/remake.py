"""Make one of the published chains again: python chains/remake.py lcdm

It samples the example of that name with SurrogateHMC, under output/chains/, and resumes if it was interrupted.
Then it writes the thinned chain, its covariance and a triangle plot here.
"""

import argparse
import os
import time
from pathlib import Path

from cobaya import run
from cobaya.yaml import yaml_load_file

from abcmb_cobaya.cli import main as command

ROWS = 8000
EFFECTIVE_SAMPLES = {"lcdm": 1500, "lcdm_mnu": 1500, "planck_act_bbn": 500, "w0wa_desi": 500}
PLOTTED = {
    "lcdm": "ombh2 omch2 theta_MC_100 tau logA ns H0 sigma8",
    "lcdm_mnu": "ombh2 omch2 tau ns mnu H0 sigma8",
    "planck_act_bbn": "ombh2 omch2 ns nnu H0 Y_p DH",
    "w0wa_desi": "w wa omegam H0 sigma8",
}


def remake(name: str) -> None:
    os.chdir(Path(__file__).resolve().parents[1])
    whole, published = f"output/chains/{name}", f"chains/{name}"
    info = yaml_load_file(f"yaml_examples/{name}.yaml")
    sampler = {"abcmb_cobaya.SurrogateHMC": {"min_ess": EFFECTIVE_SAMPLES[name], "seed": 1}}
    run(info | {"sampler": sampler, "output": whole}, resume=True)
    print(f"This run took {time.process_time() / 60:.1f} core-minutes.")
    command(["thin", whole, published, "--rows", str(ROWS), "--force"])
    command(["summary", published, "--params", *PLOTTED[name].split(), "--plot", f"{published}.png"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=PLOTTED)
    remake(parser.parse_args().name)
