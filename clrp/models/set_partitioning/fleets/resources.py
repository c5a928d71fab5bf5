"""What a path uses up under the operating rules, and when two paths join into a route.

Time takes three figures (Tilk and Irnich 2017), since a vehicle may leave late to wait less. Each
figure only rises with those before it, so a path with less of each can go wherever another can.
Every limit is generous: no route that the checker accepts is refused.
"""

from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.compiling import kernel, kernel_step

# The columns of a path's figures. CLOCK is the earliest end of its last service, DURATION the
# least time since it left, and LEAD minus the latest time at which it can have left.
COST, SURROGATE, SIZE, CLOCK, DURATION, LEAD, TRAVEL, LOADS = range(8)


class Legs(NamedTuple):
    """Minutes or travel, for one depot."""

    leave: Floats
    links: Floats
    back: Floats
    least_back: Floats  # by way of any customers, as a detour may be quicker


class Resources(NamedTuple):
    """The limits on the routes of one fleet."""

    minutes: Legs
    travel: Legs
    service: Floats
    earliest: Floats
    latest: Floats
    loads: Floats  # customer × kind
    capacities: Floats
    opens: float
    closes: float
    longest: float  # duration, which is at most the depot's hours
    furthest: float


def mirrored(resources: Resources, minutes: Legs, travel: Legs) -> Resources:
    """The same routes driven backwards on a clock that runs backwards, given the reversed legs."""
    return resources._replace(
        minutes=minutes,
        travel=travel,
        earliest=-resources.latest - resources.service,
        latest=-resources.earliest - resources.service,
        opens=-resources.closes,
        closes=-resources.opens,
    )


@kernel_step
def start(resources: Resources, path: Floats) -> None:
    """To leave later than a whole shift before closing gains nothing."""
    for column in range(len(path)):
        path[column] = 0.0
    path[CLOCK], path[LEAD] = resources.opens, resources.longest - resources.closes


@kernel_step
def extend(
    resources: Resources, old: Floats, minutes: float, travel: float, b: int, new: Floats
) -> bool:
    """Fill in the figures after a leg to customer b. Return whether they may still make a route."""
    arrival, driven = old[CLOCK] + minutes, old[DURATION] + minutes
    if arrival > resources.latest[b]:
        return False
    earliest, service = resources.earliest[b], resources.service[b]
    new[CLOCK] = max(arrival, earliest) + service
    new[DURATION] = max(driven, old[LEAD] + earliest) + service
    new[LEAD] = max(old[LEAD], driven - resources.latest[b])
    new[TRAVEL] = old[TRAVEL] + travel if resources.furthest < np.inf else 0.0
    for kind in range(len(resources.capacities)):
        new[LOADS + kind] = old[LOADS + kind] + resources.loads[b, kind]
        if new[LOADS + kind] > resources.capacities[kind]:
            return False
    return _returns(resources, new, resources.minutes.least_back[b], resources.travel.least_back[b])


@kernel_step
def ends_at(resources: Resources, path: Floats, a: int) -> bool:
    return _returns(resources, path, resources.minutes.back[a], resources.travel.back[a])


@kernel_step
def _returns(resources: Resources, path: Floats, minutes: float, travel: float) -> bool:
    return bool(
        (path[CLOCK] + minutes <= resources.closes)
        & (path[DURATION] + minutes <= resources.longest)
        & (path[TRAVEL] + travel <= resources.furthest)
    )


@kernel_step
def joins(resources: Resources, head: Floats, minutes: float, travel: float, tail: Floats) -> bool:
    """Whether a path, a leg and a mirrored path keep the rules together."""
    rounding = 1e-14 * (abs(head[LEAD]) + abs(tail[LEAD]))  # as two starts may meet the limit
    if (
        (head[CLOCK] + minutes + tail[CLOCK] > 0)
        | (head[DURATION] + minutes + tail[DURATION] > resources.longest)
        | (head[LEAD] + tail[LEAD] > resources.longest + rounding)
        | (head[TRAVEL] + travel + tail[TRAVEL] > resources.furthest)
    ):
        return False
    for kind in range(len(resources.capacities)):
        if head[LOADS + kind] + tail[LOADS + kind] > resources.capacities[kind]:
            return False
    return True


@kernel
def drive(resources: Resources, stops: Any) -> tuple[Bools, Floats]:
    """Whether each padded row of stops keeps the rules, and its figures on its return."""
    minutes, travel = resources.minutes, resources.travel
    fits = np.zeros(len(stops), np.bool_)
    paths = np.empty((len(stops), LOADS + len(resources.capacities)))
    for row in range(len(stops)):
        path, a = paths[row], -1
        start(resources, path)
        for b in stops[row]:
            if b < 0:
                fits[row] = ends_at(resources, path, a)
                path[DURATION] += minutes.back[a]
                path[TRAVEL] += travel.back[a]
                break
            leg = minutes.leave[b] if a < 0 else minutes.links[a, b]
            length = travel.leave[b] if a < 0 else travel.links[a, b]
            if not extend(resources, path, leg, length, b, path):
                break
            a = b
    return fits, paths
