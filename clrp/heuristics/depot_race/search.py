"""The main loop of the default search."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.heuristics.depot_race.annealer import (
    HOT,
    WARM,
    Annealer,
    Candidate,
    DepotSet,
    Job,
    opened_by,
    to_routes,
    to_tour,
)
from clrp.heuristics.depot_race.crossover import cross
from clrp.heuristics.depot_race.depot_sets import DepotSets
from clrp.heuristics.method import Method
from clrp.numeric import as_count
from clrp.plan import Plan

_FIRST_LENGTH = 60  # iterations a customer, for a founder of the first round
_FIELD = 16  # sets in one race
_CLIMBS = 4
_POPULATION = 12
_GENERATIONS = 16
_MARGIN = 0.015  # of the leader's routing cost: sets that come this close found the population

_NO_TOUR = np.zeros(0, np.int32)
_by_rank = attrgetter("rank")

Batches = Iterator[list[Candidate]]


@dataclass(frozen=True, kw_only=True)
class DepotRace(Method):
    """Race sets of depots by ruin and recreate, then breed plans for the best of them.

    The search is the same for one seed, whatever the threads; a time limit only cuts it short.
    Give `iterations` to end it at the same plan on every run.
    """

    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            as_count(self.iterations, "iterations", least=1)

    def _search(self, arrays: Arrays, budget: Budget, start: Plan | None) -> Iterator[Plan]:
        if arrays.is_large:
            from clrp.heuristics.regions.search import search_by_regions

            yield from search_by_regions(arrays, budget, start, self.iterations or math.inf)
            return
        best = math.inf
        with ThreadPoolExecutor(budget.threads) as pool:
            annealer = Annealer(arrays, budget, pool)
            for batch in _Search(arrays, budget, annealer).batches(start):
                found = min(batch, key=_by_rank, default=None)
                if found and not found.overload and found.cost < best:
                    best = found.cost
                    yield arrays.plan(to_routes(found.tour, arrays.m))
                if budget.expired or annealer.iterations >= (self.iterations or math.inf):
                    return


class _Search:
    """Each step yields its candidates, and is not resumed once the budget has expired."""

    def __init__(self, arrays: Arrays, budget: Budget, annealer: Annealer) -> None:
        self._arrays, self._budget, self._annealer = arrays, budget, annealer
        self._sets = DepotSets(arrays)
        self._generator = np.random.default_rng(budget.seed)
        self._records: dict[DepotSet, Candidate] = {}
        self._promises: dict[DepotSet, float] = {}
        self._raced: set[DepotSet] = set()

    def batches(self, start: Plan | None) -> Batches:
        length = _FIRST_LENGTH * max(self._arrays.n, 100)
        ranked = self._sets.ranked(self._budget.within(self._budget.remaining / 3))
        if start:
            tour = to_tour(self._arrays.routes(start), self._arrays.m)
            yield self._run([Job(opened_by(tour, self._arrays), tour, length // 4, WARM)])
        elif ranked:  # a first plan, at once
            yield self._run([Job(ranked[0], _NO_TOUR, length // 10, HOT, caution=1000)])
        else:
            return
        fresh = (depots for depots in ranked if depots not in self._raced)
        while True:
            field = islice(fresh, _FIELD)
            yield from self._race([Job(depots, _NO_TOUR, length // 10, HOT) for depots in field])
            yield from self._climb(length // 10)
            yield from self._breed(length)
            length *= 2

    def _race(self, jobs: Sequence[Job]) -> Batches:
        """Successive halving: the better half goes on, for twice as long."""
        while jobs:
            self._raced.update(job.depots for job in jobs)
            yield (found := self._run(jobs))
            distinct: dict[DepotSet, Candidate] = {}
            for candidate in sorted(found, key=attrgetter("promise")):
                distinct.setdefault(candidate.depots, candidate)
            survivors = list(distinct.values())[: len(jobs) // 2]
            longer = 2 * jobs[0].iterations
            jobs = [Job(c.depots, c.tour, longer, WARM) for c in survivors if len(survivors) > 1]

    def _climb(self, length: int) -> Batches:
        """Race the leader's neighbouring sets from its routes, while one takes the lead."""
        for _ in range(_CLIMBS):
            leader = self._leader()
            field = [d for d in self._sets.around(leader.depots) if d not in self._raced][:_FIELD]
            yield from self._race([Job(depots, leader.tour, length, WARM) for depots in field])
            if self._leader().depots == leader.depots:
                return

    def _breed(self, length: int) -> Batches:
        """Each child replaces its own parent only, which keeps the population varied."""
        leader, contenders = self._leader(), self._contenders()
        founders = [contenders[k % len(contenders)] for k in range(_POPULATION)]
        population = self._run([Job(c.depots, c.tour, length, HOT) for c in founders])
        yield population
        for generation in range(_GENERATIONS):
            population.sort(key=_by_rank)
            if generation == _GENERATIONS // 2:  # any sooner, and it would take over
                population[-1] = leader
            jobs = [self._child(population, k, length // 6) for k in range(_POPULATION)]
            yield (children := self._run(jobs))
            population = [
                min(*pair, key=_by_rank) for pair in zip(population, children, strict=True)
            ]

    def _child(self, population: list[Candidate], index: int, length: int) -> Job:
        base = population[index]
        donor = population[index - self._generator.integers(1, _POPULATION)]
        tour = cross(self._annealer.network, base.tour, donor.tour, self._generator)
        depots = opened_by(tour, self._arrays)
        if index == _POPULATION - 1:  # the worst plan tries the best one's depots
            depots = population[0].depots
        elif self._generator.random() < 0.5 or not self._sets.is_usable(depots):
            depots = base.depots
        return Job(depots, tour, length, WARM)

    def _contenders(self) -> list[Candidate]:
        leader = self._leader()
        routing = leader.cost - self._arrays.opening_costs[sorted(leader.depots)].sum()
        hopes = {
            depots: min(self._promises[depots], math.inf if record.overload else record.cost)
            for depots, record in self._records.items()
        }
        limit = math.inf if leader.overload else leader.cost + _MARGIN * routing
        close = sorted((d for d in hopes if hopes[d] <= limit), key=hopes.__getitem__)
        return [self._records[depots] for depots in close] or [leader]

    def _leader(self) -> Candidate:
        return min(self._records.values(), key=_by_rank)

    def _run(self, jobs: Sequence[Job]) -> list[Candidate]:
        found = self._annealer.run(jobs)
        for candidate in found:
            self._promises[candidate.depots] = candidate.promise
            record = self._records.get(candidate.depots, candidate)
            self._records[candidate.depots] = min(candidate, record, key=_by_rank)
        return found
