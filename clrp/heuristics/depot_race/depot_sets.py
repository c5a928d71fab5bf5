"""Sets of depots worth racing, ranked by a cheap estimate of their cost."""

import heapq
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.compiling import lean_kernel
from clrp.heuristics.depot_race.annealer import DepotSet
from clrp.numeric import LOAD_TOLERANCE, Floats, Ints

_MOST_SETS = 3000
_PRICE_ROUNDS = 12


class DepotSets:
    """The estimate is the opening costs, plus each customer's share of a direct round trip."""

    def __init__(self, arrays: Arrays) -> None:
        m, costs = arrays.m, arrays.finite_costs
        self._arrays = arrays
        self._forced = frozenset(np.flatnonzero(arrays.forced_open).tolist())
        self._optional = np.flatnonzero(arrays.can_serve.any(axis=1) & ~arrays.forced_open).tolist()
        trips = costs[:m, m:] + costs[m:, :m].T + arrays.route_costs[:, None]
        shares = arrays.demands / np.maximum(arrays.vehicle_capacities, 1e-300)[:, None]
        self._service = trips * np.clip(shares, 1 / arrays.n, 2)
        # Sets that are too small stay in the walk, as stepping stones, at this price a unit.
        dearest = arrays.opening_costs.max() / (arrays.capacities.max() or 1.0)
        self._shortfall_price = 2 * dearest + self._service.max(axis=0).sum() / (
            arrays.total_demand or 1.0
        )
        self._estimates: dict[DepotSet, float] = {}

    def ranked(self, budget: Budget) -> list[DepotSet]:
        """Usable sets, best first, from a best-first walk that adds, drops and swaps depots."""
        tie_break = count()
        frontier = [(0.0, next(tie_break), self._greedy_start())]
        seen = {frontier[0][2]}
        while frontier and len(seen) < _MOST_SETS and not budget.expired:
            for depots in self._adjacent(heapq.heappop(frontier)[2]):
                if depots not in seen and not budget.expired:
                    seen.add(depots)
                    heapq.heappush(frontier, (self.estimate(depots), next(tie_break), depots))
        return sorted(filter(self.is_usable, seen), key=self._order)

    def around(self, depots: DepotSet) -> list[DepotSet]:
        """The usable sets that are one move away, best first."""
        return sorted(filter(self.is_usable, self._adjacent(depots)), key=self._order)

    def is_usable(self, depots: DepotSet) -> bool:
        arrays, members = self._arrays, sorted(depots)
        return (
            len(depots) <= arrays.max_depots
            and self._shortfall(members) == 0
            and bool(arrays.can_serve[members].any(axis=0).all())
        )

    def estimate(self, depots: DepotSet) -> float:
        if depots not in self._estimates:
            arrays, members = self._arrays, sorted(depots)
            shortfall = self._shortfall(members)
            supply = arrays.capacities[members] + shortfall / len(members)
            service = _transport(
                self._service,
                arrays.demands,
                np.array(members),
                supply,
                np.zeros((3, len(members))),
            )
            opening = arrays.opening_costs[members].sum()
            self._estimates[depots] = opening + service + self._shortfall_price * shortfall
        return self._estimates[depots]

    def _order(self, depots: DepotSet) -> tuple[float, list[int]]:
        return self.estimate(depots), sorted(depots)

    def _shortfall(self, members: list[int]) -> float:
        supply = self._arrays.capacities[members].sum() * (1 + LOAD_TOLERANCE)
        return max(0.0, self._arrays.total_demand - supply)

    def _greedy_start(self) -> DepotSet:
        """The largest depots: the set most likely to hold the demand."""
        depots = self._forced
        for i in sorted(self._optional, key=lambda i: -self._arrays.capacities[i]):
            if len(depots) < self._arrays.max_depots and not self.is_usable(depots):
                depots |= {i}
        return depots

    def _adjacent(self, depots: DepotSet) -> Iterator[DepotSet]:
        closed = [i for i in self._optional if i not in depots]
        if len(depots) < self._arrays.max_depots:
            yield from (depots | {i} for i in closed)
        for leaving in sorted(depots - self._forced):
            if others := depots - {leaving}:
                yield others
            yield from (others | {i} for i in closed)


@lean_kernel
def _transport(
    service: Floats, demands: Floats, members: Ints, supply: Floats, work: Floats
) -> float:
    """About the least cost of serving everyone within the supplies, by pricing full depots."""
    price, load, step = work[0], work[1], work[2]
    best = -math.inf
    for _ in range(_PRICE_ROUNDS):
        value = 0.0
        for k in range(len(members)):
            load[k] = 0.0
            value -= price[k] * supply[k]
        for j in range(len(demands)):
            cheapest, choice = math.inf, 0
            for k in range(len(members)):
                cost = service[members[k], j] + price[k] * demands[j]
                if cost < cheapest:
                    cheapest, choice = cost, k
            value += cheapest
            load[choice] += demands[j]
        best = max(best, value)
        settled = True
        for k in range(len(members)):
            excess = load[k] - supply[k]
            if excess > 0 or (excess < 0 and price[k] > 0):
                settled = False
                # Lengthen the step while its direction holds, and halve it when it turns.
                if step[k] == 0:
                    step[k] = 0.2 * value / demands.sum()
                else:
                    step[k] *= 1.2 if (step[k] > 0) == (excess > 0) else -0.5
                price[k] = max(0.0, price[k] + step[k])
        if settled:
            break
    return best
