"""Where walks start: at each depot, or at groups of depots where there are too many to price."""

import math
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints, batches
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.neighbours import nearest
from clrp.models.bounds.depot_choice import Choice
from clrp.models.lagrangian.fleet_rows import FleetRows, fleet_rows
from clrp.models.lagrangian.pricing.layout import Numbering
from clrp.models.lagrangian.pricing.load_grid import count_states
from clrp.models.lagrangian.pricing.pricer import FEW_LANES, LANES

_STATES_A_SECOND = 400_000  # of a group of lanes: one proof then takes about a third of the time
_MOST_STATES = 4_000_000  # of a group of lanes: 400 MB
_MOST_PAIRS = 3_000_000  # of a source and a customer: 400 MB
_FAR_SLOPE, _NEAR_REACH = 0.1, 1.0  # see `_flattened`: more is tighter, and slower to certify


class Sources(NamedTuple):
    """A relaxation of the depots. Each array has a row for each source."""

    choice: Choice
    constant: float  # what every plan pays for its depots beyond the sources' opening costs
    route_costs: Floats
    vehicle_capacities: Floats
    largest_orders: Floats
    fleet_rows: FleetRows
    legs: list[Floats]  # to each customer, and from it as well if costs are not symmetric
    nearest: Floats  # each customer's round trip from the plan's depots, with a route's fixed cost
    surcharges: Floats | None = None  # as in `Arrays`


def affordable_sources(arrays: Arrays, seconds: float) -> int:
    """How many sources can be priced in this time. Only a large instance has to merge depots."""
    states = count_states(arrays)
    count = LANES * int(min(seconds, 1e9) * _STATES_A_SECOND / states) * (states <= _MOST_STATES)
    count = max(FEW_LANES, min(count, _MOST_PAIRS // arrays.n))
    return min(count, arrays.m) if arrays.is_large else arrays.m


def each_depot(arrays: Arrays, layout: Numbering, planned: Ints) -> Sources:
    legs = _legs(arrays, layout, np.arange(arrays.m))
    nearest_trips = _nearest_trips(arrays, layout, planned)
    if arrays.is_large and arrays.m > LANES:
        legs = _flattened(arrays, legs, nearest_trips)
    vehicles = arrays.route_costs, arrays.vehicle_capacities, arrays.largest_orders
    sources = Sources(Choice.of(arrays), 0.0, *vehicles, fleet_rows(arrays), legs, nearest_trips)
    extra = arrays.surcharges
    return sources if extra is None else sources._replace(surcharges=extra[:, layout.order])


def merged_depots(
    arrays: Arrays, layout: Numbering, planned: Ints, count: int, budget: Budget
) -> Sources | None:
    """Groups of neighbouring depots, or None if time runs out.

    A group has the cheapest legs, the cheapest and largest vehicle, and the whole capacity of its
    depots, and opens for no more than they do. So every plan maps onto one that is no dearer.
    """
    choice = Choice.of(arrays)
    usable = np.flatnonzero(choice.may)
    places = nearest(arrays.instance, usable, layout.sites, 1)[:, 0]
    groups = np.array_split(usable[np.argsort(places)], min(count, len(usable)))
    legs = np.full((2 - layout.is_symmetric, len(groups), arrays.n), np.inf)
    for k, group in enumerate(groups):
        for part in batches(len(group), arrays.n):
            if budget.expired:
                return None
            legs[:, k] = np.minimum(legs[:, k], np.min(_legs(arrays, layout, group[part]), axis=1))

    def merged(reduction: np.ufunc, values: Floats | Bools) -> Floats:
        return np.array([reduction.reduce(values[group]) for group in groups])

    must, constant = merged(np.logical_or, choice.must).astype(bool), 0.0
    opening_costs = np.where(
        must,
        merged(np.add, choice.must * arrays.opening_costs),
        merged(np.minimum, arrays.opening_costs),
    )
    # With few groups, the depots that it takes to hold the demand say more than one in each.
    if (least := choice.refined().least(arrays.opening_costs)) > opening_costs.sum() / 2:
        constant, opening_costs = least if math.isfinite(least) else 0.0, 0 * opening_costs
    holds, may = merged(np.add, choice.holds), np.ones(len(groups), bool)
    is_coarse = len(groups) <= LANES  # then walks start from the nearest depot, open or not
    trips = (legs[0] + legs[-1]).min(axis=0) + arrays.route_costs.min()
    trips = trips if is_coarse else _nearest_trips(arrays, layout, planned)
    return Sources(
        choice._replace(must=must, may=may, opening_costs=opening_costs, holds=holds),
        constant,
        merged(np.minimum, arrays.route_costs),
        merged(np.maximum, arrays.vehicle_capacities),
        merged(np.maximum, arrays.largest_orders),
        FleetRows(*np.zeros((3, len(groups), 0))),
        list(legs) if is_coarse else _flattened(arrays, list(legs), trips),
        trips,
    )


def _legs(arrays: Arrays, layout: Numbering, depots: Ints) -> list[Floats]:
    out = arrays.between(depots[:, None], layout.sites)
    return [out] if layout.is_symmetric else [out, arrays.between(layout.sites, depots[:, None])]


def _nearest_trips(arrays: Arrays, layout: Numbering, planned: Ints) -> Floats:
    trips = np.full(arrays.n, np.inf)
    for part in batches(len(planned), arrays.n):
        legs, fixed = _legs(arrays, layout, planned[part]), arrays.route_costs[planned[part], None]
        trips = np.minimum(trips, (legs[0] + legs[-1] + fixed).min(axis=0))
    return trips


def _flattened(arrays: Arrays, legs: list[Floats], trips: Floats) -> list[Floats]:
    """Lower the legs that are far longer than their customer's usual one, which only relaxes.

    Such a customer is then reached straight from the depot. Otherwise every customer along the way
    would tie for the stop before it, and no search for that stop could be pruned.
    """
    if not np.isfinite(trips).all():
        return legs
    usual = (trips - arrays.route_costs.min()) / 2
    reach = usual + _NEAR_REACH * usual.mean()
    return [np.minimum(each, reach + _FAR_SLOPE * (each - reach)) for each in legs]
