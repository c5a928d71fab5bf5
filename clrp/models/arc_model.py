"""What the two- and three-index models offer their users."""

from collections import Counter
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo

from clrp.arrays import Arrays
from clrp.budget import Budget, Clock
from clrp.errors import InputError
from clrp.formats.decoding import PathLike
from clrp.instance import Instance
from clrp.models.arc_formulation import Formulation
from clrp.models.arc_solving import Solving
from clrp.models.export import export
from clrp.models.highs_solver import HighsSolver
from clrp.models.model import Model, Prover
from clrp.models.other_solvers import PyomoSolver, require_solver
from clrp.models.program import SolverFactory
from clrp.models.registry import require_fit
from clrp.plan import Plan
from clrp.run import Run


class ArcModel(Model):
    """A Pyomo model on arcs that takes the user's constraints, and is solved by branch and cut."""

    _formulation: ClassVar[Formulation]

    def __init__(self, instance: Instance, *, solver: str | None = None) -> None:
        arrays, name = Arrays(instance), self._formulation.name
        if not arrays.m:
            raise InputError(f"the {name} model needs at least one depot")
        require_fit(name, arrays)
        if solver is not None:
            require_solver(solver)
        self.instance = instance
        self.pyomo: Any = self._formulation.build(arrays)
        self._objective = self.pyomo.total_cost.expr
        self._solver: SolverFactory = partial(PyomoSolver, solver) if solver else HighsSolver

    def _show(self, plan: Plan) -> None:
        values = Counter(map(id, self._formulation.units(self.pyomo, Arrays(self.instance), plan)))
        for variable in self._formulation.variables(self.pyomo):
            variable.set_value(values[id(variable)], skip_validation=True)

    def write(self, path: PathLike) -> None:
        """Save a complete MIP as .lp or .mps, with the constraints that you added.

        A file cannot separate cuts, so rows in the manner of Miller, Tucker and Zemlin (1960)
        stand in for them: the same optimum, but a weaker relaxation.
        """
        export(self.pyomo, Arrays(self.instance), self._formulation.export_steps, path)

    def _attach(self, run: Run) -> Prover:
        objectives = list(self.pyomo.component_data_objects(pyo.Objective, active=True))
        if [(id(each.expr), each.is_minimizing()) for each in objectives] != [
            (id(self._objective), True)
        ]:
            raise InputError("constraints may be added, but the objective must stay total_cost")
        # Even a run that is out of time must know the constraints, to judge its start.
        solving = Solving(self._formulation, run, self.pyomo, Budget(Clock(), np.inf), self._solver)
        run.board.objection = solving.objection
        return partial(solving.prove, constrained=True)
