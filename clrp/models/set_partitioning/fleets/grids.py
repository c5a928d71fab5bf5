"""A fleet's routes under one limit only: the surrogate resource, or the clock."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.models.set_partitioning.fleets.fronts import Surrogate
from clrp.models.set_partitioning.fleets.grid_paths import LevelGrid
from clrp.models.set_partitioning.fleets.resources import Resources

_LEVELS = 120, 170, 240, 340, 480  # of the clock, of which the fewest that will do are taken
_MOST_DRIFT = 0.015  # of the day: the windows close this much later on the grid, at most
_FEWEST_STEPS = 8  # of a usual stop, so that rounding down loses little of it


class TimeGrid(NamedTuple):
    """A path that has been out for t minutes is at level `ticks` × t + `drift`, at most."""

    ticks: float
    drift: float


def surrogate_grid(resources: Resources, surrogate: Surrogate) -> LevelGrid:
    ways = np.minimum([resources.minutes.least_back, resources.travel.least_back], 1e200)
    due = surrogate.room - np.array([surrogate.a_minute, surrogate.a_travel]) @ ways
    due = due.clip(0).astype(np.int64)
    return LevelGrid(
        surrogate.stops, surrogate.a_minute, surrogate.a_travel, np.zeros_like(due), due
    )


def choose_time_grid(resources: Resources, shortest: Floats) -> TimeGrid | None:
    """None if many stops take next to no time. Each takes one step, so the grid runs ahead."""
    least = resources.service + shortest
    day = min(resources.closes, (resources.latest + resources.service).max()) - resources.opens
    for levels in _LEVELS if 0 < resources.closes - resources.opens < 3 * day else ():
        steps = least * levels / day
        drift = float(np.maximum(1 - steps, 0).sum())
        is_fine = steps.mean() > _FEWEST_STEPS or levels == _LEVELS[-1]
        if is_fine and drift <= _MOST_DRIFT * levels:
            return TimeGrid(levels / day, drift + 1e-6)
    return None


def clock_grid(resources: Resources, time_grid: TimeGrid) -> LevelGrid:
    service, opens = resources.service, resources.opens
    last = np.minimum(resources.latest + service, resources.closes - resources.minutes.least_back)
    ready = ((resources.earliest + service - opens) * time_grid.ticks).clip(0, 1e6)
    due = ((last - opens) * time_grid.ticks + time_grid.drift).clip(0)
    return LevelGrid(
        service * time_grid.ticks,
        time_grid.ticks,
        0.0,
        ready.astype(np.int64),
        due.astype(np.int64),
    )
