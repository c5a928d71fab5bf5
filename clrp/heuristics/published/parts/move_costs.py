"""What the moves share: which pairs of routes to try, and what shifting a load between them costs.

A move is a kernel that makes one sweep over the customers. For each it applies the first change
that costs less than `scan.threshold`, and it returns the sum of the changes.
"""

from typing import NamedTuple

from clrp.base.numeric import Ints
from clrp.compute.compiling import inlined_kernel, lean_kernel
from clrp.heuristics.published.parts.state import Record, Records, Routing, load_penalty

# Where a move may take a customer.
SAME_ROUTE, SAME_DEPOT, OTHER_DEPOT = 1, 2, 4
OTHER_ROUTE = SAME_DEPOT | OTHER_DEPOT
ANYWHERE = SAME_ROUTE | OTHER_ROUTE


class Scan(NamedTuple):
    order: Ints  # the customers to try
    nearest: Ints  # for each customer, all others by distance
    tested: Ints  # the clock when each customer was last tried
    reach: int  # how many of the nearest to pair it with
    scope: int
    length: int  # the customers in the chain that moves
    other_length: int  # and in the chain that it is swapped with
    threshold: float


@inlined_kernel
def worth_trying(depots: Records, a: Record, b: Record, scope: int, since: int) -> bool:
    """Whether the routes are in scope, and anything that prices a move has changed `since`."""
    changed = max(a.changed, b.changed)
    if a.depot == b.depot:
        return changed > since and scope & (SAME_ROUTE if a.first == b.first else SAME_DEPOT) > 0
    changed = max(changed, depots[a.depot].changed, depots[b.depot].changed)
    return changed > since and scope & OTHER_DEPOT > 0


@inlined_kernel
def most_relieved(depots: Records, a: Record, b: Record) -> float:
    """The most penalty that a move between two routes can remove."""
    if a.depot == b.depot:
        return a.penalty + b.penalty
    return a.penalty + b.penalty + depots[a.depot].penalty + depots[b.depot].penalty


@inlined_kernel
def release(depots: Records, route: Record, heir: int) -> float:
    """The fixed costs saved when the route hands all of its customers to depot `heir`."""
    depot = depots[route.depot]
    closes = depot.routes == 1 and route.depot != heir
    return depot.route_cost + (depot.opening_cost if closes else 0.0)


@inlined_kernel
def shift_penalty(depots: Records, ledger: Record, a: Record, b: Record, load: float) -> float:
    """The change in penalty when `load`, which may be negative, passes from route a to route b."""
    giver, taker = depots[a.depot], depots[b.depot]
    after = load_penalty(ledger, a.load - load, giver.vehicle_capacity)
    after += load_penalty(ledger, b.load + load, taker.vehicle_capacity)
    if a.depot != b.depot:
        after += load_penalty(ledger, giver.load - load, giver.capacity)
        after += load_penalty(ledger, taker.load + load, taker.capacity)
    return after - most_relieved(depots, a, b)


@lean_kernel
def departure_penalty(routing: Routing, a: Record, d: int, load: float) -> float:
    """The change in penalty when `load` leaves route a for a vehicle of its own at depot d."""
    giver, taker, ledger = routing.depots[a.depot], routing.depots[d], routing.ledger[0]
    change = load_penalty(ledger, a.load - load, giver.vehicle_capacity) - a.penalty
    change += load_penalty(ledger, load, taker.vehicle_capacity)
    if a.depot != d:
        change += load_penalty(ledger, giver.load - load, giver.capacity) - giver.penalty
        change += load_penalty(ledger, taker.load + load, taker.capacity) - taker.penalty
    return change
