"""Reduced-cost fixing and route enumeration, once a node's gap is small.

If duals prove a bound, a plan costs at least that bound plus the reduced cost of any one of its
routes. So a route whose reduced cost exceeds the gap is in no plan as good as the best one.
Plans that tie with the best one are kept.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.budget import Budget
from clrp.models.mip.program import Box
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.pricing.both_ways import BothWays, onward_by_labels
from clrp.models.set_partitioning.pricing.enumeration import enumerate_paths
from clrp.models.set_partitioning.pricing.graph import Graph, reversed_graph, trace
from clrp.models.set_partitioning.pricing.labelling import MOST_WORK, label
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.routes import Routes, joined

_MOST_ROUTES = 200_000  # a longer list is slower to look through than to price anew


class Narrowed(NamedTuple):
    banned: Bools
    # For each route that is left, one as cheap with the same fleet and customers; if they are few.
    pool: Routes | None


class Listing:
    """The routes of one fleet after another, for as long as they are few."""

    def __init__(self, *, is_wanted: bool) -> None:
        self.is_wanted, self._parts = is_wanted, [Routes.of([])]

    def add(self, routes: Routes | None) -> None:
        """None stands for more than could be listed."""
        self._parts += [] if routes is None else [routes]
        count = sum(len(part.fleets) for part in self._parts)
        self.is_wanted = routes is not None and count <= _MOST_ROUTES

    def routes(self) -> Routes | None:
        return joined(*self._parts) if self.is_wanted else None


def route_limits(duals: Duals, opened: Box, gap: float) -> Floats:
    """For each depot. A route also pays for its depot, if the bound did not."""
    return gap - np.maximum(duals.reduced[: len(opened.lower)], 0) * (1 - opened.lower)


def narrow(
    pricer: Pricer, duals: Duals, banned: Bools, limits: Floats, budget: Budget, *, listing: bool
) -> Narrowed | None:
    """None if there are too many paths even to label."""
    layout, m = pricer.space.layout, pricer.space.arrays.m
    alive = np.zeros_like(banned)
    alive[layout.opened] = alive[layout.vehicles] = alive[pricer.space.surplus] = True
    pool = Listing(is_wanted=listing)
    for depot, graph in pricer.graphs(duals, banned):
        limit, ways = float(limits[depot]), BothWays(graph.links, pricer.labels)
        if budget.expired or (forwards := ways.label_whole_routes(graph, limit)).work > MOST_WORK:
            return None
        reverse, before = reversed_graph(graph), onward_by_labels(forwards)
        backwards = label(reverse, before, limit, math.inf, True, pricer.labels)
        if budget.expired or backwards.work > MOST_WORK:
            return None
        onward = onward_by_labels(backwards)
        alive[layout.arcs[m:, m:]] |= forwards.used & backwards.used.T
        alive[layout.assign[depot]] = np.isfinite(onward[-1])
        alive[layout.arcs[depot, m:]] = graph.leave + onward[-1] < limit
        alive[layout.arcs[m:, depot]] = graph.back + before[-1] < limit
        if pool.is_wanted:
            pool.add(_enumerate(pricer, depot, graph, onward, limit))
    return Narrowed(banned | ~alive, pool.routes())


def _enumerate(
    pricer: Pricer, depot: int, graph: Graph, onward: Floats, limit: float
) -> Routes | None:
    arrays = pricer.space.arrays
    nodes = np.append(arrays.m + np.arange(arrays.n), depot)
    keys = set_keys(arrays.n)
    travel = np.ascontiguousarray(arrays.costs[np.ix_(nodes, nodes)])
    costs, complete = enumerate_paths(graph, onward, limit, travel, keys, pricer.labels)
    if not complete:
        return None
    routes = cheapest_orders(depot, pricer.labels, costs, keys)
    return routes.pick(pricer.space.fits(routes))


def set_keys(n: int) -> Ints:
    """A random number for each customer, which together tell sets of customers apart."""
    return np.random.default_rng(0).integers(2**62, size=n)


def cheapest_orders(fleet: int, labels: Any, costs: Floats, keys: Ints) -> Routes:
    """One route for each set of customers, from the labels whose cost is finite."""
    chosen = np.flatnonzero(np.isfinite(costs))
    routes = Routes(np.full(len(chosen), fleet), trace(labels, chosen))
    hashes = np.bitwise_xor.reduce(np.append(keys, 0)[routes.stops], axis=1)
    routes = routes.pick(np.lexsort((costs[chosen], hashes)))
    customers = np.sort(routes.stops, axis=1)
    cheapest = np.ones(len(customers), bool)
    cheapest[1:] = (customers[1:] != customers[:-1]).any(axis=1)
    return routes.pick(cheapest)
