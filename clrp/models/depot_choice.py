"""The cheapest depots that can hold the demand: the core of each Lagrangian bound."""

import math

import numpy as np

from clrp.arrays import Arrays
from clrp.numeric import LOAD_TOLERANCE, Bools, Floats

_CELLS = 2000


def cheapest_depots(arrays: Arrays, values: Floats, forced: Bools) -> tuple[float, Bools]:
    """A lower bound on the sum of `values` over any plan's open depots, and a set that attains it.

    Valid because every plan opens the `forced` depots and enough capacity. Capacities are rounded
    up to a grid, and the limit on open depots is only priced, so both are relaxed.
    """
    free = ~forced
    cheapest = np.sort(values[free])
    spare = arrays.max_depots - int(forced.sum())
    toll = max(0.0, -cheapest[spare]) if 0 <= spare < len(cheapest) else 0.0
    values = values + toll * free
    opened = forced | (values <= 0)
    holds = arrays.capacities * (1 + 2 * LOAD_TOLERANCE)
    missing = arrays.total_demand - holds[opened].sum()
    if missing > 0:
        others = np.flatnonzero(~opened & (holds > 0) & np.isfinite(values))
        sizes = np.ceil(np.minimum(holds[others] / missing, 1) * _CELLS).astype(int)
        cover = _cheapest_cover(values[others], sizes.tolist())
        if cover is None:
            return math.inf, opened
        opened[others[cover]] = True
    return float(values[opened].sum() - toll * spare), opened


def _cheapest_cover(values: Floats, sizes: list[int]) -> list[int] | None:
    """The knapsack, by dynamic programming: least[c] is the least value that covers c cells."""
    least = np.full(_CELLS + 1, np.inf)
    least[0] = 0
    takes = []
    for value, size in zip(values, sizes, strict=True):
        taking = value + np.concatenate([np.zeros(size), least[: _CELLS + 1 - size]])
        takes.append(taking < least)
        least = np.minimum(least, taking)
    if math.isinf(least[-1]):
        return None
    cover, cells = [], _CELLS
    for k in reversed(range(len(sizes))):
        if takes[k][cells]:
            cover.append(k)
            cells = max(0, cells - sizes[k])
    return cover
