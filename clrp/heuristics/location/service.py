"""What it costs to serve customers from depots, by an estimate that needs no routes."""

import math

import numpy as np

from clrp.base.numeric import Floats, Ints, batches
from clrp.compute.arrays import Arrays
from clrp.compute.loads import GENEROUS_LATENESS, generous_limit
from clrp.compute.neighbours import nearest

# A stop's detour, as a share of the round trip to it. It sets how fast stops use up a shift or a
# range: a higher share favours nearer depots.
_DETOUR = 0.02
_WIDTH = 3.0  # of a route's area, in radii of a disc of its stops: more favours fewer depots
_SERVING = 0.5  # of a shift, where that ends a route: more makes its area wider
_SAMPLED_STOPS = 12  # of a route, to measure that disc: more measure it better, but slowly


def capped(costs: Floats, arrays: Arrays) -> Floats:
    """With forbidden arcs dear, but not so dear that the others drown in a sum."""
    if not arrays.has_forbidden_arcs:
        return costs
    return np.minimum(costs, 100 * arrays.longest_arc or 1.0)


def customer_costs(
    arrays: Arrays, depots: Ints, customers: Ints, widths: Floats | None = None
) -> Floats:
    """Customer × depot: what each costs to serve, under the operating rules if there are any."""
    if not arrays.has_rules:
        return service_costs(arrays, depots, customers, arrays.demands[customers], widths)
    widths = np.zeros(len(customers)) if widths is None else widths
    fleets = np.flatnonzero(np.isin(arrays.rules.depots, depots))
    homes, starts = np.unique(arrays.rules.depots[fleets], return_index=True)
    costs = np.empty((len(customers), len(depots)))
    has_fleet = np.isin(depots, homes)
    for part in batches(len(customers), len(fleets) + len(depots)):
        costs[part] = _unreachable(arrays, _round_trips(arrays, depots, customers[part]))
        if homes.size:
            by_fleet = _fleet_costs(arrays, fleets, customers[part], widths[part])
            least = np.minimum.reduceat(by_fleet, starts, 1)
            own = least[:, np.searchsorted(homes, depots[has_fleet])]
            costs[part, has_fleet] = np.minimum(own, costs[part, has_fleet])
    return costs


def service_costs(
    arrays: Arrays, depots: Ints, customers: Ints, demands: Floats, widths: Floats | None = None
) -> Floats:
    """Customer × depot: the share of a direct round trip that these demands take.

    A route crosses its own area anyway, so with the `widths` of those areas, a depot within one
    gains little by being nearer still.
    """
    trips, holds = _round_trips(arrays, depots, customers), arrays.vehicle_capacities[depots]
    if widths is not None:
        trips = np.hypot(trips, widths[:, None])
    shares = demands[:, None] / np.where(holds > 0, holds, arrays.total_demand or 1.0)
    return (trips + arrays.route_costs[depots]) * np.maximum(shares, 1 / arrays.n)


def route_widths(arrays: Arrays, customers: Ints, generator: np.random.Generator) -> Floats:
    """At each of these customers, the width of the area that fills a vehicle or a shift."""
    stops = arrays.n * min(1.0, arrays.largest_load / (arrays.total_demand or math.inf))
    if arrays.has_rules and (service := arrays.rules.service_times.sum() / arrays.n):
        stops = min(stops, _SERVING * arrays.rules.max_durations.max(initial=0) / service)
    share = min(1.0, _SAMPLED_STOPS / max(1.0, stops))
    sample = arrays.m + generator.choice(arrays.n, math.ceil(share * arrays.n), replace=False)
    nodes = arrays.m + customers
    near = nearest(arrays.instance, nodes, sample, max(1, round(share * stops)))
    radii = capped(arrays.between(nodes[:, None], sample[near]), arrays).max(axis=1)
    return _WIDTH * radii


def _round_trips(arrays: Arrays, depots: Ints, customers: Ints) -> Floats:
    nodes = arrays.m + customers[:, None]
    return capped(arrays.between(depots, nodes) + arrays.between(nodes, depots), arrays)


def _unreachable(arrays: Arrays, trips: Floats) -> Floats:
    """More than it costs to open another depot. It is finite, as a detour may yet get there."""
    rules = arrays.rules
    route = rules.route_costs.max(initial=0) + rules.cost_factors.max(initial=1) * trips
    handling = rules.handling_costs.max() * arrays.demands.max()
    return 2 * (arrays.opening_costs.max() + route + handling) + 1


def _fleet_costs(arrays: Arrays, fleets: Ints, customers: Ints, widths: Floats) -> Floats:
    """Customer × fleet: it pays for the largest share that it takes of any of the fleet's limits.

    The cost is infinite where a direct trip would break a rule.
    """
    rules, nodes = arrays.rules, arrays.m + customers[:, None]
    depots = rules.depots[fleets]
    trips = _round_trips(arrays, depots, customers)
    is_able = rules.allowed[np.ix_(fleets, customers)].T
    uses = [(rules.loads[nodes, k], held) for k, held in enumerate(rules.capacities[fleets].T)]
    uses.append((_DETOUR * trips, rules.max_travel[fleets] - (1 - _DETOUR) * trips))
    if rules.is_timed and rules.driving:
        there, back = rules.driving.between(depots, nodes), rules.driving.between(nodes, depots)
        start = np.maximum(rules.earliest[depots] + there, rules.earliest[nodes])
        drive = np.where(np.isfinite(there + back), there + back, 0)
        returns = start + rules.service_times[nodes] + back
        is_able &= start <= rules.latest[nodes] + GENEROUS_LATENESS
        is_able &= returns <= rules.latest[depots] + GENEROUS_LATENESS
        shift = np.minimum(rules.max_durations[fleets], (rules.latest - rules.earliest)[depots])
        uses.append((rules.service_times[nodes] + _DETOUR * drive, shift - (1 - _DETOUR) * drive))
    shares = np.full(trips.shape, 1 / arrays.n)
    for used, room in uses:
        is_able &= used <= generous_limit(room)
        shares = np.maximum(shares, used / np.where(room > 0, room, np.inf))
    routing = rules.route_costs[fleets] + rules.cost_factors[fleets] * np.hypot(
        trips, widths[:, None]
    )
    handling = rules.handling_costs[depots] * arrays.demands[customers, None]
    return np.where(is_able, routing * shares + handling, np.inf)
