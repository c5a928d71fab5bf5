"""A plan being edited: routes as rings of linked nodes, with the segment before and after each.

Nodes are the sites, and then a *head* for each slot that a route may take. A head stands where its
depot stands and closes the ring. A move rewrites some `next` links and then calls `refresh`. Each
node and slot has a twin, which holds it as it was last accepted, so that undoing a move takes as
long as the routes that it touched.
"""

from typing import Any, NamedTuple

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel_step, wide
from clrp.compute.evaluation import overload
from clrp.compute.segments import Segment, joined
from clrp.heuristics.sisr.legs import Records, record
from clrp.heuristics.sisr.resources.network import Indices, Network, driving, stop_at, travel
from clrp.heuristics.sisr.resources.penalties import (
    BARRED,
    DEPOT_LOAD,
    LATE,
    LOAD,
    RANGE,
    out_of_range,
    overdue,
    route_penalty,
)

NOWHERE = 0  # a slot that stays empty; and, as a customer, one that needs nothing
# `leg` and `minutes` are those of the drive to the site `toward`, which is -1 if they are unknown.
LINK = record(f8="leg minutes", u4="next previous site slot", i4="toward")
# `blocked` counts forbidden arcs, `tied` customers with ties, and `misfits` those that bar this
# fleet. `ruined` and `searched` hold the `clock` of the last time that the route was.
ROUTE = record(
    f8="cost travel demand duration warp overload late far",
    i8="key ruined searched",
    i4="stops fleet depot blocked tied misfits touched",
)
# `most` is 0 if the depot is closed. Its first route pays `opening`, and takes `place` (0 or 1) of
# the places that the limit on depots leaves.
DEPOT = record(f8="load limit opening handling", i8="routes most place")
# `change` is what the edits since the last `settle` add to the cost and the penalties. The first
# `routes` of `slots` are in use, and the next `fresh` ones have been taken by those edits.
STATUS = record(f8="cost change", i8="routes fresh touched waiting places clock")


class TimedPlan(NamedTuple):
    links: Records
    segments: Floats  # for each node: from the depot up to it, and from it back to the depot
    routes: Records
    cargo: Floats  # slot × kind of load
    slots: Indices  # all but NOWHERE, with those in use first
    ranks: Indices  # where each slot is in that list
    depots: Records
    spare: Ints  # the vehicles of each fleet that have no route
    rules: Records
    touched: Indices  # the slots that differ from their twins
    waiting: Indices  # the customers that are in no route
    keys: Floats  # by which they queue
    centres: Indices  # the customers around which the plan is edited
    usable: Indices  # depots
    near_depots: Indices  # for each site, the usable depots that serve it most cheaply
    status: Records  # a single record


@kernel_step
def head_of(plan: TimedPlan, slot: int) -> int:
    return len(plan.near_depots) + slot


@kernel_step
def segment_at(segments: Floats, node: int, side: int) -> Segment:
    """The one that ends at the node if `side` is 0, or that begins there if it is 4."""
    row = segments[node]
    return row[side], row[side + 1], row[side + 2], row[side + 3]


@kernel_step
def _store(segments: Floats, node: int, side: int, segment: Segment) -> None:
    row = segments[node]
    row[side], row[side + 1], row[side + 2], row[side + 3] = segment


@kernel_step
def _count(rule: Records, breach: float, sign: int) -> None:
    rule.breaches += sign * (breach > 0)
    rule.amount += sign * breach


@kernel_step
def book(network: Network, plan: TimedPlan, route: Records, sign: int) -> None:
    """Add a route to the plan's totals, or take it off them."""
    if not route.stops:
        return
    depot, status, rules = plan.depots[route.depot], plan.status[0], plan.rules
    per_demand, opened = network.terms[0].per_demand, wide(depot.routes == 0)
    before = per_demand * overload(depot.load, depot.limit)
    depot.routes += sign
    depot.load = depot.load + sign * route.demand if depot.routes else 0.0
    after = per_demand * overload(depot.load, depot.limit)
    opened -= depot.routes == 0
    plan.spare[route.fleet] -= sign
    status.places -= opened * depot.place
    cost = sign * (route.cost + depot.handling * route.demand) + opened * depot.opening
    status.cost += cost
    status.change += cost + sign * route_penalty(rules, route)
    status.change += rules[DEPOT_LOAD].price * (after - before)
    rules[DEPOT_LOAD].breaches += wide(after > 0) - wide(before > 0)
    rules[DEPOT_LOAD].amount += after - before
    _count(rules[LOAD], route.overload, sign)
    _count(rules[LATE], route.late, sign)
    _count(rules[RANGE], route.far, sign)
    _count(rules[BARRED], float(route.misfits + route.blocked), sign)


