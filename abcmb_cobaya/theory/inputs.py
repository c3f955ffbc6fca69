"""From Cobaya's parameters and extra arguments to a translation."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from abcmb_cobaya.translation import INPUTS, Translation, is_parameter, likely_mistake, translate
from abcmb_cobaya.translation.names import decides
from abcmb_cobaya.translation.settings import is_setting
from solver.errors import SetupError

_DRAWS = 20


def has_another_use(name: str, model: Any) -> bool:
    """Whether a function of parameters, an external prior or a component's requirement reads this parameter."""
    parameterization = model.parameterization
    dependencies = [*parameterization.input_dependencies.values(), *parameterization._derived_args.values()]
    return any(
        name in used for used in (*dependencies, model.prior.external_dependence, *model._params_of_dependencies)
    )


def _superseded(names: Collection[str], model: Any) -> set[str]:
    """Names like `h` in `H0: "lambda h: 100 * h"`, which CAMB does not know, so that yamls need not drop them."""
    decided = {name: decides(INPUTS[name].target) for name in names if name in INPUTS}
    dependencies = model.parameterization.input_dependencies
    return {used for name in decided for used in dependencies.get(name, ()) if decided.get(used) == decided[name]}


def _check_priors(names: Collection[str], model: Any) -> None:
    """Stop if a varying input is in the wrong unit throughout its prior."""
    if not model.prior.d():
        return
    guesses: dict[str, str | None] = dict.fromkeys(names)
    for draw in model.prior.sample(_DRAWS, ignore_external=True, random_state=np.random.default_rng(0)):
        try:
            inputs = model.parameterization.to_input(draw)
        except Exception:  # the user's function may hold only where an external prior lets it be called
            return
        numeric = {name: inputs[name] for name in guesses if isinstance(inputs.get(name), float)}
        if not (guesses := {name: g for name, value in numeric.items() if (g := likely_mistake(name, value))}):
            return
    raise SetupError(f"Every draw from the prior is like this one: {next(iter(guesses.values()))}")


def read_inputs(
    names: Collection[str], extra_args: Mapping[str, Any], model: Any, user: Collection[str], varied: Collection
) -> tuple[Translation, list[str]]:
    """`names` are the parameters that Cobaya hands us. The `varied` ones never count as fixed."""
    constants, superseded = model.parameterization.constant_params(), _superseded(names, model)
    given, free = dict(extra_args), []
    for name in dict.fromkeys(names):
        ours = is_parameter(name) or is_setting(name) or name in user
        if name in superseded or (not ours and has_another_use(name, model)):
            continue
        if name in given:
            raise SetupError(f"'{name}' is given twice, among the parameters and the extra arguments. Give only one.")
        if name in constants and name not in varied:
            given[name] = constants[name]
        else:
            free.append(name)
    result = translate(given, free)
    _check_priors([name for name in free if name not in user], model)
    return result
