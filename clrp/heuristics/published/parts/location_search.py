"""Local search on the depots: open one, close one or exchange two, and share out the routes."""

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import lean_kernel
from clrp.heuristics.published.parts.chain_moves import detach, relocate, swap
from clrp.heuristics.published.parts.local_search import LocalSearch, Neighbourhood
from clrp.heuristics.published.parts.problem import Problem, Routes, Solution
from clrp.heuristics.published.parts.state import Routing, load_penalty
from clrp.heuristics.published.parts.transfer import cheapest_entry, reroot, transfer
from clrp.heuristics.published.parts.two_opt import two_opt

ROUTE_MOVES = (
    Neighbourhood(two_opt),
    Neighbourhood(relocate),
    Neighbourhood(swap),
    Neighbourhood(relocate, length=2),
    Neighbourhood(swap, length=2),
    Neighbourhood(detach),
    Neighbourhood(transfer),
)
_WORK_PER_CALL = 20_000_000  # between looks at the clock: less stops sooner, but costs more calls


class LocationRoutingSearch:
    """Improves the routes and the depots, for the papers that do not give their moves."""

    def __init__(self, problem: Problem, neighbours: int | None) -> None:
        self._problem = problem
        self._route_search = LocalSearch(problem, ROUTE_MOVES, neighbours, lenient=True)

    def improve_routes(self, routes: Routes) -> Solution:
        return self._route_search.improve(routes)

    def improve(self, routes: Routes) -> Solution:
        return self.improve_depots(self.improve_routes(routes))

    def improve_depots(self, solution: Solution) -> Solution:
        """Make the most promising change of depots, as long as the improved routes bear it out."""
        while not self._problem.budget.expired:
            routes = change_depots(self._problem, solution, self._route_search.lenient_price)
            if (
                routes is None
                or (changed := self.improve_routes(routes)).fitness >= solution.fitness
            ):
                break
            solution = changed
        return solution


def change_depots(problem: Problem, solution: Solution, price: float) -> Routes | None:
    """The routes after the best change of depots, if any saves with overloads at this `price`."""
    opened = set(solution.depots) | (problem.forced & set(problem.usable))
    kept = [opened, *(opened - {d} for d in sorted(opened - problem.forced))]
    choices = kept + [
        rest | {d} for rest in kept for d in problem.openable(rest) if d not in opened
    ]
    sets = np.zeros((len(choices), problem.m), dtype=bool)
    for row, choice in zip(sets, choices, strict=True):
        row[list(choice)] = True

    problem.write(solution.routes)
    trips = np.zeros((len(solution.routes), problem.m))
    _price_trips(problem.routing, trips)
    # The routes with most to lose from their second-best depot choose first.
    cheapest = np.sort(trips[:, sets[0]], axis=1)[:, :2]
    order = np.argsort(cheapest[:, 0] - cheapest[:, -1], kind="stable")
    homes = np.zeros((len(sets), len(trips)), dtype=np.int64)
    estimates = sets @ problem.routing.depots["opening_cost"]
    estimates[sets @ problem.capacities < problem.arrays.total_demand] = np.inf
    step = 1 + _WORK_PER_CALL // trips.size
    for first in range(0, len(sets), step):
        if problem.budget.expired:
            return None
        part = slice(first, first + step)
        _share_out(problem.routing, trips, order, price, sets[part], homes[part], estimates[part])
    if (best := int(estimates.argmin())) == 0:
        return None
    _move_routes(problem.routing, homes[best])
    return problem.read().routes


@lean_kernel
def _price_trips(routing: Routing, trips: Floats) -> None:
    for r in range(len(trips)):
        largest = 0.0
        for position in range(routing.routes[r].size):
            largest = max(largest, routing.customers[routing.stops[r, position]].demand)
        for d in range(len(routing.depots)):
            depot = routing.depots[d]
            trips[r, d] = cheapest_entry(routing, r, d)[0] + depot.route_cost
            # No repacking helps a customer who fits no vehicle.
            trips[r, d] += load_penalty(routing.ledger[0], largest, depot.vehicle_capacity)


@lean_kernel
def _share_out(
    routing: Routing,
    trips: Floats,
    order: Ints,
    price: float,
    sets: Bools,
    homes: Ints,
    estimates: Floats,
) -> None:
    """For each set of depots, give each route the cheapest, and add the cost to the estimate.

    This uses the depots' totals as scratch space.
    """
    depots = routing.depots
    for k in range(len(sets)):
        for d in range(len(depots)):
            depots[d].load, depots[d].routes = 0.0, 0
        for r in order:
            load, best = routing.routes[r].load, np.inf
            for d in range(len(depots) if estimates[k] < np.inf else 0):
                depot = depots[d]
                if sets[k, d]:
                    over = max(0.0, min(load, depot.load + load - depot.capacity))
                    over = max(over, load - depot.vehicle_capacity)
                    cost = trips[r, d] + price * (load if depot.routes >= depot.fleet else over)
                    if cost < best:
                        best, homes[k, r] = cost, d
            estimates[k] += best
            depots[homes[k, r]].load += load
            depots[homes[k, r]].routes += 1


@lean_kernel
def _move_routes(routing: Routing, homes: Ints) -> None:
    for r in range(len(homes)):
        reroot(routing, r, homes[r], cheapest_entry(routing, r, homes[r])[1])
