"""Vehicle types as a flow of each (Golden et al. 1984), and what the rules forbid outright."""

# mypy: disable-error-code="untyped-decorator"

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from clrp.base.numeric import Bools, Floats
from clrp.compute.arrays import Arrays, FleetRoute
from clrp.compute.budget import Budget, Clock
from clrp.models.arc_flow.rules.arcs import first_leg, last_leg, open_links
from clrp.problem.plan import Id
from clrp.runtime.reach import Reach

FAMILIES = ("routes_by", "served_by", "leave_by", "link_by", "back_by")


def add_fleets(model: Any, arrays: Arrays) -> None:
    """Whatever no route can do gets an upper bound of 0. Ties need no more than that."""
    if not arrays.has_rules:
        return
    reach, rules = Reach(arrays, Budget(Clock(), math.inf)), arrays.rules
    for link, is_possible in zip(model.link.values(), reach.links().ravel().tolist(), strict=True):
        if not is_possible:
            link.setub(0)
    for index, i in enumerate(model.depots):
        served = reach.able[rules.depots == index].any(axis=0)
        for j in (j for j, can in zip(model.customers, served, strict=True) if not can):
            for variable in (model.assign[i, j], model.leave[i, j], model.back[j, i]):
                variable.setub(0)
    if arrays.instance.vehicles:
        _add_type_variables(model, arrays, reach.able)
        _add_type_rows(model, arrays)
    model.enough_range = pyo.Constraint(
        expr=total_within(model, arrays, arrays.costs, rules.max_travel)
    )


def type_costs(model: Any, arrays: Arrays) -> Iterator[tuple[float, Any]]:
    rules, m, costs = arrays.rules, arrays.m, arrays.costs.tolist()
    depot = {i: node for node, i in enumerate(model.depots)}
    customer = {j: node for node, j in enumerate(model.customers, m)}
    for k, pair in enumerate(_pairs(model, arrays)):
        yield float(rules.route_costs[k]), model.routes_by[pair]
    factor = {fleet.vehicle: fleet.cost_factor for fleet in rules.fleets}
    for arcs, tails, heads in (
        (model.leave_by, depot, customer),
        (model.link_by, customer, customer),
        (model.back_by, customer, depot),
    ):
        yield from ((factor[t] * costs[tails[a]][heads[b]], arc) for (a, b, t), arc in arcs.items())


def type_units(model: Any, arrays: Arrays, route: FleetRoute) -> list[Any]:
    """The variables of the route's type that it adds 1 to."""
    i, t = _pairs(model, arrays)[route[0]]
    stops = [model.customers.at(j + 1) for j in route[1]]
    return [
        model.routes_by[i, t],
        model.leave_by[i, stops[0], t],
        model.back_by[stops[-1], i, t],
        *(model.served_by[j, t] for j in stops),
        *(model.link_by[a, b, t] for a, b in pairwise(stops)),
    ]


def type_limits(arrays: Arrays, limits: Floats, most: float) -> list[float]:
    """From each fleet's limit, each type's largest, up to `most`. Without types, the only one."""
    largest: dict[Id | None, float] = {each.id: 0.0 for each in arrays.instance.vehicles}
    for fleet, limit in zip(arrays.rules.fleets, limits.tolist(), strict=True):
        largest[fleet.vehicle] = max(largest.get(fleet.vehicle, 0.0), min(most, limit))
    return list(largest.values()) or [0.0]


def limit_at(model: Any, arrays: Arrays, limits: Sequence[float], j: Any) -> Any:
    """Of the `type_limits`, that of the type that serves customer j."""
    if not arrays.instance.vehicles:
        return limits[0]
    return sum(limit * model.served_by[j, t] for t, limit in zip(model.types, limits, strict=True))


def total_within(model: Any, arrays: Arrays, figures: Floats, limits: Floats) -> Any:
    """A row that the limits on single routes imply, and that tells an LP how many routes it takes.

    The figures of all arcs driven add up to no more than the limits of the fleets' routes do.
    """
    if not (arrays.n and len(limits) and np.isfinite(limits).all()):
        return pyo.Constraint.Skip
    ids = list(model.depots)
    if arrays.instance.vehicles:
        routes = [model.routes_by[pair] for pair in _pairs(model, arrays)]
    else:
        routes = [model.routes[ids[i]] for i in arrays.rules.depots]
    m, figures = arrays.m, np.minimum(figures, limits.max())  # no route drives a longer arc
    legs = [leg(model, figures, j) for leg in (first_leg, last_leg) for j in range(arrays.n)]
    links = [float(figures[m + a, m + b]) * link for a, b, link in open_links(model)]
    allowed = zip(limits.tolist(), routes, strict=True)
    return pyo.quicksum(legs + links) <= sum(limit * count for limit, count in allowed)


