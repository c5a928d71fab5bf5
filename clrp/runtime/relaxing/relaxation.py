"""The classic instance onto which every plan maps, route for route, at no greater cost.

Each of its depots stands for a group of fleets: those of one depot or, where there is no depot to
choose, a single fleet. It has the group's largest vehicle, in the scarcest kind of load. What a
route costs beyond that depot's route cost and the cheapest travel goes into `surcharges`:

- the depot's handling cost;
- a rate on the load, for the fixed costs of larger vehicles;
- a rate on load × round trip, for their dearer travel. A route is at least as long as the round
  trip to any of its customers, so the sum over a route is at most capacity × its length;
- infinity, where no fleet of the group can serve the customer.

Where a matrix is affordable, arcs that no route can drive are forbidden as well.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clrp.base.limits import MOST_SMALL_SITES
from clrp.base.numeric import Floats, Ints, sum_down
from clrp.compute.arrays import Arrays
from clrp.compute.loads import most_within
from clrp.compute.neighbours import is_straight, nearest
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.plan import Plan
from clrp.runtime.presolve import scaled_travel
from clrp.runtime.reach import Reach
from clrp.runtime.relaxing.loads import Load, loads_of, scarcest
from clrp.runtime.relaxing.rates import tariff

_MOST_SINGLE_FLEETS = 64  # each is priced like a depot, which takes time
_FILL = 0.95  # of a vehicle, in the estimates that choose a tariff
_SAMPLE = 500  # customers, for the same
_ERROR = 1e-12  # of rounding, as a share of a cost


@dataclass(frozen=True)
class RuleRelaxation:
    """A plan costs at least `constant`, plus `unit` times its image's cost with the surcharges."""

    arrays: Arrays
    least_charges: Floats  # of each customer, beyond the classic costs and the surcharges
    opening_cost: float  # that every plan pays, if the classic depots do not keep theirs
    unit: float
    groups: Ints  # the classic depot of each fleet
    keeps_depots: bool
    _ruled: Arrays

    @cached_property
    def constant(self) -> float:
        return sum_down(np.append(self.least_charges, self.opening_cost), _ERROR)

    def image(self, plan: Plan) -> Plan:
        routes = self._ruled.fleet_routes(plan)
        return self.arrays.plan((self.groups[k], stops) for k, stops in routes)

    def preimage(self, plan: Plan) -> Plan:
        """The same routes, each by the first fleet of its group. They may break a rule."""
        fleets = {group: k for k, group in reversed(list(enumerate(self.groups.tolist())))}
        return self._ruled.fleet_plan((fleets[g], stops) for g, stops in self.arrays.routes(plan))


def relax(arrays: Arrays, reach: Reach) -> RuleRelaxation | None:
    """None if some customer cannot be served. There must be a customer and a fleet."""
    rules, everyone = arrays.rules, np.arange(arrays.n)
    keeps_depots = not (reach.fits_tables and _has_only_fleets_to_choose(arrays))
    groups = rules.depots if keeps_depots else np.arange(len(rules.depots))
    homes = np.arange(arrays.m) if keeps_depots else rules.depots
    able = None
    if reach.fits_tables:
        able = np.zeros((len(homes), arrays.n), bool)
        np.logical_or.at(able, groups, reach.able)
        if not able.any(axis=0).all():
            return None
        trips = _round_trips(reach, homes[:, None], everyone)
    else:
        trips = _from_nearest_depot(arrays, reach)
    lengths, minutes = (np.where(True if able is None else able, each, np.inf) for each in trips)
    loads = loads_of(arrays, minutes.min(axis=0))
    load = scarcest(loads)

    cheapest = np.full(len(homes), rules.route_costs.max())
    np.minimum.at(cheapest, groups, rules.route_costs)
    fixed = tariff(rules.route_costs, cheapest, groups, loads, load.routes / _FILL + 0.5, 1.0)
    usual = _usual_trips(arrays, lengths)
    radial = float(load.amounts @ usual / (_FILL * load.limits.max() or 1.0))
    travel = _local_travel(arrays) + radial
    least_factor = np.full(len(homes), rules.cost_factors.min())
    by_distance = tariff(rules.cost_factors, least_factor, groups, loads, travel, usual)

    lengths = np.where(np.isinf(lengths), 0, lengths)
    rates = rules.handling_costs[homes], fixed.rates, by_distance.rates
    if able is None:
        handling, by_load, by_trip = _least_handling(arrays), *(r[groups].min() for r in rates[1:])
    else:
        handling, by_load, by_trip = (each[:, None] for each in rates)
    table = handling * arrays.demands + by_load * fixed.amounts
    table = table + by_trip * by_distance.amounts * lengths
    table = table if able is None else np.where(able, table, np.inf)
    least = table.min(axis=0)

    factor = float(by_distance.bases[0])
    unit = factor or 1.0
    depots = _depots(arrays, groups, homes, load, fixed.bases / unit, unit, keeps_depots)
    classic = Arrays(_instance(arrays, reach, depots, homes, load, is_free=not factor))
    if able is not None and (table > least).any():
        classic.surcharges = (table - least) / unit
    opening = 0.0 if keeps_depots else _least_opening(arrays)
    return RuleRelaxation(
        classic, least, opening, unit * (1 - _ERROR), groups, keeps_depots, arrays
    )


