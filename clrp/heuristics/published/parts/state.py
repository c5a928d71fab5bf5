"""The routes that kernels work on, with the running totals that price a move in constant time.

Customer j is node j and depot i is node n + i. Loads may exceed capacities, at a penalty;
the limits on vehicles and on open depots always hold.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import lean_kernel
from clrp.compute.evaluation import closed_cost, overload

Record = Any
Records = NDArray[Any]

# The first position. Given a literal 0, Numba would compile the callee once more for it.
FRONT: Any = np.int64(0)


def record_type(*, whole: str, real: str) -> np.dtype[np.void]:
    """Records keep the arguments of a kernel few, which makes it quick to compile and to call."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


# `load` runs from the route's first customer to this one; `forward` and `backward` are the
# travel between those two, in each direction.
CUSTOMER = record_type(whole="route position before after", real="demand load forward backward")
# `changed` is the ledger's clock at the last change.
ROUTE = record_type(
    whole="depot size first last changed", real="load forward backward travel penalty"
)
DEPOT = record_type(
    whole="fleet forced routes changed",
    real="opening_cost route_cost vehicle_capacity capacity load penalty",
)
# Routes occupy the first `slots` rows, some of which may be empty. An overload pays `price` for
# each unit, and `surcharge` however small it is.
LEDGER = record_type(whole="slots clock max_depots symmetric", real="price surcharge")


class Routing(NamedTuple):
    costs: Floats
    stops: Ints  # a row of customers for each route, and a last row as scratch space
    customers: Records
    routes: Records
    depots: Records
    ledger: Records


@lean_kernel
def load_penalty(ledger: Record, load: float, capacity: float) -> float:
    excess = overload(load, capacity)
    return ledger.surcharge + ledger.price * excess if excess else 0.0


@lean_kernel
def is_open(depot: Record) -> bool:
    return depot.routes > 0 or depot.forced > 0


@lean_kernel
def refresh(routing: Routing, r: int) -> None:
    """Bring the totals up to date after route r has changed."""
    costs, stops, customers, routes, _, ledger = routing
    route = routes[r]
    home = before = len(customers) + route.depot
    load = forward = backward = 0.0
    for position in range(route.size):
        u = stops[r, position]
        customer = customers[u]
        if position:
            customers[before].after = u
            forward += costs[before, u]
            backward += costs[u, before]
        load += customer.demand
        customer.route, customer.position = r, position
        customer.before, customer.after = before, home
        customer.load, customer.forward, customer.backward = load, forward, backward
        before = u
    route.first, route.last = stops[r, 0] if route.size else home, before
    route.load, route.forward, route.backward = load, forward, backward
    route.travel = closed_cost(costs, 0.0, home, (route.first, forward, before))
    route.penalty = load_penalty(ledger[0], load, routing.depots[route.depot].vehicle_capacity)
    ledger[0].clock += 1
    route.changed = ledger[0].clock
    recount(routing, route.depot)


@lean_kernel
def recount(routing: Routing, d: int) -> None:
    """Sum depot d's load afresh, since adding and subtracting would drift."""
    depot, ledger = routing.depots[d], routing.ledger[0]
    load, count = 0.0, 0
    for r in range(ledger.slots):
        route = routing.routes[r]
        if route.depot == d and route.size:
            load += route.load
            count += 1
    charge = load_penalty(ledger, load, depot.capacity)
    if load != depot.load or count != depot.routes or charge:
        depot.changed = ledger.clock
    depot.load, depot.routes, depot.penalty = load, count, charge


@lean_kernel
def write(routing: Routing, tour: Ints, homes: Ints, sizes: Ints) -> None:
    """Replace all routes. `tour` lists their customers end to end."""
    routing.ledger[0].slots = 0
    for d in range(len(routing.depots)):
        recount(routing, d)
    done = 0
    for r in range(len(sizes)):
        routing.ledger[0].slots = r + 1
        routing.routes[r].depot, routing.routes[r].size = homes[r], sizes[r]
        for position in range(sizes[r]):
            routing.stops[r, position] = tour[done + position]
        done += sizes[r]
        refresh(routing, r)


@lean_kernel
def read(routing: Routing, tour: Ints, homes: Ints, sizes: Ints) -> int:
    """The reverse of `write`. Return the number of routes."""
    done = count = 0
    for r in range(routing.ledger[0].slots):
        route = routing.routes[r]
        for position in range(route.size):
            tour[done + position] = routing.stops[r, position]
        if route.size:
            homes[count], sizes[count] = route.depot, route.size
            done += route.size
            count += 1
    return count


@lean_kernel
def totals(routing: Routing) -> tuple[float, float]:
    """The cost, less that of the depots forced open, and the penalty."""
    cost = penalty = 0.0
    for r in range(routing.ledger[0].slots):
        cost += routing.routes[r].travel
        penalty += routing.routes[r].penalty
    for d in range(len(routing.depots)):
        depot = routing.depots[d]
        if depot.routes:
            cost += depot.opening_cost + depot.routes * depot.route_cost
            penalty += depot.penalty
    return cost, penalty


@lean_kernel
def reprice(routing: Routing, price: float, surcharge: float) -> None:
    """Change the penalty. Whatever is overloaded counts as changed."""
    ledger = routing.ledger[0]
    ledger.price, ledger.surcharge = price, surcharge
    for r in range(ledger.slots):
        if routing.routes[r].penalty or routing.depots[routing.routes[r].depot].penalty:
            refresh(routing, r)


@lean_kernel
def reverse(stops: Ints, r: int, start: int, end: int) -> None:
    """Reverse positions start..end-1 of route r. The caller refreshes it."""
    for k in range((end - start) // 2):
        stops[r, start + k], stops[r, end - 1 - k] = stops[r, end - 1 - k], stops[r, start + k]


@lean_kernel
def exchange(routing: Routing, first: tuple[int, int, int], second: tuple[int, int, int]) -> None:
    """Exchange two stretches of different routes, each given as (route, start, end)."""
    stops, routes = routing.stops, routing.routes
    (a, a_start, a_end), (b, b_start, b_end) = first, second
    scratch, a_size, b_size = len(stops) - 1, routes[a].size, routes[b].size
    # The scratch row takes both remainders: a's from its start, then b's from its own.
    middle = _copy(stops, a, a_start, a_size, scratch, FRONT)
    end = _copy(stops, b, b_start, b_size, scratch, middle)
    a_rest, b_rest = a_end - a_start, middle + b_end - b_start
    size = _copy(stops, scratch, middle, b_rest, a, a_start)
    routes[a].size = _copy(stops, scratch, a_rest, middle, a, size)
    size = _copy(stops, scratch, FRONT, a_rest, b, b_start)
    routes[b].size = _copy(stops, scratch, b_rest, end, b, size)
    refresh(routing, a)
    refresh(routing, b)


@lean_kernel
def _copy(stops: Ints, source: int, start: int, end: int, target: int, at: int) -> int:
    for k in range(end - start):
        stops[target, at + k] = stops[source, start + k]
    return at + end - start


@lean_kernel
def rehome(routing: Routing, r: int, d: int) -> None:
    """Run route r from depot d."""
    left = routing.routes[r].depot
    routing.routes[r].depot = d
    refresh(routing, r)
    recount(routing, left)
