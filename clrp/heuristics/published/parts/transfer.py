"""Moving a whole route to another depot."""

import numpy as np

from clrp.compute.compiling import lean_kernel
from clrp.heuristics.published.parts.move_costs import Scan, departure_penalty, release
from clrp.heuristics.published.parts.state import FRONT, Routing, is_open, rehome, reverse


@lean_kernel
def transfer(routing: Routing, scan: Scan) -> float:
    """Run a route from the best open depot, which may be its own."""
    depots, total = routing.depots, 0.0
    for u in scan.order:
        if routing.customers[u].position:
            continue
        r = routing.customers[u].route
        route = routing.routes[r]
        best, best_depot, best_start = scan.threshold, route.depot, FRONT
        for d in range(len(depots)):
            if d == route.depot or (is_open(depots[d]) and depots[d].routes < depots[d].fleet):
                travel, start = cheapest_entry(routing, r, d)
                change = travel - route.travel + depots[d].route_cost - release(depots, route, d)
                change += departure_penalty(routing, route, d, route.load)
                if change < best:
                    best, best_depot, best_start = change, d, start
        if best < scan.threshold:
            reroot(routing, r, best_depot, best_start)
            total += best
    return total


@lean_kernel
def cheapest_entry(routing: Routing, r: int, d: int) -> tuple[float, int]:
    """The least travel of route r's ring of customers from depot d, and the position to start."""
    costs, route, home = routing.costs, routing.routes[r], len(routing.customers) + d
    best, best_start, before = np.inf, 0, route.last
    for position in range(route.size):
        u = routing.stops[r, position]
        detour = costs[before, home] + costs[home, u] - costs[before, u]
        if detour < best:
            best, best_start = detour, position
        before = u
    return route.forward + costs[route.last, route.first] + best, best_start


@lean_kernel
def reroot(routing: Routing, r: int, d: int, start: int) -> None:
    """Run route r from depot d, beginning with the customer now at position `start`."""
    reverse(routing.stops, r, FRONT, start)
    reverse(routing.stops, r, start, routing.routes[r].size)
    reverse(routing.stops, r, FRONT, routing.routes[r].size)
    rehome(routing, r, d)
