"""Makes the arrays that the kernels read and edit."""

import math
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.loads import safe_limit
from clrp.compute.neighbours import is_straight, nearest_batches, points, ranked_neighbours
from clrp.heuristics.sisr.legs import MATRIX, Records, read_only, set_travel_rule
from clrp.heuristics.sisr.resources.network import FLEET, SITE, TERMS, Indices, Network
from clrp.heuristics.sisr.resources.penalties import KINDS, RULE
from clrp.heuristics.sisr.resources.state import DEPOT, LINK, ROUTE, STATUS, TimedPlan

_NEIGHBOURS = 64  # of a customer: more let a ruin reach further routes, but take longer to sort
_FLEET_NOISE = 0.2  # on the efficiency of a type: more varies the first plans, but for the worse
_NO_MATRIX = np.zeros((0, 0))


class Allowance(NamedTuple):
    """What a chain may use. Each array but the first has an entry for every depot or fleet."""

    depots: Ints
    limits: Floats  # on what each depot ships
    routes: Ints  # from each depot
    vehicles: Ints  # of each fleet
    pays_opening: bool = False  # if not, the depots count as open already


def build_network(arrays: Arrays) -> tuple[Network, float]:
    """The network, and the typical cost from a customer to a neighbour."""
    rules, m = arrays.rules, arrays.m
    neighbours, spacing = _neighbours(arrays)
    tags = np.random.default_rng(0).integers(2**40, size=m + arrays.n + len(rules.fleets))
    sites = np.zeros(m + arrays.n, SITE)
    sites["service"], sites["demand"] = rules.service_times, rules.loads[:, 0]
    sites["earliest"], sites["latest"] = rules.earliest, rules.latest
    sites["tag"] = tags[: len(sites)]
    tied = np.flatnonzero(~rules.allowed.all(axis=0))
    sites["tie"][m + tied] = 1 + np.arange(len(tied))
    barred = np.zeros((1 + len(tied), len(rules.fleets)), bool)
    barred[1:] = ~rules.allowed[:, tied].T

    fleets = np.zeros(len(rules.fleets), FLEET)
    fleets["route_cost"], fleets["factor"] = rules.route_costs, rules.cost_factors
    fleets["max_duration"], fleets["max_travel"] = rules.max_durations, safe_limit(rules.max_travel)
    fleets["depot"], fleets["tag"] = rules.depots, tags[len(sites) :]
    means = rules.loads[m:].mean(axis=0)
    per_load = 1 / np.where(means > 0, means, 1.0)

    terms, matrix, minutes = _terms(arrays, spacing), _NO_MATRIX, _NO_MATRIX
    terms["per_demand"] = per_load[0]
    if terms["rule"] == MATRIX:
        matrix = arrays.costs
    else:
        for axis, places in zip(
            "xyz", points(arrays.instance, np.arange(len(sites))).T, strict=False
        ):
            sites[axis] = places
    if rules.is_timed and rules.driving and rules.driving.table is not None:
        minutes = rules.driving.table
    network = Network(
        sites=sites,
        loads=rules.loads * per_load,
        fleets=fleets,
        capacities=safe_limit(rules.capacities) * per_load,
        first_fleets=np.searchsorted(rules.depots, np.arange(m + 1)),
        barred=barred,
        neighbours=neighbours,
        matrix=read_only(matrix),
        minutes=read_only(minutes),
        terms=terms,
    )
    return network, spacing


def without_upgrades(network: Network) -> Network:
    """A hot chain drifts towards large vehicles, as they are easy to take and hard to give up."""
    terms = network.terms.copy()
    terms["has_types"] = False
    return network._replace(terms=terms)


def by_efficiency(network: Network, generator: np.random.Generator) -> Network:
    """For a first plan: a new route takes the type that is cheapest for its size, and keeps it.

    By their true costs, routes would begin in the smallest vehicle and grow into the largest.
    """
    fleets, terms, n = network.fleets.copy(), network.terms.copy(), len(network.sites)
    holds = np.clip(network.capacities.min(axis=1), 1, n)
    weights = np.median(holds) / holds * generator.lognormal(0, _FLEET_NOISE, len(holds))
    fleets["route_cost"] *= weights
    fleets["factor"] *= weights
    terms["has_types"] = terms["least_route_cost"] = terms["least_factor"] = 0
    return network._replace(fleets=fleets, terms=terms)


