"""The requirements `Cl_gradient` and `Pk_gradient`."""

from collections.abc import Collection, Sequence

import numpy as np

from abcmb_cobaya.theory.products import Products
from abcmb_cobaya.translation import Translation
from solver.errors import SetupError, suggestion

# Each takes the options of its plain product, and `params`: a list of inputs, by default those that vary.
PLAIN_PRODUCTS = {"Cl_gradient": "Cl", "Pk_gradient": "Pk_grid"}


def parameters(wanted: Collection[str | None], inputs: Sequence[str], translation: Translation) -> tuple[str, ...]:
    """The inputs to differentiate by. None among `wanted` stands for those that vary, or for all if none does."""
    for name in wanted:
        if name is not None and name not in inputs:
            raise SetupError(f"There is no gradient by '{name}': it is not among {inputs}.{suggestion(name, inputs)}")
    usual = [name for name in inputs if name not in translation.fixed] or inputs
    names = tuple(name for name in inputs if name in wanted or (None in wanted and name in usual))
    for name in names:
        if translation.shape(name):
            raise SetupError(f"There is no gradient by the list '{name}'. Name the others in the option 'params'.")
    return names


def of_spectra(products: Products, slopes: dict[str, np.ndarray], ell_factor: bool, units: str) -> dict:
    """The derivative of `get_Cl`, from that of the raw arrays."""
    T = products.arrays["T_cmb"]
    result = products.with_arrays(slopes | {"T_cmb": T}).get_Cl(ell_factor, units)
    if units in ("muK2", "K2") and slopes["T_cmb"]:  # the unit itself then moves
        for name, values in products.get_Cl(ell_factor, units).items():
            if name != "ell":
                result[name] += (2 - name.count("p")) * slopes["T_cmb"] / T * values
    return result
