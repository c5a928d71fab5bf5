"""The plan that is being annealed. It keeps to all limits but capacities and forbidden arcs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.evaluation import Nodes, RouteTotals, evaluate_tour, overloads, to_routes, to_tour
from clrp.problem.plan import Plan


@dataclass(frozen=True, eq=False)
class Draft:
    arrays: Arrays
    tour: Nodes
    depots: Ints  # that its routes may leave from
    # What a unit of capacity is worth, as far as the annealing has learnt it:
    route_prices: Floats
    depot_prices: Floats

    @classmethod
    def of(cls, arrays: Arrays, routes: list[IndexedRoute], depots: Ints | None = None) -> Self:
        """It may use the depots of its routes, those that are forced open, and `depots`."""
        usable = arrays.forced_open & (arrays.max_vehicles > 0)
        usable[[i for i, _ in routes]] = True
        usable[[] if depots is None else depots] = True
        tour, prices = to_tour(routes, arrays.m), np.zeros(len(routes))
        return cls(arrays, tour, np.flatnonzero(usable), prices, np.zeros(arrays.m))

    @cached_property
    def totals(self) -> RouteTotals:
        return evaluate_tour(self.arrays, self.tour)

    @cached_property
    def route_of(self) -> Ints:
        """The route of each place in the tour."""
        return np.cumsum(self.tour < self.arrays.m) - 1

    @cached_property
    def depot_loads(self) -> Floats:
        return np.bincount(self.totals.depots, self.totals.loads, self.arrays.m).astype(float)

    @cached_property
    def vehicles(self) -> Ints:
        return np.bincount(self.totals.depots, minlength=self.arrays.m)

    @property
    def opened(self) -> Bools:
        return (self.vehicles > 0) | self.arrays.forced_open

    @property
    def cost(self) -> float:
        return float(self.arrays.opening_costs[self.opened].sum() + self.totals.costs.sum())

    @property
    def violation(self) -> float:
        """Zero if the plan is feasible."""
        return float(self.totals.violations.sum() + self._depot_overloads.sum())

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost

    @property
    def faulty_routes(self) -> Bools:
        return self.totals.violations + self._depot_overloads[self.totals.depots] > 0

    def plan(self) -> Plan:
        return self.arrays.plan(to_routes(self.tour, self.arrays.m))

    @property
    def _depot_overloads(self) -> Floats:
        return overloads(self.depot_loads, self.arrays.capacities)
