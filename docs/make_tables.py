"""Write the tables of docs/parameters.md from the declarations: python docs/make_tables.py"""

import dataclasses
import math
from pathlib import Path

from solver.options import Options
from solver.parameters import PARAMETERS

PAGE = Path(__file__).with_name("parameters.md")
MARK = "<!-- All that follows is written by make_tables.py. -->\n"


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return f"\n## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def parameter_row(name, p):
    default = "" if p.default is None else f"{p.default:.9g}"
    limits = f"{p.low:g} to {p.high:g}" if math.isfinite(p.low) else ""
    return [f"`{name}`", default, limits, p.doc + (f" Needs {p.need.advice}." if p.need else "")]


def page():
    text = PAGE.read_text().split(MARK)[0] + MARK
    for title, fast in (("Slow parameters", False), ("Fast parameters", True)):
        rows = [parameter_row(name, p) for name, p in PARAMETERS.items() if p.fast == fast]
        text += table(title, ["Name", "Default", "Range", "Meaning"], rows)
    rows = [[f"`{f.name}`", f"`{f.default!r}`", f.metadata["doc"]] for f in dataclasses.fields(Options)]
    return text + table("Options", ["Name", "Default", "Meaning"], rows)


if __name__ == "__main__":
    PAGE.write_text(page())
