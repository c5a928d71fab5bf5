"""When a route leaves, serves each customer and returns. No solver shares this version."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from clrp.problem.sites import Customer, Depot


@dataclass(frozen=True)
class Timetable:
    """In minutes. A vehicle that is late serves at once, and stays late."""

    leaves: float
    arrives: tuple[float, ...]  # at each customer
    starts: tuple[float, ...]  # of service, after any waiting
    returns: float

    @property
    def duration(self) -> float:
        return self.returns - self.leaves


def timetable(depot: Depot, stops: Sequence[Customer], driving: Sequence[float]) -> Timetable:
    """The shortest shift, and of those the earliest. `driving` has the minutes of each leg.

    Leaving later saves waiting, until a window further on would be missed (Savelsbergh 1992).
    """
    first = _leaving_at(depot.earliest, stops, driving)
    waited, slack = 0.0, math.inf
    for stop, arrival, start in zip(stops, first.arrives, first.starts, strict=True):
        waited += start - arrival
        slack = min(slack, waited + max(0.0, stop.latest - start))
    delay = min(waited, slack)
    return _leaving_at(depot.earliest + delay, stops, driving) if delay > 0 else first


def _leaving_at(leaves: float, stops: Sequence[Customer], driving: Sequence[float]) -> Timetable:
    now, arrives, starts = leaves, [], []
    for stop, minutes in zip(stops, driving, strict=False):
        arrives.append(now + minutes)
        starts.append(max(arrives[-1], stop.earliest))
        now = starts[-1] + stop.service_time
    return Timetable(leaves, tuple(arrives), tuple(starts), now + driving[-1])
