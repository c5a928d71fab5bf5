"""The main loop of the default search."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import filterfalse, islice

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.heuristics.depot_race.annealer import (
    HOT,
    NO_TOUR,
    WARM,
    Annealer,
    Batches,
    Candidate,
    DepotSet,
    Job,
    by_rank,
    opened_by,
    to_routes,
    to_tour,
)
from clrp.heuristics.depot_race.breeding import POPULATION, Breeder
from clrp.heuristics.depot_race.depot_sets import DepotSets
from clrp.heuristics.depot_race.network import Nodes
from clrp.heuristics.method import Method
from clrp.numeric import as_count
from clrp.plan import Plan

_FIRST_LENGTH = 150  # iterations a customer, for a founder of the first round
_FIELD = 16  # sets in one race
_RACE_SHARE = 12  # a founder runs this many times as long as a race begins
_TRUST = 0.5  # the weight of a set's estimate beside its first, short run
_CLIMBS = 4
_CONTENDERS = 6
# Shares of the leader's routing cost, over the square root of the customers, as noise falls so.
_SLACK = 0.8  # by how much a set's estimate may exceed the leader's, if it is to race
_MARGIN = 0.25  # by how much its plans may, if it is to found the population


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
        if self.iterations:  # when a bound arrives is a matter of timing
            budget = replace(budget, is_wasted_on=lambda depots: False)
        best = math.inf
        with ThreadPoolExecutor(budget.threads) as pool:
            annealer = Annealer(arrays, budget, pool)
            for batch in _Search(arrays, budget, annealer).batches(start):
                found = min(batch, key=by_rank, default=None)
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
        self._effort = 1  # doubles with each round

    def batches(self, start: Plan | None) -> Batches:
        length = _FIRST_LENGTH * max(self._arrays.n, 60)
        ranking = self._budget.within(self._budget.remaining / 3)
        if start:
            tour = to_tour(self._arrays.routes(start), self._arrays.m)
            yield self._run([Job(opened_by(tour, self._arrays), tour, length // 10, WARM)])
        elif first := self._sets.first(ranking) or next(iter(self._sets.ranked(ranking)), None):
            yield self._run([Job(first, NO_TOUR, length // 25, HOT, caution=1000)])
        else:
            return
        ranked = self._sets.ranked(ranking)
        while True:
            yield from self._race(ranked, NO_TOUR, length // _RACE_SHARE)
            yield from self._climb(length // _RACE_SHARE)
            contenders = self._contenders()
            founders = [contenders[k % len(contenders)] for k in range(POPULATION)]
            leader = self._leader()
            yield (found := self._run([Job(depots, NO_TOUR, length, HOT) for depots in founders]))
            breeder = Breeder(self._annealer, self._sets, self._generator, self._effort)
            for batch in breeder.generations(found, leader):
                yield self._recorded(batch)
            length, self._effort = 2 * length, 2 * self._effort

    def _race(self, sets: list[DepotSet], start: Nodes, length: int) -> Batches:
        """Successive halving of the first sets that are new: the best go on for twice as long."""
        estimate, leader = self._sets.estimate, self._leader()
        limit = estimate(leader.depots) + self._leeway(_SLACK * math.sqrt(self._effort))
        hopeful = (d for d in sets if d not in self._raced and estimate(d) <= limit)
        field = islice(filterfalse(self._budget.is_wasted_on, hopeful), _FIELD)
        jobs = [Job(depots, start, length, WARM if start.size else HOT) for depots in field]
        trust = _TRUST
        while jobs:
            self._raced.update(job.depots for job in jobs)
            yield (found := self._run(jobs))
            distinct: dict[DepotSet, Candidate] = {}
            for candidate in sorted(found, key=lambda c: c.promise + trust * estimate(c.depots)):
                distinct.setdefault(candidate.depots, candidate)
            survivors = list(distinct.values())[: (len(jobs) + 1) // 2]
            length, trust = 2 * length, trust / 2
            jobs = [Job(c.depots, c.tour, length, WARM) for c in survivors if len(survivors) > 1]

    def _climb(self, length: int) -> Batches:
        """Race the leader's neighbouring sets from its routes, while one takes the lead."""
        for _ in range(_CLIMBS):
            leader = self._leader()
            yield from self._race(self._sets.around(leader.depots), leader.tour, length)
            if self._leader().depots == leader.depots:
                return

    def _contenders(self) -> list[DepotSet]:
        estimate, leader = self._sets.estimate, self._leader()
        hopes = {
            depots: min(self._promises[depots], math.inf if record.overload else record.cost)
            for depots, record in self._records.items()
        }
        # A set that ought to beat the leader may only have been unlucky.
        margin, bar = self._leeway(_MARGIN), estimate(leader.depots)
        close = [d for d in hopes if hopes[d] <= leader.cost + margin * (1 + (estimate(d) < bar))]
        close.sort(key=lambda depots: hopes[depots] + _TRUST / 2 * estimate(depots))
        alive = list(filterfalse(self._budget.is_wasted_on, close))
        return alive[:_CONTENDERS] or [leader.depots]

    def _leeway(self, share: float) -> float:
        leader = self._leader()
        routing = leader.cost - self._arrays.opening_costs[sorted(leader.depots)].sum()
        return math.inf if leader.overload else share * routing / math.sqrt(self._arrays.n)

    def _leader(self) -> Candidate:
        return min(self._records.values(), key=by_rank)

    def _run(self, jobs: Sequence[Job]) -> list[Candidate]:
        return self._recorded(self._annealer.run(jobs))

    def _recorded(self, found: list[Candidate]) -> list[Candidate]:
        for candidate in found:
            self._promises[candidate.depots] = candidate.promise
            record = self._records.get(candidate.depots, candidate)
            self._records[candidate.depots] = min(candidate, record, key=by_rank)
        return found
