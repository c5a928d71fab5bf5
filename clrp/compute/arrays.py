"""An instance as the arrays that heuristics and models compute on."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clrp.base.numeric import Bools, Floats
from clrp.compute.loads import generous_limit, load_limit
from clrp.compute.rule_arrays import RuleArrays
from clrp.problem.instance import Instance, geometry_of
from clrp.problem.plan import Plan
from clrp.problem.rules import rules_of
from clrp.problem.travel import Euclidean

IndexedRoute = tuple[int, list[int]]
FleetRoute = tuple[int, list[int]]  # the same, with the index of a fleet in place of its depot


class Arrays:
    """Depots are numbered 0..m-1 and customers 0..n-1; in `costs`, customer j is node m + j.

    Every limit is finite: one that cannot bind is lowered to the total demand, or to n vehicles.
    A depot that is forced closed has no vehicles.

    With operating rules, `rules` has the whole truth. The figures here are then each depot's most
    favourable, except that `costs` is not yet multiplied by a fleet's cost factor.

    If the instance `is_large`, use `between`: `costs`, `finite_costs` and `can_serve` are matrices.
    """

    def __init__(self, instance: Instance) -> None:
        depots = instance.depots
        self.instance = instance
        self.m, self.n = len(depots), len(instance.customers)
        self.is_large = geometry_of(instance).is_large
        self.demands = np.array([c.demand for c in instance.customers], dtype=float)
        self.total_demand = math.fsum(self.demands)
        self.opening_costs = np.array([d.opening_cost for d in depots], dtype=float)
        self.route_costs = np.array([d.route_cost for d in depots], dtype=float)
        self.forced_open = np.array([d.forced == "open" for d in depots], dtype=bool)
        fleets = [0 if d.forced == "closed" else d.max_vehicles for d in depots]
        self.max_vehicles = np.array(
            [self.n if fleet is None else min(fleet, self.n) for fleet in fleets], dtype=np.int64
        )
        storage = np.minimum([d.capacity for d in depots], self.total_demand)
        largest = np.array([d.vehicle_capacity for d in depots], dtype=float)
        self.has_rules = bool(rules_of(instance))
        if self.has_rules:
            rules = self.rules
            largest = rules.over_fleets(np.maximum, rules.capacities[:, 0], 0.0)
            cheapest = rules.over_fleets(np.minimum, rules.route_costs, math.inf)
            self.route_costs = np.where(np.isfinite(cheapest), cheapest, 0.0)
            counts = np.bincount(rules.depots, rules.counts, self.m).astype(np.int64)
            self.max_vehicles = np.minimum(self.max_vehicles, counts)
        self.vehicle_capacities: Floats = np.minimum(largest, storage)
        # A depot ships no more than its fleet carries.
        self.capacities: Floats = np.minimum(storage, self.vehicle_capacities * self.max_vehicles)
        cap = instance.max_depots
        self.max_depots = self.m if cap is None else min(cap, self.m)
        # Only a relaxation of rules has these: what depot i pays to serve customer j, beyond its
        # routes. None is negative, so a bound may leave them out; infinity forbids the pair.
        self.surcharges: Floats | None = None

    @cached_property
    def rules(self) -> RuleArrays:
        return RuleArrays(self.instance)

    @property
    def costs(self) -> Floats:
        return self.instance.costs

    def between(self, origins: NDArray[Any], destinations: NDArray[Any]) -> Floats:
        """`costs[origins, destinations]`, for arrays of nodes that broadcast."""
        return geometry_of(self.instance).between(origins, destinations)

    @cached_property
    def largest_orders(self) -> Floats:
        """The most that one customer of each depot can need: below zero if it has no vehicle."""
        return np.where(self.max_vehicles > 0, load_limit(self.vehicle_capacities), -1)

    @cached_property
    def vehicle_holds(self) -> Floats:
        """The most that each depot's vehicle carries, to divide a demand by.

        One that holds nothing is only ever given demands of 0, so any amount will do for it.
        """
        holds = load_limit(self.vehicle_capacities)
        return np.where(holds > 0, holds, holds.max() or 1.0)

    @cached_property
    def largest_load(self) -> float:
        """No route carries more. It is infinite where vehicles hold nothing, so that it divides."""
        largest = float(self.vehicle_capacities[self.max_vehicles > 0].max())
        return generous_limit(largest) or math.inf

    @cached_property
    def can_serve(self) -> Bools:
        """Whether depot i has a vehicle that holds customer j's demand, as an m × n matrix."""
        return self.demands <= self.largest_orders[:, None]

    @cached_property
    def has_integer_costs(self) -> bool:
        """Whether every plan is known to cost a whole number."""
        instance, rule = self.instance, self.instance.travel
        if self.surcharges is not None:
            return False
        if not (_is_whole(self.opening_costs) and _is_whole(self.route_costs)):
            return False
        if self.has_rules:
            rules = self.rules
            handled = (rules.handling_costs, self.demands) if rules.handling_costs.any() else ()
            if not all(map(_is_whole, (rules.route_costs, rules.cost_factors, *handled))):
                return False
        if geometry_of(instance).holds_matrix:
            return all(map(_is_whole, geometry_of(instance).cost_rows()))
        return type(rule) is Euclidean and rule.rounding is not None and not rule.decimals

    @cached_property
    def has_forbidden_arcs(self) -> bool:
        instance = self.instance
        return geometry_of(instance).holds_matrix and any(
            np.isinf(c).any() for c in geometry_of(instance).cost_rows()
        )

    @cached_property
    def longest_arc(self) -> float:
        """The highest cost of an arc that is not forbidden."""
        rows = geometry_of(self.instance).cost_rows()
        return float(max((c.max(where=np.isfinite(c), initial=0) for c in rows), default=0))

    @cached_property
    def cost_ceiling(self) -> float:
        """More than any feasible plan costs."""
        rules = self.rules
        longest = self.longest_arc * rules.cost_factors.max(initial=1)
        dearest_route = rules.route_costs.max(initial=self.route_costs.max()) + 2 * longest
        handling = rules.handling_costs.max() * self.total_demand
        if (extra := self.surcharges) is not None:
            handling += extra.max(axis=0, where=np.isfinite(extra), initial=0).sum()
        dearest_plan = self.opening_costs.sum() + self.n * dearest_route + handling
        return float(2 * dearest_plan or 1.0)

    @cached_property
    def finite_costs(self) -> Floats:
        """A writable `costs` in which a forbidden arc costs more than any plan without one."""
        return np.where(np.isfinite(self.costs), self.costs, self.cost_ceiling)

    def plan(self, routes: Iterable[tuple[int, Iterable[int]]]) -> Plan:
        """The plan of these (depot, customers) indices. Empty routes are left out."""
        depots, customers = self.instance.depots, self.instance.customers
        listed = sorted((int(i), [int(j) for j in stops]) for i, stops in routes)
        return Plan(
            (depots[i].id, [customers[j].id for j in stops]) for i, stops in listed if stops
        )

    def routes(self, plan: Plan) -> list[IndexedRoute]:
        """The (depot, customers) indices of a checked plan. Empty routes are left out."""
        depot = {str(d.id): i for i, d in enumerate(self.instance.depots)}
        customer = {str(c.id): j for j, c in enumerate(self.instance.customers)}
        return [
            (depot[str(route.depot)], [customer[str(c)] for c in route.customers])
            for route in plan.routes
            if route.customers
        ]

    def fleet_plan(self, routes: Iterable[FleetRoute]) -> Plan:
        """As `plan`, where each route has a fleet of `rules`."""
        depots, customers, rules = self.instance.depots, self.instance.customers, self.rules
        listed = sorted((int(k), [int(j) for j in stops]) for k, stops in routes)
        return Plan(
            (depots[rules.depots[k]].id, [customers[j].id for j in stops], rules.fleets[k].vehicle)
            for k, stops in listed
            if stops
        )

    def fleet_routes(self, plan: Plan) -> list[FleetRoute]:
        """As `routes`, with the fleet of each."""
        rules = self.rules
        fleet: dict[tuple[int, str | None], int] = {}
        for k, i in enumerate(rules.depots.tolist()):
            fleet[i, None] = fleet[i, str(rules.fleets[k].vehicle)] = k  # unnamed if it is alone
        named = (None if r.vehicle is None else str(r.vehicle) for r in plan.routes if r.customers)
        return [
            (fleet[i, vehicle], stops)
            for (i, stops), vehicle in zip(self.routes(plan), named, strict=True)
        ]


def _is_whole(numbers: Floats) -> bool:
    return bool((numbers == np.floor(numbers)).all())
