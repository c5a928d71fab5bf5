"""One run of a published method: the data, the random numbers, and what a set of routes costs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain

import numpy as np

from clrp.base.numeric import Ints, batches
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.budget import Budget
from clrp.compute.loads import safe_limit
from clrp.heuristics.published.parts.limits import within_limits
from clrp.heuristics.published.parts.state import (
    CUSTOMER,
    DEPOT,
    LEDGER,
    ROUTE,
    Routing,
    read,
    reprice,
    totals,
    write,
)

Routes = list[IndexedRoute]

# Any overload pays at least for this share of the mean demand, so that a tiny one is no bargain.
_LEAST_OVERLOAD = 0.01


@dataclass(frozen=True)
class Solution:
    """Routes that serve every customer. Solutions share lists, so none is changed in place."""

    routes: Routes
    fitness: float  # the cost, plus penalties for overloads and forbidden arcs
    feasible: bool

    @property
    def depots(self) -> list[int]:
        return sorted({depot for depot, _ in self.routes})

    @property
    def tour(self) -> list[int]:
        """All customers, depot by depot and route by route."""
        return [j for _, stops in sorted(self.routes) for j in stops]


class Problem:
    """An overload of one mean demand costs `penalty` times the dearest trip to one customer."""

    def __init__(self, arrays: Arrays, budget: Budget, penalty: float = 1000.0) -> None:
        self.arrays, self.budget = arrays, budget
        self.m, self.n = m, n = arrays.m, arrays.n
        self.rng = np.random.default_rng(budget.seed)
        self.costs = np.roll(arrays.finite_costs, (-m, -m), axis=(0, 1))
        np.fill_diagonal(self.costs, 0)
        self.demands: list[float] = arrays.demands.tolist()
        self.capacities = safe_limit(arrays.capacities)
        self.vehicle_capacities = safe_limit(arrays.vehicle_capacities)
        self.usable: list[int] = np.flatnonzero(arrays.max_vehicles).tolist()
        self.forced: set[int] = set(np.flatnonzero(arrays.forced_open).tolist())
        self.round_trips = self.costs[n:, :n] + self.costs[:n, n:].T

        allowed = arrays.costs[np.isfinite(arrays.costs)]
        dearest_trip = (arrays.opening_costs + arrays.route_costs).max() + 2 * allowed.max()
        self.mean_demand = arrays.total_demand / n or 1.0
        self.mean_arc = float(allowed.mean()) or 1.0
        self.strict_price = float(penalty * (dearest_trip or 1.0) / self.mean_demand)
        self._dearest_arc = float(self.costs.max())
        self._forbidden = self._dearest_arc if allowed.size < self.costs.size else np.inf
        self._sunk_cost = float(arrays.opening_costs[arrays.forced_open].sum())
        self._limited = arrays.max_depots < m or bool((arrays.max_vehicles < n).any())
        self._buffers = tuple(np.zeros((3, n), dtype=np.int64))
        self.routing = self._empty_routing()
        self.set_price(self.strict_price)

    @cached_property
    def nearest(self) -> Ints:
        """For each customer, the others from the nearest to the farthest, until time runs out."""
        n, between = self.n, self.costs[: self.n, : self.n]
        nearest = np.zeros((n, n - 1), np.int64)
        for part in batches(n, n):
            if self.budget.expired:
                break
            apart = np.minimum(between[part], between[:, part].T)
            np.fill_diagonal(apart[:, part], -1)
            nearest[part] = np.argsort(apart, axis=1, kind="stable")[:, 1:]
        return nearest

    def load(self, customers: Iterable[int]) -> float:
        return sum(map(self.demands.__getitem__, customers))

    def holds_demand(self, depots: Iterable[int]) -> bool:
        return bool(self.capacities[list(depots)].sum() >= self.arrays.total_demand)

    def openable(self, opened: Iterable[int]) -> list[int]:
        """The depots that may be opened beside these."""
        opened = set(opened)
        full = len(opened | self.forced) >= self.arrays.max_depots
        return [d for d in self.usable if d not in opened and (d in self.forced or not full)]

    def enough_depots(self, opened: list[int]) -> list[int]:
        """Random depots to open beside these, until they hold the demand or no more may open."""
        depots = list(opened)
        while not (depots and self.holds_demand(set(depots))) and (closed := self.openable(depots)):
            depots.append(self.pick(closed))
        return depots[len(opened) :]

    def pick(self, choices: list[int]) -> int:
        return choices[self.rng.integers(len(choices))]

    def set_price(self, price: float) -> None:
        """Charge this much for each unit of overload."""
        reprice(self.routing, price, price * _LEAST_OVERLOAD * self.mean_demand)

    def noise(self, fitness: float) -> float:
        """The smallest change in this fitness that cannot be rounding error."""
        return 1e-12 * fitness + 1e-13 * self._dearest_arc

    def evaluate(self, routes: Routes) -> Solution:
        self.write(self.within_limits(routes))
        return self.read()

    def within_limits(self, routes: Routes) -> Routes:
        return within_limits(self.arrays, routes) if self._limited else routes

    def write(self, routes: Routes) -> None:
        """Hand routes, none of them empty, to the kernels."""
        homes, lists = zip(*routes, strict=True)
        tour = np.fromiter(chain.from_iterable(lists), np.int64, self.n)
        sizes = np.fromiter(map(len, lists), np.int64, len(lists))
        write(self.routing, tour, np.array(homes, dtype=np.int64), sizes)

    def read(self) -> Solution:
        """The routes as the kernels have left them."""
        count = read(self.routing, *self._buffers)
        tour = self._buffers[0].tolist()
        homes, sizes = (buffer[:count].tolist() for buffer in self._buffers[1:])
        routes = [
            (home, tour[end - size : end])
            for home, size, end in zip(homes, sizes, accumulate(sizes), strict=True)
        ]
        cost, penalty = totals(self.routing)
        feasible = not penalty and cost < self._forbidden
        return Solution(routes, cost + self._sunk_cost + penalty, feasible)

    def _empty_routing(self) -> Routing:
        arrays, n = self.arrays, self.n
        customers, depots = np.zeros(n, CUSTOMER), np.zeros(self.m, DEPOT)
        customers["demand"] = arrays.demands
        depots["fleet"], depots["forced"] = arrays.max_vehicles, arrays.forced_open
        depots["opening_cost"] = np.where(arrays.forced_open, 0, arrays.opening_costs)
        depots["route_cost"] = arrays.route_costs
        depots["capacity"], depots["vehicle_capacity"] = self.capacities, self.vehicle_capacities
        ledger = np.zeros(1, LEDGER)
        ledger["max_depots"] = arrays.max_depots
        ledger["symmetric"] = np.array_equal(self.costs, self.costs.T)
        # A route for each customer, one to move into, and the scratch row.
        stops = np.zeros((n + 2, n), dtype=np.int64)
        return Routing(self.costs, stops, customers, np.zeros(n + 1, ROUTE), depots, ledger)
