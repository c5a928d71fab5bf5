"""A model that a user may have edited: it rechecks and prices each plan by their rows and costs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from clrp.base.numeric import Bools, Floats, sum_down
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.errors import InputError
from clrp.models.arc_flow.built_in import BuiltIn
from clrp.models.arc_flow.compiled_model import CompiledModel
from clrp.models.arc_flow.formulation import Formulation
from clrp.models.arc_flow.rules.times import has_times
from clrp.models.mip.highs_solver import HighsSolver
from clrp.models.mip.program import ROW_TOLERANCE, Box, Program, Row
from clrp.models.user_rows.big_m import BigMSolver
from clrp.models.user_rows.components import require_understood, the_objective
from clrp.models.user_rows.disjunctions import LinearTwin
from clrp.problem.plan import Plan
from clrp.runtime.scoreboard import AddedCost, Review

_NO_VALUES = "no values of the added variables satisfy their constraints"
_NO_TIMES = "the added constraints allow it no timetable, or no values of the added variables"


class UserModel:
    """Making one refuses whatever clrp could not honour. With `copy`, it works on a copy."""

    def __init__(
        self,
        formulation: Formulation,
        arrays: Arrays,
        model: Any,
        built_in: BuiltIn,
        *,
        copy: bool = False,
    ) -> None:
        require_understood(model)
        built_in.require_intact(model)
        is_priced = the_objective(model).expr is not built_in.objective
        self._twin = twin = LinearTwin(model, built_in.rows, copy=copy)
        # Even a run that is out of time must know the constraints, to judge its start.
        unlimited = Budget(Clock(), math.inf)
        self.compiled = CompiledModel(formulation, arrays, twin.model, unlimited, built_in.rows)
        built_in.require_domains(self.compiled)
        self._program = program = self.compiled.program
        self._costs, self._constant = np.zeros_like(program.costs), 0.0
        if is_priced:
            self._costs, self._constant = self.compiled.added_costs(the_objective(twin.model))
            self._require_lower_limit(unlimited)

    @property
    def costs(self) -> Floats:
        """Of each column. The first customer has exactly one depot, so it bears the constant."""
        costs = self._program.costs + self._costs
        costs[self.compiled.layout.assign[:, :1]] += self._constant
        return costs

    @property
    def added_cost(self) -> AddedCost | None:
        if not (self._constant or self._costs.any()):
            return None
        priced, (lower, upper) = self._costs != 0, self._program.box
        costs = np.append(self._costs[priced], self._constant)
        cheapest = np.append(np.where(self._costs > 0, lower, upper)[priced], 1)
        is_whole = self._program.integer[priced].all() and (costs == np.rint(costs)).all()
        return AddedCost(sum_down(costs * cheapest, 1e-14), bool(is_whole))

    def show(self, values: Floats) -> None:
        self.compiled.load(values)
        self._twin.hand_back()

    def review(self, plan: Plan, hint: Floats | None, budget: Budget, magnitude: float) -> Review:
        """Hold a feasible plan to every row, with the cheapest values for the added variables.

        `hint` is a solution whose values for them may do, if there is no time to find the best.
        """
        point, added = self.compiled.point_of(plan), self.compiled.added
        if fault := self._fault(point):
            return Review(fault)
        if added.start == added.stop:
            return self._accept(point, settled=True)
        hints = [self.compiled.usual_point_of(plan), hint]
        tried = (
            self._completed(point, h) for h in hints if h is not None and not np.isnan(h).any()
        )
        hinted = next((values for values in tried if values is not None), None)
        if hinted is not None and not self._costs[added].any():
            return self._accept(hinted, settled=True)
        solver, free = self._solver_at(point, magnitude), np.isnan(point)
        outcome = solver.solve(self._box_around(point, free), budget, math.inf, None)
        integer = self._program.integer
        for rank, found in enumerate(reversed(outcome.points)):
            tries = [found]
            if (free & integer).any() and (free & ~integer).any():
                # The continuous values may lean on integers that are not quite whole.
                box = self._box_around(np.rint(found), free & ~integer)
                tries += solver.solve(box, budget, math.inf, None).points[-1:]
            for each in reversed(tries):
                if (values := self._completed(point, each)) is not None:
                    return self._accept(values, settled=outcome.finished and rank == 0)
        if hinted is not None:
            return self._accept(hinted, settled=False)
        if outcome.finished and not outcome.points:
            return Review(_NO_TIMES if has_times(self.compiled.arrays) else _NO_VALUES)
        cause = "time ran out" if budget.expired else "the solver gave up"
        return Review(f"{cause} before values were found for the added variables", settled=False)

    def _accept(self, values: Floats, *, settled: bool) -> Review:
        priced = self._costs != 0
        cost = math.fsum([self._constant, *(self._costs[priced] * values[priced])])
        return Review(None, settled, cost, values)

    def _fault(self, point: Floats) -> str | None:
        """What the point breaks. A row on a variable that is NaN is passed over."""
        compiled, program = self.compiled, self._program
        for k in np.flatnonzero((point < program.box.lower) | (point > program.box.upper)):
            return f"it breaks the limits set on {compiled.variables[k].name}"
        totals = program.matrix @ point
        excess = np.maximum(program.row_lower - totals, totals - program.row_upper)
        for k in np.flatnonzero(excess > ROW_TOLERANCE):
            return f"it breaks the constraint {compiled.constraints[k].name}"
        for row in compiled.big_m:
            is_known = not np.isnan(point[list(row.terms)]).any()
            if is_known and row.is_broken(point, program.integer):
                return f"it breaks the constraint {row.name}"
        return None

    def _completed(self, point: Floats, solution: Floats) -> Floats | None:
        """The point with the solution's rounded values for the user's variables, if they fit."""
        rounded = np.where(self._program.integer, np.rint(solution), solution)
        values = np.where(np.isnan(point), np.clip(rounded, *self._program.box), point)
        return None if self._fault(values) else values

    def _box_around(self, point: Floats, free: Bools) -> Box:
        return Box(*(np.where(free, limit, point) for limit in self._program.box))

    def _solver_at(self, point: Floats, magnitude: float) -> BigMSolver:
        """For the rows and costs that the plan leaves open."""
        free = np.isnan(point)
        program = self._program.first_columns(len(point))
        program.costs = np.where(free, self._costs, 0)
        program.keep(np.isnan(program.matrix @ point))
        rows = [row for row in self.compiled.big_m if free[list(row.terms)].any()]
        return BigMSolver(program, rows, HighsSolver, magnitude)

    def _require_lower_limit(self, budget: Budget) -> None:
        """Look for a direction that no bound or row stops, and in which the cost falls."""
        whole, (lower, upper) = self._program, self._program.box
        steps = Box(-1.0 * np.isinf(lower), 1.0 * np.isinf(upper))
        falls = self._costs * np.where(self._costs > 0, steps.lower, steps.upper) < 0
        if not falls.any():
            return
        endless = steps.lower < steps.upper
        cone = Program(np.where(endless, self._costs, 0), steps, np.zeros_like(whole.integer))
        cone.matrix = whole.matrix
        cone.row_lower, cone.row_upper = (
            np.where(np.isinf(limits), limits, 0) for limits in (whole.row_lower, whole.row_upper)
        )
        for row in self.compiled.big_m:
            if terms := {k: float(a) for k, a in row.terms.items() if endless[k]}:
                cone.add([Row(list(terms), list(terms.values()), upper=0)])
        size = float(np.abs(cone.costs).max())
        for ray in HighsSolver(cone, size).relax(steps, budget).points:
            escapes = not any(
                replace(row, limit=0).is_broken(ray, cone.integer) for row in self.compiled.big_m
            )
            if escapes and cone.costs @ ray < -ROW_TOLERANCE * size:
                name = self.compiled.variables[int((cone.costs * ray).argmin())].name
                raise InputError(f"the objective can fall without end: give {name} a bound")
