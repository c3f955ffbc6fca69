"""Commands that evaluate the model of a yaml."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from cobaya import get_model, run
from cobaya.model import Model
from cobaya.sampler import get_sampler_name_and_class
from cobaya.yaml import yaml_load

import abcmb_cobaya
import solver
from abcmb_cobaya.cli.inputs import find_yaml, read_text
from abcmb_cobaya.cli.plots import check_picture, draw_spectra
from solver.storage import cache_directory

Changes = list[tuple[str, float]]

_SPECTRA = ("tt", "te", "ee", "bb", "pp")
_DEFAULT_LMAX = 2500
_RUN_OPTIONS = ("sampler", "output", "force", "resume", "post", "minimize", "test")


def _read(yaml: str, changes: Changes) -> dict[str, Any]:
    path = find_yaml(yaml).absolute()
    info: Any = yaml_load(read_text(path), str(path))
    if not isinstance(info, dict) or not info.get("theory"):
        raise ValueError(f"{yaml} has no 'theory' block, so it is not the input of a Cobaya run.")
    params = info["params"] = info.get("params") or {}
    for name, value in changes:
        old = params.get(name)
        params[name] = {"value": value, "drop": isinstance(old, dict) and old.get("drop", False)}
    return info | {"likelihood": info.get("likelihood") or {"one": None}}


def _without_run(info: dict[str, Any]) -> Any:
    return {block: value for block, value in info.items() if block not in _RUN_OPTIONS}


def _evaluate(model: Model) -> None:
    """Compute the point at the centre of each parameter's `ref`, or of its prior if it has none."""
    centre = [
        ref.median() if hasattr(ref, "median") else prior.median() if np.isnan(ref) else ref
        for ref, prior in zip(model.prior.ref_pdf, model.prior.pdf, strict=True)
    ]
    model.loglikes(np.array(centre))
    model.log.info("At %s", ", ".join(f"{n} = {v:g}" for n, v in model.parameterization.input_params().items()))


def _our_theory(model: Model) -> Any:
    for theory in model.theory.values():
        if isinstance(theory, abcmb_cobaya.ABCMB):
            return theory
    raise ValueError("This command needs a yaml whose theory is abcmb_cobaya.ABCMB.")


def spectra(yaml: str, changes: Changes, lmax: int | None, unlensed: bool, plot: Path | None) -> Iterator[str]:
    check_picture(plot)
    if lmax is not None and lmax < 2:
        raise ValueError(f"--lmax must be at least 2, but is {lmax}.")
    model = get_model(_without_run(_read(yaml, changes)))
    needed = [need.options for needs in model.requested().values() for need in needs if need.name == "Cl"]
    lmax = lmax or max((l for each in needed for l in each.values()), default=_DEFAULT_LMAX)
    product = "unlensed_Cl" if unlensed else "Cl"
    model.add_requirements({product: dict.fromkeys(_SPECTRA, lmax)})
    _evaluate(model)
    result = getattr(model.provider, f"get_{product}")(ell_factor=True, units="muK2")
    l, D_l = np.arange(2, lmax + 1), {name: result[name][2 : lmax + 1] for name in _SPECTRA}
    if plot:
        draw_spectra(l, D_l, plot)
    yield f"# {'Unlensed' if unlensed else 'Lensed'} l(l+1)C_l/2pi in muK^2; pp is [l(l+1)]^2 C_l/2pi"
    yield f"#{'l':>4}" + "".join(f"{name:>15}" for name in _SPECTRA)
    yield "\n".join(f"{n:5}" + "".join(f"{x:15.7e}" for x in row) for n, *row in zip(l, *D_l.values(), strict=True))
