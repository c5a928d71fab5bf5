"""Routes as rings of linked nodes, so that an edit and its undoing take constant time.

One array holds a spare node, the customers, a *head* for each route, and the depots. A head stands
where its depot stands and closes the route's ring. A head with no customers is a free vehicle.

Capacities are elastic, as in an augmented Lagrangian. A route or a depot pays for the square of
its load above an `onset`, which lies so far below its limit that the last unit costs its `price`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clrp.base.numeric import Floats
from clrp.compute.compiling import kernel_step
from clrp.compute.evaluation import overload
from clrp.heuristics.sisr.granular.limits import Limits, board, relink, reprice, settle_totals
from clrp.heuristics.sisr.legs import MATRIX, Records, record, straight_cost

Indices = NDArray[np.uint32]  # unsigned, which spares Numba a test for each negative index

# `leg` is the cost to the `next` node, and `site` is the node's row in the matrix, if there is one.
# `count` is a route's customers or a depot's routes. A customer has no use for two fields, so its
# `limit` holds the least that a route of its own costs, and its `onset` the key that it waits by.
NODE = record(
    f8="x y z leg load limit price onset",
    u4="site next previous head depot touched",
    i4="count fleet",
)
DEPOT = record(f8="route_cost vehicle_limit")
# `change` is what the edits since the last `settle` add to the cost and the penalties. `touched`,
# `waiting` and `anchors` say how much of those lists is in use. `travel` reads the next five.
STATUS = record(
    f8="change temperature stiffness price_step scale offset unit ceiling",
    i8="rule first_head first_depot touched waiting anchors clock centre",
)
NOWHERE = 0  # the spare node, which is the head of any customer that is in no route
NEIGHBOURS = 40  # of a customer: more let a ruin reach further routes, but fill the cache


class LinkedPlan(NamedTuple):
    nodes: Records
    saved: Records  # the nodes as they were last accepted
    depots: Records
    neighbours: Indices  # each customer, and then its nearest; those of other regions are NOWHERE
    centres: Indices  # the customers around which the plan is edited, in turn
    touched: Indices  # the nodes that differ from the saved ones
    waiting: Indices  # the customers that are in no route
    anchors: Indices  # nodes that they may follow, however far away
    matrix: Floats
    status: Records  # a single record
    limits: Limits | None


@kernel_step
def travel(plan: LinkedPlan, a: Records, b: Records) -> Any:
    status = plan.status[0]
    if status.rule == MATRIX:
        return min(plan.matrix[a.site, b.site], status.ceiling)
    return straight_cost(status, a, b)


@kernel_step
def terms(plan: LinkedPlan, depot: int) -> Records:
    return plan.depots[depot - plan.status[0].first_depot]


@kernel_step
def added_penalty(plan: LinkedPlan, node: Records, load: float) -> Any:
    """What a route or a depot pays for this much more load, which may be negative."""
    before, after = overload(node.load, node.onset), overload(node.load + load, node.onset)
    return (after - before) * (after + before) * plan.status[0].stiffness


@kernel_step
def edit(plan: LinkedPlan, index: int) -> Records:
    """The node, listed so that `settle` can keep or undo what is done to it."""
    node, status = plan.nodes[index], plan.status[0]
    plan.touched[np.uint32(status.touched)] = index
    status.touched += 1 - node.touched
    node.touched = 1
    return node


@kernel_step
def link(plan: LinkedPlan, first: int, second: int) -> None:
    a, b = edit(plan, first), edit(plan, second)
    leg = travel(plan, a, b) if first != second else 0.0
    plan.status[0].change += leg - a.leg
    a.next, b.previous = second, first
    relink(plan.limits, plan.nodes, plan.status[0], first, leg)
    a.leg = leg


@kernel_step
def carry(plan: LinkedPlan, head: int, load: float, customers: int) -> None:
    """Add to a route's load and count, and to its depot's. Both may be negative."""
    route, status = edit(plan, head), plan.status[0]
    depot = edit(plan, route.depot)
    status.change += added_penalty(plan, route, load) + added_penalty(plan, depot, load)
    started = int(route.count == 0) - int(route.count + customers == 0)
    route.load += load
    depot.load += load
    route.count += customers
    if started:
        depot.count += started
        status.change += started * terms(plan, route.depot).route_cost
    reprice(plan.limits, plan.nodes, status, head)


@kernel_step
def insert(plan: LinkedPlan, customer: int, before: int) -> None:
    node, after = plan.nodes[customer], plan.nodes[before].next
    link(plan, before, customer)
    link(plan, customer, after)
    node.head = plan.nodes[before].head
    board(plan.limits, plan.nodes, plan.status[0], customer, 1.0)
    carry(plan, node.head, node.load, 1)


@kernel_step
def station(plan: LinkedPlan, head: int, depot: int) -> None:
    """Put a head that carries nothing at a depot."""
    route, home, limit = edit(plan, head), plan.nodes[depot], terms(plan, depot).vehicle_limit
    route.x, route.y, route.z, route.site, route.depot = home.x, home.y, home.z, home.site, depot
    route.onset, route.limit = route.onset + limit - route.limit, limit


@kernel_step
def settle(plan: LinkedPlan, accept: bool) -> None:
    """Make the edits since the last call permanent, or undo them."""
    status = plan.status[0]
    source, target = (plan.nodes, plan.saved) if accept else (plan.saved, plan.nodes)
    for k in range(status.touched):
        index = plan.touched[k]
        source[index].touched = 0
        target[index] = source[index]
        settle_totals(plan.limits, index, accept)
    status.touched, status.change, status.waiting, status.anchors = 0, 0.0, 0, 0
