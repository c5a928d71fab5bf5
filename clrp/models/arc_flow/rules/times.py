"""Start times carried along the links, for windows, depot hours and limits on duration."""

# mypy: disable-error-code="untyped-decorator"

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from clrp.base.numeric import Floats
from clrp.base.times import DAY
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.models.arc_flow.rules.arcs import first_leg, last_leg, open_links
from clrp.models.arc_flow.rules.fleets import limit_at, total_within, type_limits
from clrp.problem.schema import Rule
from clrp.problem.timetables import timetable

_LATEST_MEANT = 28 * DAY  # a later closing time stands for none, and would only inflate each M


def has_times(arrays: Arrays) -> bool:
    """Driving times are enough, so that users can state rules of time of their own."""
    return arrays.rules.driving is not None


def add_times(model: Any, arrays: Arrays) -> None:
    if not has_times(arrays):
        return
    rules, m, customers, ids = arrays.rules, arrays.m, model.customers, list(model.customers)
    place = {j: position for position, j in enumerate(ids)}
    minutes = _minutes(arrays)
    horizon = _horizon(arrays, minutes)
    opens = rules.earliest[m:].tolist()
    closes = np.maximum(np.minimum(rules.latest[m:], horizon), opens).tolist()
    service = rules.service_times[m:].tolist()
    model.start = start = pyo.Var(
        customers, bounds=lambda _, j: (opens[place[j]], closes[place[j]])
    )
    never = (
        max([horizon, *closes]) + max(service, default=0) + float(minutes[m:, :m].max(initial=0))
    )

    def at_depot(times: Floats, j: Any) -> Any:
        pairs = zip(np.minimum(times[:m], never).tolist(), model.depots, strict=True)
        return sum(time * model.assign[i, j] for time, i in pairs if time)

    def home_by(j: Any) -> Any:
        """When the vehicle returns if j is its last stop, and otherwise when it leaves j."""
        return start[j] + service[place[j]] + last_leg(model, minutes, place[j])

    in_order = {}
    for a, b, link in open_links(model):
        apart = service[a] + float(minutes[m + a, m + b])
        if (most := closes[a] + apart - opens[b]) > 0:
            in_order[ids[a], ids[b]] = start[ids[a]] + apart <= start[ids[b]] + most * (1 - link)
    model.starts_in_order = pyo.Constraint(list(in_order), rule=in_order)

    @model.Constraint(customers)
    def depot_opens(_: Any, j: Any) -> Any:
        return start[j] >= at_depot(rules.earliest, j) + first_leg(model, minutes, place[j])

    @model.Constraint(customers if np.isfinite(rules.latest[:m]).any() else [])
    def depot_closes(_: Any, j: Any) -> Any:
        return home_by(j) <= at_depot(rules.latest, j)

    hours = np.minimum(rules.max_durations, (rules.latest - rules.earliest)[rules.depots])
    work = minutes + rules.service_times
    model.enough_time = pyo.Constraint(expr=total_within(model, arrays, work, hours))

    if Rule.MAX_DURATION not in rules.present:
        return
    model.departure = departure = pyo.Var(customers, bounds=(0, never))
    shifts = type_limits(arrays, rules.max_durations, never)
    ends = {pair for a, b, _ in open_links(model) for pair in ((a, b), (b, a))}

    @model.Constraint([(ids[a], ids[b]) for a, b in sorted(ends)])
    def same_departure(_: Any, a: Any, b: Any) -> Any:
        return departure[a] <= departure[b] + never * (1 - model.link[a, b] - model.link[b, a])

    @model.Constraint(customers)
    def departs_in_hours(_: Any, j: Any) -> Any:
        return departure[j] >= at_depot(rules.earliest, j)

    @model.Constraint(customers)
    def departs_in_time(_: Any, j: Any) -> Any:
        return departure[j] + first_leg(model, minutes, place[j]) <= start[j]

    @model.Constraint(customers)
    def max_duration(_: Any, j: Any) -> Any:
        return home_by(j) - departure[j] <= limit_at(model, arrays, shifts, j)


def usual_times(
    model: Any, arrays: Arrays, routes: list[IndexedRoute]
) -> Iterator[tuple[Any, float]]:
    """The timetable that reports show. It is only the first to try, as users may rule it out."""
    if not has_times(arrays):
        return
    instance, minutes = arrays.instance, _minutes(arrays)
    for depot, places in routes:
        nodes, stops = [arrays.m + j for j in places], [instance.customers[j] for j in places]
        legs = minutes[[depot, *nodes], [*nodes, depot]].tolist()
        times = timetable(instance.depots[depot], stops, legs)
        for stop, start in zip(stops, times.starts, strict=True):
            yield model.start[stop.id], start
            if Rule.MAX_DURATION in arrays.rules.present:
                yield model.departure[stop.id], times.leaves


def _minutes(arrays: Arrays) -> Floats:
    assert arrays.rules.driving
    return np.where(np.isinf(arrays.costs), 0, arrays.rules.driving.matrix())


def _horizon(arrays: Arrays, minutes: Floats) -> float:
    """When the last depot closes. If one never does, a day after any route can have ended."""
    rules, m = arrays.rules, arrays.m
    meant = rules.latest[rules.latest <= _LATEST_MEANT]
    longest = rules.service_times.sum() + minutes[:, m:].max(axis=0).sum()
    ample = math.ceil(max(rules.earliest.max(), meant.max(initial=0)) + longest + DAY)
    return float(min(ample, rules.latest[:m].max()))
