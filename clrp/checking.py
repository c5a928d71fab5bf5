"""The judge of every plan. It shares no code with the heuristics or the models."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import LOAD_TOLERANCE, TIME_TOLERANCE, show
from clrp.base.times import clock, span
from clrp.base.wording import figure, listed
from clrp.errors import InputError
from clrp.problem.instance import (
    Customer,
    Depot,
    Instance,
    driving_of,
    geometry_of,
    travel_scale_of,
)
from clrp.problem.plan import Id, Plan
from clrp.problem.rules import Fleet, allows, fleets_at
from clrp.problem.sites import called, site_name
from clrp.problem.timetables import timetable


@dataclass(frozen=True, kw_only=True)
class Check:
    """The rules that a plan breaks, and its cost.

    The costs are None if the plan names an unknown id, drives a forbidden arc, or has a route
    whose type of vehicle is missing or not at its depot.

    Args:
        violations: A sentence for each broken rule.
        cost: The sum of the four parts below.
        opening_cost: That of the depots that have routes or are forced open.
        route_cost: The fixed costs of the routes.
        travel_cost: That of the arcs driven.
        handling_cost: That of the demand that the depots ship.
    """

    violations: tuple[str, ...]
    cost: float | None = None
    opening_cost: float | None = None
    route_cost: float | None = None
    travel_cost: float | None = None
    handling_cost: float | None = 0.0

    def __post_init__(self) -> None:
        if self.cost is None:
            object.__setattr__(self, "handling_cost", None)

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.feasible


class _Driven(NamedTuple):
    name: str
    depot: Depot
    fleet: Fleet
    stops: list[Customer]
    legs: list[float]  # the instance's travel cost of each

    @property
    def load(self) -> float:
        return math.fsum(stop.demand for stop in self.stops)

    @property
    def vehicle(self) -> str:
        kind = self.fleet.vehicle
        return f"a vehicle of depot {self.depot.id}" if kind is None else f"vehicle type {kind}"


def check(instance: Instance, plan: Plan) -> Check:
    """Recompute a plan's cost and list every rule that it breaks.

    Args:
        instance: The problem.
        plan: Routes in its ids, from any source.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a clrp.Plan, not {type(plan).__name__}")
    m = len(instance.depots)
    sites = [f"depot {d.id}" for d in instance.depots]
    sites += [f"customer {c.id}" for c in instance.customers]
    node = {name: index for index, name in enumerate(sites)}
    routes = [[f"depot {r.depot}", *(f"customer {c}" for c in r.customers)] for r in plan.routes]
    unknown = dict.fromkeys(name for route in routes for name in route if name not in node)
    violations = [f"the instance has no {name}" for name in unknown]
    violations += _visit_violations(sites[m:], routes)
    if unknown:
        return Check(violations=tuple(violations))

    arcs = [arc for route in routes for arc in pairwise(node[name] for name in [*route, route[0]])]
    ends = np.array(arcs, dtype=np.int64).reshape(-1, 2).T
    legs = iter(geometry_of(instance).between(*ends).tolist())
    minutes = iter(driving.between(*ends).tolist() if (driving := driving_of(instance)) else ())
    fleets = cache(partial(fleets_at, instance))
    sent: dict[Depot, list[_Driven]] = defaultdict(list)
    for number, (route, names) in enumerate(zip(plan.routes, routes, strict=True), start=1):
        depot, name = instance.depots[node[names[0]]], f"route {number}"
        own_legs, own_minutes = (list(islice(each, len(names))) for each in (legs, minutes))
        if isinstance(fleet := _fleet(name, depot, fleets(depot), route.vehicle), str):
            violations.append(fleet)
            continue
        stops = [instance.customers[node[stop] - m] for stop in names[1:]]
        sent[depot].append(driven := _Driven(name, depot, fleet, stops, own_legs))
        violations += _load_violations(driven)
        violations += _tie_violations(driven)
        for (a, b), leg in zip(pairwise([*names, names[0]]), own_legs, strict=True):
            if math.isinf(leg):
                violations.append(f"{name} has no way from {a} to {b}")
        if math.inf not in own_legs:
            violations += _distance_violations(driven, instance)
            violations += _time_violations(driven, own_minutes) if driving else ()

    opened = [d for d in instance.depots if d in sent or d.forced == "open"]
    for depot, its_routes in sent.items():
        violations += _depot_violations(depot, its_routes)
    if instance.max_depots is not None and len(opened) > instance.max_depots:
        violations.append(f"{len(opened)} depots are open, but at most {instance.max_depots} may")
    priced = [route for its_routes in sent.values() for route in its_routes]
    if len(priced) < len(routes) or any(math.inf in route.legs for route in priced):
        return Check(violations=tuple(violations))
    parts = {
        "opening_cost": math.fsum(depot.opening_cost for depot in opened),
        "route_cost": math.fsum(route.fleet.route_cost for route in priced),
        "travel_cost": math.fsum(r.fleet.cost_factor * leg for r in priced for leg in r.legs),
        "handling_cost": math.fsum(route.depot.handling_cost * route.load for route in priced),
    }
    return Check(violations=tuple(violations), cost=math.fsum(parts.values()), **parts)


