"""A linear Pyomo model, with whatever the user added, as a program."""

import math
from collections.abc import Container, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.models.arc_flow.formulation import Formulation, OutOfTimeError, cost_terms
from clrp.models.mip.columns import Layout
from clrp.models.mip.program import Program, Row
from clrp.models.user_rows.big_m import BigMRow, big_m_rows
from clrp.models.user_rows.components import box_of, declared_limits, every, integrality
from clrp.models.user_rows.linear_terms import (
    LinearConstraint,
    exact,
    read_constraint,
    read_objective,
)
from clrp.problem.plan import Plan


class CompiledModel:
    """The columns are the layout's, then the `added` ones, and then the vehicles'.

    The added ones are those that a plan does not settle: times, running totals, and the user's own.

    `program` has a row for each of `constraints`, and the instance's costs. The other constraints
    are in `big_m`. Only the rows named in `built_in` are trusted to be sound; if it is None, all.
    """

    def __init__(
        self,
        formulation: Formulation,
        arrays: Arrays,
        model: Any,
        budget: Budget,
        built_in: Container[str] | None = None,
    ) -> None:
        self.formulation, self.arrays, self.model = formulation, arrays, model
        summed = list(formulation.summed_variables(model, arrays))
        vehicles = list(formulation.vehicle_variables(model))
        ours = {*map(id, summed), *map(id, vehicles)}
        added = [each for each in every(model, pyo.Var) if id(each) not in ours]
        self.variables = variables = [*summed, *added, *vehicles]
        self.added = slice(len(summed), len(summed) + len(added))
        self._column = {id(variable): k for k, variable in enumerate(variables)}
        integer = integrality(variables)
        costs, terms = np.zeros(len(variables)), cost_terms(model, arrays)
        costs[self.columns(variable for _, variable in terms)] = [cost for cost, _ in terms]
        self.declared = declared_limits(variables)
        self.program = Program(costs, box_of(variables, self.declared, integer), integer)
        self.constraints: list[Any] = []
        self.big_m: list[BigMRow] = []
        self.adds_vehicle_rows = False
        self._add_rows(budget, built_in)

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def rows(self, names: Container[str]) -> Bools:
        """Which rows belong to the constraints of these names."""
        return np.array([each.parent_component().name in names for each in self.constraints], bool)

    @cached_property
    def layout(self) -> Layout:
        model, m, n = self.model, self.arrays.m, self.arrays.n
        arcs = np.full((m + n, m + n), -1)
        arcs[:m, m:] = self.columns(model.leave.values()).reshape(m, n)
        arcs[m:, m:] = self.columns(model.link.values()).reshape(n, n)
        arcs[m:, :m] = self.columns(model.back.values()).reshape(n, m)
        layout = Layout(
            arcs=arcs,
            assign=self.columns(model.assign.values()).reshape(m, n),
            opened=self.columns(model.open.values()),
            vehicles=self.columns(model.routes.values()),
        )
        if not (types := len(self.arrays.instance.vehicles)):
            return layout
        return replace(
            layout,
            fleets=self.columns(model.routes_by.values()).reshape(m, types),
            types=self.columns(model.served_by.values()).reshape(n, types),
        )

    def point_of(self, plan: Plan) -> Floats:
        """The one solution that stands for the plan. The added variables are NaN."""
        point = np.zeros(len(self.variables))
        point[self.added] = np.nan
        np.add.at(point, self.columns(self.formulation.units(self.model, self.arrays, plan)), 1)
        return point

    def usual_point_of(self, plan: Plan) -> Floats:
        """The same, with the usual timetable and totals. Only the user's own variables are NaN."""
        point = self.point_of(plan)
        for variable, value in self.formulation.usual_values(self.model, self.arrays, plan):
            point[self._column[id(variable)]] = value
        return point

    def load(self, point: Floats) -> None:
        """Give the Pyomo variables these values."""
        values = zip(self.variables, point.tolist(), self.program.integer.tolist(), strict=True)
        for variable, value, is_integer in values:
            variable.set_value(round(value) if is_integer else value + 0.0, skip_validation=True)

    def added_costs(self, objective: Any) -> tuple[Floats, float]:
        """What the objective charges for each column beyond the instance, and its constant."""
        terms, constant = read_objective(objective, self._column)
        for k in np.flatnonzero(self.program.costs).tolist():
            cost, variable = exact(self.program.costs[k]), self.variables[k]
            if variable.fixed:
                constant -= cost * exact(variable.value)
            else:
                terms[k] = terms.get(k, 0) - cost
        costs = np.zeros(len(self.variables))
        costs[list(terms)] = [float(cost) for cost in terms.values()]
        return costs, float(constant)

    def _add_rows(self, budget: Budget, built_in: Container[str] | None) -> None:
        rows, integer = [], self.program.integer
        trusted = {
            id(family)
            for name, family in self.model.component_map(pyo.Constraint).items()
            if built_in is None or name in built_in
        }
        for constraint in self.model.component_data_objects(pyo.Constraint, active=True):
            if budget.expired:
                raise OutOfTimeError
            if id(constraint.parent_component()) in trusted:
                rows.append(self._built_in_row(constraint))
            else:
                linear = read_constraint(constraint, self._column)
                self.adds_vehicle_rows |= max(linear.terms, default=0) >= self.added.stop
                if steep := big_m_rows(linear, integer):
                    self.big_m += steep
                    continue
                rows.append(_in_floats(linear))
            self.constraints.append(constraint)
        self.program.add(rows)

    def _built_in_row(self, constraint: Any) -> Row:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        body = generate_standard_repn(body, quadratic=False)
        lower = -math.inf if lower is None else lower - body.constant
        upper = math.inf if upper is None else upper - body.constant
        return Row(self.columns(body.linear_vars), list(body.linear_coefs), lower, upper)


def _in_floats(constraint: LinearConstraint) -> Row:
    _, terms, lower, upper = constraint
    return Row(
        list(terms),
        [float(a) for a in terms.values()],
        -math.inf if lower is None else float(lower),
        math.inf if upper is None else float(upper),
    )
