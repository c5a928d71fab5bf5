"""The variables and constraints of the three-index model. `ThreeIndex` states the formulation."""

# mypy: disable-error-code="untyped-decorator"

import math
from collections import defaultdict
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.models.capacity_cuts import routes_needed
from clrp.models.compiled_model import OutOfTimeError
from clrp.numeric import LOAD_TOLERANCE

_SKIP = pyo.Constraint.Skip


def ranking(arrays: Arrays) -> list[int]:
    """Customers by falling demand. A route's vehicle is named after its first in this order."""
    return np.argsort(-arrays.demands, kind="stable").tolist()


def formulate(arrays: Arrays, budget: Budget | None = None) -> Any:
    model = pyo.ConcreteModel("clrp_three_index")
    model.depots = pyo.Set(initialize=[depot.id for depot in arrays.instance.depots])
    model.customers = pyo.Set(initialize=[customer.id for customer in arrays.instance.customers])
    model.vehicles = pyo.Set(initialize=list(model.customers))
    for step in (_add_variables, _add_location, _add_vehicle_arcs, _add_routing):
        if budget and budget.expired:
            raise OutOfTimeError
        step(model, arrays)
    return model


def _add_variables(model: Any, arrays: Arrays) -> None:
    m, depots, customers = arrays.m, model.depots, model.customers
    model.open = pyo.Var(depots, within=pyo.Binary)
    model.routes = pyo.Var(depots, within=pyo.NonNegativeIntegers)
    model.assign = pyo.Var(depots, customers, within=pyo.Binary)
    model.leave = pyo.Var(depots, customers, within=pyo.Binary)
    model.link = pyo.Var(customers, customers, within=pyo.Binary)
    model.back = pyo.Var(customers, depots, within=pyo.Binary)

    terms = []
    for index, i in enumerate(depots):
        model.open[i].setlb(int(arrays.forced_open[index]))
        model.routes[i].setub(int(arrays.max_vehicles[index]))
        terms += [(arrays.opening_costs[index], model.open[i])]
        terms += [(arrays.route_costs[index], model.routes[i])]
        for j, allowed in zip(customers, arrays.can_serve[index], strict=True):
            model.assign[i, j].setub(int(allowed))
    families = (
        (model.leave, arrays.costs[:m, m:]),
        (model.link, np.where(np.eye(arrays.n), np.inf, arrays.costs[m:, m:])),
        (model.back, arrays.costs[m:, :m]),
    )
    for arcs, costs in families:
        for arc, cost in zip(arcs.values(), costs.ravel(), strict=True):
            if math.isinf(cost):
                arc.setub(0)
            else:
                terms.append((cost, arc))
    total = LinearExpression([MonomialTermExpression((float(c), var)) for c, var in terms])
    model.total_cost = pyo.Objective(expr=total)


def _add_location(model: Any, arrays: Arrays) -> None:
    depots, customers = model.depots, model.customers
    demand = dict(zip(customers, arrays.demands.tolist(), strict=True))
    index = {i: position for position, i in enumerate(depots)}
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
        return sum(model.leave[:, j]) + sum(model.link[a, j] for a in customers) == 1

    @model.Constraint(customers)
    def one_arc_out(_: Any, j: Any) -> Any:
        return sum(model.back[j, :]) + sum(model.link[j, b] for b in customers) == 1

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


