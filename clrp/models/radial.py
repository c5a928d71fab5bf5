"""A quick bound at any size: a location problem in which each customer pays a share of a route.

A route from depot i costs F_i plus its travel, and carries at most Q_i. Its travel is at least

- any one customer's shortest round trip, and so at least Σ_j (d_j / Q_i) × round trip of j;
- half the cheapest arc into each of its customers, plus half the cheapest arc out.

Either way a plan costs at least its openings plus a charge for each assignment. Round trips follow
shortest paths, so neither symmetry nor the triangle inequality is assumed. That location problem
is bounded by pricing each customer's assignment (Lagrangian relaxation): any prices give a bound.
"""

import math

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.models.depot_choice import cheapest_depots
from clrp.numeric import LOAD_TOLERANCE, Floats
from clrp.scoreboard import Scoreboard

_MOST_STEPS = 400
_PATIENCE = 8


def raise_radial_bound(arrays: Arrays, board: Scoreboard, budget: Budget) -> None:
    m, costs = arrays.m, arrays.costs
    holds = arrays.vehicle_capacities * (1 + LOAD_TOLERANCE)
    shares = arrays.demands / np.where(holds > 0, holds, 1.0)[:, None]
    vehicles = shares * arrays.route_costs[:, None]
    others = ~np.eye(len(costs), dtype=bool)
    cheapest = [costs.min(axis=axis, where=others, initial=np.inf)[m:] for axis in (0, 1)]
    by_arcs = np.where(arrays.can_serve, vehicles + (cheapest[0] + cheapest[1]) / 2, np.inf)
    _raise_by_prices(arrays, by_arcs, board, budget.within(0))

    trips = _shortest_from_depots(costs, m, budget) + _shortest_from_depots(costs.T, m, budget)
    reachable = arrays.can_serve & np.isfinite(trips)
    for j in np.flatnonzero(~reachable.any(axis=0)):
        customer = arrays.instance.customers[j].id
        return board.prove_infeasible(f"no depot has a way to customer {customer} and back")
    by_trips = np.where(reachable, vehicles + shares * np.where(reachable, trips, 0), np.inf)
    for charges in sorted((by_trips, by_arcs), key=lambda charges: -charges.min(axis=0).sum()):
        _raise_by_prices(arrays, charges, board, budget)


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


def _raise_by_prices(arrays: Arrays, charges: Floats, board: Scoreboard, budget: Budget) -> None:
    """Subgradient ascent, aiming a shrinking margin above the best bound. At least one step."""
    per_unit = arrays.opening_costs / np.where(arrays.capacities > 0, arrays.capacities, 1.0)
    prices = (charges + per_unit[:, None] * arrays.demands).min(axis=0)
    direction = np.zeros(arrays.n)
    best, margin, stalled = -math.inf, 0.1, 0
    for _ in range(_MOST_STEPS):
        gains, served = _fill_depots(arrays, charges - prices)
        value, opened = cheapest_depots(arrays, arrays.opening_costs + gains)
        value += prices.sum() - 1e-13 * np.abs(prices).sum()
        if value > best:
            best, stalled = value, 0
        elif (stalled := stalled + 1) == _PATIENCE:
            margin, stalled = margin / 2, 0
        direction = 1 - opened @ served + 0.5 * direction
        if budget.expired or margin < 1e-4 or not direction.any() or not math.isfinite(value):
            break
        prices = prices + direction * (best + margin * abs(best) - value) / (direction @ direction)
    board.raise_bound(best)


def _fill_depots(arrays: Arrays, reduced: Floats) -> tuple[Floats, Floats]:
    """Each depot's fractional knapsack of the customers that pay more than they cost."""
    gains = np.minimum(reduced, 0)
    weighty = arrays.demands > 0
    order = np.argsort(np.where(weighty, gains / np.where(weighty, arrays.demands, 1), -np.inf))
    demands = arrays.demands[order]
    room = arrays.capacities[:, None] * (1 + LOAD_TOLERANCE) - (demands.cumsum(axis=1) - demands)
    taken = np.clip(np.divide(room, demands, out=np.ones_like(room), where=demands > 0), 0, 1)
    served = np.empty_like(taken)
    np.put_along_axis(served, order, taken, axis=1)
    served *= gains < 0
    return (gains * served).sum(axis=1), served
