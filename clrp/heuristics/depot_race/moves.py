"""Ruin and recreate (Christiaens and Vanden Berghe 2020), and moves of whole routes."""

import math

import numpy as np

from clrp.compiling import inlined_kernel, wide
from clrp.heuristics.depot_race.network import Network
from clrp.heuristics.depot_race.routing import Routing, free_slot, insert, refresh
from clrp.heuristics.randomness import RandomState, below, uniform

_BLINK_RATE = 0.01
_SPLIT_RATE = 0.5
_SPLIT_GROWTH = 0.8


@inlined_kernel
def remove_strings(
    network: Network,
    routing: Routing,
    centre: int,
    strings: int,
    longest: float,
    random: RandomState,
) -> None:
    """Take a string of customers out of each of the routes that pass nearest to `centre`."""
    stops, status = routing.stops, routing.status[0]
    for k in range(network.neighbours.shape[1]):
        customer = network.neighbours[centre, k]
        slot = wide(routing.slot_of[customer])
        if routing.routes[slot].touched:
            continue
        size = routing.routes[slot].size
        removed = min(size, 1 + int(uniform(random) * min(size, longest)))
        spared = 0  # customers in the middle of the string that stay
        if 1 < removed < size and uniform(random) < _SPLIT_RATE:
            spared = 1
            while removed + spared < size and uniform(random) < _SPLIT_GROWTH:
                spared += 1
        position = 1
        while stops[slot, position] != customer:
            position += 1
        span = removed + spared
        earliest, latest = max(1, position - span + 1), min(position, size - span + 1)
        first = earliest + below(random, latest - earliest + 1)
        gap = first + 1 + below(random, removed - 1)
        kept = first
        for p in range(first, size + 1):
            if p >= first + span or gap <= p < gap + spared:
                stops[slot, kept] = stops[slot, p]
                kept += 1
            else:
                routing.waiting[status.waiting] = stops[slot, p]
                status.waiting += 1
        refresh(network, routing, slot, kept - 1, wide(routing.routes[slot].depot))
        strings -= 1
        if not strings:
            return


@inlined_kernel
def order_waiting(network: Network, routing: Routing, random: RandomState) -> None:
    """Queue the customers at random, by demand, or by distance from a depot."""
    waiting, count = routing.waiting, routing.status[0].waiting
    for k in range(1, count):
        other = below(random, k + 1)
        waiting[k], waiting[other] = waiting[other], waiting[k]
    rule = below(random, 11)
    if rule < 4:
        return
    depot = routing.routes[routing.slot_of[waiting[0]]].depot
    keys = network.demands if rule < 8 else network.costs[depot]
    sign = 1.0 if rule < 10 else -1.0
    for k in range(1, count):
        customer, place = waiting[k], k
        while place and sign * keys[waiting[place - 1]] < sign * keys[customer]:
            waiting[place] = waiting[place - 1]
            place -= 1
        waiting[place] = customer


@inlined_kernel
def _added_overload(load: float, added: float, capacity: float) -> float:
    return min(added, max(0.0, load + added - capacity))


@inlined_kernel
def reinsert(network: Network, routing: Routing, new_route: bool, random: RandomState) -> None:
    """Put each waiting customer where it adds least, penalties included, but skip a few places.

    With `new_route`, the first starts a route, which rarely pays for a single customer.
    """
    status, stops, legs = routing.status[0], routing.stops, routing.legs
    for k in range(status.waiting):
        customer = wide(routing.waiting[k])
        demand = network.demands[customer]
        best, best_slot, best_after, best_depot = math.inf, -1, 0, 0
        for i in routing.open_depots:
            depot, use = network.depots[i], routing.use[i]
            use.price = status.depot_price * _added_overload(use.load, demand, depot.capacity)
            if use.routes < depot.max_vehicles:
                added = use.price + depot.route_cost
                added += network.costs_into[customer, i] + network.costs[customer, i]
                added += status.vehicle_price * max(0.0, demand - depot.vehicle_capacity)
                if added < best:
                    best, best_depot = added, i
        slots = 0 if new_route and k == 0 and best < math.inf else status.slots
        # The customer's old route comes first: a good place found early rules out full routes.
        slot = wide(routing.slot_of[customer])
        for _ in range(slots):
            route = routing.routes[slot]
            penalty = routing.use[route.depot].price
            penalty += status.vehicle_price * _added_overload(route.load, demand, route.capacity)
            if penalty < best and route.size:
                to_beat = best - penalty
                for p in range(route.size + 1):
                    added = network.costs_into[customer, np.uint32(stops[slot, p])] - legs[slot, p]
                    added += network.costs[customer, np.uint32(stops[slot, p + 1])]
                    if added < to_beat and (best == math.inf or uniform(random) > _BLINK_RATE):
                        to_beat, best, best_slot, best_after = added, added + penalty, slot, p
            slot = slot + 1 if slot + 1 < slots else 0
        if best_slot >= 0:
            insert(network, routing, customer, best_slot, best_after)
        else:
            slot = free_slot(routing)
            stops[slot, 1] = customer
            refresh(network, routing, slot, wide(1), best_depot)
    status.waiting = 0


