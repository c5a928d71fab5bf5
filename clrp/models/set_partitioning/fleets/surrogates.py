"""Which of its limits a fleet's good routes run into, as the weights of one figure."""

from typing import Any

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.loads import generous_limit
from clrp.models.set_partitioning.fleets.fronts import Surrogate
from clrp.models.set_partitioning.fleets.resources import DURATION, LOADS, TRAVEL, drive
from clrp.models.set_partitioning.fleets.space import FleetSpace

_STEPS_A_STOP = 14  # a finer grid rounds less away from the walks, and is slower
_GRIDS = 30, 320  # the fewest and the most steps to a route
_LEARNING = 0.2  # the weight of the latest routes against all before


class Surrogates:
    """Any weights that add up to 1 are valid, since a route takes at most all of each limit."""

    def __init__(self, space: FleetSpace) -> None:
        self._limits, rules, m = space.limits, space.arrays.rules, space.arrays.m
        self.has_windows = bool(rules.earliest[m:].any() or np.isfinite(rules.latest[m:]).any())
        self._reached = ~space.impossible[space.served]
        durations = [r.longest if rules.is_timed else np.inf for r in space.limits.forwards]
        most = np.array(
            [
                [duration, r.furthest, *r.capacities]
                for duration, r in zip(durations, space.limits.forwards, strict=True)
            ]
        )
        self._scales = np.divide(1, most, out=np.zeros_like(most), where=most > 0)
        self._weights = (self._scales > 0).astype(float)
        self.is_fixed = False
        self._known: dict[int, Surrogate] = {}

    def of(self, k: int) -> Surrogate:
        if k not in self._known:
            self._known[k] = self._weighed(k)
        return self._known[k]

    def learn(self, k: int, stops: Any) -> None:
        if not self.is_fixed and len(stops) and np.count_nonzero(self._scales[k]) > 1:
            figures = drive(self._limits.forwards[k], stops)[1]
            shares = np.column_stack([figures[:, [DURATION, TRAVEL]], figures[:, LOADS:]])
            fullest = (shares * self._scales[k]).argmax(axis=1)
            latest = np.bincount(fullest, minlength=shares.shape[1]) / len(stops)
            self._weights[k] += _LEARNING * (latest - self._weights[k])
            self._known.pop(k, None)

    def _weighed(self, k: int) -> Surrogate:
        resources, reached = self._limits.forwards[k], self._reached[k]
        rates: Floats = self._scales[k] * self._weights[k] / (self._weights[k].sum() or 1)
        stops = resources.loads @ rates[2:] + resources.service * rates[0]
        least = stops + rates[:2] @ self._limits.shortest
        usual = least[reached].sum() / max(1, reached.sum())
        grid = float(np.clip(_STEPS_A_STOP / max(usual, 1e-9), *_GRIDS))
        raised = np.maximum(1 - grid * least, 0)
        room = generous_limit(grid + raised[reached].sum()) + 1e-6
        a_minute, a_travel = grid * rates[:2]
        least = np.clip(grid * least, 1, room + 1)
        return Surrogate(
            grid * stops + raised, float(a_minute), float(a_travel), float(room), least
        )