def in_a_row(network: Network, customers: Ints) -> Ints:
    """Each is followed by its nearest that is left, or else by the first that is left.

    Inserted in this order, customers fill one route after another, and not all routes at random.
    """
    left, chain = set(customers.tolist()), []
    for seed in customers.tolist():
        customer = seed
        while customer in left:
            left.remove(customer)
            chain.append(customer)
            customer = next(filter(left.__contains__, network.neighbours[customer].tolist()), -1)
    return np.array(chain, np.int64)


def _neighbours(arrays: Arrays) -> tuple[Indices, float]:
    customers, count = arrays.m + np.arange(arrays.n), min(arrays.n, _NEIGHBOURS)
    neighbours, total, gaps = np.zeros((arrays.m + arrays.n, count), np.uint32), 0.0, 0
    for part, near in nearest_batches(arrays.instance, customers, customers, count):
        own, near = customers[part, None], customers[near]
        neighbours[own[:, 0]], costs = ranked_neighbours(
            own, near, arrays.between(own, near), count
        )
        nearest = costs[:, :5][np.isfinite(costs[:, :5])]
        total, gaps = total + nearest.sum(), gaps + len(nearest)
    return neighbours, total / max(1, gaps)


def _terms(arrays: Arrays, spacing: float) -> Records:
    rules, records = arrays.rules, np.zeros(1, TERMS)
    terms, straight = records[0], is_straight(arrays.instance)
    if arrays.is_large:
        set_travel_rule(terms, arrays)
    terms.ceiling = 3 * arrays.longest_arc + 1 if arrays.has_forbidden_arcs else math.inf
    terms.is_symmetric = straight or (
        not arrays.is_large and np.array_equal(arrays.costs, arrays.costs.T)
    )
    terms.is_timed, terms.has_shortcuts = rules.is_timed, not straight
    terms.has_windows = rules.earliest[arrays.m :].any() or (
        np.isfinite(rules.latest[arrays.m :]).any()
    )
    terms.has_types = len(np.unique(rules.depots)) < len(rules.depots)
    terms.least_route_cost, terms.least_factor = rules.route_costs.min(), rules.cost_factors.min()
    drive = 0.0
    if rules.is_timed and (driving := rules.driving):
        terms.minutes_per_cost, drive = driving.minutes_per_cost, driving.minutes_per_cost * spacing
        if (table := driving.table) is not None:
            terms.longest_drive = max(row.max(where=np.isfinite(row), initial=0) for row in table)
            terms.has_shortcuts, drive = True, terms.longest_drive / math.sqrt(len(table))
    terms.per_minute = 1 / (rules.service_times[arrays.m :].mean() + drive or 1.0)
    terms.per_travel = 1 / (spacing or 1.0)
    return records


def empty_plan(
    arrays: Arrays, allowance: Allowance, near_depots: Indices, centres: Ints
) -> TimedPlan:
    """A plan with no routes, for the customers that are its `centres`."""
    sites, slots = arrays.m + arrays.n, 2 * len(centres) + 3
    links = np.zeros((2, sites + slots), LINK)  # the second row is of the twins
    links["site"][:, :sites], links["toward"] = np.arange(sites), -1
    links["next"] = links["previous"] = np.arange(sites + slots)
    links["slot"][:, sites:] = np.arange(slots)

    depots, optional = np.zeros(arrays.m, DEPOT), ~arrays.forced_open * allowance.pays_opening
    depots["limit"], depots["handling"] = allowance.limits, arrays.rules.handling_costs
    depots["most"][allowance.depots] = allowance.routes[allowance.depots]
    depots["opening"], depots["place"] = arrays.opening_costs * optional, optional
    status = np.zeros(1, STATUS)
    status["places"] = arrays.max_depots - arrays.forced_open.sum()
    return TimedPlan(
        links=links.ravel(),
        segments=np.zeros((links.size, 8)),
        routes=np.zeros(2 * slots, ROUTE),
        cargo=np.zeros((2 * slots, arrays.rules.loads.shape[1])),
        slots=np.arange(1, slots, dtype=np.uint32),
        ranks=np.arange(-1, slots - 1).astype(np.uint32),
        depots=depots,
        spare=allowance.vehicles.astype(np.int64),
        rules=np.zeros(KINDS, RULE),
        touched=np.zeros(slots + 1, np.uint32),
        waiting=np.zeros(len(centres), np.uint32),
        keys=np.zeros(len(centres)),
        centres=centres.astype(np.uint32),
        usable=allowance.depots.astype(np.uint32),
        near_depots=near_depots,
        status=status,
    )
