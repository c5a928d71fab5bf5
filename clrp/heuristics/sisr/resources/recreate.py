"""Putting customers back where they add least, penalties included."""

import math
from typing import Any

from clrp.compute.compiling import kernel_step, lean_kernel, wide
from clrp.compute.segments import joined
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.resources.fleets import NO_FLEET, cheapest_fleet, has_vehicle, shipping
from clrp.heuristics.sisr.resources.network import Network, driving, stop_at, travel
from clrp.heuristics.sisr.resources.penalties import (
    BARRED,
    LATE,
    LOAD,
    route_penalty,
    trip_of,
    trip_penalty,
)
from clrp.heuristics.sisr.resources.state import (
    NOWHERE,
    TimedPlan,
    fresh_slot,
    head_of,
    overload_with,
    refresh,
    segment_at,
)

_BLINK_RATE = 0.01  # places skipped: more varies the insertions, but spoils more of them
# How far a customer looks for a place. Further finds more, but slowly.
_NEIGHBOURS = 16  # whose routes are searched; twice as many where windows rule most of them out
_LATEST_ROUTES = 6  # of those that were edited, which are the likeliest to have room
_DEPOTS = 3  # that are tried for a new route
_WIDE_RATE = 0.1  # of the times that it looks at all its neighbours and depots, and at random ones
_RANDOM_ROUTES = 3


@lean_kernel
def reinsert(
    network: Network, plan: TimedPlan, allowance: float, new_route: bool, random: RandomState
) -> bool:
    """Place each waiting customer. Give up, and return False, once the change exceeds `allowance`.

    With `new_route`, the first starts a route, which rarely pays for a single customer.
    """
    links, status, is_wide = plan.links, plan.status[0], uniform(random) < _WIDE_RATE
    for k in range(status.waiting):
        customer = wide(plan.waiting[k])
        least, fleet, before = allowance - status.change, wide(NO_FLEET), wide(NOWHERE)
        # With no limit on the cost, some route or some depot takes it.
        for reach in range(is_wide, 3 if allowance == math.inf else 1 + is_wide):
            if k or not new_route or reach > is_wide:
                least, fleet, before = _best_place(network, plan, customer, least, reach, random)
            least, own = _best_new_route(network, plan, customer, least, reach, random)
            if own != NO_FLEET:
                fleet, before = own, head_of(plan, fresh_slot(plan))
            if fleet != NO_FLEET:
                break
        if fleet == NO_FLEET:
            return False
        links[customer].next, links[before].next = links[before].next, customer
        refresh(network, plan, wide(links[before].slot), fleet)
    status.waiting = 0
    return True


@kernel_step
def _best_place(
    network: Network, plan: TimedPlan, customer: int, least: float, reach: int, random: RandomState
) -> tuple[float, int, int]:
    """What it adds at least, the route's fleet then, and the node to follow.

    The `reach` is 0 for near routes, 1 for further ones too, and 2 for all.
    """
    status, neighbours = plan.status[0], network.neighbours.shape[1]
    status.clock += 1
    near = neighbours if reach else min(neighbours, _NEIGHBOURS << network.terms[0].has_windows)
    latest = near + min(status.touched, _LATEST_ROUTES if reach < 2 else status.touched)
    others = status.routes if reach == 2 else min(status.routes, reach * _RANDOM_ROUTES)
    best_fleet, best_before = wide(NO_FLEET), wide(NOWHERE)
    for k in range(1, latest + others):
        if k < near:
            slot = wide(plan.links[network.neighbours[customer, k]].slot)
        elif k < latest:
            slot = wide(plan.touched[status.touched - 1 - (k - near)])
        else:
            slot = wide(plan.slots[k - latest if reach == 2 else below(random, status.routes)])
        route = plan.routes[slot]
        if route.searched == status.clock or not route.stops:
            continue
        route.searched = status.clock
        added, fleet = _boarding(network, plan, slot, customer, least)
        added, before = _search_route(network, plan, (slot, fleet, customer), added, least, random)
        if before != NOWHERE:
            least, best_fleet, best_before = added, fleet, before
    return least, best_fleet, best_before


