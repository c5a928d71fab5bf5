"""What the two- and three-index models offer their users."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from clrp.base.decoding import PathLike
from clrp.compute.arrays import Arrays
from clrp.errors import InputError
from clrp.models.arc_flow.built_in import BuiltIn
from clrp.models.arc_flow.export import complete, export, read_solution
from clrp.models.arc_flow.formulation import Formulation
from clrp.models.arc_flow.solving import prove_user_model
from clrp.models.arc_flow.user_model import UserModel
from clrp.models.mip.highs_solver import HighsSolver
from clrp.models.mip.program import SolverFactory
from clrp.models.mip.pyomo_solver import PyomoSolver, require_solver
from clrp.models.model import Bounding, Model
from clrp.models.sizes import require_fit
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.runtime.run import Run


class ArcModel(Model):
    """A Pyomo model on arcs that takes the user's constraints, and is solved by branch and cut."""

    _formulation: Formulation
    _literal_cuts: Sequence[str] | None = None

    def __init__(self, instance: Instance, *, solver: str | None = None) -> None:
        arrays, name = Arrays(instance), self._formulation.name
        if not arrays.m:
            raise InputError(f"the {name} model needs at least one depot")
        require_fit(name, arrays)
        if solver is not None:
            require_solver(solver)
        self.instance = instance
        self.pyomo: Any = self._formulation.build(arrays)
        self._built_in = BuiltIn(self.pyomo, self.pyomo.total_cost.expr, self.pyomo)
        self._solver: SolverFactory = partial(PyomoSolver, solver) if solver else HighsSolver

    def to_mip(self, *, start: Plan | None = None) -> Any:
        """A complete Pyomo model for any MIP solver, with the constraints and costs that you added.

        It is a copy that needs no cuts, as rows in the manner of Miller, Tucker and Zemlin (1960)
        stand in for them: the same optimum, but a weaker relaxation.

        Args:
            start: A plan to load into every variable, for `solve(mip, warmstart=True)`. One that
                breaks a rule or a constraint raises `InputError`.
        """
        return complete(self._as_edited(copy=True), start)

    def write(self, path: PathLike, *, start: Plan | None = None, overwrite: bool = False) -> None:
        """Save the model that `to_mip` gives.

        Args:
            path: The file, which ends in .lp or .mps.
            start: A plan to save beside it for each solver: beside m.mps, as m.highs.sol,
                m.cbc.sol, m.scip.sol and, for Gurobi, m.mst.
            overwrite: Whether to replace files that are no earlier exports of clrp's.
        """
        export(self._as_edited(copy=True), path, start, overwrite=overwrite)

    def read_plan(self, solution: Any) -> Plan:
        """The plan that another solver found, checked against the instance and your constraints.

        Args:
            solution: The solved model from `to_mip`, or the path of the solution that HiGHS, CBC,
                SCIP or Gurobi saved for a file from `write`. If it holds no plan, `InputError`
                says why.
        """
        return read_solution(self._as_edited(), solution)

    def _as_edited(self, *, copy: bool = False) -> UserModel:
        arrays = Arrays(self.instance)
        return UserModel(self._formulation, arrays, self.pyomo, self._built_in, copy=copy)

    def _attach(self, run: Run) -> Bounding:
        model, board, cuts = self._as_edited(), run.board, self._literal_cuts
        board.added_cost = model.added_cost
        board.review = lambda plan, hint: model.review(plan, hint, run.budget, board.magnitude())
        prover = partial(prove_user_model, model, cuts, self._solver, run)
        return Bounding(run, prover, is_exact=True, is_literal=cuts is not None, show=model.show)