@kernel_step
def refresh(network: Network, plan: TimedPlan, slot: int, fleet: int) -> None:
    """Give a route this fleet, and bring all its figures up to date with its `next` links."""
    links, route, status, terms = plan.links, plan.routes[slot], plan.status[0], network.terms[0]
    plan.touched[status.touched] = slot
    status.touched += 1 - route.touched
    route.touched = 1
    book(network, plan, route, wide(-1))
    vehicle, head = network.fleets[fleet], head_of(plan, slot)
    if links[head].site != vehicle.depot:
        links[head].site, links[head].toward = vehicle.depot, -1
    length, demand, size, blocked, tied, misfits, key = 0.0, 0.0, 0, 0, 0, 0, vehicle.tag
    first, last, node = -1, -1, head  # the first and the last node that has a new leg
    for kind in range(plan.cargo.shape[1]):
        plan.cargo[slot, kind] = 0.0
    while True:
        link = links[node]
        following = links[link.next]
        following.previous, following.slot = node, slot
        if link.toward != following.site:
            link.toward, link.leg = following.site, travel(network, link.site, following.site)
            link.minutes = driving(network, link.site, following.site, link.leg)
            first, last = node if first < 0 else first, node
        length += link.leg
        blocked += link.leg >= terms.ceiling
        node = wide(link.next)
        if node == head:
            break
        site = network.sites[node]
        size, demand, key = size + 1, demand + site.demand, key + site.tag
        if site.tie:
            tied, misfits = tied + 1, misfits + network.barred[site.tie, fleet]
        for kind in range(1, plan.cargo.shape[1]):
            plan.cargo[slot, kind] += network.loads[node, kind]
    if terms.is_timed and first >= 0:
        route.duration, route.warp = _retime(network, plan, head, first, last)
    plan.cargo[slot, 0] = demand * terms.per_demand
    route.stops, route.fleet, route.depot, route.key = size, fleet, vehicle.depot, key
    route.travel, route.demand = length, demand
    route.blocked, route.tied, route.misfits = blocked, tied, misfits
    route.cost = vehicle.route_cost + vehicle.factor * length
    route.overload = overload_with(network, plan, slot, wide(NOWHERE), fleet)
    route.late = overdue(terms, vehicle, route.duration, route.warp)
    route.far = out_of_range(terms, vehicle, length)
    book(network, plan, route, wide(1))


@kernel_step
def _retime(network: Network, plan: TimedPlan, head: int, first: int, last: int) -> Any:
    """Renew the segments that hold a new leg, and return the route's duration and time warp."""
    links, segments, home = plan.links, plan.segments, stop_at(network.sites[plan.links[head].site])
    _store(segments, head, wide(0), home)
    _store(segments, head, wide(4), home)
    segment, node = segment_at(segments, wide(links[last].next), wide(4)), last
    while node != head:
        segment = joined(stop_at(network.sites[node]), links[node].minutes, segment)
        _store(segments, node, wide(4), segment)
        node = wide(links[node].previous)
    segment, node = segment_at(segments, first, wide(0)), first
    while links[node].next != head:
        minutes, node = links[node].minutes, wide(links[node].next)
        segment = joined(segment, minutes, stop_at(network.sites[node]))
        _store(segments, node, wide(0), segment)
    duration, warp, _, _ = joined(segment, links[node].minutes, home)
    return duration, warp


@kernel_step
def overload_with(network: Network, plan: TimedPlan, slot: int, customer: int, fleet: int) -> Any:
    """Over all kinds of load, if the route took this customer and had this fleet."""
    excess = 0.0
    for kind in range(plan.cargo.shape[1]):
        load = plan.cargo[slot, kind] + network.loads[customer, kind]
        excess += overload(load, network.capacities[fleet, kind])
    return excess


@kernel_step
def fresh_slot(plan: TimedPlan) -> int:
    status = plan.status[0]
    status.fresh += 1
    slot = wide(plan.slots[status.routes + status.fresh - 1])
    return slot


@kernel_step
def settle(network: Network, plan: TimedPlan, accept: bool) -> None:
    """Make the edits since the last call permanent, or undo them."""
    links, routes, status = plan.links, plan.routes, plan.status[0]
    nodes, slots = len(links) // 2, len(routes) // 2  # how far on the twins are
    for k in range(status.touched):
        slot = wide(plan.touched[k])
        routes[slot].touched = 0
        if not accept:
            for sign in range(-1, 2, 2):
                book(network, plan, routes[slot + slots * (sign > 0)], sign)
        elif (routes[slot].stops > 0) != (routes[slot + slots].stops > 0):
            _relist(plan, slot)
        source, target = (slot, slot + slots) if accept else (slot + slots, slot)
        routes[target] = routes[source]
        for kind in range(plan.cargo.shape[1]):
            plan.cargo[target, kind] = plan.cargo[source, kind]
        node = head = head_of(plan, slot)
        while True:
            source, target = (node, node + nodes) if accept else (node + nodes, node)
            links[target] = links[source]
            if network.terms[0].is_timed:
                for figure in range(8):
                    plan.segments[target, figure] = plan.segments[source, figure]
            node = wide(links[source].next)
            if node == head:
                break
    status.touched, status.fresh, status.waiting, status.change = 0, 0, 0, 0.0


@kernel_step
def _relist(plan: TimedPlan, slot: int) -> None:
    """Move a slot that has come into use, or gone out of it, to the border between the two."""
    status, is_used = plan.status[0], plan.routes[slot].stops > 0
    border = status.routes - 1 + is_used
    other, rank = plan.slots[border], plan.ranks[slot]
    plan.slots[border], plan.ranks[slot] = slot, border
    plan.slots[rank], plan.ranks[other] = other, rank
    status.routes += 1 if is_used else -1
