"""The main loop of the search: ever longer cycles, each of which races sets of depots."""

import math
from collections.abc import Iterator

from clrp.heuristics.location.choices import DepotChoices
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.search.standings import Standings, Step
from clrp.heuristics.sisr.candidate import Candidate, fleet_tour
from clrp.heuristics.sisr.kernel import HOT, WARM, Job, Kernel
from clrp.heuristics.sisr.pace import Effort, Portions
from clrp.problem.plan import Plan

_QUICK_LENGTH = 10  # iterations a customer, for a first plan
_LEAST_SIZE = 50  # customers that lengths are reckoned for: any run needs time to find its prices
_LARGEST_FIELD = 16  # sets in a race: more miss fewer good ones, but each gets a shorter trial
_TRUST = 0.5  # the weight of a set's estimate beside its first, short trial
_MARGIN = 0.15  # of the routing, over √customers: a plan within this of the winner's comes close
_LEAST_CHANGES = 8  # of depots, for a first plan: more find more, but overrun `iterations`


class Cycles:
    """Each cycle ends with one long annealing of the winner."""

    # Lengths are in iterations a customer. The last cycle counts most; the earlier ones give a user
    # who stops early a good plan, at the price of up to a tenth of the time.
    _first_length, _growth = 400, 8
    _last_cycle = 10  # a cycle takes all that is left, unless that is this many times its length
    _race_share = 0.3  # of a cycle: more picks depots more surely, but leaves less for their routes
    _shortest_trial = 40  # with less, chance decides a race more than the depots do

    def __init__(self, kernel: Kernel, choices: DepotChoices) -> None:
        self._arrays, self._budget, self._pace = kernel.arrays, kernel.budget, kernel.pace
        self._size, self._slack = max(kernel.arrays.n, _LEAST_SIZE), kernel.slack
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
        length, pace, standings = self._first_length * self._size, self._pace, self._standings
        while (left := pace.expected(pace.left)) >= self._size:
            if left < self._last_cycle * length and (
                left < length or not standings.leader.violation
            ):
                yield from self._cycle(Portions(pace, None))
                return
            yield from self._cycle(Portions(pace, Effort(length)))
            yield from self._mend(standings.depots_of(standings.leader))
            length *= self._growth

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
        if self._pace.expected(self._pace.left) >= self._last_cycle / 2 * self._quick.iterations:
            yield from self._anneal(self._standings.leader, self._quick)

    def _cycle(self, portions: Portions) -> Iterator[Candidate]:
        won = []
        if self._choices.has_choice:
            won = yield from self._race(portions.take(self._race_share), near=False)
        winner = won[0] if won else self._standings.leader
        yield from self._anneal(winner, portions.take(portions.unspent))

    def _anneal(self, plan: Candidate, effort: Effort) -> Iterator[Candidate]:
        depots = self._standings.depots_of(plan)
        yield from self._standings.run([Job(depots, self._standings.records[depots])], effort)

    def _race(self, effort: Effort, *, near: bool) -> Step:
        """Successive halving: the better half of the sets goes on, for twice as long.

        It returns the plans of the last stage that come close to the winner's, best first.
        """
        choices, standings = self._choices, self._standings
        leader, size = standings.leader, _LARGEST_FIELD
        trials = self._pace.expected(effort) / (self._shortest_trial * self._arrays.n)
        while size > 2 and size * math.log2(size) > trials:
            size //= 2
        if trials < 2:
            return []
        own = standings.depots_of(leader)
        field = choices.rivals(own, size - 1, standings.leeway(self._slack), near=near)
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
