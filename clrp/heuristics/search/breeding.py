"""A population of plans, improved by crossover and by pooled routes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clrp.heuristics.location.choices import DepotChoices
from clrp.heuristics.search.crossover import cross
from clrp.heuristics.search.pool import recombined
from clrp.heuristics.search.standings import Standings
from clrp.heuristics.search.tuning import Tuning
from clrp.heuristics.sisr.candidate import Candidate, by_rank
from clrp.heuristics.sisr.kernel import WARM, BreedingKernel, Job
from clrp.heuristics.sisr.pace import Effort, Portions

_CHILD_GROWTH = 45  # a child's iterations, over √(those of its stage a customer)
# A stage that gains less than this share has stalled. The next anneals the best plan as a whole,
# from a temperature that is high enough to leave it, and low enough to keep its outline.
_LEAST_GAIN, _REHEATED = 2e-4, 1.2
_RECOMBINING = 0.15  # of a stage, at most: more pieces more plans together, but breeds less
_BREADTHS = (1, 2, 4)
_QUICK_RECOMBINING = 0.7  # of its time must be left for a broader try: with less, few would finish


class Breeder:
    """Each child replaces its own parent only, which keeps the population varied."""

    def __init__(
        self, kernel: BreedingKernel, standings: Standings, choices: DepotChoices, tuning: Tuning
    ) -> None:
        self._kernel, self._standings, self._choices = kernel, standings, choices
        self._tuning, self._generator = tuning, np.random.default_rng([kernel.budget.seed, 2])
        self._plans: list[Candidate] = []

    def stages(self, founders: list[Candidate], portions: Portions) -> Iterator[Candidate]:
        """Use what is left of the cycle, and yield each new best plan."""
        self._plans = plans = founders
        stages, has_stalled = len(self._tuning.parents), False
        stage = portions.unspent / stages
        for k, parents in enumerate(self._tuning.parents):
            if self._kernel.budget.expired:
                return
            if k == stages // 2 and self._standings.leader not in plans:
                plans.append(self._standings.leader)  # any sooner, and it would take over
            plans.sort(key=by_rank)
            before, effort = plans[0], portions.take(stage * (1 - _RECOMBINING))
            if has_stalled and k < stages - 1:
                yield from self._reheat(effort)
            else:
                yield from self._breed(math.ceil(parents * len(plans)), effort)
            best = min(plans, key=by_rank)
            gain = before.cost - best.cost
            has_stalled = not (has_stalled or best.violation) and (
                gain < _LEAST_GAIN * best.route_costs.sum()
            )
            yield from self._recombine(portions.take(stage * _RECOMBINING))

    def _reheat(self, effort: Effort) -> Iterator[Candidate]:
        """Where rules are so tight that children seldom fit, one long run does better."""
        best = self._plans[0]
        job = Job(self._standings.depots_of(best), best, _REHEATED)
        self._plans += yield from self._standings.run([job] * self._kernel.pace.lanes, effort)

    def _breed(self, parents: int, effort: Effort) -> Iterator[Candidate]:
        kernel, plans, pace = self._kernel, self._plans, self._kernel.pace
        until, end = kernel.budget.within(effort.seconds), pace.iterations + effort.iterations
        places = [k % parents for k in range(pace.lanes * math.ceil(parents / pace.lanes))]
        each = _CHILD_GROWTH * math.sqrt(pace.expected(effort) / kernel.arrays.n)
        length = min(max(each, self._tuning.child_length) * len(places), effort.iterations)
        while length >= 1 and pace.iterations < end and not until.expired:
            children = yield from self._standings.run(
                list(map(self._child, places)), Effort(length)
            )
            for k, child in zip(places, children, strict=False):
                plans[k] = min(plans[k], child, key=by_rank)

    def _child(self, place: int) -> Job:
        arrays, plans, generator = self._kernel.arrays, self._plans, self._generator
        parent, depots_of = plans[place], self._standings.depots_of
        if parent is max(plans, key=by_rank):
            best = min(plans, key=by_rank)
            if parent.depots != best.depots:  # the worst tries the depots of the best
                return Job(depots_of(best), parent, WARM)
        donor = plans[place - generator.integers(1, max(2, len(plans)))]
        tour, focus = cross(arrays.m, self._kernel.neighbours, parent.tour, donor.tour, generator)
        child, heats = Candidate(arrays, tour, prices=parent.prices), self._tuning.child_heats
        is_mixed = donor.depots != parent.depots and generator.random() < 0.5
        depots = depots_of(child if is_mixed and self._choices.is_usable(child.depots) else parent)
        most = None if parent.violation else parent.most_routes
        return Job(depots, child, heats[generator.integers(len(heats))], focus, most_routes=most)

    def _recombine(self, effort: Effort) -> Iterator[Candidate]:
        """Piece the best plan together from ever more of the pooled routes, while that is quick."""
        kernel, pace, plans = self._kernel, self._kernel.pace, self._plans
        # With a limit on iterations, the clock has no say: a limit on its nodes ends each search.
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
