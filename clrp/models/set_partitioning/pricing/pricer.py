"""New routes for the master, and a bound on what all routes could still save."""

import math
from collections import ChainMap
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.budget import Budget
from clrp.compute.compiling import kernel, lean_kernel
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.pricing.both_ways import BothWays, Searched
from clrp.models.set_partitioning.pricing.graph import LABEL, NEIGHBOURS, Graph
from clrp.models.set_partitioning.routes import ArcSpace, Routes, joined
from clrp.models.set_partitioning.subset_row_cuts import (
    BITS,
    PackedSubsets,
    is_linked,
    packed_subsets,
)

_MOST_LABELS = 1_500_000  # 60 MB; a pricing that needs more proves nothing
_HARVEST = 0.1  # in costs a stop: quick pricing also gives routes that are this far from paying
_CHEAP = 0.004  # of its allowance: up to here, exact pricing takes no longer than quick pricing
_VISITS = 5.0  # of each customer, by the routes of one pricing


class Priced(NamedTuple):
    """The sizes of a plan's routes add up to the total size. So its routes' reduced costs add up
    to at least that total times the lowest reduced cost for a unit of size: the `saving`."""

    routes: Routes  # of low reduced cost, the best first
    saving: float  # at most 0
    proved: bool  # otherwise, some routes were not tried


class Pricer:
    def __init__(self, space: ArcSpace) -> None:
        self.space, self.sizes = space, space.weights.sizes
        self.labels = np.empty(_MOST_LABELS, LABEL)
        self._stores = [self.labels]  # one for each thread
        self.work_share = 0.0  # the share of its allowance that the last exact pricing took
        self.visits = _VISITS
        arrays = space.arrays
        between = arrays.costs[arrays.m :, arrays.m :]
        nearness = np.where(np.eye(arrays.n), -1, np.minimum(between, between.T))
        self._neighbours = np.argsort(nearness, axis=1, kind="stable")[:, :NEIGHBOURS].copy()
        self._bits = np.zeros((arrays.n, arrays.n), np.int64)
        ranks = np.arange(self._neighbours.shape[1])
        np.put_along_axis(self._bits, self._neighbours, 1 << ranks, axis=1)

    @property
    def is_exact_cheap(self) -> bool:
        return 0 < self.work_share < _CHEAP

    def learn(self, routes: Routes) -> None:
        """Take note of good routes, if quick pricing has any use for them."""

    def price(self, duals: Duals, banned: Bools, budget: Budget, *, exact: bool) -> Priced:
        limit = 0.0 if exact else _HARVEST * self.space.stop_cost
        if (by_depot := self.search(duals, banned, limit, budget, exact=exact)) is None:
            return Priced(Routes.of([]), -math.inf, proved=False)
        routes = joined(Routes.of([]), *(each.routes for each in by_depot.values()))
        rates = np.concatenate([[], *(each.rates for each in by_depot.values())])
        return self.chosen(routes, rates, proved=exact and self.work_share <= 1)

    def search(
        self, duals: Duals, banned: Bools, limit: float, budget: Budget, *, exact: bool
    ) -> dict[int, Searched] | None:
        """Each depot's routes under the limit, or None if the time ran out.

        An exact search has left some out if the `work_share` is then above 1.
        """
        graphs = list(self.graphs(duals, banned))
        threads = min(budget.threads_now, max(1, len(graphs)))
        self._stores += [np.empty_like(self.labels) for _ in range(threads - len(self._stores))]
        waiting = iter(graphs)  # shared, as one depot can take far longer than another

        def work(thread: int) -> dict[int, Searched]:
            ways = BothWays(graphs[0][1].links, self._stores[thread])
            own = (each for each in waiting if not budget.expired)
            return {depot: ways.search(depot, graph, limit, exact=exact) for depot, graph in own}

        with ThreadPoolExecutor(threads, "clrp") as pool:
            others = pool.map(work, range(1, threads))
            found = dict(sorted(ChainMap(work(0) if graphs else {}, *others).items()))
        if exact:
            self.work_share = max((each.work_share for each in found.values()), default=0)
        return found if len(found) == len(graphs) else None

    def chosen(self, routes: Routes, rates: Floats, *, proved: bool) -> Priced:
        """The best routes that differ enough: the very best would be nearly all alike."""
        order = np.argsort(rates, kind="stable")
        picked = order[_varied(routes.stops, order, len(self.sizes), self.visits)]
        return Priced(routes.pick(picked), rates.min(initial=0) * self.sizes.sum(), proved)

    def _shared(self, duals: Duals) -> tuple[Floats, Ints, Ints, Ints, Ints, Ints, Floats]:
        """The last fields of a graph, which are the same for every depot."""
        n = len(self.sizes)
        members, thirds, carried = (np.zeros(shape, np.int64) for shape in (n, (n, 3), (n, n)))
        tables = members, thirds, carried, np.zeros((n, BITS))
        if duals.penalties:
            amounts = np.array(list(duals.penalties.values()), float)
            _tabulate(packed_subsets(duals.penalties), amounts, *tables)
        return self.sizes, self._neighbours, self._bits, *tables

    def graphs(self, duals: Duals, banned: Bools) -> Iterator[tuple[int, Graph]]:
        space, shared = self.space, self._shared(duals)
        layout, m = space.layout, space.arrays.m
        reduced = np.where(banned, np.inf, duals.reduced)
        links = reduced[layout.arcs[m:, m:]]
        for i in np.flatnonzero(~banned[layout.assign].all(axis=1)).tolist():
            price, rest = float(duals.reduced[space.surplus[i]]), float(space.rests[i])
            fixed = (reduced[layout.vehicles[i]] - price * rest) / 2  # so that both ways are alike
            leave, back = (reduced[arcs[i, m:]] + fixed for arcs in (layout.arcs, layout.arcs.T))
            visits, room = (
                reduced[layout.assign[i]] + price * self.sizes,
                float(space.weights.rooms[i]),
            )
            yield i, Graph(leave, links, back, visits, room, price, rest, *shared)


@lean_kernel
def _tabulate(
    cuts: PackedSubsets,
    amounts: Floats,
    members: Ints,
    thirds: Ints,
    carried: Ints,
    penalties: Floats,
) -> None:
    for k, bit in enumerate(cuts.bits):
        remembered, is_third = (
            cuts.memories[cuts.starts[k] : cuts.starts[k + 1]],
            cuts.divisors[k] == 3,
        )
        masks = cuts.masks[cuts.starts[k] : cuts.starts[k + 1]]
        for place, a in enumerate(remembered):
            weight = cuts.weights[cuts.starts[k] + place]
            if is_third:
                thirds[a, 0] |= 1 << bit
                thirds[a, weight] |= 1 << bit
            else:
                members[a] |= weight << bit
            penalties[a, bit] = penalties[a, bit + is_third] = amounts[k]
            for other, b in enumerate(remembered):
                if is_linked(a, masks[place], b, masks[other]):
                    carried[a, b] |= (3 if is_third else 1) << bit


@kernel
def _varied(stops: Any, order: Ints, n: int, most_visits: float) -> Bools:
    visits, kept = np.zeros(n), np.zeros(len(order), np.bool_)
    for k, row in enumerate(order):
        spare = 0.0
        for j in stops[row]:
            spare += most_visits - visits[j] if j >= 0 else 0.0
        if spare > 0:
            kept[k] = True
            for j in stops[row]:
                visits[j] += j >= 0
    return kept
