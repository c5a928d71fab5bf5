"""The routes' timetables as bars on one axis of time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from clrp.accounts import Trip
from clrp.base.numeric import TIME_TOLERANCE
from clrp.base.times import DAY, clock
from clrp.problem.sites import Customer

_WIDTH = 1000  # of a bar's drawing
_MOST_STEPS = 8  # between ticks: more would overlap on a phone


class Visit(NamedTuple):
    node: int
    customer: Customer
    arrives: float
    starts: float

    @property
    def departs(self) -> float:
        return self.starts + self.customer.service_time

    @property
    def is_late(self) -> bool:
        return self.starts > self.customer.latest + TIME_TOLERANCE

    @property
    def window(self) -> str:
        opens, closes = self.customer.earliest, self.customer.latest
        if closes == math.inf:
            return f"from {clock(opens)}" if opens else ""
        return f"{clock(opens)}–{clock(closes)}" if opens else f"by {clock(closes)}"


def visits(trip: Trip) -> list[Visit]:
    if (times := trip.timetable) is None:
        return []
    return list(map(Visit, trip.nodes[1:-1], trip.stops, times.arrives, times.starts))


class Timeline:
    def __init__(self, trips: list[Trip]) -> None:
        times = [trip.timetable for trip in trips if trip.timetable]
        first, last = min(t.leaves for t in times), max(t.returns for t in times)
        for step in (5, 15, 30, 60, 120, 180, 240, 360, 720, DAY * math.ceil(last / DAY / 7 or 1)):
            self._start = step * math.floor(first / step)
            self.steps = max(1, math.ceil((last - self._start) / step))
            if self.steps <= _MOST_STEPS:
                break
        self._length = step * self.steps
        # Past the first day, the hours count on, as they do in the sheets.
        marks = (divmod(self._start + k * step, 60) for k in range(self.steps + 1))
        self.ticks = [f"{hours:02}:{minutes:02}" for hours, minutes in marks]

    def route_bars(self, trip: Trip) -> dict[str, str]:
        """A path for each kind of bar that the route has, in the order of drawing."""
        if (times := trip.timetable) is None:
            return {}
        return {"drive": self._bars([(times.leaves, times.returns)])} | self._stays(visits(trip))

    def visit_bars(self, visit: Visit) -> dict[str, str]:
        window = self._bars([(visit.customer.earliest, visit.customer.latest)])
        return ({"window": window} if visit.window else {}) | self._stays([visit])

    def _stays(self, stays: list[Visit]) -> dict[str, str]:
        bars = {
            "wait": self._bars((v.arrives, v.starts) for v in stays if v.starts > v.arrives),
            "serve": self._bars((v.starts, v.departs) for v in stays if not v.is_late),
            "late": self._bars((v.starts, v.departs) for v in stays if v.is_late),
        }
        return {kind: path for kind, path in bars.items() if path}

    def _bars(self, spans: Iterable[tuple[float, float]]) -> str:
        """Even a stop that takes no time leaves a mark."""
        ends = ([self._placed(minutes) for minutes in span] for span in spans)
        return "".join(f"M{left:g},5h{max(right - left, 2):.4g}" for left, right in ends)

    def _placed(self, minutes: float) -> float:
        return round(_WIDTH * min(max((minutes - self._start) / self._length, 0), 1), 1)


def timeline_of(trips: list[Trip]) -> Timeline | None:
    return Timeline(trips) if any(trip.timetable for trip in trips) else None
