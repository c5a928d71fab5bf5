"""A population of plans under operating rules, improved by crossover and by pooled routes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clrp.heuristics.search.crossover import cross
from clrp.heuristics.search.partitioning import recombined
from clrp.heuristics.search.standings import Standings
from clrp.heuristics.sisr.candidate import Candidate, by_rank
from clrp.heuristics.sisr.kernel import Job
from clrp.heuristics.sisr.pace import Effort, Portions
from clrp.heuristics.sisr.resources.annealer import ResourceKernel

# In each stage, this share of the plans has children. More keep the plans varied, and fewer take
# the best ones further.
_PARENTS = (1.0, 0.6, 0.4, 0.25)
_CHILD_LENGTH = 3500  # iterations: better children, or more
_CHILD_HEATS = (0.5, 1.0, 1.8)  # temperatures: which suits an instance depends on its rules
# A stage that gains less than this share has stalled. The next anneals the best plan as a whole,
# from a temperature that is high enough to leave it, and low enough to keep its outline.
_LEAST_GAIN, _REHEATED = 2e-4, 1.2
_RECOMBINING = 0.3  # of every other stage, at most: more solves harder MIPs, but breeds less
_LEAST_RECOMBINING = 5000  # iterations that a MIP must be worth, as even a small one takes time
_BREADTHS = (1, 2, 4)
_QUICK_RECOMBINING = 0.7  # of its time must be left for a broader MIP: with less, few would finish


class Breeder:
    """Each child replaces its own parent only, which keeps the population varied."""

    def __init__(
        self,
        kernel: ResourceKernel,
        standings: Standings,
        founders: list[Candidate],
        generator: np.random.Generator,
    ) -> None:
        self._standings, self._plans, self._generator = standings, founders, generator
        self._kernel = kernel

    def stages(self, portions: Portions) -> Iterator[Candidate]:
        """Use what is left of the cycle, and yield each new best plan."""
        plans, stage = self._plans, portions.unspent / len(_PARENTS)
        has_stalled = False
        for k, parents in enumerate(_PARENTS):
            if self._kernel.budget.expired:
                return
            if k == len(_PARENTS) // 2 and self._standings.leader not in plans:
                plans.append(self._standings.leader)  # any sooner, and it would take over
            plans.sort(key=by_rank)
            before, recombining = plans[0], _RECOMBINING * (k % 2)
            effort = portions.take(stage * (1 - recombining))
            if has_stalled and k < len(_PARENTS) - 1:
                yield from self._reheat(effort)
            else:
                yield from self._breed(math.ceil(parents * len(plans)), effort)
            best = min(plans, key=by_rank)
            gain = before.cost - best.cost
            has_stalled = not (has_stalled or best.violation) and (
                gain < _LEAST_GAIN * best.route_costs.sum()
            )
            if recombining:
                yield from self._recombine(portions.take(stage * recombining))

    def _reheat(self, effort: Effort) -> Iterator[Candidate]:
        """Where rules are so tight that children seldom fit, one long run does better."""
        best = self._plans[0]
        job = Job(self._standings.depots_of(best), best, _REHEATED)
        self._plans += yield from self._standings.run([job] * self._kernel.pace.lanes, effort)

    def _breed(self, parents: int, effort: Effort) -> Iterator[Candidate]:
        plans, pace = self._plans, self._kernel.pace
        until, end = (
            self._kernel.budget.within(effort.seconds),
            pace.iterations + effort.iterations,
        )
        places = [k % parents for k in range(pace.lanes * math.ceil(parents / pace.lanes))]
        length = min(_CHILD_LENGTH * len(places), effort.iterations)
        while length >= 1 and pace.iterations < end and not until.expired:
            children = yield from self._standings.run(
                list(map(self._child, places)), Effort(length)
            )
            for k, child in zip(places, children, strict=False):
                plans[k] = min(plans[k], child, key=by_rank)

    def _child(self, place: int) -> Job:
        arrays, plans, generator = self._kernel.arrays, self._plans, self._generator
        parent, donor = plans[place], plans[place - generator.integers(1, max(2, len(plans)))]
        neighbours = self._kernel.network.neighbours
        tour, focus = cross(arrays.m, neighbours, parent.tour, donor.tour, generator)
        child, heat = Candidate(arrays, tour, prices=parent.prices), generator.choice(_CHILD_HEATS)
        return Job(self._standings.depots_of(parent), child, heat, focus=focus)

    def _recombine(self, effort: Effort) -> Iterator[Candidate]:
        """Piece the best plan together from ever more of the pooled routes, while that is quick."""
        kernel, pace, plans = self._kernel, self._kernel.pace, self._plans
        if pace.expected(effort) < _LEAST_RECOMBINING:
            return
        # With a limit on iterations, the clock has no say: the limit on its nodes ends one MIP.
        budget = kernel.budget.within(effort.seconds if pace.is_counted else pace.seconds(effort))
        for breadth in _BREADTHS[:1] if pace.is_counted else _BREADTHS:
            best, seconds = min(plans, key=by_rank), budget.remaining
            if best.violation or budget.expired:
                return
            depots = self._standings.depots_of(best)
            found = recombined(best, depots, kernel.table, budget, breadth)
            plans[plans.index(best)] = replace(found, prices=best.prices)
            yield from self._standings.offer(found)
            if budget.remaining < _QUICK_RECOMBINING * seconds:
                return
