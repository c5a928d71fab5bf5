"""Moves that relocate or swap customers, singly or in short chains."""

from clrp.compute.compiling import lean_kernel
from clrp.heuristics.published.parts.move_costs import (
    Scan,
    departure_penalty,
    most_relieved,
    release,
    shift_penalty,
    worth_trying,
)
from clrp.heuristics.published.parts.state import (
    FRONT,
    Routing,
    exchange,
    is_open,
    refresh,
    reverse,
)


@lean_kernel
def relocate(routing: Routing, scan: Scan) -> float:
    """Put a chain just before or just after a nearby customer."""
    costs, stops, customers, routes, depots, ledger = routing
    total = 0.0
    for u in scan.order:
        since, scan.tested[u] = scan.tested[u], ledger[0].clock
        head = customers[u]
        a, start, end = routes[head.route], head.position, head.position + scan.length
        if end > a.size:
            continue
        last = stops[head.route, end - 1]
        tail = customers[last]
        load = tail.load - head.load + head.demand
        removal = costs[head.before, tail.after] - costs[head.before, u] - costs[last, tail.after]
        for k in range(scan.reach):
            v = scan.nearest[u, k]
            other = customers[v]
            b = routes[other.route]
            if not worth_trying(depots, a, b, scan.scope, since):
                continue
            ahead = costs[other.before, u] + costs[last, v] - costs[other.before, v]
            behind = costs[v, u] + costs[last, other.after] - costs[v, other.after]
            if head.route == other.route:
                # A place that touches the chain is where it already is.
                if start <= other.position < end:
                    continue
                use_behind = other.position == end or (other.after != u and behind < ahead)
                change = removal + (behind if use_behind else ahead)
            else:
                use_behind = behind < ahead
                change = removal + min(ahead, behind)
                if a.size == scan.length:
                    change -= release(depots, a, b.depot)
                if change - most_relieved(depots, a, b) < scan.threshold:
                    change += shift_penalty(depots, ledger[0], a, b, load)
            if change < scan.threshold:
                place = other.position + use_behind
                _trade(routing, (head.route, start, end), (other.route, place, place))
                total += change
                break
    return total


@lean_kernel
def swap(routing: Routing, scan: Scan) -> float:
    """Exchange a chain with one that starts at a nearby customer."""
    costs, stops, customers, routes, depots, ledger = routing
    total = 0.0
    for u in scan.order:
        since, scan.tested[u] = scan.tested[u], ledger[0].clock
        mine = customers[u]
        a, u_end = routes[mine.route], mine.position + scan.length
        if u_end > a.size:
            continue
        u_last = stops[mine.route, u_end - 1]
        u_next = customers[u_last].after
        u_links = costs[mine.before, u] + costs[u_last, u_next]
        for k in range(scan.reach):
            v = scan.nearest[u, k]
            other = customers[v]
            b, v_end = routes[other.route], other.position + scan.other_length
            if v_end > b.size or not worth_trying(depots, a, b, scan.scope, since):
                continue
            together = mine.route == other.route
            if together and other.position < u_end and mine.position < v_end:
                continue
            v_last = stops[other.route, v_end - 1]
            v_next = customers[v_last].after
            change = -u_links - costs[other.before, v] - costs[v_last, v_next]
            if u_next == v:
                change += costs[mine.before, v] + costs[v_last, u] + costs[u_last, v_next]
                change += costs[u_last, v]  # the link between them was taken out twice
            elif v_next == u:
                change += costs[other.before, u] + costs[u_last, v] + costs[v_last, u_next]
                change += costs[v_last, u]
            else:
                change += costs[mine.before, v] + costs[v_last, u_next]
                change += costs[other.before, u] + costs[u_last, v_next]
            if not together and change - most_relieved(depots, a, b) < scan.threshold:
                load = customers[u_last].load - mine.load + mine.demand
                load -= customers[v_last].load - other.load + other.demand
                change += shift_penalty(depots, ledger[0], a, b, load)
            if change < scan.threshold:
                first = (mine.route, mine.position, u_end)
                _trade(routing, first, (other.route, other.position, v_end))
                total += change
                break
    return total


@lean_kernel
def detach(routing: Routing, scan: Scan) -> float:
    """Give a customer a spare vehicle of an open depot."""
    costs, _, customers, routes, depots, _ = routing
    total = 0.0
    for u in scan.order:
        mine = customers[u]
        a = routes[mine.route]
        removal = costs[mine.before, mine.after] - costs[mine.before, u] - costs[u, mine.after]
        for d in range(len(depots)):
            depot, home = depots[d], len(customers) + d
            if not is_open(depot) or depot.routes >= depot.fleet:
                continue
            change = removal + depot.route_cost + costs[home, u] + costs[u, home]
            if a.size == 1:
                change -= release(depots, a, d)
            if change - a.penalty - depots[a.depot].penalty < scan.threshold:
                change += departure_penalty(routing, a, d, mine.demand)
            if change < scan.threshold:
                r = _empty_route(routing, d)
                exchange(routing, (mine.route, mine.position, mine.position + 1), (r, FRONT, FRONT))
                total += change
                break
    return total


@lean_kernel
def _empty_route(routing: Routing, d: int) -> int:
    ledger, r = routing.ledger[0], 0
    while r < ledger.slots and routing.routes[r].size:
        r += 1
    ledger.slots = max(ledger.slots, r + 1)
    routing.routes[r].depot, routing.routes[r].size = d, 0
    return r


@lean_kernel
def _trade(routing: Routing, first: tuple[int, int, int], second: tuple[int, int, int]) -> None:
    """Exchange two stretches (route, start, end), which may lie in one route."""
    r = first[0]
    if r != second[0]:
        exchange(routing, first, second)
        return
    if second[1] < first[1]:
        first, second = second, first
    # Reversing three stretches one by one, and then as a whole, puts them in the opposite order.
    reverse(routing.stops, r, first[1], first[2])
    reverse(routing.stops, r, first[2], second[1])
    reverse(routing.stops, r, second[1], second[2])
    reverse(routing.stops, r, first[1], second[2])
    refresh(routing, r)
