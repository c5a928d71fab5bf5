"""Amounts that add up along a route, and that each fleet has a limit on."""

import math
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.loads import GENEROUS_LATENESS

_WORTH_A_CHANGE = 1.05  # times the routes that `demand` needs: depots' capacities blur in another


class Load(NamedTuple):
    amounts: Floats  # of each customer
    limits: Floats  # of each fleet, and no more than the total

    @property
    def routes(self) -> float:
        """How many of the largest vehicles it fills."""
        return float(self.amounts.sum() / (self.limits.max() or math.inf))


def loads_of(arrays: Arrays, round_trips: Floats) -> list[Load]:
    """`demand`, each further kind, and service time. `round_trips` are the least driving minutes.

    A route of at most T minutes, whose longest round trip is t, serves for at most T − t. So with
    T the longest shift, each service time may be stretched by T / (T − its own round trip).
    A round trip must not count the service at stops on its way, which is in the sum already.
    """
    rules = arrays.rules
    kinds = list(zip(rules.loads[arrays.m :].T, rules.capacities.T, strict=True))
    hours = (rules.latest - rules.earliest)[rules.depots]
    shifts = np.minimum(rules.max_durations, hours) + 10 * GENEROUS_LATENESS
    if math.isfinite(longest := shifts.max()) and (round_trips < longest).all():
        kinds.append((rules.service_times[arrays.m :] * longest / (longest - round_trips), shifts))
    return [Load(amounts, np.minimum(limits, math.fsum(amounts))) for amounts, limits in kinds]


def scarcest(loads: list[Load]) -> Load:
    """The one to stand for all, as the classic problem has only one."""
    other = max(loads, key=lambda load: load.routes)
    return other if other.routes > _WORTH_A_CHANGE * loads[0].routes else loads[0]
