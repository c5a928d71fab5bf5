"""What additive rules add to a linked plan: limits on each route, and a cost for each visit.

Each step does nothing if the limits are None. Numba then compiles none of it, so an instance with
no rules pays nothing. The limits are elastic in the same way as the capacities.
"""

from typing import Any, NamedTuple

from clrp.base.numeric import Floats
from clrp.compute.compiling import kernel_step, wide
from clrp.compute.evaluation import overload
from clrp.heuristics.sisr.legs import Records

# The columns of `totals`: the minutes to the next node, a route's penalty, and the first resource.
MINUTES, PENALTY, FIRST = range(3)


class Limits(NamedTuple):
    totals: Floats  # by node: what a customer uses itself, or a head's whole route
    saved: Floats  # the same, as last accepted
    prices: Floats  # head × resource
    most: Floats  # node × resource, for depots
    rates: Floats  # for a unit of cost, and for a minute
    minutes: Floats  # between sites; empty if the rates for costs say it all
    surcharges: Floats  # customer × depot, counted from the first


@kernel_step
def _minutes(limits: Limits, status: Records, a: Records, b: Records) -> Any:
    return min(limits.minutes[a.site, b.site], status.ceiling) if len(limits.minutes) else 0.0


@kernel_step
def _add_driving(limits: Limits, head: int, cost: float, minutes: float) -> None:
    for k in range(limits.rates.shape[1]):
        limits.totals[head, FIRST + k] += limits.rates[0, k] * cost + limits.rates[1, k] * minutes


@kernel_step
def _penalty(limits: Limits, status: Records, route: tuple[int, int], more: Any) -> Any:
    """Of a head's route at a depot, with one more customer and more cost and minutes of driving."""
    (head, depot), (customer, cost, minutes), total = route, more, 0.0
    for k in range(limits.rates.shape[1]):
        used = limits.totals[head, FIRST + k] + limits.totals[customer, FIRST + k]
        used += limits.rates[0, k] * cost + limits.rates[1, k] * minutes
        onset = limits.most[depot, k] - limits.prices[head, k] / (2 * status.stiffness)
        total += overload(used, onset) ** 2
    return status.stiffness * total


@kernel_step
def relink(limits: Limits | None, nodes: Records, status: Records, first: int, leg: float) -> None:
    """A node has a new `next`, and is about to get this leg."""
    if limits is not None:
        node = nodes[first]
        minutes = _minutes(limits, status, node, nodes[node.next]) * (node.next != first)
        if node.head:
            _add_driving(limits, node.head, leg - node.leg, minutes - limits.totals[first, MINUTES])
        limits.totals[first, MINUTES] = minutes


@kernel_step
def board(
    limits: Limits | None, nodes: Records, status: Records, customer: int, sign: float
) -> None:
    """Add a customer and the leg out of it to the totals of its head, or take them off."""
    if limits is not None:
        node, totals = nodes[customer], limits.totals
        for k in range(FIRST, totals.shape[1]):
            totals[node.head, k] += sign * totals[customer, k]
        _add_driving(limits, node.head, sign * node.leg, sign * totals[customer, MINUTES])
        depot = nodes[node.head].depot - status.first_depot
        status.change += sign * limits.surcharges[customer, depot]


@kernel_step
def move_surcharges(
    limits: Limits | None, nodes: Records, status: Records, head: int, depot: int
) -> None:
    """A route is about to go to this depot."""
    if limits is not None:
        old, new = nodes[head].depot - status.first_depot, depot - status.first_depot
        here = head
        for _ in range(nodes[head].count):
            here = nodes[here].next
            status.change += limits.surcharges[here, new] - limits.surcharges[here, old]


@kernel_step
def reprice(limits: Limits | None, nodes: Records, status: Records, head: int) -> None:
    """Bring a route's penalty up to date with its totals. Its head must have been edited."""
    if limits is not None:
        penalty, route = 0.0, (wide(head), wide(nodes[head].depot))
        if nodes[head].count:
            penalty = _penalty(limits, status, route, (wide(0), 0.0, 0.0))
        status.change += penalty - limits.totals[head, PENALTY]
        limits.totals[head, PENALTY] = penalty


@kernel_step
def strain(
    limits: Limits | None, nodes: Records, status: Records, visit: tuple[int, int], detour: float
) -> Any:
    """What a customer adds beyond its detour and its load, after a node or alone from a depot."""
    if limits is None:
        return 0.0
    customer, place = visit
    node, before, is_alone = nodes[customer], nodes[place], place >= status.first_depot
    head = wide(before.head)  # a depot's is the spare node, whose totals stay at zero
    depot, after = (
        place if is_alone else wide(nodes[head].depot),
        place if is_alone else wide(before.next),
    )
    minutes = _minutes(limits, status, before, node) + _minutes(limits, status, node, nodes[after])
    more = customer, detour, minutes - limits.totals[place, MINUTES]
    added = _penalty(limits, status, (head, depot), more) - limits.totals[head, PENALTY]
    return added + limits.surcharges[customer, depot - status.first_depot]


@kernel_step
def settle_totals(limits: Limits | None, index: int, accept: bool) -> None:
    if limits is not None:
        source, target = (limits.totals, limits.saved) if accept else (limits.saved, limits.totals)
        for k in range(source.shape[1]):
            target[index, k] = source[index, k]


@kernel_step
def stepped_price(status: Records, price: float, excess: float, rate: float) -> Any:
    """It rises where there is an excess, and falls where there is room."""
    step = 2 * status.stiffness * rate * max(excess, -1e100)
    return max(0.0, price + max(-3 * status.price_step, min(step, status.price_step)))


@kernel_step
def adapt_limit_prices(limits: Limits | None, nodes: Records, status: Records, rate: float) -> None:
    if limits is not None:
        for head in range(status.first_head, status.first_depot):
            for k in range(limits.rates.shape[1]):
                excess = limits.totals[head, FIRST + k] - limits.most[nodes[head].depot, k]
                price = stepped_price(status, limits.prices[head, k], excess, rate)
                limits.prices[head, k] = price if nodes[head].count else 0.0
            reprice(limits, nodes, status, head)
            limits.saved[head, PENALTY] = limits.totals[head, PENALTY]
        status.change = 0.0
