"""First routes from chosen depots. They keep to the fleets, but may be overloaded."""

import heapq
from collections.abc import Callable

import numpy as np

from clrp.base.numeric import Floats, Ints, batches
from clrp.compute.additive import AdditiveRules
from clrp.compute.arrays import Arrays
from clrp.compute.evaluation import to_tour
from clrp.compute.loads import safe_limit
from clrp.compute.neighbours import nearest
from clrp.heuristics.location.depot_prices import price_depots, reserves
from clrp.heuristics.location.grouped import PricedSet
from clrp.heuristics.location.service import capped, customer_costs
from clrp.heuristics.sisr.granular.draft import Draft

_CHOICES = 24  # depots that a customer is priced at: more help only where most are full
_ROUNDS = 100  # of pricing full depots: more leave less overload to mend, but delay the first plan
_NEIGHBOURS = 12  # routes that one may join: more make each round slower, and need fewer rounds


def first_draft(arrays: Arrays, choice: PricedSet, rules: AdditiveRules | None = None) -> Draft:
    homes = _assign(arrays, choice)
    routes = [
        (i, stops)
        for i in np.unique(homes).tolist()
        for stops in _within_fleet(
            arrays, i, _savings(arrays, rules, i, np.flatnonzero(homes == i))
        )
    ]
    return Draft.of(arrays, to_tour(routes, arrays.m), choice.depots, rules)


def _assign(arrays: Arrays, choice: PricedSet) -> Ints:
    """Each customer's depot. Those with most to lose from their second choice go first."""
    depots, demands = choice.depots, arrays.demands
    costs, choices = _shortlists(arrays, choice)
    capacities, holds = arrays.capacities[depots], arrays.largest_orders[depots]
    # Spread the spare room, or some depots would be brimful and their neighbours idle.
    reserve = reserves(arrays, a_depot=1.0, a_vehicle=0.25)[depots]
    reserve *= np.clip((capacities.sum() - arrays.total_demand) / (reserve.sum() or 1.0), 0, 1)
    supply = capacities - reserve
    prices = price_depots(costs, choices, demands, supply, choice.prices, _ROUNDS)[1]
    costs += prices[choices] * demands[:, None]
    ranks = np.argsort(costs, axis=1, kind="stable")
    choices, best = np.take_along_axis(choices, ranks, 1), np.take_along_axis(costs, ranks, 1)
    regrets = (best[:, :2][:, -1] - best[:, 0]) / np.maximum(demands, 1e-9 * demands.max() or 1)
    choosy = demands > holds.min()
    room = safe_limit(np.minimum(supply + demands.mean(), capacities))
    homes = np.zeros(arrays.n, np.int64)
    for j in np.lexsort((-regrets, -demands * choosy)).tolist():
        demand = demands[j]
        k = next((k for k in choices[j] if demand <= room[k] and demand <= holds[k]), None)
        if k is None:
            k = np.where(demand <= holds, room, -np.inf).argmax()
        room[k] -= demand
        homes[j] = depots[k]
    return homes


def _shortlists(arrays: Arrays, choice: PricedSet) -> tuple[Floats, Ints]:
    shape = arrays.n, min(_CHOICES, len(choice.depots))
    costs, choices = np.zeros(shape), np.zeros(shape, np.int64)
    for part in batches(arrays.n, len(choice.depots)):
        demands = arrays.demands[part]
        service = customer_costs(arrays, choice.depots, np.arange(arrays.n)[part])
        priced = service + demands[:, None] * choice.prices
        choices[part] = np.sort(np.argpartition(priced, shape[1] - 1, axis=1)[:, : shape[1]])
        costs[part] = np.take_along_axis(service, choices[part], axis=1)
    return costs, choices


