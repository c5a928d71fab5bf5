"""Cheapest walks of each weight (Christofides, Mingozzi and Toth 1981).

A walk may visit a customer again, but not at once after leaving it, so walks include all routes.
Costs are 32-bit integers: sums are exact, and the inner loops run on vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel, lean_kernel
from clrp.models.set_partitioning.pricing.graph import Graph

Table = NDArray[np.int32]

LARGEST_COST = 2**18  # finer units round less away, but the longest walk must fit 32 bits
NO_WALK = 2**29  # above any walk's cost, and twice this still fits
_DEPOT = -1


class QPaths(NamedTuple):
    """Indexed by last customer and weight. The customers' rebates are already taken off."""

    best: Table
    via: Table  # the customer before the last
    second: Table  # the best walk that comes via any other


class Completions:
    """Bounds on the rest of a route, for graphs that have these links."""

    def __init__(self, links: Floats) -> None:
        self._links, self._longest = links, _largest(links)
        self._tables: dict[float, Table] = {}  # the reversed links, by their unit

    def of(self, graph: Graph) -> Floats:
        """[r, j]: at most the cost from arriving at j to the depot, with less than r + 1 room.

        Walks include the rest of any route, and penalties only add.
        """
        largest = max(self._longest, _largest(graph.back), _largest(graph.visits))
        unit, limit = 2.0 ** math.frexp(largest)[1] / LARGEST_COST, int(graph.room)
        if unit not in self._tables:
            self._tables[unit] = whole_costs(self._links.T, unit)
            np.fill_diagonal(self._tables[unit], NO_WALK)
        weights = np.where(np.isfinite(graph.visits), graph.sizes, limit + 1).astype(np.int64)
        first, rebates = whole_costs(graph.back, unit), -whole_costs(graph.visits, unit)
        best = cheapest_walks(first, self._tables[unit], rebates, weights, limit).best
        within = np.minimum.accumulate(np.ascontiguousarray(best.T), axis=0)
        return np.where(within < NO_WALK, within * unit, np.inf)


def _largest(costs: Floats) -> float:
    return float(np.abs(costs).max(where=np.isfinite(costs), initial=1e-290))


def whole_costs(costs: Floats, unit: float) -> Table:
    """Costs in whole units. Rounding down, and capping from above, only lower a walk's cost."""
    return np.floor(np.clip(costs / unit, -LARGEST_COST, LARGEST_COST)).astype(np.int32, order="C")


@kernel
def cheapest_walks(first: Table, links: Table, rebates: Table, weights: Ints, limit: int) -> QPaths:
    """`first` is the cost from the depot to each customer. The diagonal of `links` is NO_WALK."""
    n = len(weights)
    tables = np.empty((3, n, limit + 1), np.int32)
    tables[:] = NO_WALK
    walks = QPaths(tables[0], tables[1], tables[2])
    level = np.empty((3, n), np.int32)
    lightest = limit
    for j in range(n):
        lightest = min(lightest, weights[j])
        if weights[j] <= limit:
            walks.best[j, weights[j]], walks.via[j, weights[j]] = first[j] - rebates[j], _DEPOT
    for weight in range(lightest, limit - lightest + 1):
        level[:] = NO_WALK
        for a in range(n):
            if walks.best[a, weight] < NO_WALK:
                cost, other = walks.best[a, weight], walks.second[a, weight]
                _extend(level, links[a], np.int32(a), cost, walks.via[a, weight], other)
        for b in range(n):
            total = weight + weights[b]
            if total <= limit and level[0, b] < NO_WALK // 2:
                walks.best[b, total], walks.via[b, total] = level[0, b] - rebates[b], level[1, b]
                if level[2, b] < NO_WALK // 2:
                    walks.second[b, total] = level[2, b] - rebates[b]
    return walks


@lean_kernel
def _extend(level: Table, links: Table, a: np.int32, cost: int, via: int, other: int) -> None:
    best, best_via, second = level[0], level[1], level[2]
    for b in range(len(links)):
        trial = np.int32((other if np.int32(b) == via else cost) + links[b])
        old, old_via, runner_up = best[b], best_via[b], second[b]
        beats, places = trial < old, trial < runner_up
        second[b] = old if beats else (trial if places else runner_up)
        best_via[b] = a if beats else old_via
        best[b] = trial if beats else old
