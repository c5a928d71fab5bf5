"""2-opt within a route, and between routes of one depot or of two."""

import numpy as np

from clrp.compute.compiling import inlined_kernel, lean_kernel
from clrp.heuristics.published.parts.move_costs import (
    Scan,
    most_relieved,
    release,
    shift_penalty,
    worth_trying,
)
from clrp.heuristics.published.parts.state import FRONT, Record, Routing, exchange, refresh, reverse


@lean_kernel
def two_opt(routing: Routing, scan: Scan) -> float:
    """Link a customer to a nearby one, by removing one link of each and rejoining the rest."""
    costs, _, customers, routes, depots, ledger = routing
    n, total = len(customers), 0.0
    for u in scan.order:
        since, scan.tested[u] = scan.tested[u], ledger[0].clock
        mine = customers[u]
        a = routes[mine.route]
        for k in range(scan.reach):
            v = scan.nearest[u, k]
            other = customers[v]
            b = routes[other.route]
            if not worth_trying(depots, a, b, scan.scope, since):
                continue
            # With symmetric costs and one depot, four links decide a move: a quick way to refuse.
            four_links = ledger[0].symmetric and a.depot == b.depot
            limit = scan.threshold + most_relieved(depots, a, b)
            change = np.inf
            for way in range(4):
                u_flip, v_flip = way >= 2, way % 2 == 1
                if mine.route == other.route and u_flip == v_flip:
                    continue
                x = mine.before if u_flip else mine.after
                y = other.after if v_flip else other.before
                quick = costs[u, v] + costs[x, y] - costs[u, x] - costs[v, y]
                if four_links and min(x, y) < n and quick >= limit:
                    continue
                if mine.route == other.route:
                    change = _turn(routing, mine, other, v_flip, scan.threshold)
                else:
                    change = _cross(routing, u, v, u_flip, v_flip, scan.threshold)
                if change < scan.threshold:
                    break
            if change < scan.threshold:
                total += change
                break
    return total


@inlined_kernel
def _turn(routing: Routing, one: Record, other: Record, later: bool, threshold: float) -> float:
    """Reverse the stretch between two customers, with the `later` of them or with the earlier."""
    costs, stops, customers, _, _, _ = routing
    r = one.route
    start = min(one.position, other.position) + later
    end = max(one.position, other.position) + later
    u, v = stops[r, start], stops[r, end - 1]
    first, last = customers[u], customers[v]
    change = costs[first.before, v] + costs[u, last.after]
    change -= costs[first.before, u] + costs[v, last.after]
    change += (last.backward - first.backward) - (last.forward - first.forward)
    if change < threshold:
        reverse(stops, r, start, end)
        refresh(routing, r)
    return change


@inlined_kernel
def _cross(routing: Routing, u: int, v: int, u_flip: bool, v_flip: bool, threshold: float) -> float:
    """Follow u's route as far as u, then v's from v on; v's depot takes the two other pieces.

    Either route may be flipped first. Each new route returns to the depot that it leaves.
    """
    costs, stops, customers, routes, depots, ledger = routing
    n, mine, other = len(customers), customers[u], customers[v]
    a, b = routes[mine.route], routes[other.route]
    a_home, b_home = n + a.depot, n + b.depot
    a_first, a_last = (a.last, a.first) if u_flip else (a.first, a.last)
    b_first, b_last = (b.last, b.first) if v_flip else (b.first, b.last)
    x = mine.before if u_flip else mine.after
    y = other.after if v_flip else other.before

    change = costs[a_home, a_first] + _travel_to(a, mine, u_flip) + costs[u, v]
    change += _travel_from(b, other, v_flip) + costs[b_last, a_home] - a.travel - b.travel
    end = b_home
    if y < n:
        change += costs[end, b_first] + _travel_to(b, customers[y], v_flip)
        end = y
    if x < n:
        change += costs[end, x] + _travel_from(a, customers[x], u_flip)
        end = a_last
    change += costs[end, b_home] if end < n else -release(depots, b, a.depot)
    if change - most_relieved(depots, a, b) < threshold:
        given = mine.load - mine.demand if u_flip else a.load - mine.load
        taken = other.load if v_flip else b.load - other.load + other.demand
        change += shift_penalty(depots, ledger[0], a, b, given - taken)

    if change < threshold:
        a_cut = a.size - mine.position if u_flip else mine.position + 1
        b_cut = b.size - other.position - 1 if v_flip else other.position
        if u_flip:
            reverse(stops, mine.route, FRONT, a.size)
        if v_flip:
            reverse(stops, other.route, FRONT, b.size)
        exchange(routing, (mine.route, a_cut, a.size), (other.route, b_cut, b.size))
    return change


@inlined_kernel
def _travel_to(route: Record, customer: Record, flipped: bool) -> float:
    return route.backward - customer.backward if flipped else customer.forward


@inlined_kernel
def _travel_from(route: Record, customer: Record, flipped: bool) -> float:
    return customer.backward if flipped else route.forward - customer.forward
