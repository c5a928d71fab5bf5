"""Turns a region into the linked plan that the kernels edit, and back."""

import math
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.additive import AdditiveRules
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.compiling import lean_kernel
from clrp.compute.evaluation import Nodes, node_demands
from clrp.compute.loads import safe_limit
from clrp.compute.neighbours import is_straight, nearest_batches, points, ranked_neighbours
from clrp.heuristics.sisr.granular.decomposition import Region
from clrp.heuristics.sisr.granular.draft import Draft
from clrp.heuristics.sisr.granular.limits import FIRST, Limits, settle_totals
from clrp.heuristics.sisr.granular.links import (
    DEPOT,
    NEIGHBOURS,
    NODE,
    STATUS,
    Indices,
    LinkedPlan,
    insert,
    station,
)
from clrp.heuristics.sisr.legs import Records, read_only, set_travel_rule
from clrp.problem.instance import geometry_of

MOST_TABULATED = 1000  # customers in a region's own matrix: more move freely, but fill it slowly
_SPARE_ROUTES = 8  # that a region may add, beside a share of its own: each is looked at often
_BAN = 1000  # in dear routes, for a visit that breaks a tie
_NO_MATRIX = np.zeros((0, 0))


class RegionPlan(NamedTuple):
    tour: Nodes
    route_prices: Floats
    depot_prices: Floats


def tabulates(arrays: Arrays) -> bool:
    return not (is_straight(arrays.instance) or geometry_of(arrays.instance).holds_matrix)


