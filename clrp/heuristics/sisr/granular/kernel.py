"""The granular annealing, as a kernel of the search."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from clrp.compute.additive import AdditiveRules, are_additive
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.location.grouped import PricedSet
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.granular.annealer import FIRST_SPEED, RegionAnnealer
from clrp.heuristics.sisr.granular.construction import first_draft
from clrp.heuristics.sisr.granular.draft import Draft
from clrp.heuristics.sisr.granular.linking import tabulates
from clrp.heuristics.sisr.kernel import Job
from clrp.heuristics.sisr.pace import Effort, Pace


class GranularKernel:
    """Its runs follow each other, and the regions of each go side by side."""

    def __init__(
        self,
        arrays: Arrays,
        budget: Budget,
        pool: Executor,
        limit: float,
        priced: Callable[[DepotSet], PricedSet],
    ) -> None:
        """`priced` gives the usable depots of a set, with what is known of their prices."""
        self.arrays, self.budget, self._priced = arrays, budget, priced
        self.pace = Pace(arrays, budget, limit, FIRST_SPEED)
        self._rules = AdditiveRules(arrays) if arrays.has_rules else None
        self._annealer = RegionAnnealer(
            arrays, budget, pool, np.random.default_rng([budget.seed, 1])
        )
        self._drafts: WeakKeyDictionary[Candidate, Draft] = WeakKeyDictionary()  # with their prices
        self._failures: int | None = 0  # until a plan is feasible, each is mended for longer

    @staticmethod
    def honours(arrays: Arrays) -> bool:
        return not arrays.has_rules or (are_additive(arrays) and not tabulates(arrays))

    def run(self, jobs: Sequence[Job], effort: Effort) -> list[Candidate]:
        each = effort.part(1 / len(jobs))
        return [
            self._run(job, each) for k, job in enumerate(jobs) if not (k and self.budget.expired)
        ]

    def _run(self, job: Job, effort: Effort) -> Candidate:
        annealer, draft = self._annealer, self._start(job)
        if effort.iterations:
            draft = annealer.anneal(draft, *effort)
        draft = annealer.mended(draft, self._failures or 0)
        self.pace.iterations, self.pace.speed = annealer.iterations, annealer.speed or FIRST_SPEED
        if self._failures is not None:
            self._failures = self._failures + 1 if draft.violation else None
        self._drafts[found := Candidate.of_sites(self.arrays, draft.tour, draft.violation)] = draft
        return found

    def _start(self, job: Job) -> Draft:
        choice, start = self._priced(job.depots), job.start
        if start is None or not start.depots <= job.depots:
            return first_draft(self.arrays, choice, self._rules)
        draft = self._drafts.get(start) or Draft.of(self.arrays, start.sites, None, self._rules)
        return replace(draft, depots=np.sort(choice.depots))
