"""Simulated annealing of one region."""

import math

from clrp.compute.compiling import kernel_step, lean_kernel
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.granular.limits import adapt_limit_prices, stepped_price
from clrp.heuristics.sisr.granular.links import NOWHERE, LinkedPlan, settle
from clrp.heuristics.sisr.granular.moves import add_anchor, order_waiting, recreate, ruin
from clrp.heuristics.sisr.granular.route_moves import change_depot, reconnect

_RECONNECTIONS = 2  # tried after each ruin: they are quick, but few succeed
_NEAR = 10  # neighbours to reconnect with: further ones nearly always cost too much
_LONGEST_WALK = 300  # stops: a longer route is reconnected less often, as that walks all of it
_DEPOT_CHANGES = 0.2  # for each route in a sweep over the customers: each walks the route too
_SAME_DEPOT_RATE = 0.3  # of those only seek a better place to leave for the route's own depot
_NEW_ROUTE_RATE = 0.005  # ruins that must start a route, which seldom pays for one customer
_FAR_ROUTES = 2  # drawn for each ruin, as a route with room may pass by on a long leg
_SKIP_RATE = 0.6  # for a customer with no other route near, where there is less to gain
_PRICE_RATE = 0.05  # a higher one finds the price of a capacity sooner, but follows chance more


@lean_kernel
def anneal(plan: LinkedPlan, iterations: int, random: RandomState) -> None:
    """Visit the centres in turn, which keeps the work in the cache, and try moves at each."""
    status, centres = plan.status[0], len(plan.centres)
    for iteration in range(iterations):
        status.clock = status.clock + 1 if status.clock < max(20, centres // 2) else 0
        if not (iteration and status.clock):  # the caller may have changed the stiffness
            adapt_prices(plan, 0.0 if status.clock else _PRICE_RATE)
        status.centre = status.centre + 1 if status.centre + 1 < centres else 0
        centre = plan.centres[status.centre]
        if uniform(random) < _SKIP_RATE and _is_inside_route(plan, centre):
            continue
        for step in range(1 + _RECONNECTIONS):
            allowance = -status.temperature * math.log(1 - uniform(random))
            if step:
                is_made = _reconnect(plan, centre, allowance, random)
            else:
                is_made = _rebuild(plan, centre, allowance, random)
            settle(plan, is_made and status.change <= allowance)


@kernel_step
def adapt_prices(plan: LinkedPlan, rate: float) -> None:
    """Raise the price of each overloaded route and depot, and lower the others'."""
    status = plan.status[0]
    for index in range(status.first_head, len(plan.nodes)):
        node, saved = plan.nodes[index], plan.saved[index]
        saved.price = node.price = stepped_price(status, node.price, node.load - node.limit, rate)
        saved.onset = node.onset = node.limit - node.price / (2 * status.stiffness)
    adapt_limit_prices(plan.limits, plan.nodes, status, rate)


@kernel_step
def _is_inside_route(plan: LinkedPlan, customer: int) -> bool:
    is_inside, head = True, plan.nodes[customer].head
    for k in range(1, _NEAR):
        is_inside &= plan.nodes[plan.neighbours[customer, k]].head == head
    return is_inside


@kernel_step
def _rebuild(plan: LinkedPlan, centre: int, allowance: float, random: RandomState) -> bool:
    """Ruin and recreate around the centre, or now and then give its route a depot anew."""
    nodes, status = plan.nodes, plan.status[0]
    route = nodes[nodes[centre].head]
    if uniform(random) * route.count < _DEPOT_CHANGES:
        other = status.first_depot + below(random, len(plan.depots))
        depot = route.depot if uniform(random) < _SAME_DEPOT_RATE else other
        return change_depot(plan, route.head, depot)
    ruin(plan, centre, random)
    for _ in range(_FAR_ROUTES):
        head = nodes[1 + below(random, status.first_head - 1)].head
        if head != NOWHERE and nodes[head].load + nodes[centre].load <= nodes[head].limit:
            add_anchor(plan, head)
    order_waiting(plan, random)
    return recreate(plan, allowance, uniform(random) < _NEW_ROUTE_RATE, random)


@kernel_step
def _reconnect(plan: LinkedPlan, centre: int, allowance: float, random: RandomState) -> bool:
    """Make the centre and a neighbour follow each other, in one of the four ways."""
    nodes, other = plan.nodes, plan.neighbours[centre, 1 + below(random, _NEAR)]
    if nodes[other].head == NOWHERE:
        return False
    stops = max(nodes[nodes[centre].head].count, nodes[nodes[other].head].count)
    if stops > _LONGEST_WALK and uniform(random) * stops > _LONGEST_WALK:
        return False
    way = below(random, 4)
    one = nodes[centre].previous if way & 1 else centre
    other = nodes[other].previous if way == 1 or way == 2 else other
    return reconnect(plan, one, other, way < 2, allowance)
