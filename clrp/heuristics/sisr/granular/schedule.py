"""How an annealing cools, and how its capacities stiffen."""

import math
from typing import NamedTuple

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.heuristics.sisr.granular.draft import Draft

# Temperatures are in typical legs. The hot one melts the outlines of long routes, which a run too
# short to rebuild them should not do. A colder end polishes more, but leaves less time for that.
_HOT, _COLD = 2.0, 0.025
_MELTING_LENGTH = 80  # iterations a customer, from which a run starts fully hot
# An elasticity is the overload that costs one temperature. A wide one lets routes pass load along,
# but what still depends on it when the plan is cold must be repaired at a loss.
_WIDEST_IN_DEMANDS, _WIDEST_IN_VEHICLES = 3.0, 0.12
_STAGES = (0.0, 0.55, 0.88, 0.96)  # shares of the run, at which it is the widest and then these:
_IN_GRAINS = (0.4, 0.08, 2e-4)
_FINEST_GRAIN = 0.04  # of the mean demand: a finer one fits tight loads sooner, but moves less load
_PRICE_STEP = 6.0  # temperatures for a mean demand: longer steps learn faster, but overshoot


class Cooling(NamedTuple):
    first_temperature: float
    last_temperature: float
    elasticities: tuple[float, ...]  # at each of the stages
    mean_demand: float

    def at(self, progress: float) -> tuple[float, float, float]:
        """The temperature, the stiffness of capacities, and the longest step of their prices."""
        cooling = self.last_temperature / self.first_temperature
        temperature = self.first_temperature * cooling**progress
        elasticity = math.exp(np.interp(progress, _STAGES, np.log(self.elasticities)))
        price_step = _PRICE_STEP * temperature / self.mean_demand
        return temperature, temperature / elasticity**2, price_step


def for_improving(draft: Draft, spacing: float, iterations: float) -> Cooling:
    arrays, leg = draft.arrays, _typical_leg(draft, spacing)
    mean, share = arrays.demands.mean() or 1.0, min(1.0, iterations / (_MELTING_LENGTH * arrays.n))
    vehicle = arrays.vehicle_capacities[draft.depots].max() or 1.0
    if draft.rules:  # another limit may end the routes before they are full
        vehicle = min(vehicle, mean * arrays.n / len(draft.totals.starts))
    widest = share * min(_WIDEST_IN_DEMANDS * mean, _WIDEST_IN_VEHICLES * vehicle)
    later = [grains * _grain(arrays) for grains in _IN_GRAINS]
    elasticities = max(widest, later[0]), *later
    return Cooling(leg * max(share * _HOT, _COLD), leg * _COLD, elasticities, mean)


def for_mending(draft: Draft, spacing: float, attempt: int) -> Cooling:
    """Each attempt is warmer. Every other one is elastic, and the rest are rigid throughout."""
    arrays, leg = draft.arrays, _typical_leg(draft, spacing)
    mean, grain = arrays.demands.mean() or 1.0, _grain(arrays)
    rigid = _IN_GRAINS[-1] * min(grain, draft.violation)
    earlier = (mean, _IN_GRAINS[0] * grain, _IN_GRAINS[1] * grain) if attempt % 2 else (rigid,) * 3
    return Cooling(leg * min(0.1 * (1 + attempt), _HOT), leg * _COLD, (*earlier, rigid), mean)


def _typical_leg(draft: Draft, spacing: float) -> float:
    """The spacing of the customers, unless they crowd at a few places that lie far apart."""
    return float(max(spacing, draft.travel.sum() / len(draft.tour) / 5)) or 1.0


def _grain(arrays: Arrays) -> float:
    """The least difference between two demands, and so about the least overload there can be."""
    steps = np.diff(np.unique(np.append(arrays.demands, 0)))
    return float(max(steps.min(), _FINEST_GRAIN * arrays.demands.mean())) if steps.size else 1.0
