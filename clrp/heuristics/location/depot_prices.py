"""Rough prices of full depots. The exact ones of the depot race are too slow for hundreds."""

import math
from typing import Any

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.compiling import lean_kernel

# A customer's depot, and at most what any other would cost. Few need a new look in each round.
_PICK = np.dtype([("depot", np.int64), ("cost", np.float64), ("others", np.float64)])


def reserves(arrays: Arrays, a_depot: float, a_vehicle: float) -> Floats:
    """Room to leave unused, as orders do not fill depots and scarce vehicles to the brim.

    The two margins are shares of the mean demand.
    """
    mean, capacities = arrays.demands.mean(), arrays.capacities
    fleets = arrays.max_vehicles * (arrays.vehicle_capacities - a_vehicle * mean)
    reserve = np.clip(capacities - fleets, a_depot * mean, capacities)
    return np.where(capacities < arrays.total_demand, reserve, 0)


def price_depots(
    costs: Floats, choices: Ints, demands: Floats, supply: Floats, prices: Floats, rounds: int
) -> tuple[float, Floats, int]:
    """About the least cost within the supplies, the prices of full depots, and the costs read.

    Customer j may go to depot choices[j, k] at costs[j, k]. The ascent begins at `prices`.
    """
    work = np.zeros((4, len(supply)))
    work[0] = prices
    stride = 0.05 * costs.min(axis=1).sum() / (demands.sum() or 1.0)
    picks = np.zeros(len(demands), _PICK)
    picks["others"] = -math.inf
    costs = np.ascontiguousarray(costs)
    value, looks = _ascend(costs, choices, demands, supply, work, picks, stride, rounds)
    return value, work[1], looks


@lean_kernel
def _ascend(
    costs: Floats,
    choices: Ints,
    demands: Floats,
    supply: Floats,
    work: Floats,
    picks: Any,
    stride: float,
    rounds: int,
) -> tuple[float, int]:
    prices, best_prices, excess, steps = work[0], work[1], work[2], work[3]
    best, fall, looks = -math.inf, 0.0, 0
    for _ in range(rounds):
        value = 0.0
        for i in range(len(supply)):
            excess[i] = -supply[i]
            value -= prices[i] * supply[i]
        for j in range(len(demands)):
            pick = picks[j]
            pick.others -= fall * demands[j]
            cheapest = pick.cost + prices[pick.depot] * demands[j]
            if cheapest >= pick.others:
                cheapest, others, choice = math.inf, math.inf, 0
                for k in range(costs.shape[1]):
                    cost = costs[j, k] + prices[choices[j, k]] * demands[j]
                    others = min(others, max(cost, cheapest))
                    if cost < cheapest:
                        cheapest, choice = cost, k
                pick.depot, pick.cost, pick.others = choices[j, choice], costs[j, choice], others
                looks += costs.shape[1]
            value += cheapest
            excess[pick.depot] += demands[j]
        settled, fall, looks = True, 0.0, looks + len(demands)
        for i in range(len(supply)):
            if value > best:
                best_prices[i] = prices[i]
            if excess[i] > 0 or (excess[i] < 0 and prices[i] > 0):
                settled = False
                # Lengthen the step while its direction holds, and halve it when it turns.
                if steps[i] == 0:
                    steps[i] = math.copysign(stride, excess[i])
                else:
                    steps[i] *= 1.2 if (steps[i] > 0) == (excess[i] > 0) else -0.5
                fall = max(fall, min(prices[i], -steps[i]))
                prices[i] = max(0.0, prices[i] + steps[i])
        best = max(best, value)
        if settled:
            break
    return best, looks
