"""New routes for the master, and a bound on what all routes could still save."""

import math
from typing import NamedTuple

import numpy as np

from clrp.budget import Budget
from clrp.models.q_paths import LARGEST_COST, NO_WALK, cheapest_walks, whole_costs
from clrp.models.set_partitioning.labelling import LABEL, NEIGHBOURS, Graph, label
from clrp.models.set_partitioning.routes import ArcSpace, Routes
from clrp.models.set_partitioning.triples import Triple, masks
from clrp.models.weights import Weights
from clrp.numeric import Floats, Ints

_MOST_LABELS = 1_000_000
_BYTES = np.arange(256)[:, None] >> np.arange(8) & 1


class Duals(NamedTuple):
    """Every plan costs at least `constant` plus its routes' reduced costs."""

    constant: float
    reduced: Floats  # of the arc variables; infinite where one is banned
    triples: list[Triple]
    penalties: Floats  # at least 0, for each count of a triple


class Pricer:
    def __init__(self, space: ArcSpace, weights: Weights, tolerance: float) -> None:
        self._space, self._weights, self._tolerance = space, weights, tolerance
        arrays = space.arrays
        between = arrays.costs[arrays.m :, arrays.m :]
        nearness = np.where(np.eye(arrays.n), -1, np.minimum(between, between.T))
        self._neighbours = np.argsort(nearness, axis=1, kind="stable")[:, :NEIGHBOURS].copy()
        self._bits = np.zeros((arrays.n, arrays.n), np.int64)
        ranks = np.arange(self._neighbours.shape[1])
        np.put_along_axis(self._bits, self._neighbours, 1 << ranks, axis=1)
        self._labels = np.empty(_MOST_LABELS, LABEL)

    def price(self, duals: Duals, budget: Budget, *, exact: bool) -> tuple[Routes, float]:
        """Routes of negative reduced cost, and a bound on every plan (-inf if there is none).

        The sizes of a plan's routes add up to the total size. So its reduced costs add up to at
        least that total, times the lowest reduced cost for a unit of size.
        """
        layout, n = self._space.layout, self._space.arrays.n
        depots = np.flatnonzero(np.isfinite(duals.reduced[layout.assign]).any(axis=1)).tolist()
        found, lowest_rate = [], 0.0
        for i in depots:
            if budget.expired:
                return Routes.of([]), -math.inf
            graph = self._graph(i, duals)
            costs, complete = label(graph, self._weights.rooms[i], exact, self._labels)
            rate = (costs / self._labels["load"][: len(costs)]).min(initial=0)
            lowest_rate = min(lowest_rate, rate if complete else -math.inf)
            chosen = self._best_by_last_stop(costs)[: max(10, 2 * n // len(depots))]
            found += [(i, self._path(index)) for index in chosen.tolist()]
        return Routes.of(found), duals.constant + lowest_rate * self._weights.sizes.sum()

    def _best_by_last_stop(self, costs: Floats) -> Ints:
        """The cheapest routes overall would be nearly all alike."""
        good = np.flatnonzero(costs < -self._tolerance)
        good = good[np.argsort(costs[good])]
        firsts = np.unique(self._labels["customer"][good], return_index=True)[1]
        return good[np.union1d(firsts, np.arange(min(5, len(good))))]

    def _path(self, index: int) -> list[int]:
        stops = []
        customers, parents = self._labels["customer"], self._labels["parent"]
        while index >= 0:
            stops.append(int(customers[index]))
            index = parents[index]
        return stops[::-1]

    def _graph(self, depot: int, duals: Duals) -> Graph:
        layout, m, n = self._space.layout, self._space.arrays.m, self._space.arrays.n
        reduced = duals.reduced
        links, visits = reduced[layout.arcs[m:, m:]], reduced[layout.assign[depot]]
        back = reduced[layout.arcs[m:, depot]]
        penalties = np.append(duals.penalties, np.zeros(-len(duals.penalties) % 8))
        members, remembered = masks(duals.triples, n)
        return Graph(
            leave=reduced[layout.arcs[depot, m:]] + reduced[layout.vehicles[depot]],
            links=links,
            back=back,
            visits=visits,
            sizes=self._weights.sizes,
            completions=self._completions(links, back, visits, self._weights.limits[depot]),
            neighbours=self._neighbours,
            bits=self._bits,
            members=members,
            remembered=remembered,
            penalties=penalties.reshape(-1, 8) @ _BYTES.T,
        )

    def _completions(self, links: Floats, back: Floats, visits: Floats, limit: int) -> Floats:
        """From walks to the depot, which include the rest of any route. Penalties only add."""
        parts = (links, back, visits)
        unit = max(np.abs(part[np.isfinite(part)]).max(initial=1e-300) for part in parts)
        unit /= LARGEST_COST - 1
        reverse = whole_costs(links.T, unit)
        np.fill_diagonal(reverse, NO_WALK)
        rebates = -whole_costs(visits, unit)
        weights = np.where(np.isfinite(visits), self._weights.weights, limit + 1)
        walks = cheapest_walks(whole_costs(back, unit), reverse, rebates, weights, limit)
        within = np.minimum.accumulate(walks.best, axis=1) + rebates[:, None]
        heaviest = np.minimum(weights[:, None] + np.arange(limit + 1), limit)
        return np.take_along_axis(within, heaviest, axis=1) * unit
