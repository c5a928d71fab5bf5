"""Sets of depots worth racing, ranked by a cheap estimate of their cost."""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.knapsacks import cheapest_cover
from clrp.heuristics.location.estimates import DepotSet, Estimates

# A longer walk misses fewer good sets, but delays the first race.
_MOST_SETS = 800  # that get a full estimate
_MOST_STEPS = 200  # sets whose neighbours the walk looks at
_MOST_NEIGHBOURS = 48  # of one set, that join the walk
_COVERS = 30  # more give the walk more varied starts, at a knapsack problem and a descent each
_COVER_CELLS = 1000  # a finer grid of capacity finds tighter covers, but is slower
_COVER_NOISE = 0.2  # on opening costs: more gives covers that differ more, but are dearer


class DepotSets:
    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._forced = frozenset(np.flatnonzero(arrays.forced_open).tolist())
        self._optional = np.flatnonzero(arrays.can_serve.any(axis=1) & ~arrays.forced_open).tolist()
        self._estimates = Estimates(arrays)
        self._neighbours: dict[DepotSet, list[tuple[float, DepotSet]]] = {}
        self._around: dict[DepotSet, list[DepotSet]] = {}
        self._seen: dict[DepotSet, None] = {}  # a set whose order is certain
        self.estimate = self._estimates.of

    def first(self, budget: Budget) -> DepotSet | None:
        """A good set, at once: from the largest depots, which are likeliest to hold the demand."""
        arrays, depots, self._seen = self._arrays, self._forced, {}
        for i in sorted(self._optional, key=lambda i: -arrays.capacities[i]):
            if len(depots) < arrays.max_depots and not self.is_usable(depots):
                depots |= {i}
        if depots:
            self._descend(depots, budget)
        return min(filter(self.is_usable, self._seen), key=self._order, default=None)

    def ranked(self, budget: Budget) -> list[DepotSet]:
        """Usable sets, best first, from a best-first walk that adds, drops and swaps depots.

        Sets that are too small stay in the walk, as stepping stones. Estimates are remembered, so
        a walk that the budget cut short is quickly retraced by the next, which goes on from there.
        """
        self.first(budget)
        for cover in self._covers(budget):
            self._descend(cover, budget)
        seen, tie_break, steps = self._seen, count(), 0
        frontier = sorted((self.estimate(d), next(tie_break), d) for d in seen)
        queued = set(seen)
        while frontier and len(seen) < _MOST_SETS and not budget.expired:
            depots = heapq.heappop(frontier)[2]
            if depots not in seen:  # its quick estimate came first, so it is worth a full one
                seen[depots] = None
                heapq.heappush(frontier, (self.estimate(depots), next(tie_break), depots))
            elif (steps := steps + 1) <= _MOST_STEPS:
                for quick, neighbour in self._adjacent(depots):
                    if neighbour not in queued:
                        queued.add(neighbour)
                        heapq.heappush(frontier, (quick, next(tie_break), neighbour))
        return sorted(filter(self.is_usable, seen), key=self._order)

    def around(self, depots: DepotSet) -> list[DepotSet]:
        """The best usable sets that are one move away, best first."""
        if depots not in self._around:
            near = (neighbour for _, neighbour in self._find_adjacent(depots, roomy=True))
            self._around[depots] = sorted(filter(self.is_usable, near), key=self._order)
        return self._around[depots]

    def is_usable(self, depots: DepotSet) -> bool:
        arrays, members = self._arrays, sorted(depots)
        return (
            0 < len(depots) <= arrays.max_depots
            and not self._estimates.shortfall(arrays.capacities[members].sum())
            and arrays.largest_orders[members].max() >= arrays.demands.max()
        )

    def _order(self, depots: DepotSet) -> tuple[float, list[int]]:
        return self.estimate(depots), sorted(depots)

    def _covers(self, budget: Budget) -> Iterator[DepotSet]:
        """Cheap sets that just hold the demand.

        Where opening is dear, good sets fit tightly, and one move rarely leads from one to another.
        """
        arrays, optional = self._arrays, self._optional
        need = arrays.total_demand - arrays.capacities[sorted(self._forced)].sum()
        if need <= 0:
            return
        sizes = np.ceil(np.minimum(arrays.capacities[optional] / need, 1) * _COVER_CELLS)
        generator, filling = np.random.default_rng(0), self._estimates.of_filling()[optional]
        for noise in np.linspace(0, _COVER_NOISE, _COVERS):
            if budget.expired:
                return
            values = arrays.opening_costs[optional] + generator.uniform(0, 2) * filling
            values *= generator.lognormal(0, noise, len(sizes))
            cover = cheapest_cover(values, sizes.astype(int).tolist(), _COVER_CELLS)
            if cover and len(self._forced) + len(cover) <= arrays.max_depots:
                yield self._forced | {optional[k] for k in cover}

    def _descend(self, depots: DepotSet, budget: Budget) -> None:
        """Take the first move that pays, until none does or the path meets an earlier one."""
        while depots not in self._seen:
            self._seen[depots], limit = None, self.estimate(depots)
            hopeful = (d for quick, d in self._adjacent(depots) if quick < limit)
            paying = (d for d in hopeful if not budget.expired and self.estimate(d) < limit)
            depots = next(paying, depots)

    def _adjacent(self, depots: DepotSet) -> list[tuple[float, DepotSet]]:
        if depots not in self._neighbours:
            self._neighbours[depots] = self._find_adjacent(depots)
        return self._neighbours[depots]

    def _find_adjacent(self, depots: DepotSet, roomy: bool = False) -> list[tuple[float, DepotSet]]:
        """The sets one move away that look best, each with its quick estimate."""
        members, closed = sorted(depots), [i for i in self._optional if i not in depots]
        quick, shortfall = self._estimates.of_changes(depots, closed)
        allowed = shortfall == 0 if roomy else np.ones(quick.shape, bool)
        allowed[:-1] &= ~self._arrays.forced_open[members, None]
        allowed[-1] &= len(depots) < self._arrays.max_depots
        allowed[:, -1] &= len(depots) > 1
        allowed[-1, -1] = False
        rows, columns = np.nonzero(allowed)
        best = np.argsort(quick[rows, columns], kind="stable")[:_MOST_NEIGHBOURS]
        return [
            (quick[r, c], depots.symmetric_difference(members[r : r + 1] + closed[c : c + 1]))
            for r, c in zip(rows[best].tolist(), columns[best].tolist(), strict=True)
        ]
