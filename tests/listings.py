"""Run the Python listings of a page of the manual."""

import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def listings(page):
    return re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@cache
def run(page):
    """The names that the page defines."""
    names = {"__name__": "listing"}
    for code in listings(page):
        exec(compile(code, page, "exec"), names)
    return names
