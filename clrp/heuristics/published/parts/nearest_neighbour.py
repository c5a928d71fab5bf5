"""Routes that always drive on to the nearest customer that fits."""

import math

import numpy as np

from clrp.base.numeric import Ints
from clrp.compute.compiling import lean_kernel
from clrp.heuristics.published.parts.problem import Problem, Routes
from clrp.heuristics.published.parts.state import Routing


def from_random_depots(problem: Problem) -> Routes:
    """Open a random depot, serve the nearest customers until it is full, and open the next."""
    waiting, opened, routes = list(range(problem.n)), list[int](), Routes()
    while waiting and (closed := problem.openable(opened)):
        opened.append(depot := problem.pick(closed))
        served, waiting = _serve(problem, depot, waiting, problem.capacities[depot], False)
        routes += served
    return routes + (from_depot(problem, opened[-1], waiting) if waiting else [])


def from_depot(problem: Problem, depot: int, customers: list[int]) -> Routes:
    """Serve all of these customers, whatever the depot holds, beginning with the first."""
    routes, too_big = _serve(problem, depot, customers, math.inf, True)
    return routes + [(depot, [j]) for j in too_big]


def _serve(
    problem: Problem, depot: int, customers: list[int], room: float, keep_first: bool
) -> tuple[Routes, list[int]]:
    order = np.array(customers, dtype=np.int64)
    ends = np.zeros(len(order) + 1, dtype=np.int64)
    count = _drive(problem.routing, depot, order, ends, room, keep_first)
    tour, cuts = order.tolist(), ends[: count + 1].tolist()
    return [(depot, tour[cuts[k] : cuts[k + 1]]) for k in range(count)], tour[cuts[-1] :]


@lean_kernel
def _drive(routing: Routing, d: int, order: Ints, ends: Ints, room: float, keep_first: bool) -> int:
    """Sort the customers served to the front of `order`. Return the number of routes."""
    costs, customers = routing.costs, routing.customers
    done = count = 0
    while True:
        here, space = len(customers) + d, routing.depots[d].vehicle_capacity
        while True:
            best, distance = -1, np.inf
            for k in range(done, 1 if keep_first and not done else len(order)):
                fits = customers[order[k]].demand <= min(space, room)
                if fits and costs[here, order[k]] < distance:
                    best, distance = k, costs[here, order[k]]
            if best < 0:
                break
            here = order[best]
            order[best], order[done] = order[done], here
            space -= customers[here].demand
            room -= customers[here].demand
            done += 1
        if done == ends[count]:
            return count
        count += 1
        ends[count] = done
