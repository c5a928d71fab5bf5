"""Ruin and recreate (Christiaens and Vanden Berghe 2020), among a customer's nearest neighbours."""

import math
from typing import Any

import numpy as np

from clrp.compute.compiling import kernel_step, wide
from clrp.compute.evaluation import overload
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.granular.limits import board, strain
from clrp.heuristics.sisr.granular.links import (
    NOWHERE,
    LinkedPlan,
    added_penalty,
    carry,
    edit,
    insert,
    link,
    station,
    terms,
    travel,
)
from clrp.heuristics.sisr.legs import MATRIX, Records

# A larger ruin escapes more traps, but takes longer and fails more often.
_MOST_STRINGS = 3
_LONGEST_STRING = 8
_SAME_ROUTE_RATE = (
    0.1  # ruins that may cut a route twice, which helps where a long one doubles back
)
# Looking further finds a better place now and then, but slows every insertion.
_REACH = 20  # neighbours that are looked at
_TRIES = 8  # of them that are tried, as their routes have room
_BLINK_RATE = 0.01  # places skipped: more varies the insertions, but spoils more of them
_unsigned: Any = np.uint32


@kernel_step
def add_anchor(plan: LinkedPlan, index: int) -> None:
    plan.anchors[plan.status[0].anchors] = index
    plan.status[0].anchors += 1


@kernel_step
def remove_string(plan: LinkedPlan, customer: int, length: int, random: RandomState) -> None:
    """Take out up to `length` customers in a row, with this one among them."""
    nodes, status = plan.nodes, plan.status[0]
    head, before = nodes[customer].head, nodes[customer].previous
    for _ in range(below(random, length)):
        if before != head:
            before = nodes[before].previous
    after, load, count = nodes[before].next, 0.0, 0
    while count < length and after != head:
        node = edit(plan, after)
        plan.waiting[status.waiting + count] = after
        board(plan.limits, nodes, status, after, -1.0)
        status.change -= node.leg
        load, count, after = load + node.load, count + 1, node.next
        node.head, node.leg = NOWHERE, 0.0
    status.waiting += count
    if not nodes[head].touched:
        add_anchor(plan, head)
    add_anchor(plan, before)
    link(plan, before, after)
    carry(plan, head, -load, -count)


@kernel_step
def ruin(plan: LinkedPlan, centre: int, random: RandomState) -> None:
    """Take a string out of each of the few routes that pass nearest to the centre."""
    nodes, strings = plan.nodes, 1 + below(random, _MOST_STRINGS)
    again = uniform(random) < _SAME_ROUTE_RATE
    for k in range(plan.neighbours.shape[1]):
        customer = plan.neighbours[centre, k]
        head = nodes[customer].head
        if head != NOWHERE and (not nodes[head].touched or (again and not nodes[customer].touched)):
            length = 1 + int(uniform(random) * min(nodes[head].count, _LONGEST_STRING))
            remove_string(plan, customer, length, random)
            strings -= 1
            if not strings:
                return


@kernel_step
def order_waiting(plan: LinkedPlan, random: RandomState) -> None:
    """Queue the customers at random, by demand, or by distance from a depot."""
    nodes, waiting, count = plan.nodes, plan.waiting, plan.status[0].waiting
    rule, depot = below(random, 11), nodes[plan.anchors[0]]
    for k in range(count):
        customer, place = waiting[k], k
        node = nodes[customer]
        if rule < 8:
            node.onset = uniform(random) if rule < 4 else node.load * (1 + 0.2 * uniform(random))
        else:
            node.onset = travel(plan, depot, node) * (1 if rule < 10 else -1)
        while place and nodes[waiting[place - 1]].onset < node.onset:
            waiting[place] = waiting[place - 1]
            place -= 1
        waiting[place] = customer


@kernel_step
def _detour(plan: LinkedPlan, before: Records, node: Records) -> Any:
    return travel(plan, before, node) + travel(plan, node, plan.nodes[before.next]) - before.leg


