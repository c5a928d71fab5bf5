"""Joins a compiled arc model to the tree."""

from collections.abc import Sequence

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.models.arc_flow.branch_and_cut import ArcProgram, BranchAndCut, LiteralCuts
from clrp.models.arc_flow.compiled_model import CompiledModel
from clrp.models.arc_flow.edges import on_edges
from clrp.models.arc_flow.formulation import Formulation, OutOfTimeError
from clrp.models.arc_flow.rules.times import has_times
from clrp.models.arc_flow.user_model import UserModel
from clrp.models.mip.highs_solver import HighsSolver
from clrp.models.mip.program import SolverFactory
from clrp.problem.schema import Rule
from clrp.runtime.run import Run

# Each constraint is its partner for a plan driven backwards.
_OUTWARD = ("one_arc_in", "routes_leave", "leaves_own_depot")
_HOMEWARD = ("one_arc_out", "routes_return", "returns_to_own_depot")
_UNDIRECTED = {Rule.DEPOT_TIES, Rule.HANDLING_COSTS}  # the rules whose rows use no arc


def build_and_prove(formulation: Formulation, run: Run, budget: Budget) -> None:
    """Build the model on the clock, and solve it."""
    try:
        model = formulation.build(run.arrays, budget)
        compiled = CompiledModel(formulation, run.arrays, model, budget)
    except OutOfTimeError:
        return
    _prove(_arc_program(compiled, compiled.program.costs, None), HighsSolver, run, budget, None)


def prove_user_model(
    model: UserModel, cuts: Sequence[str] | None, solver: SolverFactory, run: Run, budget: Budget
) -> None:
    """Given `cuts`, the LPs hold all of the model's rows, and only those families of cuts."""
    literal = None if cuts is None else _literal_cuts(model.compiled, cuts)
    program = _arc_program(model.compiled, model.costs, literal)
    _prove(program, solver, run, budget, "the model's constraints")


def _prove(
    program: ArcProgram, solver: SolverFactory, run: Run, budget: Budget, culprit: str | None
) -> None:
    if BranchAndCut(run.arrays, program, solver, run.board).run(budget) and run.board.plan is None:
        run.board.prove_no_plan(culprit)


def _arc_program(compiled: CompiledModel, costs: Floats, literal: LiteralCuts | None) -> ArcProgram:
    """The tree gets a program of its own, as its cuts must not reach the recheck of plans."""
    program, layout = compiled.program.first_columns(len(costs)), compiled.layout
    program.costs = costs
    program.add(
        [part for row in compiled.big_m for part in row.relaxed(program.box, program.integer)]
    )
    on_arcs = np.isin(np.arange(len(costs)), layout.arcs)
    arrays = compiled.arrays
    is_directed = has_times(arrays) or (
        arrays.has_rules and not arrays.rules.present <= _UNDIRECTED
    )
    if not (is_directed or any(on_arcs[list(row.terms)].any() for row in compiled.big_m)):
        padding = 0, len(program.row_lower) - len(compiled.constraints)
        outward, homeward = (np.pad(compiled.rows(each), padding) for each in (_OUTWARD, _HOMEWARD))
        program, layout = on_edges(program, layout, outward, homeward) or (program, layout)
    width = len(costs) if literal else _lp_columns(compiled, costs)
    return ArcProgram(program, layout, width, compiled.big_m, compiled.usual_point_of, literal)


def _lp_columns(compiled: CompiledModel, costs: Floats) -> int:
    """The fewest that hold every cost, and the user's rows on any costly variable of their own."""
    added = compiled.added
    if not costs[added.start :].any():
        return added.start
    return len(costs) if costs[added.stop :].any() or compiled.adds_vehicle_rows else added.stop


def _literal_cuts(compiled: CompiledModel, names: Sequence[str]) -> LiteralCuts:
    model, n = compiled.model, compiled.arrays.n
    place = {j: position for position, j in enumerate(model.customers)}
    links = np.full((n, n, n), -1)
    for (a, b, k), column in zip(
        model.x_link, compiled.columns(model.x_link.values()), strict=True
    ):
        links[place[k], place[a], place[b]] = column
    visits = compiled.columns([*model.visit.values(), *model.base.values()])
    return LiteralCuts(names, list(links), visits)
