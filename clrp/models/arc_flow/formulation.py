"""The variables and constraints that both arc models have: all that needs no vehicle index."""

# mypy: disable-error-code="untyped-decorator"

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.budget import Budget
from clrp.models.arc_flow.rules import fleets
from clrp.models.arc_flow.rules.times import add_times, usual_times
from clrp.models.cuts.capacity import routes_needed
from clrp.problem.plan import Plan

_SKIP = pyo.Constraint.Skip
_FAMILIES = ("open", "routes", "assign", "leave", "link", "back")

Step = Callable[[Any, Arrays], None]
ExportStep = Callable[[Any, Arrays, list[IndexedRoute]], None]  # the routes are those of a start
Values = Callable[[Any, Arrays, list[IndexedRoute]], Iterable[tuple[Any, float]]]


class OutOfTimeError(Exception):
    """The budget ran out while a model was being built."""


@dataclass(frozen=True)
class Formulation:
    """What one model adds to the common part."""

    name: str
    steps: tuple[Step, ...] = ()
    export_steps: tuple[ExportStep, ...] = ()  # stand in for the cuts in a file
    families: tuple[str, ...] = ()  # the variables that its steps add
    route_units: Callable[[Any, Arrays, IndexedRoute], list[Any]] = lambda *_: []
    totals: Values = lambda *_: []  # of the continuous variables that its steps add

    def build(self, arrays: Arrays, budget: Budget | None = None) -> Any:
        model = pyo.ConcreteModel(f"clrp_{self.name.replace('-', '_')}")
        model.depots = pyo.Set(initialize=[each.id for each in arrays.instance.depots])
        model.customers = pyo.Set(initialize=[each.id for each in arrays.instance.customers])
        common = _add_variables, fleets.add_fleets, _add_objective, _add_location, add_times
        for step in (*common, *self.steps):
            if budget and budget.expired:
                raise OutOfTimeError
            step(model, arrays)
        return model

    def summed_variables(self, model: Any, arrays: Arrays) -> Iterator[Any]:
        """The integer ones with no vehicle index."""
        for name in _FAMILIES + (fleets.FAMILIES if arrays.instance.vehicles else ()):
            yield from getattr(model, name).values()

    def vehicle_variables(self, model: Any) -> Iterator[Any]:
        for name in self.families:
            yield from getattr(model, name).values()

    def units(self, model: Any, arrays: Arrays, plan: Plan) -> list[Any]:
        """Each variable, as many times as its value in the plan."""
        depots, customers = list(model.depots), list(model.customers)
        routes = arrays.routes(plan)
        opened = {i for i, _ in routes} | set(np.flatnonzero(arrays.forced_open).tolist())
        ones = [model.open[depots[i]] for i in opened]
        for route in routes:
            i, stops = depots[route[0]], [customers[j] for j in route[1]]
            ones += [model.routes[i], model.leave[i, stops[0]], model.back[stops[-1], i]]
            ones += [model.assign[i, j] for j in stops]
            ones += [model.link[pair] for pair in pairwise(stops)]
            ones += self.route_units(model, arrays, route)
        for route in arrays.fleet_routes(plan) if arrays.instance.vehicles else ():
            ones += fleets.type_units(model, arrays, route)
        return ones

    def usual_values(self, model: Any, arrays: Arrays, plan: Plan) -> list[tuple[Any, float]]:
        """Values for the continuous variables that meet clrp's own rows. Others may as well."""
        routes = arrays.routes(plan)
        return [*usual_times(model, arrays, routes), *self.totals(model, arrays, routes)]


def cost_terms(model: Any, arrays: Arrays) -> list[tuple[float, Any]]:
    """The instance's cost of each variable that has one."""
    terms = list(zip(arrays.opening_costs.tolist(), model.open.values(), strict=True))
    if arrays.has_rules and arrays.rules.handling_costs.any():
        handling = np.outer(arrays.rules.handling_costs, arrays.demands).ravel().tolist()
        terms += zip(handling, model.assign.values(), strict=True)
    if arrays.instance.vehicles:
        return [*terms, *fleets.type_costs(model, arrays)]
    terms += zip(arrays.route_costs.tolist(), model.routes.values(), strict=True)
    return terms + [(cost, arc) for cost, arc in _arc_costs(model, arrays) if math.isfinite(cost)]


