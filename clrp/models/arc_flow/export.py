"""An arc model for other solvers: a complete MIP with a start, and their solutions as plans."""

import math
import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyomo.environ as pyo

from clrp.base.decoding import PathLike
from clrp.base.numeric import Floats, show
from clrp.base.writing import require_writable, write_file
from clrp.checking import check
from clrp.compute.budget import Budget, Clock
from clrp.errors import InputError, located, warn
from clrp.models.arc_flow.compiled_model import CompiledModel
from clrp.models.arc_flow.edges import plan_at
from clrp.models.arc_flow.solution_files import format_starts, read_values, start_paths
from clrp.models.arc_flow.user_model import UserModel
from clrp.models.user_rows.big_m import WIDEST_SPAN
from clrp.models.user_rows.components import every, the_objective
from clrp.problem.plan import Plan
from clrp.runtime.scoreboard import summarise

_REVIEW_SECONDS = 60.0  # for finding the values of the user's own variables
_NEARLY_WHOLE = 1e-3  # wider than any solver's own tolerance


def complete(copy: UserModel, start: Plan | None) -> Any:
    """Make a copy of the user's model into a MIP that needs no cuts, and return that."""
    compiled, model = copy.compiled, copy.compiled.model
    if start is None:
        for variable in compiled.variables:  # an earlier solve's values are only part of a start
            if not variable.fixed:
                variable.set_value(None)
    else:
        with located("the starting plan cannot be used"):
            copy.show(_values_of(copy, start))
    _tighten_big_m(compiled)
    for step in compiled.formulation.export_steps:
        step(model, compiled.arrays, [] if start is None else compiled.arrays.routes(start))
    return model


def export(copy: UserModel, path: PathLike, start: Plan | None, *, overwrite: bool) -> None:
    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps")
    paths = {} if start is None else start_paths(path)
    for target in (path, *paths.values()):
        require_writable(target, overwrite=overwrite)
    model, label = complete(copy, start), _Labeler(copy.compiled)
    options: dict[str, Any] = {"labeler": label}
    if suffix == ".mps":
        options["skip_objective_sense"] = True
    with TemporaryDirectory() as folder:
        model.write(str(draft := Path(folder, f"model{suffix}")), io_options=options)
        if paths:
            values = {label(variable): variable.value for variable in every(model, pyo.Var)}
            values["ONE_VAR_CONSTANT"] = 1  # how Pyomo writes a constant
            starts = format_starts(draft, values, pyo.value(the_objective(model)))
        write_file(path, draft.read_bytes(), overwrite=overwrite)
    for solver, target in paths.items():
        write_file(target, starts[solver], overwrite=overwrite)


def read_solution(model: UserModel, solution: Any) -> Plan:
    """The plan in a solved Pyomo model or a solver's file, if it keeps every rule."""
    compiled = model.compiled
    arcs = np.append(compiled.layout.arcs[compiled.layout.arcs >= 0], compiled.layout.types)
    variables = [compiled.variables[k] for k in arcs]
    if isinstance(solution, str | os.PathLike):
        place, label = str(solution), _Labeler(compiled)
        found = read_values(solution, set(map(label, variables)))
        values = [found.get(label(variable)) for variable in variables]
    elif getattr(solution, "ctype", None) is pyo.Block:
        place = f"the model {solution.name}"
        values = [getattr(solution.find_component(each), "value", None) for each in variables]
    else:
        kind = type(solution).__name__
        raise InputError(f"expected a solved Pyomo model or a solution file, not {kind}")
    with located(place):
        free = [value for value, each in zip(values, variables, strict=True) if not each.fixed]
        if free and all(value is None for value in free):
            raise InputError("holds no solution: none of this model's arcs has a value")
        point = np.zeros(len(compiled.variables))
        for k, variable, value in zip(arcs, variables, values, strict=True):
            point[k] = (variable.value if variable.fixed else 0) if value is None else value
            if not min(abs(point[k]), abs(point[k] - 1)) <= _NEARLY_WHOLE:
                raise InputError(f"holds no integer solution: {variable.name} is {show(point[k])}")
        plan = plan_at(compiled.arrays, compiled.layout, point)
        with located("its routes are no plan"):
            driven = _values_of(model, plan)[arcs]
            for k in np.flatnonzero(driven != np.rint(point[arcs])):
                raise InputError(f"they do not agree with {variables[k].name}")
    return plan


def _values_of(model: UserModel, plan: Plan) -> Floats:
    checked = check(model.compiled.arrays.instance, plan)
    if checked.cost is None or not checked.feasible:
        raise InputError(summarise(checked.violations))
    review = model.review(plan, None, Budget(Clock(), _REVIEW_SECONDS), checked.cost)
    if review.values is None:
        raise InputError(review.fault)
    return review.values


def _tighten_big_m(compiled: CompiledModel) -> None:
    """Another solver will not recheck its solutions, so give it the least M that says the same."""
    box, integer = compiled.program.box, compiled.program.integer
    risky: dict[str, None] = {}
    rows = compiled.model.component_data_objects(pyo.Constraint, active=True)
    plain = set(map(id, compiled.constraints))
    by_name = {row.name: row for row in rows if id(row) not in plain}
    one_sided = {name for name, row in by_name.items() if None in (row.lb, row.ub)}
    for row in compiled.big_m:
        if row.name in one_sided:
            row = row.tightened(box, integer)
            if row.terms:
                body = sum(float(a) * compiled.variables[k] for k, a in row.terms.items())
                by_name[row.name].set_value((-math.inf, body, float(row.limit)))
            elif row.limit >= 0:
                by_name[row.name].deactivate()
        if row.faint_columns():
            risky[row.name] = None
    for name in list(risky)[:1]:
        more = f" (and {len(risky) - 1} more)" if len(risky) > 1 else ""
        warn(
            f"the coefficients of the constraint {name}{more} differ by a factor of over "
            f"{WIDEST_SPAN:,}, so another solver may break it: give its variables tighter bounds"
        )


class _Labeler:
    """Readable names that stay distinct and legal, whatever characters the user's ids hold.

    The arcs are named first, so that their names do not depend on what else the model holds.
    """

    def __init__(self, compiled: CompiledModel) -> None:
        self._labels: dict[int, str] = {}
        self._used: set[str] = set()
        for variable in compiled.formulation.summed_variables(compiled.model, compiled.arrays):
            self(variable)

    def __call__(self, component: Any) -> str:
        if id(component) not in self._labels:
            name = component.name.translate(str.maketrans("[]", "()"))
            kept = (c if c.isascii() and (c.isalnum() or c in "()") else "_" for c in name)
            label = "".join(kept)[:80]
            while label in self._used:
                label += f"_{len(self._used)}"
            self._used.add(label)
            self._labels[id(component)] = label
        return self._labels[id(component)]
