"""Driving times, and the trips that they leave out or forbid."""

from dataclasses import dataclass, replace

import numpy as np

from clrp.base.numeric import Floats
from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.distances.entries import first_trip
from clrp.formats.distances.plausibility import doubt_minutes
from clrp.formats.tables.settings import Settings
from clrp.formats.titles.units import conversion
from clrp.problem.instance import Instance, travel_scale_of
from clrp.problem.roads import Roads
from clrp.problem.travel import GreatCircle


@dataclass(frozen=True)
class Minutes:
    place: str
    table: Floats  # with NaN for its gaps
    may_be_other: bool = False  # nothing says that its figures are minutes


def with_minutes(
    instance: Instance, given: Minutes, settings: Settings, account: InputAccount
) -> Instance:
    """The instance with these driving times. A trip that takes for ever becomes forbidden."""
    costs, depots, sites, place = instance.costs, len(instance.depots), instance.sites, given.place
    scale, remedy = travel_scale_of(instance), settings.word("missing_trips")
    is_driven = np.isfinite(costs)
    minutes = np.where(np.isnan(given.table) & (costs == costs.T), given.table.T, given.table)
    if given.may_be_other and scale and (unit := instance.units.distance):
        doubt_minutes(place, minutes, costs / scale * (conversion(unit, "km") or 0), account)
    elif given.may_be_other and instance.geographic and all(s.x is not None for s in sites):
        doubt_minutes(place, minutes, replace(instance, travel=GreatCircle()).costs, account)
    is_trip = is_driven.copy()
    is_trip[:depots, :depots] = False  # no route drives these, so their gaps go unmentioned
    missing = np.isnan(minutes) & is_trip & (costs > 0)
    barred = (np.isinf(minutes) & is_trip) | (missing & (remedy == "forbid"))
    gaps = ~np.isfinite(minutes) & is_driven & ~barred
    known = np.isfinite(minutes) & is_driven & (costs > 0)
    if instance.speed and scale:
        pace, how = 60 / (instance.speed * scale), "follow from the speed"
    else:
        pace = float(np.median(minutes[known] / costs[known])) if known.any() else 0.0
        how = "are at the usual pace of the others"
    minutes[gaps] = pace * costs[gaps]
    minutes[np.isnan(minutes)] = np.inf
    if missing.any():
        example = first_trip(missing, sites)
        lack = f"has no driving time for {missing.sum():,} trip(s), such as {example}"
        if not (remedy or instance.speed):
            offer = "--missing-trips estimate or --missing-trips forbid, or a --speed for them"
            account.faults.add(f"{place}: {lack}; give {offer}")
        account.assume(f"{place} {lack}, so those {'are forbidden' if remedy == 'forbid' else how}")
    if not barred.any():
        return replace(instance, durations=minutes)
    if isinstance(instance.travel, Roads):
        raise InputError(f"{place}: forbids the trip {first_trip(barred, sites)}, which has a road")
    travel = np.where(barred, np.inf, costs)
    return replace(instance, travel=travel, travel_scale=scale or None, durations=minutes)