@kernel_step
def _boarding(
    network: Network, plan: TimedPlan, slot: int, customer: int, least: float
) -> tuple[float, int]:
    """What the customer adds apart from the detour, in the route's vehicle or in a better one."""
    route, rules, site = plan.routes[slot], plan.rules, network.sites[customer]
    fleet, depot = wide(route.fleet), wide(route.depot)
    excess = overload_with(network, plan, slot, customer, fleet) - route.overload
    added = rules[LOAD].price * excess + rules[BARRED].price * network.barred[site.tie, fleet]
    if added > 0 and network.terms[0].has_types:
        now = route.cost + route_penalty(rules, route)
        where, to_beat = (depot, slot, customer), now + min(added, least)
        cost, other = cheapest_fleet(network, plan, where, trip_of(route), to_beat)
        if other != NO_FLEET:
            added, fleet = cost - now, other
    return added + shipping(network, plan, depot, site.demand), fleet


@kernel_step
def _search_route(
    network: Network,
    plan: TimedPlan,
    choice: tuple[int, int, int],
    fixed: float,
    least: float,
    random: RandomState,
) -> tuple[float, int]:
    """For a slot, a fleet and a customer: the least added with the detour, and after what."""
    slot, fleet, customer = choice
    links, route, terms, best = plan.links, plan.routes[slot], network.terms[0], wide(NOWHERE)
    if fixed >= least and not terms.has_shortcuts:
        return least, best
    vehicle, stop = network.fleets[fleet], stop_at(network.sites[customer])
    penalty = trip_penalty(terms, plan.rules, vehicle, trip_of(route))
    hope = fixed - penalty * terms.has_shortcuts
    per_minute = plan.rules[LATE].price * terms.per_minute
    node = head_of(plan, slot)
    into = travel(network, links[node].site, wide(customer))
    for _ in range(route.stops + 1):
        if terms.has_windows:
            duration, warp, earliest, _ = segment_at(plan.segments, node, wide(0))
            late = earliest + duration - warp - stop[3]
            if late > 0 and hope + per_minute * late > least:
                break  # further on, the vehicle would only come later
        link = links[node]
        out = travel(network, customer, wide(link.toward))
        detour = into + out - link.leg
        if hope + vehicle.factor * detour < least:
            duration, warp = 0.0, 0.0
            if terms.is_timed:
                minutes = driving(network, link.site, customer, into)
                segment = joined(segment_at(plan.segments, node, wide(0)), minutes, stop)
                minutes = driving(network, customer, wide(link.toward), out)
                rest = segment_at(plan.segments, wide(link.next), wide(4))
                duration, warp, _, _ = joined(segment, minutes, rest)
            blocked = route.blocked + _blocked(terms, into, out) - (link.leg >= terms.ceiling)
            trip = route.travel + detour, duration, warp, blocked
            added = fixed + vehicle.factor * detour - penalty
            added += trip_penalty(terms, plan.rules, vehicle, trip)
            if added < least and (least == math.inf or uniform(random) > _BLINK_RATE):
                least, best = added, node
        node = wide(link.next)
        into = out if terms.is_symmetric else travel(network, wide(link.toward), customer)
    return least, best


@kernel_step
def _blocked(terms: Any, into: float, out: float) -> float:
    return float(wide(into >= terms.ceiling) + wide(out >= terms.ceiling))


@kernel_step
def _best_new_route(
    network: Network, plan: TimedPlan, customer: int, least: float, reach: int, random: RandomState
) -> tuple[float, int]:
    """What a route for this customer alone adds, and its fleet, if that is below `least`."""
    site, best, tried = network.sites[customer], wide(NO_FLEET), 0
    near, terms = plan.near_depots.shape[1], network.terms[0]
    for k in range(len(plan.usable) if reach == 2 else near + reach):
        if tried == _DEPOTS and not reach:
            break
        if reach < 2 and k < near:
            depot = wide(plan.near_depots[customer, k])
        else:
            depot = wide(plan.usable[k if reach == 2 else below(random, len(plan.usable))])
        if not has_vehicle(plan, depot):
            continue
        into, out = travel(network, depot, customer), travel(network, customer, depot)
        tried += 1
        if terms.least_route_cost + terms.least_factor * (into + out) >= least:
            continue
        home = stop_at(network.sites[depot])
        segment = joined(home, driving(network, depot, customer, into), stop_at(site))
        duration, warp, _, _ = joined(segment, driving(network, customer, depot, out), home)
        trip = into + out, duration, warp, _blocked(terms, into, out)
        fixed, where = shipping(network, plan, depot, site.demand), (depot, wide(NOWHERE), customer)
        cost, fleet = cheapest_fleet(network, plan, where, trip, least - fixed)
        if fleet != NO_FLEET:
            least, best = cost + fixed, fleet
    return least, best
