"""Joins a Pyomo arc model to the tree: plans become points, and constraints a program."""

from typing import Any

import numpy as np

from clrp.budget import Budget
from clrp.models.arc_formulation import Formulation
from clrp.models.branch_and_cut import BranchAndCut
from clrp.models.compiled_model import CompiledModel, OutOfTimeError
from clrp.models.edges import on_edges
from clrp.models.highs_solver import HighsSolver
from clrp.models.layout import Layout
from clrp.models.program import SolverFactory
from clrp.numeric import Floats
from clrp.plan import Plan
from clrp.run import Run

# Each constraint is its partner for a plan driven backwards.
_OUTWARD = ("one_arc_in", "routes_leave", "leaves_own_depot")
_HOMEWARD = ("one_arc_out", "routes_return", "returns_to_own_depot")


def build_and_prove(formulation: Formulation, run: Run, budget: Budget) -> None:
    """Build the model on the clock, and solve it."""
    try:
        model = formulation.build(run.arrays, budget)
        solving = Solving(formulation, run, model, budget, HighsSolver)
    except OutOfTimeError:
        return
    solving.prove(budget, constrained=False)


class Solving:
    """Maps plans onto the model's variables, and runs the tree."""

    def __init__(
        self, formulation: Formulation, run: Run, model: Any, budget: Budget, solver: SolverFactory
    ) -> None:
        self._formulation, self._run, self._model, self._solver = formulation, run, model, solver
        self._compiled = compiled = CompiledModel(model, budget)
        self._ours = compiled.columns(formulation.variables(model))
        m, n = run.arrays.m, run.arrays.n
        arcs = np.full((m + n, m + n), -1)
        arcs[:m, m:] = compiled.columns(model.leave.values()).reshape(m, n)
        arcs[m:, m:] = compiled.columns(model.link.values()).reshape(n, n)
        arcs[m:, :m] = compiled.columns(model.back.values()).reshape(n, m)
        self._layout = Layout(
            arcs=arcs,
            assign=compiled.columns(model.assign.values()).reshape(m, n),
            opened=compiled.columns(model.open.values()),
            vehicles=compiled.columns(model.routes.values()),
        )

    def prove(self, budget: Budget, *, constrained: bool) -> None:
        arrays, board, compiled = self._run.arrays, self._run.board, self._compiled
        directed = compiled.program, self._layout
        undirected = on_edges(*directed, compiled.rows(_OUTWARD), compiled.rows(_HOMEWARD))
        program, layout = undirected or directed
        tree = BranchAndCut(arrays, layout, program, self._solver, board, self.point_of)
        if tree.run(budget) and board.plan is None:
            board.prove_no_plan("the model's constraints" if constrained else None)

    def objection(self, plan: Plan) -> str | None:
        return self._compiled.objection(self.point_of(plan), self._run.budget)

    def point_of(self, plan: Plan) -> Floats:
        """The one solution that stands for the plan. The user's own variables are NaN."""
        ones = self._formulation.units(self._model, self._run.arrays, plan)
        point = np.full(len(self._compiled.program.costs), np.nan)
        point[self._ours] = 0
        np.add.at(point, self._compiled.columns(ones), 1)
        return point
