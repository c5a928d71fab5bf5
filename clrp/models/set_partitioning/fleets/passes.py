"""The passes of labelling that search one fleet's routes."""

import math
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.budget import Budget
from clrp.models.set_partitioning.fleets.enumeration import enumerate_paths
from clrp.models.set_partitioning.fleets.fronts import Fronts, empty_fronts
from clrp.models.set_partitioning.fleets.grid_paths import cheapest_paths
from clrp.models.set_partitioning.fleets.grids import (
    TimeGrid,
    choose_time_grid,
    clock_grid,
    surrogate_grid,
)
from clrp.models.set_partitioning.fleets.labelling import Onward, Pass, label
from clrp.models.set_partitioning.fleets.resources import (
    CLOCK,
    COST,
    DURATION,
    LEAD,
    LOADS,
    SURROGATE,
    TRAVEL,
    Resources,
)
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.fleets.surrogates import Surrogates
from clrp.models.set_partitioning.pricing.graph import Graph, reversed_graph
from clrp.models.set_partitioning.pricing.labelling import MOST_WORK

_MOST_LABELS = 800_000  # about 70 MB; a pass that needs more proves nothing
_CALLS = 4, 12  # of the kernel for one exact pass, each of which takes about half a second
_SECONDS_A_CALL = 8  # that must be left, between those limits


class Arcs(NamedTuple):
    """From each customer, and last from the depot."""

    starts: Ints
    targets: Ints

    @classmethod
    def of(cls, links: Bools) -> "Arcs":
        starts = np.concatenate([[0], links.sum(axis=1), [len(links)]]).cumsum()
        return cls(starts, np.append(np.nonzero(links)[1], np.arange(len(links))))


