"""The classic instance that says the same as one with operating rules, where there is one.

That is so if each rule either cannot bind, or says no more than a classic depot can.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.loads import generous_limit, most_within
from clrp.problem.instance import Customer, Instance, geometry_of
from clrp.problem.plan import Id, Plan
from clrp.problem.rules import Fleet, fleets_at, rules_of
from clrp.problem.schema import Rule
from clrp.problem.travel import Euclidean, GreatCircle, Metric

_TIES = Rule.DEPOT_TIES, Rule.VEHICLE_TIES
_MARGIN = 1 + 1e-9  # covers the rounding of a sum, in whatever order it is taken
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


def presolve(instance: Instance) -> Folding | None:
    """Each depot must be able to send only one type, and all of those pay alike for travel."""
    if not (present := rules_of(instance)) or Rule.HANDLING_COSTS in present:
        return None
    offered = [[f for f in fleets_at(instance, d) if f.count != 0] for d in instance.depots]
    factors = {fleet.cost_factor for fleets in offered for fleet in fleets}
    if (
        len(factors) != 1
        or max(map(len, offered)) > 1
        or _may_bind(Arrays(instance))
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
            earliest=0,
            latest=math.inf,
        )
        for depot, fleet in zip(instance.depots, fleets, strict=True)
    ]
    customers = [
        Customer(c.id, demand=c.demand, x=c.x, y=c.y, name=c.name, node=c.node)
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


def _may_bind(arrays: Arrays) -> bool:
    """Whether some route that its vehicle's capacity allows may yet break a tie or a limit."""
    rules, m = arrays.rules, arrays.m
    if not (arrays.n and rules.fleets):
        return True  # there is nothing to gain, and the reason for having no plan names the rules
    holds = generous_limit(rules.capacities[:, 0])
    for kind, limits in zip(rules.loads[m:, 1:].T, rules.capacities[:, 1:].T, strict=True):
        if (most_within(kind, arrays.demands, holds) > limits).any():
            return True
    if rules.is_timed or np.isfinite(rules.max_travel).any():
        if arrays.is_large:
            return True  # the longest legs are not worth a matrix
        if (_most_along(arrays, arrays.costs, holds) > rules.max_travel).any():
            return True
    if rules.is_timed:
        minutes = rules.driving.matrix() if rules.driving else np.zeros(arrays.costs.shape)
        work = _most_along(arrays, minutes + rules.service_times[:, None], holds)
        # A route that leaves as its depot opens then never waits, and ends before anything closes.
        opens, closes = rules.earliest[rules.depots], rules.latest[rules.depots]
        longest = np.minimum(
            rules.max_durations, np.minimum(closes, rules.latest[m:].min()) - opens
        )
        if (work > longest).any() or rules.earliest[m:].max() > opens.min():
            return True
    return not rules.present.isdisjoint(_TIES) and not rules.allowed.all()


def _most_along(arrays: Arrays, legs: Floats, holds: Floats) -> Floats:
    """For each fleet. A route leaves each of its sites once, at worst by the longest leg."""
    longest = legs.max(axis=1, where=np.isfinite(arrays.costs), initial=0)
    stops = most_within(longest[arrays.m :], arrays.demands, holds)
    return _MARGIN * (longest[arrays.rules.depots] + stops)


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
