"""Reduced-cost fixing and route enumeration, once a node's gap is small.

If duals prove a bound, a plan costs at least that bound plus the reduced cost of any one of its
routes. So a route whose reduced cost exceeds the gap is in no plan as good as the best one.
Plans that tie with the best one are kept.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.budget import Budget
from clrp.models.mip.program import Box, Row
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.pricing.both_ways import BothWays, onward_by_labels
from clrp.models.set_partitioning.pricing.enumeration import enumerate_paths
from clrp.models.set_partitioning.pricing.graph import Graph, reversed_graph, trace
from clrp.models.set_partitioning.pricing.labelling import MOST_WORK, label
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.routes import ArcSpace, Routes, joined

_MOST_ROUTES = 40_000  # a longer list is slower to look through than to price anew
_MOST_PATHS = 400_000  # from one depot: more seldom end in so few routes, and fail slowly
_MOST_TAG = 2**61  # leaves room in an integer for the customers' keys


class Fixed(NamedTuple):
    banned: Bools
    # For each route that is left, one as cheap with the same fleet and customers; if they are few.
    pool: Routes | None
    edge_rules: Sequence[Row] = ()  # in which those two routes also count alike


class Listing:
    """The routes of one fleet after another, for as long as they are few."""

    def __init__(self, *, is_wanted: bool, effort: int = 1) -> None:
        """Where pricing takes several times the `effort`, so many more routes are worth listing."""
        self.is_wanted, self._parts, self._most = is_wanted, [Routes.of([])], effort * _MOST_ROUTES

    def add(self, routes: Routes | None) -> None:
        """None stands for more than could be listed."""
        self._parts += [] if routes is None else [routes]
        count = sum(len(part.fleets) for part in self._parts)
        self.is_wanted = routes is not None and count <= self._most

    def routes(self) -> Routes | None:
        return joined(*self._parts) if self.is_wanted else None


def route_limits(duals: Duals, opened: Box, gap: float) -> Floats:
    """For each depot. A route also pays for its depot, if the bound did not."""
    return gap - np.maximum(duals.reduced[: len(opened.lower)], 0) * (1 - opened.lower)


def fix_arcs(
    pricer: Pricer,
    duals: Duals,
    banned: Bools,
    limits: Floats,
    budget: Budget,
    *,
    listing: bool,
    edge_rules: Sequence[Row] = (),
) -> Fixed | None:
    """None if there are too many paths even to label."""
    tags, kept_rules = _tagged(pricer.space, edge_rules if listing else ())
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
            pool.add(_enumerate(pricer, depot, graph, onward, limit, tags))
    return Fixed(banned | ~alive, pool.routes(), kept_rules)


def _tagged(space: ArcSpace, rules: Sequence[Row]) -> tuple[Ints, list[Row]]:
    """Tags for the arc variables, and the rules that they stand for: as many as fit one integer.

    A route's count in each of those rules is a digit of the sum of its tags.
    """
    tags, place, kept = np.zeros(len(space.costs), np.int64), 1, []
    most_stops = int((np.sort(space.weights.sizes).cumsum() <= space.weights.rooms.max()).sum())
    for rule in rules:
        if place * (base := 1 + min(len(rule.columns), most_stops + 2)) < _MOST_TAG:
            tags[rule.columns] += place
            place *= base
            kept.append(rule)
    return tags, kept


def _enumerate(
    pricer: Pricer, depot: int, graph: Graph, onward: Floats, limit: float, tags: Ints
) -> Routes | None:
    arrays = pricer.space.arrays
    nodes = np.append(arrays.m + np.arange(arrays.n), depot)
    keys = set_keys(arrays.n)
    travel = np.ascontiguousarray(arrays.costs[np.ix_(nodes, nodes)])
    tags = np.ascontiguousarray(tags[pricer.space.layout.arcs[np.ix_(nodes, nodes)]])
    labels = pricer.labels[:_MOST_PATHS]
    costs, complete = enumerate_paths(graph, onward, limit, travel, tags, keys, labels)
    if not complete:
        return None
    routes = cheapest_orders(depot, pricer.labels, costs, keys, tags)
    return routes.pick(pricer.space.fits(routes))


def set_keys(n: int) -> Ints:
    """A random number for each customer, which together tell sets of customers apart."""
    return np.random.default_rng(0).integers(2**50, size=n)


def cheapest_orders(
    fleet: int, labels: Any, costs: Floats, keys: Ints, tags: Ints | None = None
) -> Routes:
    """One route for each set of customers and sum of tags, from the labels of finite cost."""
    chosen = np.flatnonzero(np.isfinite(costs))
    routes = Routes(np.full(len(chosen), fleet), trace(labels, chosen))
    hashes = np.bitwise_xor.reduce(np.append(keys, 0)[routes.stops], axis=1)
    legs = np.roll(routes.stops, 1, axis=1), routes.stops  # the padding stands for the depot
    sums = 0 * hashes if tags is None else tags[legs].sum(axis=1)
    routes = routes.pick(order := np.lexsort((costs[chosen], sums, hashes)))
    customers = np.column_stack([np.sort(routes.stops, axis=1), sums[order]])
    cheapest = np.ones(len(customers), bool)
    cheapest[1:] = (customers[1:] != customers[:-1]).any(axis=1)
    return routes.pick(cheapest)
