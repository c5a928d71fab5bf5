"""Moves of long stretches, which ruin and recreate cannot make."""

from clrp.compute.compiling import kernel_step
from clrp.heuristics.sisr.granular.limits import board, move_surcharges, reprice
from clrp.heuristics.sisr.granular.links import (
    LinkedPlan,
    added_penalty,
    carry,
    edit,
    link,
    station,
    travel,
)


@kernel_step
def reverse(plan: LinkedPlan, before: int, last: int) -> None:
    """Turn around the stretch that follows `before` and ends with `last`."""
    nodes = plan.nodes
    here, after = nodes[before].next, nodes[last].next
    while after != last:
        following = nodes[here].next
        link(plan, here, after)
        here, after = following, here
    link(plan, before, last)


@kernel_step
def _tail(plan: LinkedPlan, last_kept: int) -> tuple[float, int]:
    """The load and the number of the customers that follow a node."""
    nodes, load, count = plan.nodes, 0.0, 0
    head, here = nodes[last_kept].head, nodes[last_kept].next
    while here != head:
        load, count, here = load + nodes[here].load, count + 1, nodes[here].next
    return load, count


@kernel_step
def _append(plan: LinkedPlan, end: int, first: int, count: int) -> None:
    nodes, head = plan.nodes, plan.nodes[end].head
    if count:
        link(plan, end, first)
        for _ in range(count):
            board(plan.limits, nodes, plan.status[0], first, -1.0)
            edit(plan, first).head = head
            board(plan.limits, nodes, plan.status[0], first, 1.0)
            end, first = first, nodes[first].next
    link(plan, end, head)


@kernel_step
def exchange_tails(plan: LinkedPlan, one: int, other: int) -> None:
    """2-opt*: two routes exchange all that follows these two nodes."""
    a, b = plan.nodes[one], plan.nodes[other]
    (load_a, count_a), (load_b, count_b) = _tail(plan, one), _tail(plan, other)
    after_a, after_b = a.next, b.next
    _append(plan, one, after_b, count_b)
    _append(plan, other, after_a, count_a)
    carry(plan, a.head, load_b - load_a, count_b - count_a)
    carry(plan, b.head, load_a - load_b, count_a - count_b)


@kernel_step
def reconnect(plan: LinkedPlan, one: int, other: int, turning: bool, allowance: float) -> bool:
    """Cut the legs out of two nodes and join the ends anew, unless that looks too dear.

    Within a route this is 2-opt. Between two it is 2-opt*, and with `turning` the other route is
    first turned around. The look takes a stretch to cost the same both ways; the edit is exact.
    """
    nodes = plan.nodes
    a, b = nodes[one], nodes[other]
    if one == other:
        return False
    together = a.head == b.head
    if turning or together:
        change = travel(plan, a, b) + travel(plan, nodes[a.next], nodes[b.next])
    else:
        change = travel(plan, a, nodes[b.next]) + travel(plan, b, nodes[a.next])
    change -= a.leg + b.leg
    if change > allowance:
        return False
    if together:
        here = a.next
        while here != other and here != a.head:
            here = nodes[here].next
        is_ahead = here != a.head
        reverse(plan, one if is_ahead else other, other if is_ahead else one)
        edit(plan, a.head)
        reprice(plan.limits, nodes, plan.status[0], a.head)
        return True
    first, second = nodes[a.head], nodes[b.head]
    tail = _tail(plan, other)[0]
    gained = (second.load - tail if turning else tail) - _tail(plan, one)[0]
    change += added_penalty(plan, first, gained)
    change += added_penalty(plan, second, -gained)
    if change > allowance:
        return False
    if turning:
        other = b.next
        reverse(plan, b.head, second.previous)
    exchange_tails(plan, one, other)
    return True


@kernel_step
def change_depot(plan: LinkedPlan, head: int, index: int) -> bool:
    """Join the route's ring to this depot, at the best place, if it has a vehicle."""
    nodes = plan.nodes
    route, depot = nodes[head], nodes[index]
    if index != route.depot and depot.count >= depot.fleet:
        return False
    first, last, load, count = route.next, route.previous, route.load, route.count
    best = travel(plan, nodes[last], depot) + travel(plan, depot, nodes[first])
    best -= travel(plan, nodes[last], nodes[first])
    cut, here = last, first
    while here != last:
        node = nodes[here]
        added = travel(plan, node, depot) + travel(plan, depot, nodes[node.next]) - node.leg
        if added < best:
            best, cut = added, here
        here = node.next
    move_surcharges(plan.limits, nodes, plan.status[0], head, index)
    carry(plan, head, -load, -count)
    station(plan, head, index)
    link(plan, last, first)
    link(plan, head, nodes[cut].next)
    link(plan, cut, head)
    carry(plan, head, load, count)
    return True
