"""An instance whose vehicle types say no more than a classic instance's depots can."""

import math
from dataclasses import dataclass, replace

import numpy as np

from clrp.base.numeric import Floats
from clrp.instance import Instance, geometry_of
from clrp.plan import Id, Plan
from clrp.rules import Fleet, allows, fleets_at, rules_of
from clrp.schema import Rule
from clrp.travel import Euclidean, GreatCircle, Metric

_FOLDABLE = {Rule.VEHICLE_TYPES, Rule.VEHICLE_TIES}
_NO_FLEET = Fleet(None, 0.0, {}, 0.0, 1.0, 0, math.inf, math.inf)


@dataclass(frozen=True)
class Folding:
    """The two instances have the same plans, at the same costs."""

    instance: Instance
    classic: Instance
    vehicles: dict[str, Id | None]  # the type that each depot sends

    def named(self, plan: Plan) -> Plan:
        """With its depot's type on each route that names none."""
        return Plan(
            (r.depot, r.customers, self.vehicles.get(str(r.depot))) if r.vehicle is None else r
            for r in plan.routes
        )

    @staticmethod
    def unnamed(plan: Plan) -> Plan:
        return Plan((route.depot, route.customers) for route in plan.routes)


def fold(instance: Instance) -> Folding | None:
    """It folds if each depot can send only one type, and all of those pay alike for travel."""
    if not instance.vehicles or not rules_of(instance) <= _FOLDABLE:
        return None
    offered = [[f for f in fleets_at(instance, d) if f.count != 0] for d in instance.depots]
    factors = {fleet.cost_factor for fleets in offered for fleet in fleets}
    types = {fleet.vehicle for fleets in offered for fleet in fleets}
    ties = {tuple(c.vehicles) for c in instance.customers if c.vehicles}
    if (
        len(factors) != 1
        or max(map(len, offered)) > 1
        or not all(allows(tie, each) for tie in ties for each in types)
        or (travel := scaled_travel(instance, factors.pop())) is None
    ):
        return None
    fleets = [each[0] if each else _NO_FLEET for each in offered]
    depots = [
        replace(
            depot,
            vehicle_capacity=fleet.capacity,
            route_cost=fleet.route_cost,
            max_vehicles=min({depot.max_vehicles, fleet.count} - {None}, default=None),  # type: ignore[type-var]
        )
        for depot, fleet in zip(instance.depots, fleets, strict=True)
    ]
    customers = [
        replace(c, vehicles=None, service_time=0) if c.vehicles or c.service_time else c
        for c in instance.customers
    ]
    classic = Instance(
        depots,
        customers,
        travel=travel,
        max_depots=instance.max_depots,
        geographic=instance.geographic,
    )
    vehicles = {str(d.id): fleet.vehicle for d, fleet in zip(depots, fleets, strict=True)}
    return Folding(instance, classic, vehicles)


def scaled_travel(instance: Instance, factor: float) -> Metric | Floats | None:
    """Travel that costs `factor` times as much, or None if only too large a matrix could say so."""
    rule = instance.travel
    if isinstance(rule, Metric):
        if factor == 1:
            return rule
        is_plain = type(rule) is GreatCircle or (type(rule) is Euclidean and not rule.rounding)
        if is_plain and isinstance(rule, Euclidean | GreatCircle):
            return replace(rule, scale=factor * rule.scale)
        if not geometry_of(instance).holds_matrix:
            return None if factor else Euclidean(scale=0)
    costs = instance.costs
    return costs if factor == 1 else np.multiply(costs, factor, costs.copy(), where=costs < np.inf)
