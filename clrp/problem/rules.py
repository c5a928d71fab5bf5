"""Which operating rules an instance has, and what they make of each depot's vehicles."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from operator import attrgetter

from clrp.base.wording import listed
from clrp.errors import InputError
from clrp.problem.instance import Depot, Instance, travel_scale_of
from clrp.problem.plan import Id
from clrp.problem.schema import FIELDS, Field, Rule

ALL_RULES = frozenset(Rule)
TIME_RULES = frozenset({Rule.TIME_WINDOWS, Rule.DEPOT_HOURS, Rule.MAX_DURATION})


@dataclass(frozen=True)
class Fleet:
    """One type of vehicle at one depot, with every default filled in and every limit joined."""

    vehicle: Id | None  # None where the instance has no types
    capacity: float
    capacities: Mapping[str, float]
    route_cost: float
    cost_factor: float  # what it pays for an arc, as a multiple of the instance's travel cost
    count: int | None
    max_duration: float
    max_distance: float


def fleets_at(instance: Instance, depot: Depot) -> list[Fleet]:
    """In the order of the instance's types. A depot that is offered no type has none."""
    if not instance.vehicles:
        limits = instance.max_duration, instance.max_distance
        return [Fleet(None, depot.vehicle_capacity, {}, depot.route_cost, 1.0, None, *limits)]
    scale = travel_scale_of(instance)
    return [
        Fleet(
            vehicle=v.id,
            capacity=min(v.capacity, depot.vehicle_capacity),
            capacities=v.capacities or {},
            route_cost=depot.route_cost if v.route_cost is None else v.route_cost,
            cost_factor=1.0 if v.cost_per_distance is None else v.cost_per_distance / scale,
            count=v.count,
            max_duration=min(v.max_duration, instance.max_duration),
            max_distance=min(v.max_distance, instance.max_distance),
        )
        for v in instance.vehicles
        if allows(v.depots, depot.id)
    ]


def allows(tie: Collection[Id] | None, choice: Id | None) -> bool:
    """Whether a list of the only depots or types, which is None for all, has this one."""
    return tie is None or str(choice) in map(str, tie)


def load_kinds(instance: Instance) -> list[str]:
    """The further kinds of load that some customer needs."""
    return list(dict.fromkeys(kind for c in instance.customers for kind in c.demands or ()))


def rules_of(instance: Instance) -> frozenset[Rule]:
    """Driving and service times are none by themselves: they only give a plan its timetable."""
    limited = {kind for v in instance.vehicles for kind in v.capacities or ()}
    present = {Rule.VEHICLE_TYPES} if instance.vehicles else set()
    if limited and limited.intersection(load_kinds(instance)):
        present.add(Rule.FURTHER_LOADS)
    for field in FIELDS:
        if field.rule and is_set(instance, field):
            present.add(field.rule)
    return frozenset(present)


def is_set(instance: Instance, field: Field) -> bool:
    """Whether any row of the field's table has other than its default."""
    rows = getattr(instance, field.table, [instance])
    usual = getattr(type(rows[0]), field.name, None) if rows else None
    return any(value != usual for value in map(attrgetter(field.name), rows))


def require_support(solver: str, supported: Collection[Rule], rules: Collection[Rule]) -> None:
    """The one place that refuses a method or a model which would ignore a rule."""
    if missing := [rule.value for rule in Rule if rule in rules and rule not in supported]:
        raise InputError(f"{solver} cannot honour {listed(missing, 'or')}: choose auto, which can")
