"""One run of the annealing kernel on one thread, kept within the budget."""

import math
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes
from clrp.heuristics.randomness import random_state
from clrp.heuristics.sisr.resources.annealing import CHAIN, anneal, load_tour, write_tour
from clrp.heuristics.sisr.resources.building import Allowance, empty_plan
from clrp.heuristics.sisr.resources.network import Indices, Network
from clrp.heuristics.sisr.resources.recreate import reinsert
from clrp.heuristics.sisr.route_table import RouteTable, empty_table

_CHUNK = 4000  # iterations between looks at the clock: fewer stop sooner, but take the GIL more
_USUAL_STOPS = 25  # of a route: with more, iterations are slower and so chunks are shorter
_SHORTEST_PERIOD = 100  # iterations: a shorter one adapts prices sooner, but on less evidence
_PERIOD = 0.5  # iterations a customer, as a breach stays until the chain comes by again
_PRICES = (1e-2, 2.0, 1e3)  # in trips: the lowest, the first, and that while a plan is built
_POOLING_TEMPERATURE = 1.0  # in legs: routes of hotter plans would only crowd the table
# Prices adapt until each rule is kept in this share of the iterations. At a lower one the chain
# passes between feasible plans more freely, but may settle where there are none.
_KEPT_SHARE = 0.6
_PRICE_STEP = 0.1  # in the logarithm of a price: a longer one learns sooner, but shakes the plan
_NO_TABLE = empty_table(1, 1)

Found = tuple[Nodes, float]  # a tour and its violation


class Setting(NamedTuple):
    """What sets the scale of a chain from one set of depots."""

    near_depots: Indices
    remoteness: Floats  # each customer's travel cost from the first of those
    leg: float  # a typical one's cost
    trip: float  # that of a route to one typical customer


class Chain:
    def __init__(
        self,
        arrays: Arrays,
        network: Network,
        setting: Setting,
        allowance: Allowance,
        tour: Nodes,
        missing: Ints,
        generator: np.random.Generator,
        prices: Floats | None = None,
    ) -> None:
        """Start from the tour, and insert the `missing` customers in their order.

        `prices` are those of breaking each rule, if an earlier chain has learnt them.
        """
        self._network, self._setting, self._random = network, setting, random_state(generator)
        customers = np.concatenate([tour[tour > 0], missing])
        self._plan = plan = empty_plan(arrays, allowance, setting.near_depots, customers)
        self._best = np.zeros(2 * len(customers) + 1, np.int32)
        self._chain = chain = np.zeros(1, CHAIN)
        self._table = _NO_TABLE
        self.prices: Floats = plan.rules["price"]
        lowest, first, building = (setting.trip * price for price in _PRICES)
        chain["lowest_price"], chain["best_cost"], chain["best_violation"] = (
            lowest,
            math.inf,
            math.inf,
        )
        chain["period"] = max(_SHORTEST_PERIOD, _PERIOD * len(customers))
        chain["price_step"], chain["kept_share"] = _PRICE_STEP, _KEPT_SHARE
        load_tour(network, plan, tour)
        self.prices[:] = building if prices is None else prices
        plan.waiting[: len(missing)], plan.status["waiting"] = missing, len(missing)
        reinsert(network, plan, math.inf, False, self._random)
        self.prices[:] = first if prices is None else prices
        self._go(0)
        stops = len(customers) / plan.status[0].routes
        self._chunk = math.ceil(_CHUNK * min(1.0, _USUAL_STOPS / stops))

    @property
    def iterations(self) -> int:
        return int(self._chain["iterations"][0])

    @property
    def best(self) -> Found:
        return _trimmed(self._best), float(self._chain["best_violation"][0])

    def cool(self, iterations: float, first: float, last: float, budget: Budget) -> None:
        """Temperatures are in legs. If time is short, it cools faster so as to end in time."""
        chain, progress, pace, done = self._chain[0], 0.0, 0.0, 0
        while progress < 1 and done < iterations and not budget.expired:
            chunk = math.ceil(min(self._chunk, iterations - done))
            if not done and chunk < iterations:  # a short one, to learn the pace
                chunk = 1 + chunk // 10
            step = (1 - progress) * min(1.0, chunk * max(pace, 1 / (iterations - done)))
            temperature, began = first * (last / first) ** progress, budget.clock.seconds
            chain.temperature = temperature * self._setting.leg
            chain.cooling = (last / first) ** (step / chunk)
            is_cool = temperature * (last / first) ** step < _POOLING_TEMPERATURE
            chain.is_pooling = is_cool and self._table is not _NO_TABLE
            self._go(chunk)
            progress, done = progress + step, done + chunk
            pace = (budget.clock.seconds - began) / chunk / (budget.remaining or 1.0)

    def until_feasible(self, iterations: int, temperature: float, budget: Budget) -> Found:
        """The next feasible tour, or else the best of all."""
        chain = self._chain[0]
        chain.is_ending = True
        chain.temperature, chain.cooling = temperature * self._setting.leg, 1.0
        for done in range(0, iterations, self._chunk):
            self._go(0 if budget.expired else min(self._chunk, iterations - done))
            if chain.has_ended:
                write_tour(self._plan, tour := np.zeros_like(self._best))
                return _trimmed(tour), 0.0
        return self.best

    def focus_on(self, customers: Nodes) -> None:
        self._plan = self._plan._replace(centres=customers.astype(np.uint32))
        self._chain["period"] = _SHORTEST_PERIOD

    def keep_routes(self, table: RouteTable) -> None:
        self._table = table

    def _go(self, iterations: int) -> None:
        anneal(
            self._network,
            self._plan,
            self._chain,
            self._table,
            self._best,
            iterations,
            self._random,
        )


def _trimmed(tour: Nodes) -> Nodes:
    return tour[: (tour == 0).argmax()].copy()
