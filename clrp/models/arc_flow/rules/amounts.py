"""Limits on what adds up along a route: each kind of load, and distance.

The three-index model sums them for each vehicle. The two-index model carries a running total along
the links (Miller, Tucker and Zemlin 1960), as a share of the largest limit, so that its rows are
well scaled in any unit.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.models.arc_flow.rules.arcs import first_leg, last_leg, open_links
from clrp.models.arc_flow.rules.fleets import limit_at, load_names, type_limits


class Carried(NamedTuple):
    """All figures are shares of the largest limit."""

    name: str
    steps: Floats  # node × node: what driving an arc, and serving its end, adds
    limits: list[float]  # of each type


def limited_amounts(arrays: Arrays) -> list[Carried]:
    """Those that can bind. The cuts hold `demand` to the largest vehicle of each depot."""
    if not (arrays.has_rules and arrays.n and arrays.rules.fleets):
        return []
    rules, costs, amounts = arrays.rules, arrays.costs, []
    candidates = [
        (name, np.broadcast_to(loads, costs.shape), limits, loads.sum())
        for name, loads, limits in zip(
            load_names(arrays), rules.loads.T, rules.capacities.T, strict=True
        )
    ]
    if (rules.capacities[:, 0] >= arrays.vehicle_capacities[rules.depots]).all():
        del candidates[0]
    travel = np.where(np.isinf(costs), 0, costs)
    longest = travel[:, arrays.m :].max(axis=0).sum() + travel[arrays.m :, : arrays.m].max()
    for name, steps, limits, total in [
        *candidates,
        ("distance", travel, rules.max_travel, longest),
    ]:
        if limits.min() < total:
            largest = min(limits.max(), total) or total
            shares = [limit / largest for limit in type_limits(arrays, limits, total)]
            amounts.append(Carried(name, np.minimum(steps / largest, 2), shares))  # 2 is too much
    return amounts


def add_running_totals(model: Any, arrays: Arrays) -> None:
    if not (amounts := limited_amounts(arrays)):
        return
    ids, m = list(model.customers), arrays.m
    model.amounts = pyo.Set(initialize=[amount.name for amount in amounts])
    model.used = used = pyo.Var(model.customers, model.amounts, bounds=(0, 1))
    rows: dict[str, dict[Any, Any]] = defaultdict(dict)
    for name, steps, limits in amounts:
        for place, j in enumerate(ids):
            rows["used_at_first"][j, name] = used[j, name] >= first_leg(model, steps, place)
            at_home = used[j, name] + last_leg(model, steps, place)
            rows["within_limit"][j, name] = at_home <= limit_at(model, arrays, limits, j)
        for a, b, link in open_links(model):
            before, after = used[ids[a], name], used[ids[b], name]
            step = float(steps[m + a, m + b])
            rows["used_rises"][ids[a], ids[b], name] = before - after + (1 + step) * link <= 1
    for name, family in rows.items():
        model.add_component(name, pyo.Constraint(list(family), rule=family))


def running_totals(
    model: Any, arrays: Arrays, routes: list[IndexedRoute]
) -> Iterator[tuple[Any, float]]:
    for name, steps, _ in limited_amounts(arrays):
        for depot, stops in routes:
            arcs = pairwise([depot, *(arrays.m + j for j in stops)])
            for j, total in zip(stops, np.cumsum([steps[arc] for arc in arcs]), strict=True):
                yield model.used[model.customers.at(j + 1), name], total


def add_vehicle_totals(model: Any, arrays: Arrays) -> None:
    """A vehicle is of the type that serves the customer that it is named after."""
    if not (amounts := limited_amounts(arrays)):
        return
    depot = {i: node for node, i in enumerate(model.depots)}
    customer = {j: node for node, j in enumerate(model.customers, arrays.m)}
    driven = defaultdict(list)
    for arcs, tails, heads in (
        (model.x_leave, depot, customer),
        (model.x_link, customer, customer),
        (model.x_back, customer, depot),
    ):
        for (a, b, k), arc in arcs.items():
            driven[k].append(((tails[a], heads[b]), arc))
    rows = {}
    for k in model.vehicles:
        for name, steps, limits in amounts:
            if terms := [float(steps[ends]) * arc for ends, arc in driven[k] if steps[ends]]:
                rows[k, name] = sum(terms) <= limit_at(model, arrays, limits, k)
    model.within_limit = pyo.Constraint(list(rows), rule=rows)
