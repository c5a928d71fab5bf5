"""Programs solved by HiGHS."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.budget import Budget
from clrp.compute.highs import DEAREST, Status, cost_scale, packed, quiet_highs, run_within
from clrp.models.mip.program import UNFINISHED, Box, Outcome, Program

_MOST_IDLE_SOLVES = 40  # before a slack cut is dropped: a smaller LP, but cuts to find again


class HighsSolver:
    def __init__(
        self, program: Program, magnitude: float, give_up: Callable[[], bool] = lambda: False
    ) -> None:
        self._program, self._scale, self._give_up = program, cost_scale(magnitude), give_up
        self._columns = np.arange(len(program.costs), dtype=np.int32)
        self._relaxation: Any = None
        self._active = np.zeros(0, np.int64)  # the program's rows that are in the LP
        self._idle = np.zeros(0, np.int64)  # for how many solves each has had no dual
        self._point = np.zeros(len(program.costs))

    def relax(self, box: Box, budget: Budget) -> Outcome:
        """Only the rows that mattered lately are in the LP. Others return once they are broken."""
        program = self._program
        if self._relaxation is None:
            self._relaxation = self._load(box)
            self._activate(np.flatnonzero(program.row_lower == program.row_upper))
        highs = self._relaxation
        self._retire_idle_rows()
        self._activate(self._broken_rows())
        highs.changeColsBounds(len(self._columns), self._columns, *box)
        while (status := run_within(highs, budget, self._give_up)) == Status.kOptimal:
            solution = highs.getSolution()
            self._point = np.array(solution.col_value)
            if len(broken := self._broken_rows()):
                self._activate(broken)
                continue
            duals = np.zeros(len(program.row_lower))
            duals[self._active] = solution.row_dual
            self._idle = np.where(duals[self._active] == 0, self._idle + 1, 0)
            return Outcome(program.dual_bound(duals / self._scale, box), [self._point], True)
        if status == Status.kInfeasible:
            return Outcome(math.inf, [], finished=True)
        if budget.expired:
            return UNFINISHED
        resting = np.setdiff1d(np.arange(len(program.row_lower)), self._active)
        if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible) and len(resting):
            self._activate(resting)  # any of them may be what holds a user's variable back
            self._idle[:] = 0
            return self.relax(box, budget)
        if (smaller := cost_scale(np.abs(program.costs).max())) >= self._scale:
            return UNFINISHED
        # HiGHS fails where a cost far above the expected optimum must be paid after all.
        self._scale, self._relaxation = smaller, None
        self._active = self._idle = np.zeros(0, np.int64)
        return self.relax(box, budget)

    def solve(self, box: Box, budget: Budget, cutoff: float, start: Floats | None) -> Outcome:
        highs = self._load(box, mip_rel_gap=0.0, mip_abs_gap=0.0, mip_improving_solution_save=True)
        self._add_rows(highs, np.arange(len(self._program.row_lower)))
        integer = self._program.integer.astype(np.uint8)
        highs.changeColsIntegrality(len(self._columns), self._columns, integer)
        if start is None:
            highs.setOptionValue("objective_bound", cutoff * self._scale)
        else:
            known = np.isfinite(start)
            highs.setSolution(int(known.sum()), self._columns[known], start[known])
        status = run_within(highs, budget, self._give_up)
        if status in (Status.kInfeasible, Status.kObjectiveBound):
            return Outcome(cutoff, [], finished=True)
        if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
            return UNFINISHED
        info = highs.getInfo()
        points = [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()]
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            points.append(np.array(highs.getSolution().col_value))
        # HiGHS says nothing of what lies above the cutoff, whatever bound it reports.
        bound = min(cutoff, info.mip_dual_bound / self._scale)
        if status != Status.kOptimal and (info.mip_node_count < 1 or not math.isfinite(bound)):
            bound = -math.inf
        return Outcome(bound, points, finished=status == Status.kOptimal)

    def _load(self, box: Box, **options: float) -> Any:
        highs = quiet_highs(**options)
        highs.addVars(len(self._columns), *box)
        costs = self._program.costs * self._scale
        costs = np.where(self._program.box.lower < 0, costs, np.minimum(costs, DEAREST))
        highs.changeColsCost(len(self._columns), self._columns, costs)
        return highs

    def _add_rows(self, highs: Any, chosen: Ints) -> None:
        rows = self._program.matrix[chosen]
        limits = self._program.row_lower[chosen], self._program.row_upper[chosen]
        status = highs.addRows(len(chosen), *limits, *packed(rows))
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a constraint")

    def _broken_rows(self) -> Ints:
        program = self._program
        totals = program.matrix @ self._point
        broken = (totals < program.row_lower - 1e-7) | (totals > program.row_upper + 1e-7)
        broken[self._active] = False
        return np.flatnonzero(broken)

    def _activate(self, rows: Ints) -> None:
        if len(rows):
            self._add_rows(self._relaxation, rows)
            self._active = np.append(self._active, rows)
            self._idle = np.append(self._idle, np.zeros_like(rows))

    def _retire_idle_rows(self) -> None:
        idle = self._idle > _MOST_IDLE_SOLVES
        if idle.sum() > len(idle) // 4:
            basic = highspy.HighsBasisStatus.kBasic  # removing only these keeps the basis
            idle &= [status == basic for status in self._relaxation.getBasis().row_status]
            self._relaxation.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
            self._active, self._idle = self._active[~idle], self._idle[~idle] // 2
