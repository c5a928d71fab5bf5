"""The best plan that each set of depots has had."""

import math
from collections.abc import Generator, Iterator, Sequence

from clrp.heuristics.location.choices import DepotChoices
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.search.obstacles import Obstacles
from clrp.heuristics.sisr.candidate import Candidate, by_rank
from clrp.heuristics.sisr.kernel import Job, Kernel
from clrp.heuristics.sisr.pace import Effort

Step = Generator[Candidate, None, list[Candidate]]  # it yields new best plans, and returns all


class Standings:
    def __init__(self, kernel: Kernel, choices: DepotChoices) -> None:
        self.kernel, self._choices = kernel, choices
        self.records: dict[DepotSet, Candidate] = {}
        self.blamed: list[int] = []  # the customers at fault, while the leader breaks a rule
        self._obstacles = Obstacles(kernel.arrays.instance.customers)

    @property
    def leader(self) -> Candidate:
        return min(self.records.values(), key=by_rank)

    def depots_of(self, candidate: Candidate) -> DepotSet:
        return self._choices.completed(candidate.depots)

    def leeway(self, share: float) -> float:
        """A share of the leader's routing cost, over √customers, as noise falls so."""
        leader = self.leader
        routing = float(leader.route_costs.sum())
        return math.inf if leader.violation else share * routing / math.sqrt(leader.arrays.n)

    def run(self, jobs: Sequence[Job], effort: Effort) -> Step:
        if self.records and self.kernel.budget.expired:
            return []
        found = self.kernel.run(jobs, effort)
        for candidate in sorted(found, key=by_rank):
            yield from self.offer(candidate)
        return found

    def offer(self, candidate: Candidate) -> Iterator[Candidate]:
        """Record it, and yield it if it is the best feasible plan so far."""
        is_best = not self.records or candidate.rank < self.leader.rank
        depots = self.depots_of(candidate)
        self.records[depots] = min(self.records.get(depots, candidate), candidate, key=by_rank)
        if not self.leader.violation:
            if is_best:
                yield candidate
        elif blamed := self._obstacles.note(candidate):
            self.blamed = blamed if is_best else self.blamed
            self.kernel.budget.report_obstacle(self._obstacles.sentence())
