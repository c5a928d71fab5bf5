"""A quick bound at any size: a location problem in which each customer pays a share of a route.

A route from depot i costs F_i plus its travel, and carries at most Q_i. Its travel is at least

- any one customer's shortest round trip, and so at least Σ_j (d_j / Q_i) × round trip of j;
- half the cheapest arc into each of its customers, plus half the cheapest arc out.

Either gives charges for `bound_location`. Round trips follow shortest paths, so neither symmetry
nor the triangle inequality is assumed.
"""

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.models.location import bound_location
from clrp.numeric import LOAD_TOLERANCE, Floats
from clrp.scoreboard import Scoreboard


def raise_radial_bound(arrays: Arrays, board: Scoreboard, budget: Budget) -> None:
    m, costs = arrays.m, arrays.costs
    holds = arrays.vehicle_capacities * (1 + LOAD_TOLERANCE)
    shares = arrays.demands / np.where(holds > 0, holds, 1.0)[:, None]
    vehicles = shares * arrays.route_costs[:, None]
    others = ~np.eye(len(costs), dtype=bool)
    cheapest = [costs.min(axis=axis, where=others, initial=np.inf)[m:] for axis in (0, 1)]
    by_arcs = np.where(arrays.can_serve, vehicles + (cheapest[0] + cheapest[1]) / 2, np.inf)
    board.raise_bound(bound_location(arrays, by_arcs, budget, steps=1).bound)

    trips = _shortest_from_depots(costs, m, budget) + _shortest_from_depots(costs.T, m, budget)
    reachable = arrays.can_serve & np.isfinite(trips)
    for j in np.flatnonzero(~reachable.any(axis=0)):
        customer = arrays.instance.customers[j].id
        return board.prove_infeasible(f"no depot has a way to customer {customer} and back")
    by_trips = np.where(reachable, vehicles + shares * np.where(reachable, trips, 0), np.inf)
    for charges in sorted((by_trips, by_arcs), key=lambda charges: -charges.min(axis=0).sum()):
        board.raise_bound(bound_location(arrays, charges, budget).bound)


def _shortest_from_depots(costs: Floats, m: int, budget: Budget) -> Floats:
    """Dijkstra's algorithm through customers only, for all depots at once.

    If time runs out, a customer that is not yet reached is given the distance reached so far.
    """
    between, depots = costs[m:, m:], np.arange(m)
    distances, settled = costs[:m, m:].copy(), np.zeros((m, len(costs) - m))
    for _ in range(len(between)):
        nearest = (distances + settled).argmin(axis=1)
        reach = (distances + settled)[depots, nearest][:, None]
        if budget.expired:
            return np.minimum(distances, reach)
        settled[depots, nearest] = np.inf
        np.minimum(distances, reach + between[nearest], out=distances)
    return distances
