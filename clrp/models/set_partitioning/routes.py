"""Routes as the columns of a master LP, and the arc variables that they add up to."""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.loads import generous_limit
from clrp.models.mip.columns import Layout
from clrp.models.mip.program import Row
from clrp.models.set_partitioning.weights import weigh
from clrp.problem.plan import Plan


class Routes(NamedTuple):
    fleets: Ints  # with no operating rules, each depot is one fleet
    stops: NDArray[np.int32]  # a row of customers for each route, padded with at least one -1

    @classmethod
    def of(cls, routes: list[IndexedRoute]) -> Self:
        longest = max((len(customers) for _, customers in routes), default=0)
        stops = np.full((len(routes), longest + 1), -1, np.int32)
        for row, (_, customers) in zip(stops, routes, strict=True):
            row[: len(customers)] = customers
        return cls(np.array([fleet for fleet, _ in routes], dtype=np.int64), stops)

    def pick(self, chosen: Bools | Ints) -> "Routes":
        return Routes(self.fleets[chosen], self.stops[chosen])

    def listed(self) -> list[IndexedRoute]:
        rows = zip(self.fleets.tolist(), self.stops.tolist(), strict=True)
        return [(fleet, stops[: stops.index(-1)]) for fleet, stops in rows]

    def total(self, amounts: Floats) -> Floats:
        """Each route's sum of an amount for each customer."""
        return np.append(amounts, 0)[self.stops].sum(axis=1)


def joined(*parts: Routes) -> Routes:
    fleets = np.concatenate([part.fleets for part in parts])
    stops = np.full((len(fleets), max(part.stops.shape[1] for part in parts)), -1, np.int32)
    row = 0
    for part in parts:
        stops[row : (row := row + len(part.stops)), : part.stops.shape[1]] = part.stops
    return Routes(fleets, stops)


class ArcSpace:
    """Rows are written on arc variables, so the cuts of the arc models serve here unchanged."""

    def __init__(self, arrays: Arrays) -> None:
        m, n = arrays.m, arrays.n
        self.arrays, self.weights = arrays, weigh(arrays)
        self.homes: Ints = np.arange(m)  # the depot of each fleet
        self.rate = 1.0  # about what a fleet pays for a unit of travel
        self.has_choice = m > 1 and bool(arrays.opening_costs.any() or arrays.max_depots < m)
        self.layout = Layout(
            opened=np.arange(m),
            vehicles=m + np.arange(m),
            assign=2 * m + np.arange(m * n).reshape(m, n),
            arcs=2 * m + m * n + np.arange((m + n) ** 2).reshape(m + n, m + n),
        )
        arcs = np.where(np.eye(m + n), np.inf, arrays.costs).ravel()
        # One more variable a depot, for `load_cuts`.
        self.surplus = self.layout.arcs.max() + 1 + np.arange(m)
        self.rests = self.weights.stores % np.maximum(self.weights.rooms, 1)
        surcharges = 0 if arrays.surcharges is None else arrays.surcharges
        visits = np.where(arrays.can_serve, surcharges, np.inf).ravel()
        costs = np.concatenate(
            [arrays.opening_costs, arrays.route_costs, visits, arcs, np.zeros(m)]
        )
        self.impossible: Bools = np.isinf(costs)
        self.costs: Floats = np.where(self.impossible, 0, costs)
        self.is_symmetric = np.array_equal(arrays.costs, arrays.costs.T)

    @cached_property
    def stop_cost(self) -> float:
        """About what a customer adds to the cost of the routes."""
        arrays, m = self.arrays, self.arrays.m
        costs = arrays.costs * (self.rate or 1.0)
        into = np.where(np.eye(m + arrays.n), np.inf, costs)[:, m:]
        trips = costs[:m, m:] + costs[m:, :m].T + arrays.route_costs[:, None]
        legs = np.sort(into, axis=0)[:2].mean(axis=0)
        shares = arrays.demands / arrays.largest_load * np.nan_to_num(trips.min(axis=0), posinf=0)
        return float(np.nan_to_num(legs, posinf=0).mean() + shares.mean()) or 1.0

    def plan(self, routes: Routes) -> Plan:
        return self.arrays.plan(routes.listed())

    def routes(self, plan: Plan) -> Routes:
        return Routes.of(self.arrays.routes(plan))

    def fleet_rows(self) -> list[Row]:
        """The limits on fleets, beyond those on their depots."""
        return []

    def fits(self, routes: Routes) -> Bools:
        """Whether each route's load fits its vehicle. It errs only towards yes."""
        holds = generous_limit(self.arrays.vehicle_capacities[routes.fleets])
        return routes.total(self.arrays.demands) <= holds

    def features(self, routes: Routes) -> Any:
        """A sparse matrix: how much of each arc variable each route uses."""
        layout, homes, count = self.layout, self.homes[routes.fleets], len(routes.fleets)
        visiting = routes.stops >= 0
        nodes = np.where(visiting, self.arrays.m + routes.stops, homes[:, None])
        surplus = np.maximum(routes.total(self.weights.sizes) - self.rests[homes], 0)
        legs = layout.arcs[np.column_stack([homes, nodes[:, :-1]]), nodes]
        own = [self.surplus[homes], layout.vehicles[homes]]
        columns = np.column_stack([*own, legs, layout.assign[homes[:, None], routes.stops]])
        is_entry = np.hstack([np.ones((count, 3), bool), visiting[:, :-1], visiting])
        starts = np.append(0, (3 + 2 * visiting.sum(axis=1)).cumsum())
        amounts = np.ones(starts[-1])
        amounts[starts[:-1]] = surplus
        return sparse.csr_array((amounts, columns[is_entry], starts), (count, len(self.costs)))
