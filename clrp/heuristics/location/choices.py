"""The sets of depots that are worth a run, whatever the size of the instance."""

import math
from functools import cached_property, partial

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.location.entries import RaceQueue
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.location.grouped import PricedSet, choose_depots, rank_depots
from clrp.heuristics.location.ranking_time import RankingTime
from clrp.heuristics.location.service import customer_costs

_BLAMED = 200  # customers that a new depot is judged on: more choose better, but slowly


def able_depots(arrays: Arrays) -> DepotSet:
    """Those that can send a vehicle."""
    may_open = arrays.forced_open | (arrays.forced_open.sum() < arrays.max_depots)
    return frozenset(np.flatnonzero(may_open & (arrays.max_vehicles > 0)).tolist())


def given_depots(arrays: Arrays) -> DepotSet:
    """Those that are forced open, and those that it can do no harm to offer, as they are free."""
    forced, able = frozenset(np.flatnonzero(arrays.forced_open).tolist()), able_depots(arrays)
    if len(forced | able) > arrays.max_depots:
        return forced
    return forced | {i for i in able if not arrays.opening_costs[i]}


class DepotChoices:
    """Each set has the `given_depots`."""

    def __init__(
        self,
        arrays: Arrays,
        budget: Budget,
        ranking_time: RankingTime,
        generator: np.random.Generator,
    ) -> None:
        self._arrays, self._budget = arrays, budget
        self._ranking_time, self._generator = ranking_time, generator
        self.able, self._given = able_depots(arrays), given_depots(arrays)
        self._has_free = len(self._given) > arrays.forced_open.sum()
        self.has_choice = len(self.able) > 1 and not self.able <= self._given
        self._estimates: dict[DepotSet, float] = {}
        self._prices: dict[DepotSet, dict[int, float]] = {}
        self._ranking: list[DepotSet] = []
        self._count = 0  # of sets that were asked for
        self._entries = RaceQueue()

    def completed(self, depots: DepotSet) -> DepotSet:
        return depots | self._given

    def first(self) -> DepotSet:
        """A good set, at once."""
        if not self.has_choice:
            return self.completed(self.able)
        if self._arrays.is_large:
            choose = partial(choose_depots, self._arrays, generator=self._generator)
            found: DepotSet | None = self._noted(self._ranking_time.spend(choose))
        else:
            found = self._ranking_time.spend(self._sets.first) or next(iter(self._ranked(1)), None)
        depots = self.completed(found or frozenset())
        return depots if depots & self.able else self.widened(depots, [0])

    def rivals(self, leader: DepotSet, count: int, leeway: float, *, near: bool) -> list[DepotSet]:
        """Sets whose estimates are within `leeway` of the leader's: its neighbours, or any."""
        if near and self._arrays.is_large:
            return []
        sets = map(self.completed, self._sets.around(leader)) if near else self._ranked(count)
        hinted = dict.fromkeys(map(self.completed, self._budget.hinted_depots()))
        limit = self.estimate(leader) + leeway
        return self._entries.field(
            sets,
            (depots for depots in hinted if len(depots) <= self._arrays.max_depots),
            count,
            is_close=lambda depots: self.estimate(depots) <= limit,
            is_barred=lambda depots: depots == leader or self.is_wasted(depots),
        )

    def is_usable(self, depots: DepotSet) -> bool:
        """Whether they may all open, and can hold the demand. For small instances only."""
        return self._sets.is_usable(depots)

    def is_wasted(self, depots: DepotSet) -> bool:
        """A plan may leave free depots unused, so a bound for the whole set says nothing then."""
        return not (depots & self.able) or (
            not self._has_free and self._budget.is_wasted_on(depots)
        )

    def estimate(self, depots: DepotSet) -> float:
        """On a large instance, a set that was never ranked counts as the last that was."""
        if not self._arrays.is_large:
            return self._sets.estimate(depots)
        return self._estimates.get(depots, max(self._estimates.values(), default=math.inf))

    def priced(self, depots: DepotSet) -> PricedSet:
        """Those that can send a vehicle, with any prices that the ranking found for them."""
        usable, prices = sorted(depots & self.able), self._prices.get(depots, {})
        return PricedSet(np.array(usable), np.array([prices.get(i, 0.0) for i in usable]), math.inf)

    def widened(self, depots: DepotSet, blamed: list[int]) -> DepotSet:
        """With a depot that suits the blamed customers, in place of another if no more may open."""
        arrays, generator = self._arrays, self._generator
        closed, optional = np.array(sorted(self.able - depots)), sorted(depots - self._given)
        if not (closed.size and blamed):
            return depots
        costs = customer_costs(arrays, closed, generator.permutation(blamed)[:_BLAMED])
        favourites = costs.argmin(axis=1)
        if len(depots) >= arrays.max_depots:
            depots -= {int(generator.choice(optional))}
        return depots | {int(closed[generator.choice(favourites)])}

    @cached_property
    def _sets(self) -> DepotSets:
        return DepotSets(self._arrays)

    def _ranked(self, count: int) -> list[DepotSet]:
        """A ranking that ran out of time, or was too short, is made again."""
        arrays, spend = self._arrays, self._ranking_time.spend
        if (
            not self._count
            or self._ranking_time.was_cut
            or (arrays.is_large and count > self._count)
        ):
            if arrays.is_large:
                found = spend(
                    lambda budget: rank_depots(arrays, budget, self._generator, count + 1)
                )
                self._estimates.clear()  # each ranking groups the customers in its own way
                self._ranking = list(map(self._noted, found))
            else:
                self._ranking = list(map(self.completed, spend(self._sets.ranked)))
            self._count = count
        return self._ranking

    def _noted(self, choice: PricedSet) -> DepotSet:
        depots = self.completed(frozenset(choice.depots.tolist()))
        self._estimates.setdefault(depots, choice.cost)
        self._prices[depots] = dict(zip(choice.depots.tolist(), choice.prices, strict=True))
        return depots
