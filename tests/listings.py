"""Run the Python listings of a page of the manual."""

import re
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[1]


def listings(page):
    return re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@cache
def run(page):
    """The names that the page defines."""
    module = ModuleType(f"listing_{Path(page).stem}")
    sys.modules[module.__name__] = module  # Cobaya looks up the module of a likelihood's class
    names = vars(module)
    for code in listings(page):
        exec(compile(code, page, "exec"), names)
    return names
