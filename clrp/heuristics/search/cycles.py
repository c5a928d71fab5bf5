"""The main loop of the search: ever longer cycles, each of which races sets of depots."""

import math
from collections.abc import Generator, Iterator

from clrp.heuristics.location.choices import DepotChoices
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.search.standings import Standings
from clrp.heuristics.search.tuning import Tuning
from clrp.heuristics.sisr.candidate import Candidate, fleet_tour
from clrp.heuristics.sisr.kernel import HOT, WARM, Job, Kernel
from clrp.heuristics.sisr.pace import Effort, Portions
from clrp.problem.plan import Plan

_QUICK_LENGTH = 10  # iterations a customer, for a first plan
_LEAST_SIZE = 50  # customers that lengths are reckoned for: any run needs time to find its prices
_LARGEST_FIELD = 16  # sets in a race: more miss fewer good ones, but each gets a shorter trial
_TRUST = 0.5  # the weight of a set's estimate beside its first, short trial
_LEAST_CHANGES = 8  # of depots, for a first plan: more find more, but overrun `iterations`

Trials = dict[DepotSet, Candidate]  # each set's last plan in a race, with the winner's first


class Cycles:
    """Each cycle ends with one long annealing of the winner."""

    def __init__(self, kernel: Kernel, choices: DepotChoices, tuning: Tuning) -> None:
        self._arrays, self._budget, self._pace = kernel.arrays, kernel.budget, kernel.pace
        self._size = max(kernel.arrays.n, _LEAST_SIZE)
        self._tuning, self._slack = tuning, tuning.slack
        self._quick = Effort(_QUICK_LENGTH * self._size)
        self._choices, self._standings = choices, Standings(kernel, choices)

    def first_plans(self, start: Plan | None) -> Iterator[Candidate]:
        """A feasible plan, if a short search finds one. It does not repeat the start."""
        arrays, standings = self._arrays, self._standings
        if start:
            given = Candidate(arrays, fleet_tour(arrays.fleet_routes(start), arrays.m))
            standings.records[standings.depots_of(given)] = given
        else:
            yield from self._begin(depots := self._choices.first())
            yield from self._mend(depots)

    def further_plans(self) -> Iterator[Candidate]:
        """Ever cheaper feasible plans, from ever longer cycles."""
        yield from self._warm_up()
        length, pace, standings = (
            self._tuning.first_length * self._size,
            self._pace,
            self._standings,
        )
        while (left := pace.expected(pace.left)) >= self._size:
            if left < self._tuning.last_cycle * length and (
                left < length or not standings.leader.violation
            ):
                yield from self._cycle(Portions(pace, None))
                return
            yield from self._cycle(Portions(pace, Effort(length)))
            yield from self._mend(standings.depots_of(standings.leader))
            length *= self._tuning.growth

    def _begin(self, depots: DepotSet) -> Iterator[Candidate]:
        yield from self._standings.run([Job(depots)], Effort(0))

    def _mend(self, depots: DepotSet) -> Iterator[Candidate]:
        """While the best plan breaks a rule, it gets other depots and another run."""
        standings = self._standings
        for change in range(_LEAST_CHANGES):
            if not standings.leader.violation or self._budget.expired:
                return
            depots = self._choices.widened(depots, standings.blamed) if change else depots
            yield from standings.run([Job(depots, standings.leader, WARM)], self._quick)

    def _warm_up(self) -> Iterator[Candidate]:
        if (
            self._pace.expected(self._pace.left)
            >= self._tuning.last_cycle / 2 * self._quick.iterations
        ):
            yield from self._anneal(self._standings.leader, self._quick)

    def _cycle(self, portions: Portions) -> Iterator[Candidate]:
        trials: Trials = {}
        if self._choices.has_choice:
            trials = yield from self._race(portions.take(self._tuning.race_share), near=False)
        winner = next(iter(trials.values()), self._standings.leader)
        yield from self._anneal(winner, portions.take(portions.unspent))

    def _anneal(self, plan: Candidate, effort: Effort) -> Iterator[Candidate]:
        depots = self._standings.depots_of(plan)
        yield from self._standings.run([Job(depots, self._standings.records[depots])], effort)

    def _race(self, effort: Effort, *, near: bool) -> Generator[Candidate, None, Trials]:
        """Successive halving: the better half of the sets goes on, for twice as long."""
        choices, standings = self._choices, self._standings
        leader, size = standings.leader, _LARGEST_FIELD
        runs = self._pace.expected(effort) / (self._tuning.shortest_trial * self._arrays.n)
        while size > 2 and size * math.log2(size) > runs:
            size //= 2
        if runs < 2:
            return {}
        own = standings.depots_of(leader)
        field = choices.rivals(own, size - 1, standings.leeway(self._slack), near=near)
        if leader.violation:
            field[size // 2 :] = [choices.widened(own, standings.blamed)]
        # Rivals start as the leader's set does, so that its long runs give it no edge.
        start, heat = (leader, WARM) if near else (None, HOT)
        jobs = [Job(depots, start, heat) for depots in dict.fromkeys([own, *field])]
        stages, trust, estimate = math.ceil(math.log2(len(jobs))), _TRUST, choices.estimate
        effort, trials = effort.part(len(jobs) / size), Trials()
        while len(jobs) > 1 and not self._budget.expired:
            found = yield from standings.run(jobs, effort.part(1 / stages))
            ranked = sorted(
                ((job.depots, plan) for job, plan in zip(jobs, found, strict=False)),
                key=lambda run: (run[1].promise[0], run[1].promise[1] + trust * estimate(run[0])),
            )
            jobs = [Job(depots, plan, WARM) for depots, plan in ranked[: (len(jobs) + 1) // 2]]
            trials, trust = dict(ranked) | trials | dict(ranked), trust / 2
        return trials
