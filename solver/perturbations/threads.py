"""Groups of modes on several threads, for a call outside `jit`.

Within one program XLA runs loops one after another, as they share their scratch memory.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import jax

from solver.numerics.compiler import LANES, thread_count

LEAST_GROUP = 32  # modes; with fewer, each costs more
MOST_GROUPS = 4  # each is compiled on its own


def mode_groups(modes: int) -> list[slice]:
    """One for each thread. Modes do not interact, so the groups change no result."""
    count = max(1, min(thread_count(), MOST_GROUPS, modes // LEAST_GROUP))
    edges = [LANES * round(modes * i / count / LANES) for i in range(count)]
    return [slice(*ends) for ends in pairwise([*edges, modes])]


def side_by_side(programs: Sequence[Callable], *arguments: Any) -> list:
    """The result of each program for the same arguments."""

    def finish(program: Callable) -> Any:
        return jax.block_until_ready(program(*arguments))

    with ThreadPoolExecutor(len(programs)) as pool:
        others = pool.map(finish, programs[1:])
        return [finish(programs[0]), *others]