def _add_vehicle_arcs(model: Any, arrays: Arrays) -> None:
    """Vehicle k may visit k, and the customers ranked after k that fit in beside it."""
    model.visit = pyo.Var(model.customers, model.vehicles, within=pyo.Binary)
    model.base = pyo.Var(model.depots, model.vehicles, within=pyo.Binary)
    ids, order = list(model.customers), ranking(arrays)
    largest = arrays.vehicle_capacities.max(initial=0) * (1 + 2 * LOAD_TOLERANCE)
    leaving, linking = [], []
    for rank, leader in enumerate(order):
        room = largest - arrays.demands[leader]
        riders = [leader, *(j for j in order[rank + 1 :] if arrays.demands[j] <= room)]
        k = ids[leader]
        for j in set(order) - set(riders):
            model.visit[ids[j], k].setub(0)
        leaving += [(i, ids[j], k) for i in model.depots for j in riders]
        linking += [(ids[a], ids[b], k) for a, b in permutations(riders, 2)]
    model.x_leave = pyo.Var(pyo.Set(initialize=leaving, dimen=3), within=pyo.Binary)
    model.x_link = pyo.Var(pyo.Set(initialize=linking, dimen=3), within=pyo.Binary)
    returning = [(j, i, k) for i, j, k in leaving]
    model.x_back = pyo.Var(pyo.Set(initialize=returning, dimen=3), within=pyo.Binary)


def _add_routing(model: Any, arrays: Arrays) -> None:
    depots, customers, vehicles = model.depots, model.customers, model.vehicles
    demand = dict(zip(customers, arrays.demands.tolist(), strict=True))
    holds = dict(zip(depots, arrays.vehicle_capacities.tolist(), strict=True))
    into, out_of, starts, ends, copies = (defaultdict(list) for _ in range(5))  # type: ignore[var-annotated]
    families = (
        (model.x_leave, model.leave, starts, into),
        (model.x_link, model.link, out_of, into),
        (model.x_back, model.back, out_of, ends),
    )
    for by_vehicle, total, tails, heads in families:
        for (a, b, k), arc in by_vehicle.items():
            tails[a, k].append(arc)
            heads[b, k].append(arc)
            copies[id(total[a, b])].append(arc)

    @model.Constraint(customers)
    def visited_once(_: Any, j: Any) -> Any:
        return sum(model.visit[j, k] for k in vehicles) == 1

    @model.Constraint(customers, vehicles)
    def enters(_: Any, j: Any, k: Any) -> Any:
        return sum(into[j, k]) == model.visit[j, k] if into[j, k] else _SKIP

    @model.Constraint(customers, vehicles)
    def exits(_: Any, j: Any, k: Any) -> Any:
        return sum(out_of[j, k]) == model.visit[j, k] if into[j, k] else _SKIP

    @model.Constraint(depots, vehicles)
    def starts_at_base(_: Any, i: Any, k: Any) -> Any:
        return sum(starts[i, k]) == model.base[i, k]

    @model.Constraint(depots, vehicles)
    def ends_at_base(_: Any, i: Any, k: Any) -> Any:
        return sum(ends[i, k]) == model.base[i, k]

    @model.Constraint(vehicles)
    def one_base_if_used(_: Any, k: Any) -> Any:
        return sum(model.base[i, k] for i in depots) == model.visit[k, k]

    @model.Constraint(customers, vehicles)
    def symmetry_breaking(_: Any, j: Any, k: Any) -> Any:
        return model.visit[j, k] <= model.visit[k, k] if into[j, k] and j != k else _SKIP

    @model.Constraint(vehicles)
    def vehicle_capacity(_: Any, k: Any) -> Any:
        load = sum(demand[j] * model.visit[j, k] for j in customers if into[j, k])
        return load <= sum(holds[i] * model.base[i, k] for i in depots)

    @model.Constraint(depots, customers, vehicles)
    def route_to_depot(_: Any, i: Any, j: Any, k: Any) -> Any:
        both = model.base[i, k] + model.visit[j, k] - model.visit[k, k]
        return both <= model.assign[i, j] if into[j, k] else _SKIP

    @model.Constraint(depots)
    def counts_routes(_: Any, i: Any) -> Any:
        return model.routes[i] == sum(model.base[i, k] for k in vehicles)

    for _, total, _, _ in families:
        sums = {pair: arc == sum(copies[id(arc)]) for pair, arc in total.items()}
        model.add_component(f"sums_{total.name}", pyo.Constraint(total.index_set(), rule=sums))
