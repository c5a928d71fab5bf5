"""Cycles for small instances with rules, where a population does better than one long run."""

import math
from collections.abc import Iterator

import numpy as np

from clrp.heuristics.location.choices import DepotChoices
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.search.breeding import Breeder
from clrp.heuristics.search.cycles import Cycles
from clrp.heuristics.sisr.candidate import Candidate, by_rank
from clrp.heuristics.sisr.kernel import Job
from clrp.heuristics.sisr.pace import Effort, Portions
from clrp.heuristics.sisr.resources.annealer import ResourceKernel

_CONTENDERS = 3  # sets that share the founders: more miss fewer good ones, but each gets less
_POPULATION = 12  # founders at most: more give more varied routes, but each is shorter
_FOUNDER_LENGTH = 3  # times the customers, at least: longer runs are better, but fewer
_FOUNDING = 0.5  # of what the races leave: more starts from better plans, but breeds less


class PopulationCycles(Cycles):
    """Each cycle ends by breeding plans for the best few sets of depots."""

    _first_length, _growth, _last_cycle, _race_share, _shortest_trial = 200, 5, 8, 0.35, 25

    def __init__(self, kernel: ResourceKernel, choices: DepotChoices) -> None:
        super().__init__(kernel, choices)
        self._kernel, self._generator = kernel, np.random.default_rng([kernel.budget.seed, 2])

    def _begin(self, depots: DepotSet) -> Iterator[Candidate]:
        yield from self._standings.run([Job(depots)], self._quick)
        if self._choices.has_choice:
            yield from self._standings.run(
                [Job(self._choices.able, pays_opening=True)], self._quick
            )

    def _warm_up(self) -> Iterator[Candidate]:
        return iter(())

    def _cycle(self, portions: Portions) -> Iterator[Candidate]:
        standings, racing = self._standings, self._race_share * self._choices.has_choice
        hopefuls: list[Candidate] = []
        for share, near in ((0.5, False), (0.25, True), (0.25, True)) if racing else ():
            hopefuls += yield from self._race(portions.take(share * racing), near=near)
        self._slack += self._kernel.slack  # longer cycles can afford more doubtful sets
        founding = portions.take(_FOUNDING * portions.unspent)
        founders = yield from standings.run(self._founders(hopefuls, founding), founding)
        yield from Breeder(self._kernel, standings, founders, self._generator).stages(portions)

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
