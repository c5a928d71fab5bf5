"""Ruin and recreate (Christiaens and Vanden Berghe 2020), and moves of whole routes."""

import math

import numpy as np

from clrp.compute.compiling import kernel_step, wide
from clrp.compute.evaluation import added_overload, overload
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.slots.network import SlotNetwork
from clrp.heuristics.sisr.slots.state import SlotPlan, free_slot, insert, refresh

_BLINK_RATE = 0.01  # places skipped: more varies the insertions, but spoils more of them
_SPLIT_RATE = 0.5  # strings that spare their middle: they reach further, but free less room
_SPLIT_GROWTH = 0.8  # the chance to spare one more: higher parts the two ends further
_NEAR_DEPOTS = 4  # tried for a route: each costs a pass over it, and far ones rarely win
_TARGET_NEIGHBOURS = 20  # whose routes are searched even if full: more finds more, but slowly


@kernel_step
def remove_strings(
    network: SlotNetwork,
    plan: SlotPlan,
    centre: int,
    strings: int,
    longest: float,
    random: RandomState,
) -> None:
    """Take a string of customers out of each of the routes that pass nearest to `centre`."""
    stops, status = plan.stops, plan.status[0]
    for k in range(network.neighbours.shape[1]):
        customer = network.neighbours[centre, k]
        slot = wide(plan.slot_of[customer])
        if plan.routes[slot].touched:
            continue
        size = plan.routes[slot].size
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
                plan.waiting[status.waiting] = stops[slot, p]
                status.waiting += 1
        refresh(network, plan, slot, kept - 1, wide(plan.routes[slot].depot))
        strings -= 1
        if not strings:
            return


@kernel_step
def order_waiting(network: SlotNetwork, plan: SlotPlan, random: RandomState) -> None:
    """Queue the customers at random, by demand, or by distance from a depot."""
    waiting, count = plan.waiting, plan.status[0].waiting
    for k in range(1, count):
        other = below(random, k + 1)
        waiting[k], waiting[other] = waiting[other], waiting[k]
    rule = below(random, 11)
    if rule < 4:
        return
    depot = plan.routes[plan.slot_of[waiting[0]]].depot
    keys = network.demands if rule < 8 else network.costs[depot]
    sign = 1.0 if rule < 10 else -1.0
    for k in range(1, count):
        customer, place = waiting[k], k
        while place and sign * keys[waiting[place - 1]] < sign * keys[customer]:
            waiting[place] = waiting[place - 1]
            place -= 1
        waiting[place] = customer


@kernel_step
def list_targets(network: SlotNetwork, plan: SlotPlan, centre: int) -> int:
    """List the routes that pass near `centre` or have room to spare, and return their count.

    The first place is left for a customer's old route.
    """
    status, routes, smallest = plan.status[0], plan.routes, math.inf
    for k in range(status.waiting):
        smallest = min(smallest, network.demands[plan.waiting[k]])
    for k in range(min(_TARGET_NEIGHBOURS, network.neighbours.shape[1])):
        routes[plan.slot_of[network.neighbours[centre, k]]].near = 1
    count = 1
    for slot in range(status.slots):
        route = routes[slot]
        plan.targets[count] = slot
        count += (route.near | route.touched | (route.load + smallest <= route.capacity)) & (
            route.size > 0
        )
        route.near = 0
    return count


@kernel_step
def reinsert(
    network: SlotNetwork,
    plan: SlotPlan,
    targets: int,
    new_route: bool,
    allowance: float,
    random: RandomState,
) -> bool:
    """Put each waiting customer where it adds least, penalties included, but skip a few places.

    With `new_route`, the first starts a route, which rarely pays for a single customer.
    Give up, and return False, once they add more than the allowance.
    """
    status, stops, legs = plan.status[0], plan.stops, plan.legs
    waiting, status.waiting, spare = status.waiting, 0, status.most_routes
    for i in plan.open_depots:
        spare -= plan.use[i].routes
    for k in range(waiting):
        customer = wide(plan.waiting[k])
        demand = network.demands[customer]
        best, best_depot = _new_route(network, plan, customer) if spare > 0 else (math.inf, -1)
        best_slot, best_after, is_bound = -1, 0, new_route and k == 0 and best < math.inf
        if best > allowance:
            best, best_depot = allowance, -1
        # The customer's old route comes first: a good place found early rules out full routes.
        plan.targets[0] = old = plan.slot_of[customer]
        for place in range(0 if is_bound else targets):
            slot = np.uint32(plan.targets[place])
            route = plan.routes[slot]
            penalty = status.vehicle_price * added_overload(route.load, demand, route.capacity)
            if penalty >= best or not route.size or (place and slot == old):
                continue
            shipped, stored = plan.use[route.depot].load, network.depots[route.depot].capacity
            penalty += status.depot_price * added_overload(shipped, demand, stored)
            to_beat = best - penalty
            for p in range(route.size + 1 if to_beat > 0 else 0):
                added = network.costs_into[customer, np.uint32(stops[slot, p])] - legs[slot, p]
                added += network.costs[customer, np.uint32(stops[slot, p + 1])]
                if added < to_beat and (best == math.inf or uniform(random) > _BLINK_RATE):
                    to_beat, best, best_slot, best_after = added, added + penalty, wide(slot), p
        if best_slot >= 0:
            insert(network, plan, customer, best_slot, best_after)
        elif best_depot >= 0:
            fresh = free_slot(plan)
            stops[fresh, 1], plan.targets[targets] = customer, fresh
            targets, spare = targets + 1, spare - 1
            refresh(network, plan, fresh, wide(1), best_depot)
        else:
            return False
        allowance -= best
    return True


