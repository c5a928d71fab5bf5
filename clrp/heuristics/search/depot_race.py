"""The default search, which picks its kernel by the size and the rules of the instance."""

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
from clrp.heuristics.location.choices import DepotChoices, able_depots
from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.location.ranking_time import RankingTime
from clrp.heuristics.method import Method
from clrp.heuristics.search.classic.rounds import Rounds
from clrp.heuristics.search.cycles import Cycles
from clrp.heuristics.search.threads import thread_pool
from clrp.heuristics.sisr.candidate import by_rank
from clrp.heuristics.sisr.granular.kernel import GranularKernel
from clrp.heuristics.sisr.slots.annealer import Annealer
from clrp.problem.plan import Plan
from clrp.problem.rules import ALL_RULES

# Customers, from which one long annealing beats a population of short ones.
_LEAST_GRANULAR = 700
_LEAST_BY_REGIONS = 900  # on the kernel for every rule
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
            budget = replace(budget, is_wasted_on=lambda depots: False, hinted_depots=list)
        is_classic = not (arrays.has_rules or arrays.is_large) and arrays.n < _LEAST_GRANULAR
        best, sets = math.inf, DepotSets(arrays) if is_classic else None
        with thread_pool(budget.threads) as pool:
            # If the iterations end while a ranking is unfinished, finish it and begin again.
            for share in (_RANKING_SHARE, 1.0):
                ranking_time = RankingTime(budget, share)
                run = _Run(arrays, budget, pool, ranking_time, self.iterations or math.inf)
                for cost, plan in run.in_rounds(start, sets) if sets else run.in_cycles(start):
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

    def in_cycles(self, start: Plan | None) -> _Found:
        """Where the fast kernel finds no first plan, the one for every rule takes over."""
        if not able_depots(self.arrays):
            return
        for cycles in self._searches():
            has_plan = start is not None
            for found in cycles.first_plans(start):
                has_plan = True
                yield found.cost, found.plan
            if has_plan or self.budget.expired:
                break
        yield from ((found.cost, found.plan) for found in cycles.further_plans())

    def in_rounds(self, start: Plan | None, sets: DepotSets) -> _Found:
        arrays, annealer = self.arrays, Annealer(self.arrays, self.budget)
        rounds = Rounds(annealer, self.pool, sets, self.ranking_time, self.iterations)
        for batch in rounds.batches(start):
            found = min(batch, key=by_rank, default=None)
            if found and not found.overload:
                yield found.cost, partial(_plan_of, arrays, found.tour)
            if self.budget.expired or annealer.iterations >= self.iterations:
                return

    def _searches(self) -> Iterator[Cycles]:
        arrays, generator = self.arrays, np.random.default_rng(self.budget.seed)
        choices = DepotChoices(arrays, self.budget, self.ranking_time, generator)
        shared = arrays, self.budget, self.pool, self.iterations
        if (arrays.is_large or arrays.n >= _LEAST_GRANULAR) and GranularKernel.honours(arrays):
            yield Cycles(GranularKernel(*shared, choices.priced), choices)
        if arrays.has_rules:
            # These are only loaded if needed.
            from clrp.heuristics.search.population import PopulationCycles
            from clrp.heuristics.sisr.resources.annealer import ResourceKernel

            kernel = ResourceKernel(*shared, by_regions=arrays.n >= _LEAST_BY_REGIONS)
            yield (Cycles if kernel.by_regions else PopulationCycles)(kernel, choices)


def _plan_of(arrays: Arrays, tour: Nodes) -> Plan:
    return arrays.plan(to_routes(tour, arrays.m))