@inlined_kernel
def _reverse(routing: Routing, slot: int, first: int, last: int) -> None:
    stops = routing.stops
    while first < last:
        stops[slot, first], stops[slot, last] = stops[slot, last], stops[slot, first]
        first, last = first + 1, last - 1


@inlined_kernel
def reroot(network: Network, routing: Routing, slot: int, avoid: int) -> None:
    """Join the route's ring of customers to the best depot but `avoid`, at the best place."""
    route, stops, status = routing.routes[slot], routing.stops, routing.status[0]
    size = wide(route.size)
    best, best_depot, best_last = math.inf, -1, 0
    for i in routing.open_depots:
        depot, use, is_home = network.depots[i], routing.use[i], i == route.depot
        if i == avoid or (use.routes >= depot.max_vehicles and not is_home):
            continue
        others = use.load - route.load if is_home else use.load
        fixed = depot.route_cost + status.vehicle_price * max(
            0, route.load - depot.vehicle_capacity
        )
        fixed += status.depot_price * _added_overload(others, route.load, depot.capacity)
        for p in range(size, 0, -1):
            last, first = stops[slot, p], stops[slot, p + 1 if p < size else 1]
            cut = routing.legs[slot, p] if p < size else network.costs[last, first]
            added = fixed + network.costs_into[i, last] + network.costs[i, first] - cut
            if added < best:
                best, best_depot, best_last = added, i, p
    if size and best_depot >= 0 and (best_depot != route.depot or best_last != size):
        one = wide(1)
        _reverse(routing, slot, one, best_last)
        _reverse(routing, slot, best_last + 1, size)
        _reverse(routing, slot, one, size)
        refresh(network, routing, slot, size, best_depot)


@inlined_kernel
def exchange_tails(network: Network, routing: Routing, one: int, other: int) -> None:
    """Rewire so that `other` follows `one`: by 2-opt within a route, or 2-opt* between two."""
    stops, spare = routing.stops, routing.waiting
    a, b = wide(routing.slot_of[one]), wide(routing.slot_of[other])
    size_a, size_b = wide(routing.routes[a].size), wide(routing.routes[b].size)
    p, q = 1, 1
    while stops[a, p] != one:
        p += 1
    while stops[b, q] != other:
        q += 1
    if a == b:
        _reverse(routing, a, min(p, q) + 1, max(p, q))
    else:
        tail_a, tail_b = size_a - p, size_b - q + 1
        for k in range(tail_a):
            spare[k] = stops[a, p + 1 + k]
        for k in range(tail_b):
            stops[a, p + 1 + k] = stops[b, q + k]
        for k in range(tail_a):
            stops[b, q + k] = spare[k]
        size_a = p + tail_b
        refresh(network, routing, b, q - 1 + tail_a, wide(routing.routes[b].depot))
    refresh(network, routing, a, size_a, wide(routing.routes[a].depot))


@inlined_kernel
def turn_around(network: Network, routing: Routing, slot: int) -> None:
    size = wide(routing.routes[slot].size)
    _reverse(routing, slot, wide(1), size)
    refresh(network, routing, slot, size, wide(routing.routes[slot].depot))