@kernel_step
def _new_route(network: SlotNetwork, plan: SlotPlan, customer: int) -> tuple[float, int]:
    """What a route for this customer alone adds at least, and from which depot."""
    status, demand = plan.status[0], network.demands[customer]
    best, best_depot = math.inf, -1
    for k in range(len(network.depots)):
        i = np.uint32(network.near_depots[customer, k])
        depot, use = network.depots[i], plan.use[i]
        if use.routes < use.fleet:
            added = network.costs_into[customer, i] + network.costs[customer, i] + depot.route_cost
            penalty = status.depot_price * added_overload(use.load, demand, depot.capacity)
            penalty += status.vehicle_price * overload(demand, depot.vehicle_capacity)
            if added + penalty < best:
                best, best_depot = added + penalty, wide(i)
            if added >= best:
                break
    return best, best_depot


@kernel_step
def _reverse(plan: SlotPlan, slot: int, first: int, last: int) -> None:
    stops = plan.stops
    while first < last:
        stops[slot, first], stops[slot, last] = stops[slot, last], stops[slot, first]
        first, last = first + 1, last - 1


@kernel_step
def change_depot(network: SlotNetwork, plan: SlotPlan, slot: int, avoid: int) -> None:
    """Join the route's ring of customers to the best near depot but `avoid`, at the best place."""
    route, stops, status = plan.routes[slot], plan.stops, plan.status[0]
    size = wide(route.size)
    best, best_depot, best_last = math.inf, -1, 0
    tried = 0
    for k in range(-1, len(network.depots) if size else -1):
        i = route.depot if k < 0 else network.near_depots[stops[slot, 1 + size // 2], k]
        depot, use, is_home = network.depots[i], plan.use[i], i == route.depot
        if i == avoid or (k >= 0 and (is_home or use.routes >= use.fleet)):
            continue
        others = use.load - route.load if is_home else use.load
        excess = overload(route.load, depot.vehicle_capacity)
        fixed = depot.route_cost + status.vehicle_price * excess
        fixed += status.depot_price * added_overload(others, route.load, depot.capacity)
        for p in range(size, 0, -1):
            last, first = stops[slot, p], stops[slot, p + 1 if p < size else 1]
            cut = plan.legs[slot, p] if p < size else network.costs[last, first]
            added = fixed + network.costs_into[i, last] + network.costs[i, first] - cut
            if added < best:
                best, best_depot, best_last = added, i, p
        tried += 1
        if tried == _NEAR_DEPOTS:
            break
    if best_depot >= 0 and (best_depot != route.depot or best_last != size):
        one = wide(1)
        _reverse(plan, slot, one, best_last)
        _reverse(plan, slot, best_last + 1, size)
        _reverse(plan, slot, one, size)
        refresh(network, plan, slot, size, best_depot)


@kernel_step
def exchange_tails(network: SlotNetwork, plan: SlotPlan, one: int, other: int) -> None:
    """Rewire so that `other` follows `one`: by 2-opt within a route, or 2-opt* between two."""
    stops, spare = plan.stops, plan.waiting
    a, b = wide(plan.slot_of[one]), wide(plan.slot_of[other])
    size_a, size_b = wide(plan.routes[a].size), wide(plan.routes[b].size)
    p, q = 1, 1
    while stops[a, p] != one:
        p += 1
    while stops[b, q] != other:
        q += 1
    if a == b:
        _reverse(plan, a, min(p, q) + 1, max(p, q))
    else:
        tail_a, tail_b = size_a - p, size_b - q + 1
        for k in range(tail_a):
            spare[k] = stops[a, p + 1 + k]
        for k in range(tail_b):
            stops[a, p + 1 + k] = stops[b, q + k]
        for k in range(tail_a):
            stops[b, q + k] = spare[k]
        size_a = p + tail_b
        refresh(network, plan, b, q - 1 + tail_a, wide(plan.routes[b].depot))
    refresh(network, plan, a, size_a, wide(plan.routes[a].depot))


@kernel_step
def turn_around(network: SlotNetwork, plan: SlotPlan, slot: int) -> None:
    size = wide(plan.routes[slot].size)
    _reverse(plan, slot, wide(1), size)
    refresh(network, plan, slot, size, wide(plan.routes[slot].depot))
