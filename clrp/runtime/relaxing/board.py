"""The scoreboard of a run, as a bound on its relaxation sees it."""

from collections.abc import Iterable
from functools import lru_cache

from clrp.base.numeric import Floats
from clrp.compute.budget import Clock
from clrp.problem.plan import Plan
from clrp.runtime.depot_bounds import DepotCase, DepotFindings
from clrp.runtime.relaxing.relaxation import RuleRelaxation
from clrp.runtime.scoreboard import Review, Scoreboard


class RelaxedBoard(Scoreboard):
    """What holds for every relaxed plan holds for every true one, so it is passed on.

    A relaxed plan may break a rule, so it counts only if the run's own board accepts it. The cost
    to beat is always that of the best true plan, in the relaxation's units.
    """

    is_relaxed = True

    def __init__(self, relaxation: RuleRelaxation, board: Scoreboard) -> None:
        self._relaxation, self._board = relaxation, board
        super().__init__(relaxation.arrays, Clock())
        self.warnings, self.tally = board.warnings, board.tally
        self._image = lru_cache(1)(relaxation.image)
        if relaxation.keeps_depots:
            self.depots = _RelaxedFindings(relaxation, board.depots)

    @property
    def plan(self) -> Plan | None:
        return self._board.plan and self._image(self._board.plan)

    @plan.setter
    def plan(self, plan: Plan | None) -> None:
        """It follows the run's."""

    @property
    def cost(self) -> float:
        return self._relaxed(self._board.cost)

    @cost.setter
    def cost(self, cost: float) -> None:
        """It follows the run's."""

    @property
    def tie_limit(self) -> float:
        return self._relaxed(self._board.tie_limit)

    def consider(self, plan: Plan, hint: Floats | None = None) -> Review:
        self._board.offer(self._relaxation.preimage(plan))
        return Review("it stands for other plans too, which have not been judged", settled=False)

    def magnitude(self) -> float:
        return max(0.0, self._relaxed(self._board.magnitude())) or self._arrays.longest_arc

    def note_root_bound(self, bound: float) -> None:
        self._board.note_root_bound(self._true(bound))

    def raise_bound(self, bound: float) -> None:
        self._board.raise_instance_bound(self._true(max(0.0, bound)))

    def raise_instance_bound(self, bound: float) -> None:
        self.raise_bound(bound)

    def rules_out(self, bound: float) -> bool:
        return self._board.rules_out(self._true(bound))

    def prove_infeasible(self, reason: str) -> None:
        self._board.prove_no_plan()  # the reason is in the relaxation's ids and units

    def _true(self, bound: float) -> float:
        return self._relaxation.constant + self._relaxation.unit * bound

    def _relaxed(self, cost: float) -> float:
        return (cost - self._relaxation.constant) / self._relaxation.unit


class _RelaxedFindings(DepotFindings):
    """A plan and its image open the same depots."""

    def __init__(self, relaxation: RuleRelaxation, findings: DepotFindings) -> None:
        self._constant, self._unit = relaxation.constant, relaxation.unit
        self._findings: DepotFindings | None = None
        super().__init__(relaxation.arrays)
        self._findings = findings

    def raise_each(self, if_open: Floats, if_closed: Floats) -> None:
        super().raise_each(if_open, if_closed)
        if self._findings:
            self._findings.raise_each(
                *(self._constant + self._unit * x for x in (if_open, if_closed))
            )

    def set_sum(self, constant: float, values: Floats) -> None:
        super().set_sum(constant, values)
        if self._findings:
            self._findings.set_sum(self._constant + self._unit * constant, self._unit * values)

    def divide(self, cases: Iterable[DepotCase]) -> None:
        super().divide(listed := list(cases))
        if self._findings:
            self._findings.divide(
                case._replace(bound=self._constant + self._unit * case.bound) for case in listed
            )