def _arc_costs(model: Any, arrays: Arrays) -> Iterator[tuple[float, Any]]:
    m = arrays.m
    families = (
        (model.leave, arrays.costs[:m, m:]),
        (model.link, np.where(np.eye(arrays.n), np.inf, arrays.costs[m:, m:])),
        (model.back, arrays.costs[m:, :m]),
    )
    for arcs, costs in families:
        yield from zip(costs.ravel().tolist(), arcs.values(), strict=True)


def _add_variables(model: Any, arrays: Arrays) -> None:
    depots, customers = model.depots, model.customers
    model.open = pyo.Var(depots, within=pyo.Binary)
    model.routes = pyo.Var(depots, within=pyo.NonNegativeIntegers)
    model.assign = pyo.Var(depots, customers, within=pyo.Binary)
    model.leave = pyo.Var(depots, customers, within=pyo.Binary)
    model.link = pyo.Var(customers, customers, within=pyo.Binary)
    model.back = pyo.Var(customers, depots, within=pyo.Binary)

    for index, i in enumerate(depots):
        model.open[i].setlb(int(arrays.forced_open[index]))
        model.routes[i].setub(int(arrays.max_vehicles[index]))
        for j, allowed in zip(customers, arrays.can_serve[index], strict=True):
            model.assign[i, j].setub(int(allowed))
    for cost, arc in _arc_costs(model, arrays):
        if math.isinf(cost):
            arc.setub(0)


def _add_objective(model: Any, arrays: Arrays) -> None:
    total = LinearExpression([MonomialTermExpression(term) for term in cost_terms(model, arrays)])
    model.total_cost = pyo.Objective(expr=total)


def _add_location(model: Any, arrays: Arrays) -> None:
    depots, customers = model.depots, model.customers
    demand = dict(zip(customers, arrays.demands.tolist(), strict=True))
    index = {i: position for position, i in enumerate(depots)}
    links = np.fromiter(model.link.values(), object).reshape(arrays.n, arrays.n)
    into, out_of = (dict(zip(customers, each.tolist(), strict=True)) for each in (links.T, links))
    shipped = {i: sum(demand[j] * model.assign[i, j] for j in customers) for i in depots}

    @model.Constraint(customers)
    def assigned_once(_: Any, j: Any) -> Any:
        return sum(model.assign[i, j] for i in depots) == 1

    @model.Constraint(depots, customers)
    def assigned_to_open(_: Any, i: Any, j: Any) -> Any:
        return model.assign[i, j] <= model.open[i]

    @model.Constraint(depots)
    def depot_capacity(_: Any, i: Any) -> Any:
        return shipped[i] <= float(arrays.capacities[index[i]]) * model.open[i]

    @model.Constraint(depots)
    def fleet_capacity(_: Any, i: Any) -> Any:
        return shipped[i] <= float(arrays.vehicle_capacities[index[i]]) * model.routes[i]

    @model.Constraint(depots)
    def open_means_used(_: Any, i: Any) -> Any:
        return _SKIP if arrays.forced_open[index[i]] else model.open[i] <= model.routes[i]

    @model.Constraint()
    def depot_limit(_: Any) -> Any:
        return sum(model.open.values()) <= arrays.max_depots

    @model.Constraint()
    def enough_routes(_: Any) -> Any:
        if not (arrays.n and arrays.max_vehicles.any()):
            return _SKIP
        return sum(model.routes.values()) >= float(routes_needed(arrays, arrays.total_demand))

    @model.Constraint(customers)
    def one_arc_in(_: Any, j: Any) -> Any:
        return LinearExpression([model.leave[i, j] for i in depots] + into[j]) == 1

    @model.Constraint(customers)
    def one_arc_out(_: Any, j: Any) -> Any:
        return LinearExpression([model.back[j, i] for i in depots] + out_of[j]) == 1

    @model.Constraint(depots)
    def routes_leave(_: Any, i: Any) -> Any:
        return sum(model.leave[i, j] for j in customers) == model.routes[i]

    @model.Constraint(depots)
    def routes_return(_: Any, i: Any) -> Any:
        return sum(model.back[j, i] for j in customers) == model.routes[i]

    @model.Constraint(depots, customers)
    def leaves_own_depot(_: Any, i: Any, j: Any) -> Any:
        return model.leave[i, j] <= model.assign[i, j]

    @model.Constraint(depots, customers)
    def returns_to_own_depot(_: Any, i: Any, j: Any) -> Any:
        return model.back[j, i] <= model.assign[i, j]
