"""How far a model's spectra are from convergence."""

from collections.abc import Mapping

import numpy as np
from jax.typing import ArrayLike

from solver.errors import SetupError
from solver.model import Model
from solver.options import ACCURACY_LIMIT

BANDS = ((2, 29), (30, 2500), (2501, 4000), (4001, 10000))


def check_accuracy(
    model: Model, params: Mapping[str, ArrayLike] | None = None, factor: float = 1.5
) -> dict[str, dict[tuple[int, int], float]]:
    """Run again with `factor` times the `accuracy`, and give each spectrum's largest relative change in each l band.

    The change of TE is relative to sqrt(TT EE). Ladder lengths that were set by hand stay as they are.
    """
    if not model.options.cmb:
        raise SetupError("check_accuracy compares CMB spectra, and this model has cmb=False.")
    if not 1 < factor <= ACCURACY_LIMIT / model.options.accuracy:
        raise SetupError(f"check_accuracy needs a factor above 1 that keeps accuracy within {ACCURACY_LIMIT}.")
    options = dict(model.options) | {"accuracy": factor * model.options.accuracy, "use_LCDM_species": False}
    results = (m(params).spectra for m in (model, Model(model.roster.classes, **options)))
    coarse, fine = ({k: np.asarray(x) for k, x in (s.lensed or s.unlensed or {}).items()} for s in results)
    scales = {name: fine[name] for name in ("tt", "ee", "bb", "pp") if fine[name].any()}
    scales["te"] = np.sqrt(fine["tt"] * fine["ee"])
    l_max = model.options.l_max
    bands = [(first, min(last, l_max)) for first, last in BANDS if first <= l_max]
    return {
        name: {(a, b): float(abs((coarse[name] - fine[name])[a : b + 1] / scale[a : b + 1]).max()) for a, b in bands}
        for name, scale in scales.items()
    }
