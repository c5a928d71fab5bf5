"""Joined segments, against the checker's own timetable."""

from functools import reduce

import numpy as np
import pytest

import clrp
from clrp.compute.segments import joined, lateness, visit
from clrp.problem.timetables import timetable


def test_waiting_counts_in_the_duration_unless_a_later_start_avoids_it():
    first = joined(visit(0, 0, 100), 10, visit(5, 30, 40))
    assert first == (15, 0, 20, 30)
    assert joined(first, 10, visit(0, 70, 80)) == (40, 0, 30, 30)


def test_a_late_arrival_is_time_warp():
    duration, warp, _, _ = joined(visit(5, 30, 40), 10, visit(0, 0, 42))
    assert (duration, warp) == (15, 3)
    assert lateness(duration, warp, 11) == 7


@pytest.mark.parametrize("seed", range(40))
def test_any_order_of_joining_agrees_with_the_timetable(seed):
    rng = np.random.default_rng(seed)
    opens, minutes = np.sort(rng.integers(100, size=4)).tolist(), rng.integers(25, size=5).tolist()
    stops = [
        clrp.Customer(k, demand=1, service_time=5, earliest=at, latest=at + int(rng.integers(40)))
        for k, at in enumerate(opens)
    ]
    home, visits = visit(0, 0, 140), [visit(s.service_time, s.earliest, s.latest) for s in stops]
    forward = reduce(lambda a, b: joined(a, *b), zip(minutes, [*visits, home], strict=True), home)
    backward = home
    for drive, stop in zip(minutes[::-1], [*visits[::-1], home], strict=True):
        backward = joined(stop, drive, backward)
    assert forward == backward

    times = timetable(clrp.Depot("D", latest=140), stops, minutes)
    starts = zip(times.starts, stops, strict=True)
    is_late = times.returns > 140 or any(start > stop.latest for start, stop in starts)
    assert (forward[1] > 0) == is_late
    assert is_late or forward[0] == times.duration
