"""A Pyomo model, with whatever the user added, as a program."""

import math
from collections.abc import Container, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from clrp.budget import Budget
from clrp.errors import InputError
from clrp.models.highs_solver import HighsSolver
from clrp.models.program import Box, Program, Row
from clrp.numeric import Bools, Floats, Ints

_SLACK = 1e-6


class OutOfTimeError(Exception):
    """The budget ran out while a model was being built."""


class CompiledModel:
    def __init__(self, model: Any, budget: Budget) -> None:
        for kind in model.collect_ctypes(active=True):
            if kind.__name__ in ("SOSConstraint", "LogicalConstraint", "Disjunct", "Disjunction"):
                raise InputError(f"a {kind.__name__} must be turned into linear constraints first")
        self._variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): k for k, variable in enumerate(self._variables)}
        self._constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        limits = np.array([_limits(variable) for variable in self._variables]).reshape(-1, 2)
        integer = np.array([variable.is_integer() for variable in self._variables], dtype=bool)
        costs = np.zeros(len(self._variables))
        for term in model.total_cost.expr.args:  # even a fixed variable's cost counts
            coefficient, variable = (1.0, term) if term.is_variable_type() else term.args
            costs[self._column[id(variable)]] += coefficient
        self.program = Program(costs, Box(limits[:, 0].copy(), limits[:, 1].copy()), integer)
        rows = []
        for constraint in self._constraints:
            if budget.expired:
                raise OutOfTimeError
            rows.append(self._row(constraint))
        self.program.add(rows)
        self._own = Program(np.zeros_like(costs), self.program.box, integer)  # never gets cuts
        self._own.add(rows)

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def rows(self, names: Container[str]) -> Bools:
        """Which rows belong to the constraints of these names."""
        return np.array([each.parent_component().name in names for each in self._constraints])

    def objection(self, point: Floats, budget: Budget) -> str | None:
        """What the point breaks. A NaN marks a user's own variable, which may take any value."""
        program, free = self._own, np.isnan(point)
        for k in np.flatnonzero((point < program.box.lower) | (point > program.box.upper)):
            return f"it breaks the limits set on {self._variables[k].name}"
        totals = program.matrix @ point
        broken = (totals < program.row_lower - _SLACK) | (totals > program.row_upper + _SLACK)
        for row in np.flatnonzero(broken):
            return f"it breaks the constraint {self._constraints[row].name}"
        if not np.isnan(totals).any():
            return None
        box = Box(*(np.where(free, limit, point) for limit in program.box))
        if HighsSolver(program, 0).solve(box, budget, math.inf, None).points:
            return None
        return "no values were found for the added variables that satisfy their constraints"

    def _row(self, constraint: Any) -> Row:
        body = generate_standard_repn(constraint.body, quadratic=False)
        if not body.is_linear():
            raise InputError(f"the constraint {constraint.name} is not linear")
        if any(id(variable) not in self._column for variable in body.linear_vars):
            raise InputError(f"the constraint {constraint.name} uses a variable of another model")
        lower = -math.inf if constraint.lb is None else constraint.lb - body.constant
        upper = math.inf if constraint.ub is None else constraint.ub - body.constant
        return Row(self.columns(body.linear_vars), list(body.linear_coefs), lower, upper)


def _limits(variable: Any) -> tuple[float, float]:
    lower = -math.inf if variable.lb is None else variable.lb
    upper = math.inf if variable.ub is None else variable.ub
    if variable.fixed:
        return max(lower, variable.value), min(upper, variable.value)
    return lower, upper