class Linker:
    """Holds what all regions of an instance share: the rule of travel and the nearest neighbours.

    Kernels compute straight-line costs themselves, and look others up in the instance's matrix.
    Where there is none, as for a user's own `Metric`, each region gets a small one.
    """

    def __init__(self, arrays: Arrays, budget: Budget) -> None:
        instance, sites = arrays.instance, np.arange(arrays.m + arrays.n)
        self._arrays, self._demands = arrays, node_demands(arrays)
        self._status, self._points = _travel_rule(arrays), np.zeros((len(sites), 3))
        self._matrix = _NO_MATRIX
        self.tabulates = tabulates(arrays)
        if is_straight(instance):
            found = points(instance, sites)
            self._points[:, : found.shape[1]] = found
        elif not self.tabulates:
            self._matrix = arrays.costs
        # A list that is short, or not made in time, is padded with a depot, which links to nowhere.
        self._neighbours = np.zeros((len(sites), NEIGHBOURS), np.int32)
        customers = sites[arrays.m :]
        origins = customers[:1000] if self.tabulates else customers  # enough for `spacing`
        gaps = []
        for part, near in nearest_batches(instance, origins, customers, NEIGHBOURS):
            own, near = origins[part, None], customers[near]
            ranked, costs = ranked_neighbours(own, near, arrays.between(own, near), NEIGHBOURS)
            self._neighbours[own[:, 0], : ranked.shape[1]] = ranked
            gaps.append(costs[:, :5][np.isfinite(costs[:, :5])])
            if budget.expired:
                break
        self.spacing = float(np.concatenate(gaps).sum() / max(1, sum(map(len, gaps))))

    def link(
        self, draft: Draft, region: Region, generator: np.random.Generator
    ) -> tuple[LinkedPlan, Ints]:
        """The linked plan, and the places in the region's tour at which its nodes begin."""
        arrays, tour, routes = self._arrays, region.tour, len(region.routes)
        begins = self._begins(tour, generator)
        is_customer = tour[begins] >= arrays.m
        places = begins[is_customer]
        first_head = 1 + len(places)
        first_depot = first_head + routes + routes // 8 + _SPARE_ROUTES
        sites = np.zeros(first_depot + len(region.depots), np.int64)
        sites[1:first_head], sites[first_depot:] = tour[places], region.depots

        nodes = np.zeros(len(sites), NODE)
        nodes["site"], (nodes["x"], nodes["y"], nodes["z"]) = sites, self._points[sites].T
        nodes["load"][1:first_head] = np.add.reduceat(self._demands[tour], begins)[is_customer]
        nodes["price"][first_head : first_head + routes] = draft.route_prices[region.routes, 0]
        nodes["price"][first_depot:] = draft.depot_prices[region.depots]
        nodes["limit"][first_depot:], nodes["fleet"][first_depot:] = region.limits, region.fleets
        depots = np.zeros(len(region.depots), DEPOT)
        depots["route_cost"] = arrays.route_costs[region.depots] / (
            draft.rules.cost_factor if draft.rules else 1
        )
        depots["vehicle_limit"] = safe_limit(arrays.vehicle_capacities[region.depots])
        status = self._status.copy()
        status["first_head"], status["first_depot"] = first_head, first_depot

        local = np.zeros(arrays.m + arrays.n, np.uint32)
        local[tour[places]] = centres = np.arange(1, first_head, dtype=np.uint32)
        matrix, neighbours = self._matrix, local[self._neighbours[sites[:first_head]]]
        if self.tabulates:
            exits = sites.copy()
            exits[1:first_head] = tour[np.append(begins[1:], len(tour))[is_customer] - 1]
            matrix, nodes["site"] = arrays.between(exits[:, None], sites), np.arange(len(sites))
            everyone = np.tile(np.arange(1, first_head), (len(centres), 1))
            costs = matrix[1:first_head, 1:first_head]
            ranked = ranked_neighbours(everyone[:1].T, everyone, costs, NEIGHBOURS)[0]
            neighbours[1:, : ranked.shape[1]] = ranked

        touched, waiting, anchors = np.zeros((3, 2 * len(nodes) + 64), np.uint32)
        lists = neighbours, centres, touched, waiting, anchors
        limits = _limits(draft, draft.rules, region, sites, first_head) if draft.rules else None
        plan = LinkedPlan(nodes, nodes.copy(), depots, *lists, read_only(matrix), status, limits)
        local[region.depots] = np.arange(first_depot, len(nodes))
        _load(plan, local[tour[begins]])
        return plan, begins

    def unlink(self, plan: LinkedPlan, region: Region, begins: Ints) -> RegionPlan:
        nodes, tour, status = plan.nodes, region.tour, plan.status[0]
        order = np.zeros(len(nodes), np.uint32)
        order = order[: _list_nodes(nodes, status.first_head, status.first_depot, order)]
        # Heads and customers alike become stretches of the tour with the depots appended to it.
        is_customer = tour[begins] >= self._arrays.m
        firsts, sizes = np.zeros(len(nodes), np.int64), np.ones(len(nodes), np.int64)
        firsts[1 : status.first_head] = begins[is_customer]
        sizes[1 : status.first_head] = np.diff(begins, append=len(tour))[is_customer]
        heads = order[order >= status.first_head]
        firsts[heads] = len(tour) + nodes["depot"][heads] - status.first_depot
        firsts, sizes = firsts[order], sizes[order]
        places = np.repeat(firsts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
        tour = np.append(tour, region.depots)[places].astype(np.int32)
        prices = np.column_stack([nodes["price"], *([plan.limits.prices] if plan.limits else [])])
        return RegionPlan(tour, prices[heads], nodes["price"][status.first_depot :])

    def _begins(self, tour: Nodes, generator: np.random.Generator) -> Ints:
        """Where each node begins. If the matrix would be too large, far stretches stay whole."""
        is_free = tour < self._arrays.m
        if not self.tabulates or len(tour) <= 2 * MOST_TABULATED:
            return np.arange(len(tour))
        costs = self._arrays.between(generator.choice(tour[~is_free], 1), tour)
        is_free[np.argsort(costs, kind="stable")[:MOST_TABULATED]] = True
        return np.flatnonzero(is_free | np.roll(is_free, 1))


def _limits(
    draft: Draft, rules: AdditiveRules, region: Region, sites: Ints, first_head: int
) -> Limits:
    arrays, customers, depots = draft.arrays, sites[1:first_head], region.depots
    totals = np.zeros((len(sites), FIRST + rules.rates.shape[1]))
    totals[1:first_head, FIRST:] = rules.amounts[customers]
    prices = np.zeros((len(sites), rules.rates.shape[1]))
    prices[first_head:][: len(region.routes)] = draft.route_prices[region.routes, 1:]
    handling = arrays.rules.handling_costs[depots]
    surcharges = np.zeros((first_head, len(depots)))
    surcharges[1:] = np.outer(arrays.demands[customers - arrays.m], handling - handling.min())
    dearest = (
        surcharges.max()
        + arrays.route_costs.max()
        + rules.cost_factor * draft.travel.max(initial=0)
    )
    surcharges[1:] += (
        _BAN * (dearest or 1.0) * rules.is_barred(depots, customers[:, None] - arrays.m)
    )
    minutes = read_only(_NO_MATRIX if rules.minutes is None else rules.minutes)
    most, rates = (
        np.ascontiguousarray(rules.most[sites.clip(max=arrays.m - 1)]),
        np.ascontiguousarray(rules.rates),
    )
    return Limits(
        totals, totals.copy(), prices, most, rates, minutes, surcharges / rules.cost_factor
    )


def _travel_rule(arrays: Arrays) -> Records:
    statuses = np.zeros(1, STATUS)
    set_travel_rule(statuses[0], arrays)
    statuses["stiffness"] = 1
    statuses["ceiling"] = arrays.cost_ceiling if arrays.has_forbidden_arcs else math.inf
    return statuses


@lean_kernel
def _load(plan: LinkedPlan, tour: Indices) -> None:
    nodes, status = plan.nodes, plan.status[0]
    for head in range(status.first_head, status.first_depot):
        nodes[head].head = nodes[head].next = nodes[head].previous = head
    head = status.first_head - 1
    for index in tour:
        if index >= status.first_depot:
            head += 1
            station(plan, head, index)
        else:
            insert(plan, index, nodes[head].previous)
    for index in range(len(nodes)):
        nodes[index].touched = 0
        plan.saved[index] = nodes[index]
        settle_totals(plan.limits, index, True)
    status.touched, status.change = 0, 0.0


@lean_kernel
def _list_nodes(nodes: Records, first_head: int, first_depot: int, order: Indices) -> int:
    length = 0
    for head in range(first_head, first_depot):
        index = head
        for _ in range(nodes[head].count + 1 if nodes[head].count else 0):
            order[length], length, index = index, length + 1, nodes[index].next
    return length
