"""The theory's helper, whose results Cobaya keeps while only fast parameters change."""

from collections.abc import Collection, Sequence
from typing import Any

from cobaya.log import LoggedError
from cobaya.theory import HelperTheory

from abcmb_cobaya.theory.programs import Programs
from abcmb_cobaya.translation import DERIVED, INPUTS, is_parameter
from abcmb_cobaya.translation.names import is_fast
from solver.errors import suggestion


class SlowPart(HelperTheory):
    """Takes every parameter that nothing else claims, so that a misspelt one can be named and corrected."""

    input_params: Sequence[str]

    def __init__(self, main: Any, user_names: Collection[str]) -> None:
        super().__init__({"stop_at_error": main.stop_at_error}, f"{main.get_name()}.slow", timing=bool(main.timer))
        self._main, self._user, self.speed = main, user_names, main.speed / 10
        self.assigned: list[str] = []  # all that Cobaya handed over, strays included

    def get_allow_agnostic(self) -> bool:
        return True

    def get_can_support_params(self) -> list[str]:
        fast = self._main.get_can_support_params()
        known = [*(name for name in INPUTS if not is_fast(INPUTS[name].target)), *self._user]
        return [name for name in known if name not in fast]

    def initialize_with_params(self) -> None:
        if self.output_params:
            name = self.output_params[0]
            raise LoggedError(self.log, "The derived parameter '%s' is not offered.%s", name, suggestion(name, DERIVED))
        # Strays are judged once the model is whole. Those that are then let through must not count as slow.
        self.assigned = self.assigned or list(self.input_params)
        self.input_params = [name for name in self.assigned if is_parameter(name) or name in self._user]

    def get_ABCMB_slow(self) -> dict[str, Any]:
        return self.current_state

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **inputs: Any) -> bool:
        def compute(programs: Programs) -> None:
            state["arrays"], state["buffers"] = programs.slow(inputs)
            state["derived"] = {}

        return self._main.attempt(state, compute)
