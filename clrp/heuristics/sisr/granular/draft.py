"""The plan that is being annealed. It keeps to the fleets, but may break any other limit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.additive import AdditiveRules
from clrp.compute.arrays import Arrays
from clrp.compute.evaluation import Nodes, RouteTotals, evaluate_tour, overloads


@dataclass(frozen=True, eq=False)
class Draft:
    arrays: Arrays
    tour: Nodes
    depots: Ints  # that its routes may leave from
    # What a unit of capacity is worth, as far as the annealing has learnt it:
    route_prices: Floats  # route × resource, with the load first
    depot_prices: Floats
    rules: AdditiveRules | None = None

    @classmethod
    def of(
        cls,
        arrays: Arrays,
        tour: Nodes,
        depots: Ints | None = None,
        rules: AdditiveRules | None = None,
    ) -> Self:
        """It may use the depots of its routes, those that are forced open, and `depots`."""
        usable = arrays.forced_open & (arrays.max_vehicles > 0)
        usable[homes := tour[tour < arrays.m]] = True
        usable[[] if depots is None else depots] = True
        prices = np.zeros((len(homes), 1 + (rules.rates.shape[1] if rules else 0)))
        return cls(arrays, tour, np.flatnonzero(usable), prices, np.zeros(arrays.m), rules)

    @cached_property
    def totals(self) -> RouteTotals:
        """Its costs are those of the classic problem, and its violations those of every rule."""
        arrays, totals = self.arrays, evaluate_tour(self.arrays, self.tour)
        if rules := self.rules:
            excess = np.maximum(rules.totals(self.tour) - rules.most[totals.depots], 0).sum(axis=1)
            routes = self.route_of[is_stop := self.tour >= arrays.m]
            barred = rules.is_barred(totals.depots[routes], self.tour[is_stop] - arrays.m)
            excess += np.bincount(routes, barred) * (1 + arrays.total_demand)
            return totals._replace(violations=totals.violations + excess)
        return totals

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
    def travel(self) -> Floats:
        """Of each route that drives no forbidden arc."""
        totals = self.totals
        return (totals.costs - self.arrays.route_costs[totals.depots])[totals.forbidden_arcs == 0]

    @property
    def violation(self) -> float:
        """Zero if the plan is feasible."""
        return float(self.totals.violations.sum() + self._depot_overloads.sum())

    @property
    def faulty_routes(self) -> Bools:
        return self.totals.violations + self._depot_overloads[self.totals.depots] > 0

    @property
    def _depot_overloads(self) -> Floats:
        return overloads(self.depot_loads, self.arrays.capacities)