class Passes:
    """Each pass overwrites the labels of the one before."""

    def __init__(self, space: FleetSpace, labels: Any) -> None:
        n, columns = space.arrays.n, LOADS + space.arrays.rules.capacities.shape[1]
        self._limits, self._labels, self.surrogates = space.limits, labels, Surrogates(space)
        self._figures, self._closed = np.empty((_MOST_LABELS, columns)), np.empty(_MOST_LABELS)
        self._heads, self._tails = empty_fronts(n, columns), empty_fronts(n, columns)
        self._used, self._sharp = np.zeros((n + 1, n), bool), np.zeros(columns)
        nothing = np.full((1, n), -np.inf)
        self._unbounded = Onward(nothing, nothing, TimeGrid(0.0, 0.0))
        self.time_grids = [
            choose_time_grid(resources, space.limits.shortest[0])
            if self.surrogates.has_windows
            else None
            for resources in space.limits.forwards
        ]

    def quickly(self, k: int, graph: Graph, arcs: Arcs, grades: float, budget: Budget) -> Floats:
        """Each label's cost as a whole route. Only so many `grades` of a figure are told apart."""
        resources, surrogate = self._limits.forwards[k], self.surrogates.of(k)
        blur = np.full(len(self._sharp), np.inf)
        blur[SURROGATE], blur[LOADS:] = surrogate.room / 4, 1.5 * resources.capacities
        blur[[CLOCK, DURATION, LEAD]] = resources.longest * np.array([0.5, 1, 2])
        blur[TRAVEL] = 1.5 * resources.furthest
        bounds = self._unbounded, np.inf, self._tails, -1.0
        run = Pass(graph, resources, surrogate, arcs.starts, arcs.targets, *bounds, blur / grades)
        return self._label(run, self._heads, budget, 1)[0]

    def exactly(
        self, k: int, graph: Graph, arcs: tuple[Arcs, Arcs], limit: float, budget: Budget
    ) -> tuple[Floats, float]:
        """The same, and the share of its allowance that it took: above 1 if it was cut short.

        Tails of up to half the surrogate's room prune the longer heads.
        """
        resources, surrogate = self._limits.forwards[k], self.surrogates.of(k)
        backwards = self._backwards(k, graph, arcs, limit)
        least = np.maximum(backwards.onward.by_surrogate[-1], backwards.onward.by_clock[-1])
        if not (graph.back < limit - least).any():
            self._heads.counts[:] = 0
            return np.zeros(0), 0.0
        half = surrogate.room / 2
        share = self._label(backwards._replace(heaviest=half), self._tails, budget)[1]
        if share > 1:
            return np.zeros(0), share
        onward = self._onward(k, backwards.graph, backwards.resources, arcs[1])
        bounds = onward, limit, self._tails, half
        run = Pass(
            graph, resources, surrogate, arcs[0].starts, arcs[0].targets, *bounds, self._sharp
        )
        closed, more = self._label(run, self._heads, budget)
        return closed, max(share, more)

    def links_under(
        self, k: int, graph: Graph, arcs: tuple[Arcs, Arcs], limit: float, budget: Budget
    ) -> tuple[Bools, Bools] | None:
        """The links and the customers of all routes under the limit, if that is not too hard."""
        if self.exactly(k, graph, arcs, limit, budget)[1] > 1:
            return None
        self._used[:], self._tails.counts[:] = False, 0
        if self._heads.counts.any():
            run = self._backwards(k, graph, arcs, limit)._replace(covered=np.inf)
            if self._label(run, self._tails, budget)[1] > 1:
                return None
        return self._used[:-1].T.copy(), self._tails.counts > 0

    def listed(self, k: int, graph: Graph, arcs: Arcs, limit: float, keys: Ints) -> Floats | None:
        """Straight after `links_under`: each label's travel, if it is a route under the limit."""
        counts = self._tails.counts
        if not counts.any():
            return np.zeros(0)
        cheapest = np.where(counts > 0, self._tails.figures[:, 0, COST], np.inf)
        onward = self._unbounded._replace(
            by_surrogate=cheapest[None] - graph.surplus_price * graph.rest
        )
        bounds = onward, limit, self._tails, np.inf
        resources, surrogate = self._limits.forwards[k], self.surrogates.of(k)
        run = Pass(graph, resources, surrogate, arcs.starts, arcs.targets, *bounds, self._sharp)
        travel, is_complete = enumerate_paths(run, keys, self._labels, self._figures)
        return travel if is_complete else None

    def _label(
        self, run: Pass, fronts: Fronts, budget: Budget, calls: int = 0
    ) -> tuple[Floats, float]:
        store, count = (self._labels, self._figures, self._closed, self._used), 0
        calls = calls or int(np.clip(budget.remaining / _SECONDS_A_CALL, *_CALLS))
        for call in range(calls):
            count, work, has_ended = label(run, fronts, *store, count)
            if has_ended:
                return self._closed[:count], min(1, (call + work / MOST_WORK) / calls)
            if work < MOST_WORK or budget.expired:
                break
        return self._closed[:count], math.inf

    def _backwards(self, k: int, graph: Graph, arcs: tuple[Arcs, Arcs], limit: float) -> Pass:
        surrogate = self.surrogates.of(k)
        bounds = self._onward(k, graph, self._limits.forwards[k], arcs[0]), limit, self._heads, -1.0
        resources = self._limits.backwards[k]
        return Pass(
            reversed_graph(graph),
            resources,
            surrogate,
            arcs[1].starts,
            arcs[1].targets,
            *bounds,
            self._sharp,
        )

    def _onward(self, k: int, graph: Graph, resources: Resources, arcs: Arcs) -> Onward:
        """For the pass in the other direction."""
        grid = surrogate_grid(resources, self.surrogates.of(k))
        onward = self._unbounded._replace(
            by_surrogate=cheapest_paths(graph, resources, grid, *arcs)[0]
        )
        if time_grid := self.time_grids[k]:
            by_clock = cheapest_paths(graph, resources, clock_grid(resources, time_grid), *arcs)[0]
            return onward._replace(by_clock=by_clock, time_grid=time_grid)
        return onward
