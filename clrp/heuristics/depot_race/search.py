"""The default search, which takes one of three ways by the size and the rules of the instance."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from clrp.base.numeric import as_count
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes, to_routes
from clrp.heuristics.depot_race.choices import able_depots
from clrp.heuristics.depot_race.depot_sets import DepotSets
from clrp.heuristics.depot_race.rounds import Rounds
from clrp.heuristics.method import Method
from clrp.heuristics.ranking_time import RankingTime
from clrp.heuristics.regions.annealer import RegionAnnealer
from clrp.heuristics.regions.draft import Draft
from clrp.heuristics.regions.location import Choice, rank_depots
from clrp.heuristics.regions.search import RegionSearch
from clrp.heuristics.ruin_recreate.annealer import Annealer, by_rank
from clrp.heuristics.threads import thread_pool
from clrp.problem.plan import Plan
from clrp.problem.rules import ALL_RULES

_LEAST_BY_REGIONS = 700  # customers: from here, one long annealing beats a population of short ones
_RANKING_SHARE = 0.25  # of the time left: more finds better depots, but leaves less for routes

_Found = Iterator[tuple[float, Callable[[], Plan]]]  # the cost of a feasible plan, and its maker


@dataclass(frozen=True, kw_only=True)
class DepotRace(Method):
    """Race sets of depots by ruin and recreate, then improve the routes of the best of them.

    Args:
        iterations: The search ends soon after this many moves have been tried. Given time enough,
            one seed then gives one plan, whatever the threads. With None, the search goes on until
            the time limit.
    """

    iterations: int | None = None
    _honours = ALL_RULES

    def __post_init__(self) -> None:
        if self.iterations is not None:
            as_count(self.iterations, "iterations", least=1)

    def _search(self, arrays: Arrays, budget: Budget, start: Plan | None) -> Iterator[Plan]:
        if self.iterations:  # when a bound arrives is a matter of timing
            budget = replace(budget, is_wasted_on=lambda depots: False)
        best, sets = math.inf, None if arrays.is_large or arrays.has_rules else DepotSets(arrays)
        with thread_pool(budget.threads) as pool:
            # If the iterations end while a ranking is unfinished, finish it and begin again.
            for share in (_RANKING_SHARE, 1.0):
                ranking_time = RankingTime(budget, share)
                run = _Run(arrays, budget, pool, ranking_time, self.iterations or math.inf)
                for cost, plan in run.plans(start, sets):
                    if cost < best:
                        best = cost
                        yield plan()
                if budget.expired or not (self.iterations and ranking_time.was_ever_cut):
                    return


@dataclass(frozen=True)
class _Run:
    arrays: Arrays
    budget: Budget
    pool: Executor
    ranking_time: RankingTime
    iterations: float

    def plans(self, start: Plan | None, sets: DepotSets | None) -> _Found:
        if self.arrays.has_rules:
            return self._under_rules(start)
        if sets is None or self.arrays.n >= _LEAST_BY_REGIONS:
            return self._by_regions(start, sets)
        return self._in_rounds(start, sets)

    def _under_rules(self, start: Plan | None) -> _Found:
        from clrp.heuristics.depot_race.ruled_search import RuledSearch  # only loaded if needed

        if not able_depots(self.arrays):
            return iter(())
        search = RuledSearch(
            self.arrays, self.budget, self.pool, self.ranking_time, self.iterations
        )
        return ((found.cost, found.plan) for found in search.plans(start))

    def _plan(self, tour: Nodes) -> Plan:
        return self.arrays.plan(to_routes(tour, self.arrays.m))

    def _in_rounds(self, start: Plan | None, sets: DepotSets) -> _Found:
        annealer = Annealer(self.arrays, self.budget)
        rounds = Rounds(annealer, self.pool, sets, self.ranking_time, self.iterations)
        for batch in rounds.batches(start):
            found = min(batch, key=by_rank, default=None)
            if found and not found.overload:
                yield found.cost, partial(self._plan, found.tour)
            if self.budget.expired or annealer.iterations >= self.iterations:
                return

    def _by_regions(self, start: Plan | None, sets: DepotSets | None) -> _Found:
        arrays, generator = self.arrays, np.random.default_rng(self.budget.seed)

        def rank(count: int, budget: Budget) -> list[Choice]:
            if sets is None:
                return rank_depots(arrays, budget, generator, count)
            ranked = sets.ranked(budget)[:count]
            usable = [np.array([i for i in sorted(d) if arrays.max_vehicles[i]]) for d in ranked]
            costs = map(sets.estimate, ranked)
            return [Choice(d, np.zeros(len(d)), c) for d, c in zip(usable, costs, strict=True)]

        annealer = RegionAnnealer(arrays, self.budget, self.pool, generator)
        search = RegionSearch(annealer, self.ranking_time, self.iterations)
        draft = None if start is None else Draft.of(arrays, arrays.routes(start))
        for found in search.cycles(
            draft, lambda count: self.ranking_time.spend(partial(rank, count))
        ):
            yield found.cost, partial(self._plan, found.tour)
