"""The cheapest depots that can hold the demand: the core of each Lagrangian bound."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.arrays import Arrays
from clrp.compute.compiling import kernel
from clrp.compute.knapsacks import take_cover
from clrp.compute.loads import generous_limit
from clrp.models.mip.program import Box

_CELLS = 2000  # of the knapsack's grid: a finer one gives less away, and takes longer
_MOST_CELLS, _MOST_TABLE = 50_000, 50_000_000  # the second is cells × depots: about 50 MB
_HALVINGS = 50  # of the range in which a threshold is sought, which leaves only rounding


class Choice(NamedTuple):
    """The plans that open the depots that they `must`, and only ones that they `may`."""

    must: Bools
    may: Bools
    opening_costs: Floats
    holds: Floats
    demand: float
    most_depots: int
    cells: int = _CELLS

    @classmethod
    def of(cls, arrays: Arrays) -> "Choice":
        may, holds = (
            (arrays.max_vehicles > 0) | arrays.forced_open,
            generous_limit(arrays.capacities),
        )
        costs = arrays.opening_costs
        return cls(arrays.forced_open, may, costs, holds, arrays.total_demand, arrays.max_depots)

    @property
    def box(self) -> Box:
        return Box(self.must.astype(float), self.may.astype(float))

    @property
    def is_one_set(self) -> bool:
        return np.array_equal(self.must, self.may)

    @property
    def is_empty(self) -> bool:
        return bool((self.must > self.may).any())

    def refined(self) -> "Choice":
        """On a fine grid, for a last evaluation: the usual one gives away a cell for each depot."""
        return self._replace(cells=min(_MOST_CELLS, _MOST_TABLE // len(self.holds)))

    def fixed(self, values: Floats, enough: float) -> "Choice":
        """Without plans whose sum of `values` is over `enough` on account of a single depot."""
        free = self.may & ~self.must
        gap = enough - values[self.must].sum() - np.minimum(values[free], 0).sum()
        if gap <= 0 or not (settled := free & (np.abs(values) > gap)).any():
            return self
        return self._replace(
            must=self.must | settled & (values < 0), may=self.may & ~(settled & (values > 0))
        )

    def least(self, values: Floats) -> float:
        """A lower bound on the sum of `values` over the open depots of any of these plans."""
        return choose_depots(self, values, np.empty(len(values), bool))


@kernel
def choose_depots(choice: Choice, values: Floats, opened: Bools) -> float:
    """As `Choice.least`, and it marks a set of depots that about attains the bound.

    Valid because every plan opens enough capacity. Capacities are rounded up to a grid, and the
    limit on open depots is only priced, so both are relaxed.
    """
    m, cells, spare, gaining, dearest = len(values), choice.cells, choice.most_depots, 0, 0.0
    for i in range(m):
        opened[i] = False
        if choice.must[i] and not choice.may[i]:
            return np.inf
        spare -= choice.must[i]
        if choice.may[i] and not choice.must[i] and values[i] < 0:
            gaining, dearest = gaining + 1, max(dearest, -values[i])
    if spare < 0:
        return np.inf
    low, toll = 0.0, dearest if gaining > spare else 0.0
    for _ in range(_HALVINGS if toll else 0):
        middle, gaining = (low + toll) / 2, 0
        for i in range(m):
            gaining += choice.may[i] and not choice.must[i] and values[i] + middle < 0
        low, toll = (middle, toll) if gaining > spare else (low, middle)

    total, missing = -toll * spare, choice.demand
    for i in range(m):
        if choice.must[i] or (choice.may[i] and values[i] + toll < 0):
            opened[i], missing = True, missing - choice.holds[i]
            total += values[i] if choice.must[i] else values[i] + toll
    if missing <= 0:
        return total

    sizes, tolled = np.zeros(m, np.int64), np.empty(m)
    for i in range(m):
        tolled[i] = values[i] + toll
        if choice.may[i] and not opened[i] and choice.holds[i] > 0 and values[i] < np.inf:
            sizes[i] = int(np.ceil(min(choice.holds[i] / missing, 1.0) * cells))
    cover, rate = take_cover(tolled, sizes, cells, opened), 0.0
    if cover == np.inf:
        return np.inf
    for i in range(m):
        if sizes[i] and opened[i]:
            rate = max(rate, tolled[i] / choice.holds[i])
    # With many depots to open, the grid may give away more than paying for capacity at a rate.
    divided = rate * missing
    for i in range(m):
        if sizes[i]:
            divided += min(0.0, tolled[i] - rate * choice.holds[i])
    return total + max(cover, divided)
