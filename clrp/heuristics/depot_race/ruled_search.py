"""The main loop of the search under operating rules."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.heuristics.depot_race.choices import DepotChoices
from clrp.heuristics.depot_race.ruled_breeding import RuledBreeder
from clrp.heuristics.depot_race.standings import Standings, Step
from clrp.heuristics.ranking_time import RankingTime
from clrp.heuristics.ruin_recreate.annealer import by_rank
from clrp.heuristics.ruled.annealer import HOT, WARM, Annealer, Job
from clrp.heuristics.ruled.effort import Effort, Pace, Portions
from clrp.heuristics.ruled.tours import Candidate, fleet_tour
from clrp.problem.plan import Plan

# Lengths are in iterations a customer. The last cycle counts most; the earlier ones give a user
# who stops early a good plan, and find good depots and routes for it.
_QUICK_LENGTH = 10
_FIRST_LENGTH = 200
_GROWTH = 5
_LAST_CYCLE = 8  # a cycle takes all that is left, unless that is this many times its length
_LEAST_SIZE = 50  # customers that lengths are reckoned for: any run needs time to find its prices
_RACE_SHARE = 0.35  # of a cycle: more picks depots more surely, but leaves less for their routes
_SHORTEST_TRIAL = 25  # with less, chance decides a race more than the depots do
_LARGEST_FIELD = 16  # sets in a race: more miss fewer good ones, but each gets a shorter trial
_TRUST = 0.5  # the weight of a set's estimate beside its first, short trial
_SLACK = 1.5  # a set races if its estimate is within this share of the routing, over √customers
_MARGIN = 0.15  # and it founds plans if its plan is within this one
_CONTENDERS = 3  # sets that share the founders: more miss fewer good ones, but each gets less
_POPULATION = 12  # founders at most: more give more varied routes, but each is shorter
_LEAST_CHANGES = 8  # of depots, for a first plan: more find more, but overrun `iterations`
_FOUNDER_LENGTH = 3  # times the customers, at least: longer runs are better, but fewer
_FOUNDING = 0.5  # of what the races leave: more starts from better plans, but breeds less


class RuledSearch:
    def __init__(
        self, arrays: Arrays, budget: Budget, pool: Executor, ranking: RankingTime, limit: float
    ) -> None:
        self._arrays, self._budget, self._size = arrays, budget, max(arrays.n, _LEAST_SIZE)
        self._pace = Pace(budget, limit, arrays.n)
        self._annealer = Annealer(arrays, budget, pool, self._pace)
        self._generator = np.random.default_rng(budget.seed)
        self._choices = DepotChoices(arrays, budget, ranking, self._generator)
        self._standings = Standings(self._annealer, self._choices)
        self._cycles = 0

    def plans(self, start: Plan | None) -> Iterator[Candidate]:
        """Ever cheaper feasible plans, from ever longer cycles."""
        yield from self._begin(start)
        length, pace = _FIRST_LENGTH * self._size, self._pace
        while (left := pace.expected(pace.left)) >= self._size:
            self._cycles += 1
            if left < _LAST_CYCLE * length:
                yield from self._cycle(Portions(pace, None))
                return
            yield from self._cycle(Portions(pace, Effort(length)))
            length *= _GROWTH

    def _begin(self, start: Plan | None) -> Iterator[Candidate]:
        """A first plan. While it breaks a rule, it gets other depots and another run."""
        arrays, standings, quick = self._arrays, self._standings, Effort(_QUICK_LENGTH * self._size)
        if start:
            given = Candidate(arrays, fleet_tour(arrays.fleet_routes(start), arrays.m))
            standings.records[standings.depots_of(given)] = given
        else:
            depots = self._choices.first()
            yield from standings.run(
                [Job(depots)], Effort(0) if self._annealer.by_regions else quick
            )
            if self._choices.has_choice and not self._annealer.by_regions:
                yield from standings.run([Job(self._choices.able, pays_opening=True)], quick)
            for change in range(_LEAST_CHANGES):
                if not standings.leader.violation or self._budget.expired:
                    break
                depots = self._choices.widened(depots, standings.blamed) if change else depots
                yield from standings.run([Job(depots, standings.leader, WARM)], quick)
        if self._annealer.by_regions and not self._budget.expired:
            yield from standings.run(
                [Job(standings.depots_of(standings.leader), standings.leader)], quick
            )

    def _cycle(self, portions: Portions) -> Iterator[Candidate]:
        """Race sets of depots, and then anneal the winner or breed plans for the best few."""
        standings, racing = self._standings, _RACE_SHARE * self._choices.has_choice
        if self._annealer.by_regions:
            won = (yield from self._race(portions.take(racing), near=False)) if racing else []
            depots = standings.depots_of(won[0] if won else standings.leader)
            job = Job(depots, standings.records[depots])
            yield from standings.run([job], portions.take(portions.unspent))
            return
        hopefuls: list[Candidate] = []
        for share, near in ((0.5, False), (0.25, True), (0.25, True)) if racing else ():
            hopefuls += yield from self._race(portions.take(share * racing), near=near)
        founding = portions.take(_FOUNDING * portions.unspent)
        founders = yield from standings.run(self._founders(hopefuls, founding), founding)
        yield from RuledBreeder(standings, founders, self._generator).stages(portions)

    def _race(self, effort: Effort, *, near: bool) -> Step:
        """Successive halving: the better half of the sets goes on, for twice as long.

        It returns the plans of the last stage that come close to the winner's, best first.
        """
        choices, standings = self._choices, self._standings
        leader, size = standings.leader, _LARGEST_FIELD
        trials = self._pace.expected(effort) / (_SHORTEST_TRIAL * self._arrays.n)
        while size > 2 and size * math.log2(size) > trials:
            size //= 2
        if trials < 2:
            return []
        own = standings.depots_of(leader)
        field = choices.rivals(own, size - 1, standings.leeway(_SLACK * self._cycles), near=near)
        if leader.violation:
            field[size // 2 :] = [choices.widened(own, standings.blamed)]
        # Rivals start as the leader's set does, so that its long runs give it no edge.
        start, heat = (leader, WARM) if near else (None, HOT)
        jobs = [Job(depots, start, heat) for depots in dict.fromkeys([own, *field])]
        stages, trust = math.ceil(math.log2(len(jobs))), _TRUST
        effort, finalists = effort.part(len(jobs) / size), []
        while len(jobs) > 1 and not self._budget.expired:
            found = yield from standings.run(jobs, effort.part(1 / stages))
            ranks = {
                (c.violation, c.cost + trust * choices.estimate(job.depots), k): (job.depots, c)
                for k, (job, c) in enumerate(zip(jobs, found, strict=False))
            }
            ranked = [ranks[rank] for rank in sorted(ranks)]
            jobs = [Job(depots, c, WARM) for depots, c in ranked[: (len(jobs) + 1) // 2]]
            finalists, trust = [c for _, c in ranked], trust / 2
        margin = standings.leeway(_MARGIN)
        return [
            c for c in finalists if c.rank <= (finalists[0].violation, finalists[0].cost + margin)
        ]

    def _founders(self, hopefuls: list[Candidate], effort: Effort) -> list[Job]:
        """As many as can each be long enough, shared between the best sets."""
        choices, standings, lanes = self._choices, self._standings, self._pace.lanes
        count = min(_POPULATION, self._pace.expected(effort) / (_FOUNDER_LENGTH * self._size**2))
        sets = dict.fromkeys(
            map(standings.depots_of, [standings.leader, *sorted(hopefuls, key=by_rank)])
        )
        close = [d for d in sets if not choices.is_wasted(d)][:_CONTENDERS] or list(sets)
        count = max(count, _CONTENDERS)
        jobs = [Job(close[k % len(close)]) for k in range(lanes * math.ceil(round(count) / lanes))]
        if np.ptp(self._arrays.rules.route_costs) or np.ptp(self._arrays.rules.cost_factors):
            jobs[1] = Job(jobs[1].depots, is_frugal=True)
        if len(jobs) > 2 * _CONTENDERS and choices.has_choice:
            jobs[-1] = Job(choices.able, pays_opening=True)
        return jobs
