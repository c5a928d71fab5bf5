"""The default search, which picks its kernel by the size and the rules of the instance."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from clrp.base.numeric import as_count
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.heuristics.location.choices import DepotChoices, able_depots
from clrp.heuristics.location.ranking_time import RankingTime
from clrp.heuristics.method import Method
from clrp.heuristics.search import tuning
from clrp.heuristics.search.cycles import Cycles
from clrp.heuristics.search.population import PopulationCycles
from clrp.heuristics.search.threads import thread_pool
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.granular.kernel import GranularKernel
from clrp.heuristics.sisr.slots.annealer import SlotKernel
from clrp.problem.plan import Plan
from clrp.problem.rules import ALL_RULES

# Customers, from which one long annealing beats a population of short ones.
_LEAST_GRANULAR = 700
_LEAST_BY_REGIONS = 900  # on the kernel for every rule
_LEAST_POLISHED = 250  # on the granular kernel, beside a population
_RANKING_SHARE = 0.25  # of the time left: more finds better depots, but leaves less for routes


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
        if not able_depots(arrays):
            return
        best, limit = math.inf, self.iterations or math.inf
        with thread_pool(budget.threads) as pool:
            # If the iterations end while a ranking is unfinished, finish it and begin again.
            for share in (_RANKING_SHARE, 1.0):
                ranking_time = RankingTime(budget, share)
                searches = _searches(arrays, budget, pool, limit, ranking_time)
                for found in _plans(searches, start, budget):
                    if found.cost < best:
                        best = found.cost
                        yield found.plan()
                if budget.expired or not (self.iterations and ranking_time.was_ever_cut):
                    return


def _plans(searches: Iterator[Cycles], start: Plan | None, budget: Budget) -> Iterator[Candidate]:
    """Where one search finds no first plan, the next takes over."""
    for cycles in searches:
        has_plan = start is not None
        for found in cycles.first_plans(start):
            has_plan = True
            yield found
        if has_plan or budget.expired:
            break
    yield from cycles.further_plans()


def _searches(
    arrays: Arrays, budget: Budget, pool: Executor, limit: float, ranking_time: RankingTime
) -> Iterator[Cycles]:
    """On the fastest kernel that suits, and then on the one that knows every rule."""
    choices = DepotChoices(arrays, budget, ranking_time, np.random.default_rng(budget.seed))
    shared = arrays, budget, pool, limit
    if (arrays.is_large or arrays.n >= _LEAST_GRANULAR) and GranularKernel.honours(arrays):
        yield Cycles(GranularKernel(*shared, choices.priced), choices, tuning.FOR_GRANULAR)
    elif not arrays.has_rules:
        polisher = GranularKernel(*shared, choices.priced) if arrays.n >= _LEAST_POLISHED else None
        yield PopulationCycles(SlotKernel(*shared), choices, tuning.FOR_SLOTS, polisher)
    if arrays.has_rules:
        from clrp.heuristics.sisr.resources.annealer import ResourceKernel  # slow to load

        kernel = ResourceKernel(*shared, by_regions=arrays.n >= _LEAST_BY_REGIONS)
        if kernel.by_regions:
            yield Cycles(kernel, choices, tuning.FOR_REGIONS)
        else:
            yield PopulationCycles(kernel, choices, tuning.FOR_RESOURCES)