def _has_only_fleets_to_choose(arrays: Arrays) -> bool:
    """Then each fleet can be a depot of its own, and lose nothing by no longer sharing one."""
    homes = arrays.rules.depots
    usable = np.unique(homes)
    sites = len(homes) + arrays.n
    if not len(usable) < len(homes) <= _MOST_SINGLE_FLEETS:
        return False
    if sites > MOST_SMALL_SITES and not is_straight(arrays.instance):
        return False
    stores = np.array([depot.capacity for depot in arrays.instance.depots])
    is_free = (arrays.opening_costs == 0) | arrays.forced_open
    return len(usable) == 1 or bool(
        (is_free & (stores >= arrays.total_demand))[usable].all() and arrays.max_depots == arrays.m
    )


def _least_opening(arrays: Arrays) -> float:
    opened, usable = arrays.forced_open.copy(), np.unique(arrays.rules.depots)
    opened[usable] |= len(usable) == 1
    return float(arrays.opening_costs[opened].sum())


def _round_trips(reach: Reach, depots: Ints, customers: Ints) -> tuple[Floats, Floats]:
    """The least travel, and the least minutes of driving."""
    trip = reach.shortest(depots, customers)
    return trip.travel_out + trip.travel_back, reach.least_driving(depots, customers)


def _from_nearest_depot(arrays: Arrays, reach: Reach) -> tuple[Floats, Floats]:
    """One row that no depot's trips undercut, where a row for each would be too many."""
    everyone, nothing = np.arange(arrays.n), np.zeros((1, arrays.n))
    if not is_straight(arrays.instance) or arrays.instance.durations is not None:
        return nothing, nothing
    usable = np.unique(arrays.rules.depots)
    homes = usable[nearest(arrays.instance, arrays.m + everyone, usable, 1).T]
    return _round_trips(reach, homes, everyone)


def _least_handling(arrays: Arrays) -> Floats:
    """For each customer, of the depots that it may be served from."""
    instance, rules = arrays.instance, arrays.rules
    least = float(rules.handling_costs[rules.depots].min())
    rate = {str(depot.id): depot.handling_cost for depot in instance.depots}
    tied = (min(rate[str(i)] for i in c.depots) if c.depots else 0 for c in instance.customers)
    return np.maximum(least, np.fromiter(tied, float))


def _usual_trips(arrays: Arrays, lengths: Floats) -> Floats:
    """An estimate of each customer's round trip, given that not every depot will open."""
    opened = math.ceil(arrays.total_demand / (arrays.capacities.mean() or math.inf)) + 1
    rank = min(len(lengths) // opened, len(lengths) - 1) if arrays.opening_costs.any() else 0
    usual = np.partition(lengths, rank, axis=0)[rank]
    return np.where(np.isinf(usual), lengths.min(axis=0), usual)


def _local_travel(arrays: Arrays) -> float:
    """An estimate of the travel between neighbours."""
    sites = np.arange(arrays.m + arrays.n)
    sample = sites[arrays.m :: -(-arrays.n // _SAMPLE)]
    near = arrays.between(sample[:, None], nearest(arrays.instance, sample, sites, 3))
    return float(arrays.n * near.max(axis=1, where=np.isfinite(near), initial=0).mean())


def _depots(
    arrays: Arrays,
    groups: Ints,
    homes: Ints,
    load: Load,
    route_costs: Floats,
    unit: float,
    keeps_depots: bool,
) -> list[Depot]:
    given, counts = arrays.instance.depots, arrays.rules.counts
    holds = np.zeros(len(homes))
    np.maximum.at(holds, groups, load.limits)
    stores = np.array([given[i].capacity for i in homes])
    if not np.array_equal(load.amounts, arrays.demands):
        stores = most_within(load.amounts, arrays.demands, stores)
    stores = np.minimum(stores, np.bincount(groups, counts * load.limits, len(homes)))
    vehicles = np.minimum(np.bincount(groups, counts, len(homes)), arrays.max_vehicles[homes])
    return [
        Depot(
            g,
            x=given[i].x,
            y=given[i].y,
            capacity=stores[g],
            opening_cost=keeps_depots * given[i].opening_cost / unit,
            vehicle_capacity=holds[g],
            route_cost=route_costs[g],
            max_vehicles=vehicles[g],
            forced=given[i].forced if keeps_depots else "open",
        )
        for g, i in enumerate(homes.tolist())
    ]


def _instance(
    arrays: Arrays, reach: Reach, depots: list[Depot], homes: Ints, load: Load, *, is_free: bool
) -> Instance:
    """If travel `is_free`, it costs nothing; and otherwise what it does in the instance."""
    instance, m = arrays.instance, len(homes)
    keeps_depots = np.array_equal(homes, np.arange(arrays.m))
    travel = scaled_travel(instance, 0.0 if is_free else 1.0)
    sites = np.append(homes, arrays.m + np.arange(arrays.n))
    if len(sites) <= MOST_SMALL_SITES and not arrays.is_large and reach.fits_tables:
        costs = instance.costs[np.ix_(sites, sites)]
        travel = np.where(np.isinf(costs), np.inf, 0.0) if is_free else costs
        travel[m:, m:][~reach.links()] = np.inf
    elif isinstance(travel, np.ndarray) and not keeps_depots:
        travel = travel[np.ix_(sites, sites)]
    customers = [
        Customer(j, x=c.x, y=c.y, demand=amount)
        for j, (c, amount) in enumerate(zip(instance.customers, load.amounts.tolist(), strict=True))
    ]
    is_limited = keeps_depots and not all(depot.forced == "open" for depot in depots)
    most = instance.max_depots if is_limited else None
    return Instance(depots, customers, travel=travel, max_depots=most)
