"""Routes of good plans, and cheaper plans pieced together from them."""

import heapq
import math
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes, evaluate_tour
from clrp.heuristics.search.classic.pool_lp import reduced_costs
from clrp.heuristics.search.classic.pool_search import COLUMN, exchange
from clrp.heuristics.sisr.slots.annealer import Candidate
from clrp.heuristics.sisr.slots.network import Network

_ROUTES_A_CUSTOMER = 10  # a larger pool holds more plans, but its LP is slower


@dataclass(slots=True)
class _Route:
    nodes: Nodes  # the depot, and then the customers
    cost: float
    load: float
    plan_cost: float  # the cost of the best plan that had it


class RoutePool:
    """Keeps the cheapest order that was seen for each depot and set of customers."""

    def __init__(self, arrays: Arrays, network: Network) -> None:
        self._arrays, self._network = arrays, network
        self._tags = np.random.default_rng(0).integers(2**63, size=arrays.m + arrays.n)
        self._routes: dict[int, _Route] = {}
        self._size = _ROUTES_A_CUSTOMER * arrays.n

    def add(self, plan: Candidate) -> None:
        plan_cost = plan.penalised_cost if plan.overload else plan.cost
        for key, route in self._split(plan.tour, plan_cost).items():
            known = self._routes.setdefault(key, route)
            known.plan_cost = min(known.plan_cost, plan_cost)
            if route.cost < known.cost:
                known.nodes, known.cost = route.nodes, route.cost
        if len(self._routes) > 4 * self._size:
            kept = heapq.nsmallest(
                2 * self._size, self._routes.items(), key=lambda r: r[1].plan_cost
            )
            self._routes = dict(kept)

    def improve(self, plan: Candidate, nodes: int, budget: Budget) -> Nodes:
        """A tour from the feasible plan's depots that costs no more."""
        own = self._split(plan.tour, -math.inf)
        if len(own) < np.count_nonzero(plan.tour < self._arrays.m):  # by rounding, in another order
            return plan.tour
        usable = (r for r in self._routes.values() if r.nodes[0] in plan.depots)
        routes = [*own.values(), *heapq.nsmallest(self._size, usable, key=attrgetter("plan_cost"))]
        sizes = np.array([len(route.nodes) - 1 for route in routes])
        members = np.concatenate([route.nodes[1:] for route in routes], dtype=np.int64)
        members -= self._arrays.m
        columns = np.zeros(len(routes), COLUMN)
        columns["cost"] = [route.cost for route in routes]
        columns["load"] = [route.load for route in routes]
        columns["depot"] = [route.nodes[0] for route in routes]
        columns["end"] = sizes.cumsum()
        columns["first"] = columns["end"] - sizes
        columns["chosen"][: len(own)] = 1
        columns["reduced"] = reduced_costs(columns, members, self._arrays, budget)
        order = np.argsort(columns["reduced"], kind="stable")
        columns, visitors = columns[order], np.repeat(np.argsort(order), sizes)
        exchange(columns, members, visitors, self._network.depots, nodes, budget)
        return np.concatenate([routes[k].nodes for k in order[columns["chosen"] > 0]])

    def _split(self, tour: Nodes, plan_cost: float) -> dict[int, _Route]:
        """The feasible routes of the tour, by a hash of their nodes."""
        totals = evaluate_tour(self._arrays, tour)
        starts, costs, loads = totals.starts, totals.costs, totals.loads
        fits = totals.violations == 0
        keys, ends = np.add.reduceat(self._tags[tour], starts), np.append(starts[1:], len(tour))
        table = (figures[fits].tolist() for figures in (keys, starts, ends, costs, loads))
        rows = zip(*table, strict=True)
        return {key: _Route(tour[a:b], cost, load, plan_cost) for key, a, b, cost, load in rows}
