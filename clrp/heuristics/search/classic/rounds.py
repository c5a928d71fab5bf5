"""The default search on small instances: rounds of racing, climbing, polishing and breeding."""

import math
from collections.abc import Generator, Sequence
from concurrent.futures import Executor
from functools import cached_property
from itertools import filterfalse

import numpy as np

from clrp.compute.evaluation import Nodes, to_tour
from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.location.entries import Entries
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.location.ranking_time import RankingTime
from clrp.heuristics.search.classic.breeding import Breeder
from clrp.heuristics.sisr.candidate import by_rank
from clrp.heuristics.sisr.granular.annealer import RegionAnnealer
from clrp.heuristics.sisr.granular.draft import Draft
from clrp.heuristics.sisr.slots.annealer import (
    HOT,
    WARM,
    Annealer,
    Batches,
    Candidate,
    Job,
    measured,
)
from clrp.heuristics.sisr.tours import NO_TOUR, opened_by
from clrp.problem.plan import Plan

_FIRST_LENGTH = 150  # iterations a customer for the first founders: better plans, or sooner
_FIELD = 16  # sets in one race: more miss fewer good ones, but the race takes longer
_RACE_SHARE = 12  # a founder runs this many times as long as a race begins
_TRUST = 0.5  # the weight of a set's estimate beside its first, short run
_CLIMBS = 4  # races in a row: more reach sets further from the leader, but delay the breeding
_FOUNDING = (0, 1, 2, 3, 4, 5, 0, 1, 2, 0, 1, 0)  # each founder's contender: the best get most
_FEWER_ROUTES = range(6, 9)  # founders that get a route less, and are wasted if that cannot fit
_LEAST_POLISHED = 250  # customers
_POLISH_LENGTH = 800  # iterations a customer at that size; it grows with the square
# Shares of the leader's routing cost, over the square root of the customers, as noise falls so.
_SLACK = 0.8  # by how much a set's estimate may exceed the leader's, if it is to race
_MARGIN = 0.25  # by how much its plans may, if it is to found the population

_Polishing = Generator[list[Candidate], None, list[Candidate]]  # it returns its best, if any