def _fits(amount: float, limit: float) -> bool:
    return amount <= limit * (1 + LOAD_TOLERANCE)


def _fleet(route: str, depot: Depot, fleets: list[Fleet], vehicle: Id | None) -> Fleet | str:
    """The fleet that drives a route, or else why there is none."""
    named = [fleet for fleet in fleets if vehicle is None or str(fleet.vehicle) == str(vehicle)]
    if len(named) == 1:
        return named[0]
    types = [str(fleet.vehicle) for fleet in fleets if fleet.vehicle is not None]
    has = f"depot {depot.id} has {listed(types, 'and') if types else 'no vehicle types'}"
    if vehicle is None:
        return f"{route} names no vehicle type, but {has}"
    return f"{route} takes vehicle type {vehicle}, but {has}"


def _visit_violations(customers: list[str], routes: list[list[str]]) -> Iterator[str]:
    visits = Counter(name for route in routes for name in route[1:])
    for name in customers:
        if visits[name] == 0:
            yield f"{name} is not visited"
        elif visits[name] > 1:
            yield f"{name} is visited {visits[name]} times"


def _load_violations(route: _Driven) -> Iterator[str]:
    if not _fits(load := route.load, capacity := route.fleet.capacity):
        yield f"{route.name} carries {show(load)}, but {route.vehicle} holds {show(capacity)}"
    for kind, capacity in route.fleet.capacities.items():
        load = math.fsum(stop.demands.get(kind, 0) for stop in route.stops if stop.demands)
        if not _fits(load, capacity):
            yield (
                f"{route.name} carries {show(load)} {kind}, "
                f"but {route.vehicle} holds {show(capacity)} {kind}"
            )


def _tie_violations(route: _Driven) -> Iterator[str]:
    for stop in route.stops:
        for tie, choice, how in (
            (stop.depots, route.depot.id, "from depot"),
            (stop.vehicles, route.fleet.vehicle, "by vehicle type"),
        ):
            if tie is not None and not allows(tie, choice):
                yield (
                    f"{route.name} serves {called(stop)} {how} {choice}, "
                    f"but only {listed([str(each) for each in tie], 'or')} may"
                )


def _distance_violations(route: _Driven, instance: Instance) -> Iterator[str]:
    if (limit := route.fleet.max_distance) < math.inf:
        distance = math.fsum(route.legs) / travel_scale_of(instance)
        if not _fits(distance, limit):
            unit = f" {instance.units.distance}" if instance.units.distance else ""
            yield (
                f"{route.name} drives {figure(distance)}{unit}, {figure(distance - limit)}{unit} "
                f"over its limit of {figure(limit)}{unit}"
            )


def _time_violations(route: _Driven, minutes: list[float]) -> Iterator[str]:
    times = timetable(route.depot, route.stops, minutes)
    for stop, start in zip(route.stops, times.starts, strict=True):
        if (late := start - stop.latest) > TIME_TOLERANCE:
            yield f"{route.name} reaches {called(stop)} at {clock(start)}, {span(late)} late"
    if (late := times.returns - route.depot.latest) > TIME_TOLERANCE:
        yield (
            f"{route.name} returns to {called(route.depot)} at {clock(times.returns)}, "
            f"{span(late)} after it closes"
        )
    if (over := times.duration - route.fleet.max_duration) > TIME_TOLERANCE:
        yield (
            f"{route.name} is out for {span(times.duration)}, "
            f"{span(over)} over its limit of {span(route.fleet.max_duration)}"
        )


def _depot_violations(depot: Depot, routes: list[_Driven]) -> Iterator[str]:
    name = site_name(depot)
    if depot.forced == "closed":
        yield f"{name} is forced closed, but routes leave from it"
    load = math.fsum(stop.demand for route in routes for stop in route.stops)
    if not _fits(load, depot.capacity):
        yield f"{name} ships {show(load)}, but holds {show(depot.capacity)}"
    if depot.max_vehicles is not None and len(routes) > depot.max_vehicles:
        yield f"{name} runs {len(routes)} routes, but its vehicle limit is {depot.max_vehicles}"
    for (vehicle, count), used in Counter((r.fleet.vehicle, r.fleet.count) for r in routes).items():
        if count is not None and used > count:
            yield f"{name} runs {used} routes of vehicle type {vehicle}, but has {count}"