@kernel_step
def _penalty(plan: LinkedPlan, head: int, demand: float) -> Any:
    route = plan.nodes[head]
    depot = plan.nodes[route.depot]
    return added_penalty(plan, route, demand) + added_penalty(plan, depot, demand)


@kernel_step
def _strain(plan: LinkedPlan, customer: int, place: int, detour: float) -> Any:
    return strain(plan.limits, plan.nodes, plan.status[0], (wide(customer), place), detour)


@kernel_step
def best_place(
    plan: LinkedPlan, customer: int, best: float, random: RandomState
) -> tuple[float, Any]:
    """What the customer adds at least, if that is below `best`, and the node to follow."""
    nodes, node, place = plan.nodes, plan.nodes[customer], -1
    tries = _TRIES
    for k in range(1, _REACH):
        index = plan.neighbours[customer, k]
        other = nodes[index]
        if other.head == NOWHERE:
            continue
        penalty = _penalty(plan, other.head, node.load)
        if penalty >= best:
            continue
        before = nodes[other.previous]
        there = travel(plan, other, node)
        back = travel(plan, node, other) if plan.status[0].rule == MATRIX else there
        behind = there + travel(plan, node, nodes[other.next]) - other.leg
        ahead = travel(plan, before, node) + back - before.leg
        added = min(behind, ahead) + penalty
        if added < best:
            after = wide(index if behind <= ahead else other.previous)
            added += _strain(plan, customer, after, min(behind, ahead))
            if added < best and uniform(random) > _BLINK_RATE:
                best, place = added, after
        tries -= 1
        if not tries:
            break
    return best, place


@kernel_step
def best_anchor(plan: LinkedPlan, customer: int, best: float, place: int) -> tuple[float, Any]:
    """As `best_place`, on legs too long for neighbours to find: gaps, and legs of depots."""
    nodes, node = plan.nodes, plan.nodes[customer]
    for k in range(plan.status[0].anchors):
        index = plan.anchors[k]
        other = nodes[index]
        if other.head == NOWHERE or not nodes[other.head].count:
            continue
        penalty = _penalty(plan, other.head, node.load)
        if penalty >= best:
            continue
        for side in range(1 + (index == other.head)):
            after = wide(other.previous if side else index)
            detour = _detour(plan, nodes[after], node)
            if penalty + detour < best:
                added = penalty + detour + _strain(plan, customer, after, detour)
                if added < best:
                    best, place = added, after
    return best, place


@kernel_step
def new_route(plan: LinkedPlan, customer: int, best: float) -> int:
    """The head of a new route for this customer alone, if one adds less than `best`; or -1."""
    nodes, status, chosen = plan.nodes, plan.status[0], -1
    node, cheapest = nodes[customer], math.inf
    if node.limit >= best:
        return -1
    for index in range(status.first_depot, len(nodes)):
        depot, offer = nodes[index], terms(plan, index)
        trip = travel(plan, depot, node) + travel(plan, node, depot)
        added = offer.route_cost + trip
        cheapest = min(cheapest, added)
        if depot.count < depot.fleet:
            added += added_penalty(plan, depot, node.load) + _strain(plan, customer, index, trip)
            added += status.stiffness * overload(node.load, offer.vehicle_limit) ** 2
            if added < best:
                best, chosen = added, index
    node.limit = plan.saved[customer].limit = cheapest
    for head in range(status.first_head, status.first_depot if chosen >= 0 else 0):
        if not nodes[head].count:
            station(plan, head, chosen)
            add_anchor(plan, head)
            return head
    return -1


@kernel_step
def recreate(plan: LinkedPlan, allowance: float, starting: bool, random: RandomState) -> bool:
    """Put each waiting customer where it adds least. Give up once the change passes `allowance`.

    If `starting`, the first customer starts a route whatever that costs.
    """
    status = plan.status[0]
    for k in range(status.waiting):
        customer = plan.waiting[k]
        best, place = best_place(plan, customer, allowance - status.change, random)
        best, place = best_anchor(plan, customer, best, place)
        head = new_route(plan, customer, math.inf if starting and not k else best)
        if max(head, place) < 0:
            return False
        insert(plan, customer, _unsigned(head if head >= 0 else place))
    return True