class Rounds:
    """Each step yields its candidates, and is not resumed once the budget has expired."""

    def __init__(
        self,
        annealer: Annealer,
        pool: Executor,
        sets: DepotSets,
        ranking_time: RankingTime,
        limit: float,
    ) -> None:
        self._arrays, self._budget, self._annealer = annealer.arrays, annealer.budget, annealer
        self._pool = pool
        self._limit = limit  # on iterations
        self._sets, self._ranking_time = sets, ranking_time
        self._ranking: list[DepotSet] | None = None
        self._generator = np.random.default_rng(self._budget.seed)
        self._records: dict[DepotSet, Candidate] = {}
        self._penalised_costs: dict[DepotSet, float] = {}
        self._entries = Entries()
        self._settled: set[DepotSet] = set()  # raced in this round, or founders in the last
        self._effort = 1  # doubles with each round

    def batches(self, start: Plan | None) -> Batches:
        length = _FIRST_LENGTH * max(self._arrays.n, 100)
        if start:
            tour = to_tour(self._arrays.routes(start), self._arrays.m)
            yield self._run([Job(opened_by(tour, self._arrays), tour, length // 10, WARM)])
        elif first := self._ranking_time.spend(self._sets.first) or next(
            iter(self._ranked()), None
        ):
            yield self._run([Job(first, NO_TOUR, length // 25, HOT, first_price=1000)])
        else:
            return
        polished = yield from self._polish(self._polish_length(0.2))
        while True:
            yield from self._race(self._ranked(), NO_TOUR, length // _RACE_SHARE)
            yield from self._climb(length // _RACE_SHARE)
            founders, leader = self._founders(length), self._leader()
            polished += yield from self._polish(self._polish_length())
            yield (found := self._run(founders))
            breeder = Breeder(self._annealer, self._pool, self._sets, self._generator, self._effort)
            for batch in breeder.generations(found, min([leader, *polished], key=by_rank)):
                yield self._recorded(batch)
            length, self._effort = 2 * length, 2 * self._effort

    def _ranked(self) -> list[DepotSet]:
        """A ranking that ran out of time is taken up again."""
        if self._ranking is None or self._ranking_time.was_cut:
            self._ranking = self._ranking_time.spend(self._sets.ranked)
        return self._ranking

    @cached_property
    def _regions(self) -> RegionAnnealer:
        generator = np.random.default_rng([self._budget.seed, 2])
        return RegionAnnealer(self._arrays, self._budget, self._pool, generator)

    def _polish_length(self, share: float = 1.0) -> float:
        n = self._arrays.n
        return share * self._effort * _POLISH_LENGTH * n * (n / _LEAST_POLISHED) ** 2

    def _polish(self, length: float) -> _Polishing:
        """Anneal the leader by regions. The larger the instance, the further that outruns breeding.

        The plan is returned, and stays off the records, where short runs of better depots could
        not match it.
        """
        arrays, annealer, leader = self._arrays, self._annealer, self._leader()
        if arrays.n < _LEAST_POLISHED or leader.overload:
            return []
        iterations = round(min(length, self._limit - annealer.iterations))
        draft = Draft.of(arrays, leader.tour)
        draft = self._regions.mended(self._regions.anneal(draft, iterations))
        annealer.iterations += iterations
        yield (found := [] if draft.violation else [measured(draft.tour, arrays)])
        return found

    def _race(self, sets: list[DepotSet], start: Nodes, length: int) -> Batches:
        """Successive halving of the first sets in the queue: the best go on for twice as long."""
        estimate, leader = self._sets.estimate, self._leader()
        limit = estimate(leader.depots) + self._leeway(_SLACK * math.sqrt(self._effort))
        field = self._entries.field(
            sets,
            filter(self._sets.is_usable, self._budget.hinted_depots()),
            _FIELD,
            is_close=lambda depots: estimate(depots) <= limit,
            is_barred=lambda depots: depots in self._settled or self._budget.is_wasted_on(depots),
        )
        self._settled.update(field)
        jobs = [Job(depots, start, length, WARM if start.size else HOT) for depots in field]
        trust = _TRUST
        while jobs:
            yield (found := self._run(jobs))
            distinct: dict[DepotSet, Candidate] = {}
            for candidate in sorted(
                found, key=lambda c: c.penalised_cost + trust * estimate(c.depots)
            ):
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

    def _founders(self, length: int) -> list[Job]:
        """Some must do with a route less, which a walk that is free to add one rarely finds."""
        arrays, contenders, jobs = self._arrays, self._contenders(), []
        self._settled = set(contenders)
        for k, place in enumerate(_FOUNDING):
            depots = contenders[place % len(contenders)]
            fewer = int(np.count_nonzero(self._records[depots].tour < arrays.m)) - 1
            room = fewer * arrays.vehicle_capacities[sorted(depots)].max()
            is_limited = k in _FEWER_ROUTES and room >= arrays.total_demand
            jobs.append(
                Job(depots, NO_TOUR, length, HOT, most_routes=fewer if is_limited else None)
            )
        return jobs

    def _contenders(self) -> list[DepotSet]:
        estimate, leader = self._sets.estimate, self._leader()
        lowest = {
            depots: min(self._penalised_costs[depots], math.inf if record.overload else record.cost)
            for depots, record in self._records.items()
        }
        # A set that ought to beat the leader may only have been unlucky.
        margin, bar = self._leeway(_MARGIN), estimate(leader.depots)
        close = [d for d in lowest if lowest[d] <= leader.cost + margin * (1 + (estimate(d) < bar))]
        close.sort(key=lambda depots: lowest[depots] + _TRUST / 2 * estimate(depots))
        alive = list(filterfalse(self._budget.is_wasted_on, close))
        return alive[: max(_FOUNDING) + 1] or [leader.depots]

    def _leeway(self, share: float) -> float:
        leader = self._leader()
        routing = leader.cost - self._arrays.opening_costs[sorted(leader.depots)].sum()
        return math.inf if leader.overload else share * routing / math.sqrt(self._arrays.n)

    def _leader(self) -> Candidate:
        return min(self._records.values(), key=by_rank)

    def _run(self, jobs: Sequence[Job]) -> list[Candidate]:
        return self._recorded(self._annealer.run(jobs, self._pool))

    def _recorded(self, found: list[Candidate]) -> list[Candidate]:
        for candidate in found:
            self._penalised_costs[candidate.depots] = candidate.penalised_cost
            record = self._records.get(candidate.depots, candidate)
            self._records[candidate.depots] = min(candidate, record, key=by_rank)
        return found
