"""Programs solved by any solver that Pyomo can call."""

import logging
import math
import time
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.compute.highs import cost_scale
from clrp.errors import InputError
from clrp.models.mip.program import UNFINISHED, Box, Outcome, Program

Ending = pyo.TerminationCondition


class _Stopping(NamedTuple):
    """A solver's own names for what makes it stop early."""

    gaps: tuple[str, ...]  # relative gaps and cut-offs, which must be 0 for a proof
    seconds: str
    blur: float = 0.0  # a relative tolerance on the objective that no option removes


_STOPPING = {
    "cbc": _Stopping(("ratioGap",), "seconds"),
    "cplex": _Stopping(("mip_tolerances_mipgap",), "timelimit"),
    "glpk": _Stopping(("mipgap",), "tmlim", blur=1e-7),  # its tol_obj
    "gurobi": _Stopping(("MIPGap",), "TimeLimit"),
    "highs": _Stopping(("mip_rel_gap",), "time_limit"),
    "scip": _Stopping(("limits/gap",), "limits/time"),
    "xpress": _Stopping(("miprelstop", "miprelcutoff"), "timelimit"),
}
# The widest of their absolute tolerances: CBC's increment and Xpress's mipaddcutoff.
_ABSOLUTE_GAP = 1e-5


def require_solver(name: str) -> None:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # Pyomo logs a traceback for a name that it does not know
    try:
        available = pyo.SolverFactory(name).available(exception_flag=False)
    finally:
        logger.setLevel(level)
    if not available:
        raise InputError(f"Pyomo finds no installed solver named {name!r}")


class PyomoSolver:
    """Works on a copy, so that the user's own model is left as it was."""

    def __init__(self, name: str, program: Program, magnitude: float) -> None:
        self._name, self._program, self._scale = name, program, cost_scale(magnitude)
        self._stopping = next(filter(None, map(_STOPPING.get, name.split("_"))), None)
        self._model = model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(program.costs)))
        costs = (program.costs * self._scale).tolist()
        model.cost = pyo.Objective(expr=sum(c * model.x[k] for k, c in enumerate(costs) if c))
        model.rows = pyo.ConstraintList()
        self._rows_added = 0

    def relax(self, box: Box, budget: Budget) -> Outcome:
        return self._run(box, budget, np.zeros_like(self._program.integer), None)

    def solve(self, box: Box, budget: Budget, cutoff: float, start: Floats | None) -> Outcome:
        return self._run(box, budget, self._program.integer, start)

    def _run(self, box: Box, budget: Budget, integer: Any, start: Floats | None) -> Outcome:
        model, solver = self._model, pyo.SolverFactory(self._name)
        self._add_new_rows()
        for k, variable in model.x.items():
            variable.domain = pyo.Integers if integer[k] else pyo.Reals
            variable.bounds = float(box.lower[k]), float(box.upper[k])
            known = start is not None and math.isfinite(start[k])
            variable.set_value(float(start[k]) if known else None, skip_validation=True)  # type: ignore[index]
        keywords, allowed = {"load_solutions": False}, max(1, int(budget.remaining))
        if stopping := self._stopping:
            solver.options.update(dict.fromkeys(stopping.gaps, 0) | {stopping.seconds: allowed})
        if start is not None and getattr(solver, "warm_start_capable", bool)():
            keywords["warmstart"] = True
        began = time.monotonic()
        results = solver.solve(model, **keywords)
        ending = results.solver.termination_condition
        # CBC says so on a time-out too. The solve's clock cannot tell, as compiling pauses it.
        if ending == Ending.infeasible and time.monotonic() - began < allowed / 2:
            return Outcome(math.inf, [], finished=True)
        if ending not in (Ending.optimal, Ending.feasible, Ending.maxTimeLimit):
            return UNFINISHED
        if not len(results.solution):
            return UNFINISHED
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo logs a warning as it loads
        model.solutions.load_from(results)
        point = np.clip([variable.value or 0.0 for variable in model.x.values()], *box)
        if ending != Ending.optimal:
            return Outcome(-math.inf, [point], finished=False)
        value = float(self._program.costs @ point)
        if not integer.any():
            # Solution files round their values, so an LP's objective is only this exact.
            return Outcome(value - 1e-6 * abs(value), [point], finished=True)
        if stopping:
            value -= stopping.blur * abs(value)
        else:  # its gap is unknown, so only a bound that it states counts
            value = min(value, results.problem.lower_bound / self._scale)
        return Outcome(value - _ABSOLUTE_GAP / self._scale, [point], finished=True)

    def _add_new_rows(self) -> None:
        program, model = self._program, self._model
        matrix = program.matrix
        for row in range(self._rows_added, matrix.shape[0]):
            span = slice(*matrix.indptr[row : row + 2])
            terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
            body = pyo.quicksum(c * model.x[k] for c, k in terms) + 0 * model.x[0]
            model.rows.add((float(program.row_lower[row]), body, float(program.row_upper[row])))
        self._rows_added = matrix.shape[0]
