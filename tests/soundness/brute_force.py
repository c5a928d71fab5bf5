"""The best plan for each set of depots, from every order of every route.

It has its own version of each rule, so that it tests the checker as well as the models.
"""

import math
from functools import reduce
from itertools import combinations, pairwise
from typing import NamedTuple

import clrp
from clrp.problem.instance import driving_of, travel_scale_of
from clrp.problem.rules import allows, fleets_at

ROOM, GRACE = 1 + 1e-10, 1e-7  # the tolerances of the manual


class Best(NamedTuple):
    cost: float
    routes: tuple = ()

    def joined(self, other):
        return Best(self.cost + other.cost, self.routes + other.routes)


def shortest_shift(depot, stops, minutes):
    """From leaving to returning, or None if no departure is on time. `minutes` are by leg."""
    busy, ready, last_departure = 0.0, depot.earliest, math.inf
    for stop, leg in zip(stops, minutes, strict=False):
        busy, ready = busy + leg, max(ready + leg, stop.earliest)
        if ready > stop.latest + GRACE:
            return None
        last_departure = min(last_departure, stop.latest - busy)
        busy, ready = busy + stop.service_time, ready + stop.service_time
    if ready + minutes[-1] > depot.latest + GRACE:
        return None
    return max(busy, ready - max(last_departure, depot.earliest)) + minutes[-1]


def feasible_routes(instance):
    """Every route that keeps the rules by itself, with its cost apart from opening."""
    m, customers, costs = len(instance.depots), instance.customers, instance.costs.tolist()
    driving = driving_of(instance)
    minutes = driving.matrix().tolist() if driving else None
    scale = travel_scale_of(instance) or 1.0

    def extend(i, depot, fleet, order):
        stops = [customers[j] for j in order]
        load = sum(stop.demand for stop in stops)
        if load > min(fleet.capacity, depot.capacity) * ROOM or any(
            sum((stop.demands or {}).get(kind, 0) for stop in stops) > most * ROOM
            for kind, most in fleet.capacities.items()
        ):
            return
        arcs = list(pairwise([i, *(m + j for j in order), i]))
        travel = sum(costs[a][b] for a, b in arcs)
        if order and travel < math.inf and travel / scale <= fleet.max_distance * ROOM:
            shift = shortest_shift(depot, stops, [minutes[a][b] for a, b in arcs]) if minutes else 0
            if shift is not None and shift <= fleet.max_duration + GRACE:
                cost = fleet.route_cost + fleet.cost_factor * travel + depot.handling_cost * load
                yield clrp.Route(depot.id, [stop.id for stop in stops], fleet.vehicle), cost
        for j, each in enumerate(customers):
            is_free = allows(each.depots, depot.id) and allows(each.vehicles, fleet.vehicle)
            if is_free and j not in order:
                yield from extend(i, depot, fleet, [*order, j])

    for i, depot in enumerate(instance.depots):
        for fleet in fleets_at(instance, depot):
            if depot.forced != "closed" and 0 not in (depot.max_vehicles, fleet.count):
                yield from extend(i, depot, fleet, [])


def best_by_depots(instance, routes=None):
    """For each set of depot ids that some plan opens, the cheapest such plan."""
    routes = list(feasible_routes(instance)) if routes is None else routes
    everyone = 2 ** len(instance.customers) - 1
    served = {depot.id: _served_from(instance, depot, routes) for depot in instance.depots}
    forced = {depot.id for depot in instance.depots if depot.forced == "open"}
    found = {}
    most = len(served) if instance.max_depots is None else instance.max_depots
    for opened in (each for size in range(most + 1) for each in combinations(served, size)):
        best = reduce(_together, map(served.get, opened), {(0, 0): Best(0.0)})
        if forced.issubset(opened) and (everyone, 0) in best:
            found[frozenset(opened)] = best[everyone, 0]
    return found


def ruled_brute_force(instance):
    """The optimal cost, or None if there is no plan. Only for about six customers."""
    return min((best.cost for best in best_by_depots(instance).values()), default=None)


def _served_from(instance, depot, routes):
    """The best way for an open depot to serve each set of customers."""
    bits = {customer.id: 2**j for j, customer in enumerate(instance.customers)}
    n, plans = len(bits), {(0, 0): Best(depot.opening_cost)}
    for fleet in fleets_at(instance, depot):
        choices = {(0, 0): Best(0.0)}
        for route, cost in routes:
            if (route.depot, route.vehicle) == (depot.id, fleet.vehicle):
                _keep(choices, (sum(map(bits.get, route.customers)), 1), Best(cost, (route,)))
        for _ in range(n if fleet.count is None else min(n, fleet.count)):
            plans = _together(plans, choices)
    served = {}
    for (group, count), best in plans.items():
        load = sum(c.demand for c in instance.customers if bits[c.id] & group)
        fits = load <= depot.capacity * ROOM and count <= (depot.max_vehicles or n)
        if fits and (group or depot.forced == "open"):
            _keep(served, (group, 0), best)
    return served


def _together(some, others):
    """Keys are a set of customers, as bits, and a number of routes."""
    joined = {}
    for (group, count), one in some.items():
        for (more, further), other in others.items():
            if not group & more:
                _keep(joined, (group | more, count + further), one.joined(other))
    return joined


def _keep(table, key, new):
    if key not in table or new.cost < table[key].cost:
        table[key] = new