def _savings(
    arrays: Arrays, rules: AdditiveRules | None, depot: int, customers: Ints
) -> list[list[int]]:
    """Clarke and Wright's mergers, in rounds that each pair a route's end with nearby starts."""
    routes = [[j] for j in customers.tolist()]
    loads = arrays.demands[customers].tolist()
    holds = safe_limit(arrays.vehicle_capacities[depot])
    while True:
        count, lightest = len(routes), min(loads)
        roomy = np.flatnonzero(np.array(loads) + lightest <= holds)
        if len(roomy) < 2:
            return routes
        # `follower` links the routes of this round into chains, whose ends know each other.
        follower, other_end, led, left = [-1] * count, list(range(count)), [False] * count, count
        savings, tails, heads = _mergers(arrays, depot, routes, roomy)
        admits = rules and _within_limits(arrays, rules, depot, routes, tails, heads)
        for k, (saving, a, b) in enumerate(
            zip(savings.tolist(), tails.tolist(), heads.tolist(), strict=True)
        ):
            if saving <= 0 and left <= arrays.max_vehicles[depot]:
                break
            first, last = other_end[a], other_end[b]
            is_free = follower[a] < 0 and not led[b] and first != b
            if is_free and loads[first] + loads[b] <= holds and (not admits or admits(k, first, b)):
                follower[a], led[b], left = b, True, left - 1
                other_end[first], other_end[last] = last, first
                loads[first] += loads[b]
        if left == count:
            return routes
        firsts = [r for r in range(count) if not led[r]]
        for first in firsts:
            r = first
            while (r := follower[r]) >= 0:
                routes[first] += routes[r]
        routes, loads = [routes[r] for r in firsts], [loads[r] for r in firsts]


def _mergers(
    arrays: Arrays, depot: int, routes: list[list[int]], roomy: Ints
) -> tuple[Floats, Ints, Ints]:
    """What it saves to drive one route after another, best first."""
    starts, ends = arrays.m + np.array([(routes[r][0], routes[r][-1]) for r in roomy]).T
    home = np.array([depot])
    out, back = (capped(arrays.between(*arc), arrays) for arc in ((home, starts), (ends, home)))
    # Customers at one address share their nearest neighbours, so link those in a row as well.
    order, in_a_row = np.argsort(out, kind="stable"), np.zeros(len(roomy), np.int64)
    in_a_row[order] = np.roll(order, -1)
    near = np.column_stack([nearest(arrays.instance, ends, starts, _NEIGHBOURS), in_a_row])
    links = capped(arrays.between(ends[:, None], starts[near]), arrays)
    savings = (arrays.route_costs[depot] + back[:, None] + out[near] - links).ravel()
    best = np.argsort(-savings, kind="stable")
    return savings[best], roomy[best // near.shape[1]], roomy[near.ravel()[best]]


def _within_limits(
    arrays: Arrays,
    rules: AdditiveRules,
    depot: int,
    routes: list[list[int]],
    tails: Ints,
    heads: Ints,
) -> Callable[[int, int, int], bool]:
    """A test of merger k, of the chains that two routes lead. It records each one that passes."""
    totals = rules.totals(to_tour(((depot, stops) for stops in routes), arrays.m))
    starts, ends = arrays.m + np.array([(stops[0], stops[-1]) for stops in routes]).T
    starts, ends, home = starts[heads], ends[tails], np.array([depot])
    changes = rules.along(ends, starts) - rules.along(ends, home) - rules.along(home, starts)

    def admits(k: int, first: int, second: int) -> bool:
        merged = totals[first] + totals[second] + changes[k]
        if fits := bool((merged <= rules.most[depot]).all()):
            totals[first] = merged
        return fits

    return admits


def _within_fleet(arrays: Arrays, depot: int, routes: list[list[int]]) -> list[list[int]]:
    """Deal the customers of the lightest routes to the others, each to the emptiest."""
    fleet, demands = arrays.max_vehicles[depot], arrays.demands
    if len(routes) <= fleet:
        return routes
    routes = sorted(routes, key=lambda stops: -demands[stops].sum())
    loads = sorted((demands[stops].sum(), r) for r, stops in enumerate(routes[:fleet]))
    for j in sorted((j for stops in routes[fleet:] for j in stops), key=lambda j: -demands[j]):
        load, r = loads[0]
        routes[r].append(j)
        heapq.heapreplace(loads, (load + demands[j], r))
    return routes[:fleet]
