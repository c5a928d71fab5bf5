"""The randomised extended Clarke and Wright algorithm (Prins, Prodhon and Wolfler Calvo 2006)."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import lean_kernel
from clrp.heuristics.published.parts.problem import Problem, Routes
from clrp.heuristics.published.parts.state import FRONT, Routing, exchange, is_open, rehome, reverse
from clrp.heuristics.randomness import RandomState, below, random_state

_WORK_PER_CALL = 5_000_000  # between looks at the clock: less stops sooner, but costs more calls
_STALE = np.inf


class Savings(NamedTuple):
    """Each pair of routes is priced in the row of one of them, and checked again when it leads."""

    pairs: Floats
    rows: Floats  # at least the best of each row, or _STALE if the row is to be priced
    allowed: Bools  # the depots that a merged route may use
    shortlist: Ints
    random: RandomState


def extended_savings(
    problem: Problem, depots: list[int], shortlist: int, *, confined: bool = False
) -> Routes:
    """Serve each customer alone from the nearest of `depots`, and merge routes while that saves.

    Each merger is drawn from at most `shortlist` of the best. Unless `confined`, it may use any
    depot.
    """
    flowers = bunch_of_flowers(problem, depots)
    problem.write(flowers)
    allowed = np.zeros(problem.m, dtype=bool)
    allowed[[*depots, *(d for d, _ in flowers)] if confined else problem.usable] = True
    savings = Savings(
        np.zeros((problem.n, problem.n)),
        np.zeros(problem.n),
        allowed,
        np.zeros((min(shortlist, problem.n**2), 2), dtype=np.int64),
        random_state(problem.rng),
    )
    # A merger can make room for another that was refused, so price all again until none is made.
    clock = None
    while clock != (clock := problem.routing.ledger["clock"][0]):
        savings.rows[:] = _STALE
        while not problem.budget.expired and _merge_some(problem.routing, savings):
            pass
    return problem.read().routes


def bunch_of_flowers(problem: Problem, depots: list[int]) -> Routes:
    """A route for each customer, from the nearest depot with room. More open only if need be."""
    depots, room, routes = list(depots), problem.capacities.tolist(), []
    opened = set(depots)
    preferences = problem.round_trips.T.argsort(axis=1, kind="stable")
    can_serve = problem.arrays.can_serve.T
    for j in problem.rng.permutation(problem.n).tolist():
        able = preferences[j][can_serve[j][preferences[j]]].tolist()
        depot = next((d for d in able if room[d] >= problem.demands[j] and d in opened), None)
        if depot is None:
            # Where the depots hold the total demand, the local search can repack them.
            repack = problem.holds_demand(depots) and not set(able).isdisjoint(depots)
            closed = set() if repack else set(problem.openable(depots))
            depots += [d for d in able if room[d] >= problem.demands[j] and d in closed][:1]
            opened.update(depots)
            depot = max(depots, key=lambda d: (d in able, room[d]))
        room[depot] -= problem.demands[j]
        routes.append((depot, [j]))
    return routes


@lean_kernel
def best_merger(routing: Routing, allowed: Bools, r: int, s: int) -> tuple[float, int, int]:
    """The largest saving from joining routes r and s, with its depot and the way to join them.

    Bit 0 of the way flips r, and bit 1 flips s. Bit 2 puts s first, which matters only where costs
    are directed.
    """
    costs, _, customers, routes, depots, ledger = routing
    a, b = routes[r], routes[s]
    best, best_depot, best_way = 0.0, -1, 0
    if r == s or a.size == 0 or b.size == 0:
        return best, best_depot, best_way
    one, two, shared = depots[a.depot], depots[b.depot], a.depot == b.depot
    before = a.travel + b.travel + one.route_cost + two.route_cost
    if one.routes > one.fleet or two.routes > two.fleet:
        before += ledger[0].surcharge
    before += one.opening_cost if one.routes == 1 + shared else 0.0
    before += two.opening_cost if two.routes == 1 and not shared else 0.0
    ways = 4 if ledger[0].symmetric else 8
    for d in range(len(depots)):
        depot, home = depots[d], len(customers) + d
        if not allowed[d] or a.load + b.load > depot.vehicle_capacity:
            continue
        arriving = (0.0 if d == a.depot else a.load) + (0.0 if d == b.depot else b.load)
        others = depot.routes - (d == a.depot) - (d == b.depot)
        if arriving and depot.load + arriving > depot.capacity:
            continue
        if others == depot.routes and others >= depot.fleet:
            continue
        budget = before - depot.route_cost - (0.0 if others else depot.opening_cost)
        for way in range(ways if budget > best else 0):
            i, j, inner = (a.last, a.first, a.backward) if way & 1 else (a.first, a.last, a.forward)
            k, z, outer = (b.last, b.first, b.backward) if way & 2 else (b.first, b.last, b.forward)
            if way & 4:
                i, j, k, z = k, z, i, j
            saving = budget - costs[home, i] - inner - costs[j, k] - outer - costs[z, home]
            if saving > best and (is_open(depot) or _may_open(routing)):
                best, best_depot, best_way = saving, d, way
    return best, best_depot, best_way


@lean_kernel
def _may_open(routing: Routing) -> bool:
    opened = 0
    for d in range(len(routing.depots)):
        opened += is_open(routing.depots[d])
    return opened < routing.ledger[0].max_depots


@lean_kernel
def _merge_some(routing: Routing, savings: Savings) -> bool:
    """Make some mergers. Return whether there may be more."""
    pairs, rows, allowed, shortlist, random = savings
    n, work = len(rows), 0
    while work < _WORK_PER_CALL:
        size, found = 1 + below(random, len(shortlist)), 0
        while found < size:
            r = _largest(rows)
            if rows[r] <= 0:
                break
            work += n
            if rows[r] == _STALE:
                _price_row(routing, savings, r)
                work += n * len(allowed)
                if work >= _WORK_PER_CALL:  # stale rows come first, so none is shortlisted yet
                    return True
                continue
            s = _largest(pairs[r])
            pairs[r, s] = best_merger(routing, allowed, r, s)[0]
            if pairs[r, s] >= rows[r]:
                shortlist[found, 0], shortlist[found, 1] = r, s
                found += 1
                pairs[r, s] = 0.0
            rows[r] = pairs[r, _largest(pairs[r])]
        if not found:
            return False
        for k in range(found):
            r, s = shortlist[k, 0], shortlist[k, 1]
            pairs[r, s] = best_merger(routing, allowed, r, s)[0]
            rows[r] = max(rows[r], pairs[r, s])
        k = below(random, found)
        _merge(routing, savings, shortlist[k, 0], shortlist[k, 1])
    return True


@lean_kernel
def _price_row(routing: Routing, savings: Savings, r: int) -> None:
    pairs, rows = savings.pairs, savings.rows
    for s in range(len(rows)):
        # A row that is still to be priced will take this pair.
        pairs[r, s] = pairs[s, r] = 0.0
        if rows[s] != _STALE and routing.routes[s].size:
            pairs[r, s] = best_merger(routing, savings.allowed, r, s)[0]
    rows[r] = pairs[r, _largest(pairs[r])]


@lean_kernel
def _merge(routing: Routing, savings: Savings, r: int, s: int) -> None:
    a, b, depots = routing.routes[r], routing.routes[s], routing.depots
    _, d, way = best_merger(routing, savings.allowed, r, s)
    opens, left = not is_open(depots[d]), (a.depot, b.depot)
    if way & 1:
        reverse(routing.stops, r, FRONT, a.size)
    if way & 2:
        reverse(routing.stops, s, FRONT, b.size)
    place = FRONT if way & 4 else a.size
    exchange(routing, (r, place, place), (s, FRONT, b.size))
    rehome(routing, r, d)
    for k in range(len(savings.rows)):
        # Savings rise when a depot opens, and for the last two routes of one, which can close it.
        home = routing.routes[k].depot
        last = (home == left[0] or home == left[1]) and depots[home].routes <= 2
        if routing.routes[k].size and (opens or last or k == r):
            savings.rows[k] = _STALE
        savings.pairs[k, s] = 0.0
    savings.rows[s] = 0.0


@lean_kernel
def _largest(values: Floats) -> int:
    best = 0
    for k in range(len(values)):
        if values[k] > values[best]:
            best = k
    return best