def load_names(arrays: Arrays) -> list[str]:
    """Each kind of load, as its column in a table is called."""
    return ["demand", *(f"demand_{kind}" for kind in arrays.rules.kinds)]


def _pairs(model: Any, arrays: Arrays) -> list[tuple[Any, Any]]:
    """The ids of each fleet's depot and type."""
    fleets = zip(arrays.rules.depots.tolist(), arrays.rules.fleets, strict=True)
    return [(model.depots.at(i + 1), fleet.vehicle) for i, fleet in fleets]


def _add_type_variables(model: Any, arrays: Arrays, able: Bools) -> None:
    """An arc has a copy only for the types that may drive it."""
    ids, pairs = list(model.customers), _pairs(model, arrays)
    model.types = pyo.Set(initialize=[each.id for each in arrays.instance.vehicles])
    counts = dict(zip(pairs, arrays.rules.counts.tolist(), strict=True))
    model.routes_by = pyo.Var(
        model.depots,
        model.types,
        within=pyo.NonNegativeIntegers,
        bounds=lambda _, i, t: (0, counts.get((i, t), 0)),
    )
    trips = [(i, ids[j], t) for k, (i, t) in enumerate(pairs) for j in np.flatnonzero(able[k])]
    served = {(j, t) for _, j, t in trips}
    model.served_by = pyo.Var(
        model.customers,
        model.types,
        within=pyo.Binary,
        bounds=lambda _, j, t: (0, int((j, t) in served)),
    )
    links = [(ids[a], ids[b], t) for a, b, _ in open_links(model) for t in model.types]
    for name, arcs in (
        ("leave_by", [(i, j, t) for i, j, t in trips if model.leave[i, j].ub]),
        ("link_by", [(a, b, t) for a, b, t in links if (a, t) in served and (b, t) in served]),
        ("back_by", [(j, i, t) for i, j, t in trips if model.back[j, i].ub]),
    ):
        model.add_component(name, pyo.Var(pyo.Set(initialize=arcs, dimen=3), within=pyo.Binary))


def _add_type_rows(model: Any, arrays: Arrays) -> None:
    depots, customers, types, rules = model.depots, model.customers, model.types, arrays.rules
    into, out_of, starts, ends, copies = (defaultdict(list) for _ in range(5))  # type: ignore[var-annotated]
    for by_type, total, tails, heads in (
        (model.leave_by, model.leave, starts, into),
        (model.link_by, model.link, out_of, into),
        (model.back_by, model.back, out_of, ends),
    ):
        for (a, b, t), arc in by_type.items():
            tails[a, t].append(arc)
            heads[b, t].append(arc)
            copies[total.name, a, b].append(arc)
        sums = {
            pair: arc == sum(copies[total.name, *pair]) for pair, arc in total.items() if arc.ub
        }
        model.add_component(f"types_{total.name}", pyo.Constraint(list(sums), rule=sums))

    @model.Constraint(customers, types)
    def type_enters(_: Any, j: Any, t: Any) -> Any:
        return sum(into[j, t]) == model.served_by[j, t]

    @model.Constraint(customers, types)
    def type_exits(_: Any, j: Any, t: Any) -> Any:
        return sum(out_of[j, t]) == model.served_by[j, t]

    @model.Constraint(depots, types)
    def type_leaves(_: Any, i: Any, t: Any) -> Any:
        return sum(starts[i, t]) == model.routes_by[i, t]

    @model.Constraint(depots, types)
    def type_returns(_: Any, i: Any, t: Any) -> Any:
        return sum(ends[i, t]) == model.routes_by[i, t]

    model.kinds = pyo.Set(initialize=load_names(arrays))

    @model.Constraint(types, model.kinds)
    def type_capacity(_: Any, t: Any, kind: Any) -> Any:
        column = model.kinds.ord(kind) - 1
        loads = rules.loads[arrays.m :, column]
        if not loads.any():
            return pyo.Constraint.Skip
        holds = np.minimum(rules.capacities[:, column], loads.sum()).tolist()
        fleets = zip(holds, _pairs(model, arrays), strict=True)
        carried = zip(loads.tolist(), customers, strict=True)
        return sum(load * model.served_by[j, t] for load, j in carried) <= sum(
            most * model.routes_by[pair] for most, pair in fleets if pair[1] == t
        )
