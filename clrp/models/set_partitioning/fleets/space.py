"""The variables and rows that fleets add to the model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from clrp.base.numeric import Bools
from clrp.compute.arrays import Arrays
from clrp.models.mip.program import Row
from clrp.models.set_partitioning.fleets.limits import FleetLimits
from clrp.models.set_partitioning.fleets.resources import drive
from clrp.models.set_partitioning.routes import ArcSpace, Routes
from clrp.problem.plan import Plan


class FleetSpace(ArcSpace):
    """Fleets pay different rates for an arc, so arcs cost nothing here and `travelled` does.

    The classic rows and cuts stay valid, as `Arrays` holds each depot's most favourable figures.
    """

    def __init__(self, arrays: Arrays) -> None:
        super().__init__(arrays)
        rules, layout, count = arrays.rules, self.layout, len(arrays.rules.depots)
        self.limits, self.homes, self.is_symmetric = FleetLimits(arrays), rules.depots, False
        self.rate = float(rules.cost_factors.mean())
        self.sent = len(self.costs) + np.arange(count)  # routes of each fleet
        self.travelled = self.sent + count
        first = len(self.costs) + 2 * count
        self.served = first + np.arange(count * arrays.n).reshape(count, arrays.n)

        self.costs = np.zeros(first + self.served.size)
        self.costs[layout.opened] = arrays.opening_costs
        self.costs[layout.assign] = rules.handling_costs[:, None] * arrays.demands
        self.costs[self.sent], self.costs[self.travelled] = rules.route_costs, rules.cost_factors
        self.impossible = np.zeros(len(self.costs), bool)
        self.impossible[layout.arcs], self.impossible[layout.assign] = ~self.limits.arcs, True
        for k, i in enumerate(self.homes):
            self.impossible[self.served[k]] = ~self.limits.reaches(k)
            self.impossible[layout.assign[i]] &= self.impossible[self.served[k]]

    def fleet_rows(self) -> list[Row]:
        counts, opened = self.arrays.rules.counts, self.layout.opened[self.homes]
        return [
            Row([self.sent[k], opened[k]], [1.0, -float(counts[k])], upper=0)
            for k in np.flatnonzero(counts < self.arrays.max_vehicles[self.homes])
        ]

    def average_rows(self) -> Iterator[Row]:
        """A fleet's routes keep each limit on average. This matters only to relaxed routes."""
        for k, resources in enumerate(self.limits.forwards):
            served, sent, travelled = self.served[k], self.sent[k], self.travelled[k]
            for loads, capacity in zip(resources.loads.T, resources.capacities, strict=True):
                if capacity < np.inf:
                    yield Row(np.append(served, sent), np.append(loads, -capacity), upper=0)
            if resources.furthest < np.inf:
                yield Row([travelled, sent], [1.0, -resources.furthest], upper=0)
            if self.arrays.rules.is_timed:
                amounts = np.append(resources.service, [self.limits.pace, -resources.longest])
                yield Row(np.append(served, [travelled, sent]), amounts, upper=0)

    def plan(self, routes: Routes) -> Plan:
        return self.arrays.fleet_plan(routes.listed())

    def routes(self, plan: Plan) -> Routes:
        return Routes.of(self.arrays.fleet_routes(plan))

    def fits(self, routes: Routes) -> Bools:
        """Whether each route keeps its loads, times and distance. It errs only towards yes."""
        fits = np.zeros(len(routes.fleets), bool)
        for k in np.unique(routes.fleets):
            own = routes.fleets == k
            fits[own] = drive(self.limits.forwards[k], routes.stops[own])[0]
        return fits

    def features(self, routes: Routes) -> Any:
        fleets, m = routes.fleets, self.arrays.m
        homes, each = self.homes[fleets], np.arange(len(fleets))
        nodes = np.where(routes.stops >= 0, m + routes.stops, homes[:, None])
        travel = self.limits.travel[np.column_stack([homes, nodes[:, :-1]]), nodes].sum(axis=1)
        row, position = np.nonzero(routes.stops >= 0)
        served = self.served[fleets[row], routes.stops[row, position]]
        amounts = np.concatenate([travel, np.ones(len(each) + len(row))])
        columns = np.concatenate([self.travelled[fleets], self.sent[fleets], served])
        entries = amounts, (np.concatenate([each, each, row]), columns)
        return super().features(routes) + sparse.csr_array(entries, (len(each), len(self.costs)))
