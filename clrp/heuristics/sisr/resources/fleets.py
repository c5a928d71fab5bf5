"""Which vehicle and which depot a route should have."""

import math
from typing import Any

from clrp.compute.compiling import kernel_step, wide
from clrp.compute.evaluation import added_overload
from clrp.compute.segments import joined
from clrp.heuristics.sisr.resources.network import Network, driving, stop_at, travel
from clrp.heuristics.sisr.resources.penalties import BARRED, DEPOT_LOAD, LOAD, trip_of, trip_penalty
from clrp.heuristics.sisr.resources.state import (
    NOWHERE,
    TimedPlan,
    book,
    head_of,
    overload_with,
    refresh,
)

NO_FLEET = -1


@kernel_step
def has_vehicle(plan: TimedPlan, depot: int) -> Any:
    """Whether the limits on its routes and on open depots let the depot send one more."""
    use = plan.depots[depot]
    return use.routes < use.most and (use.routes > 0 or use.place <= plan.status[0].places)


@kernel_step
def shipping(network: Network, plan: TimedPlan, depot: int, demand: float) -> Any:
    """What it adds if the depot ships this much more, apart from the route."""
    use = plan.depots[depot]
    excess = network.terms[0].per_demand * added_overload(use.load, demand, use.limit)
    opening = use.opening * (use.routes == 0)
    return opening + use.handling * demand + plan.rules[DEPOT_LOAD].price * excess


@kernel_step
def cheapest_fleet(
    network: Network, plan: TimedPlan, route: tuple[int, int, int], trip: Any, to_beat: float
) -> tuple[float, int]:
    """The least that a route costs with its penalties, and the fleet that has a vehicle for it.

    The `route` is a depot, and the customers of a slot together with one more.
    """
    depot, slot, customer = route
    best, rules, own = wide(NO_FLEET), plan.rules, plan.routes[slot]
    for fleet in range(network.first_fleets[depot], network.first_fleets[depot + 1]):
        vehicle = network.fleets[fleet]
        cost = vehicle.route_cost + vehicle.factor * trip[0]
        if cost >= to_beat or plan.spare[fleet] <= 0:
            continue
        cost += rules[LOAD].price * overload_with(network, plan, slot, customer, fleet)
        if cost >= to_beat:
            continue
        cost += trip_penalty(network.terms[0], rules, vehicle, trip)
        cost += rules[BARRED].price * network.barred[network.sites[customer].tie, fleet]
        node = head_of(plan, slot)
        for _ in range(own.stops if own.tied and cost < to_beat else 0):
            node = wide(plan.links[node].next)
            cost += rules[BARRED].price * network.barred[network.sites[node].tie, fleet]
        if cost < to_beat:
            to_beat, best = cost, fleet
    return to_beat, best


@kernel_step
def refit(network: Network, plan: TimedPlan, slot: int, others: int, may_stay: bool) -> None:
    """Give a route the best vehicle at some near depots, and at its own if it `may_stay`."""
    route, links, head = plan.routes[slot], plan.links, head_of(plan, slot)
    if not route.stops:
        return
    book(network, plan, route, wide(-1))
    least, best, best_last = math.inf, wide(route.fleet), wide(links[head].previous)
    for k in range(-1 if may_stay else 0, min(others, plan.near_depots.shape[1])):
        depot = wide(route.depot) if k < 0 else wide(plan.near_depots[links[head].next, k])
        if k >= 0 and ((depot == route.depot and not may_stay) or not has_vehicle(plan, depot)):
            continue
        fixed = shipping(network, plan, depot, route.demand)
        last, trip = wide(links[head].previous), trip_of(route)
        if k >= 0:
            last, length = _best_cut(network, plan, slot, depot)
            trip = length, 0.0, 0.0, 0.0
        # The stops are timed only if the route would win without lateness.
        for is_exact in range(k < 0, 2):
            if is_exact and k >= 0:
                trip = _trip_from(network, plan, slot, depot, last)
            where = depot, slot, wide(NOWHERE)
            cost, fleet = cheapest_fleet(network, plan, where, trip, least - fixed)
            if fleet == NO_FLEET:
                break
            if is_exact and cost + fixed < least * (1 - 1e-12):
                least, best, best_last = cost + fixed, fleet, last
    book(network, plan, route, wide(1))
    if best_last != links[head].previous:
        links[links[head].previous].next = links[head].next
        links[head].next, links[best_last].next = links[best_last].next, head
    elif best == route.fleet:
        return
    refresh(network, plan, slot, best)


@kernel_step
def _best_cut(network: Network, plan: TimedPlan, slot: int, depot: int) -> tuple[int, float]:
    """The last customer, and the travel, if the ring of customers is joined to this depot.

    Where there are windows, the order of the stops is kept.
    """
    route, links, head = plan.routes[slot], plan.links, head_of(plan, slot)
    first, last = links[head].next, links[head].previous
    path = route.travel - links[head].leg - links[last].leg
    least, best = path + travel(network, depot, first) + travel(network, last, depot), wide(last)
    ring, node = path + travel(network, last, first), first
    for _ in range(0 if network.terms[0].has_windows else route.stops - 1):
        after = links[node].next
        length = ring - links[node].leg + travel(network, node, depot)
        length += travel(network, depot, after)
        if length < least:
            least, best = length, wide(node)
        node = after
    return best, least


@kernel_step
def _trip_from(network: Network, plan: TimedPlan, slot: int, depot: int, last: int) -> Any:
    links, head, size = plan.links, head_of(plan, slot), plan.routes[slot].stops
    segment, length, blocked = stop_at(network.sites[depot]), 0.0, 0.0
    node, origin = last, depot
    for k in range(size + 1):
        node = wide(links[head if links[node].next == head else node].next)
        destination = node if k < size else depot
        leg = travel(network, origin, destination)
        length, blocked = length + leg, blocked + (leg >= network.terms[0].ceiling)
        minutes = driving(network, origin, destination, leg)
        segment, origin = joined(segment, minutes, stop_at(network.sites[destination])), destination
    return length, segment[0], segment[1], blocked
