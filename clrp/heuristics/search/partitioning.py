"""The cheapest plan that pooled routes can be pieced into (Subramanian et al. 2012)."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array, csc_array

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import overloads
from clrp.compute.highs import DEAREST, Status, cost_scale, packed, quiet_highs, run_lp, run_within
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.resources.route_table import RouteTable

# More routes and nodes piece more plans together, but take time from the annealing.
_LP_ROUTES = 8  # a customer
_MIP_ROUTES = 1200
_MIP_NODES = 200


def recombined(
    plan: Candidate, depots: DepotSet, table: RouteTable, budget: Budget, breadth: int = 1
) -> Candidate:
    """A plan from these depots that costs no more than the feasible one that is given.

    The LP picks the routes with the lowest reduced costs, and a MIP chooses among those. Both
    take `breadth` times their usual number.
    """
    arrays, entries, own = plan.arrays, table.entries, len(plan.starts)
    rows = np.flatnonzero(entries["size"])
    rows = rows[np.isin(arrays.rules.depots[entries["fleet"][rows]], sorted(depots))]
    rows = rows[
        np.argsort(entries["plan_cost"][rows], kind="stable")[: breadth * _LP_ROUTES * arrays.n]
    ]
    if own < 2 or len(rows) <= own:
        return plan
    tours = np.column_stack([-1 - entries["fleet"][rows], table.stops[rows]])
    tours = tours[np.arange(tours.shape[1]) <= entries["size"][rows, None]]
    pooled = Candidate(arrays, np.concatenate([plan.tour, tours], dtype=np.int32))
    scale = cost_scale(to_beat := plan.route_costs.sum())
    costs = np.minimum(pooled.route_costs * scale, DEAREST)
    matrix, limits = _constraints(arrays, pooled, own)

    relaxed = _program(costs, matrix, limits, presolve="off")
    if run_lp(relaxed, budget) != Status.kOptimal:
        return plan
    reduced = np.array(relaxed.getSolution().col_dual)
    gap = to_beat * scale * (1 - 1e-9) - relaxed.getObjectiveValue()
    if gap <= 0:
        return plan
    hopeful = own + np.argsort(reduced[own:], kind="stable")[: breadth * _MIP_ROUTES]
    kept = np.concatenate([np.arange(own), hopeful[reduced[hopeful] < gap]])
    options = {"mip_max_nodes": _MIP_NODES, "mip_rel_gap": 1e-6, "mip_pscost_minreliable": 0}
    highs = _program(costs[kept], matrix[:, kept], limits, **options)
    columns = np.arange(len(kept))
    highs.changeColsIntegrality(
        len(kept), columns, np.full(len(kept), highspy.HighsVarType.kInteger)
    )
    highs.setSolution(len(kept), columns, (columns < own).astype(float))
    run_within(highs, budget)
    is_chosen = np.zeros(len(costs), bool)
    is_chosen[kept] = np.array(highs.getSolution().col_value) > 0.5
    used = matrix @ is_chosen
    # The solver's tolerances are wider than ours.
    if (used < limits[0]).any() or overloads(used, limits[1]).any():
        return plan
    found = Candidate(arrays, pooled.only(is_chosen))
    return found if found.cost < plan.cost else plan


def _constraints(
    arrays: Arrays, pooled: Candidate, fewest: int
) -> tuple[csc_array, tuple[Floats, Floats]]:
    """Rows for each customer, each depot's load and routes, each fleet, and all routes.

    The last asks for the `fewest` routes at least, as fractions of a vehicle would weaken the LP.
    """
    n, m, unit = arrays.n, arrays.m, arrays.demands.mean() or 1.0
    routes, depots = np.arange(len(pooled.starts)), pooled.sites[pooled.starts]
    capacities = np.where(arrays.capacities < arrays.total_demand, arrays.capacities / unit, np.inf)
    fleets: list[Any] = [arrays.max_vehicles, arrays.rules.counts, [np.inf]]
    upper = np.concatenate([np.ones(n), capacities, *fleets])
    lower = np.concatenate([np.ones(n), np.full(len(upper) - n - 1, -np.inf), [fewest]])
    is_stop, last = pooled.tour > 0, np.full(len(routes), len(upper) - 1)
    counted: list[Any] = [n + m + depots, n + 2 * m + pooled.fleets, last]
    rows = np.concatenate([pooled.tour[is_stop] - m, n + depots, np.concatenate(counted)])
    columns = np.concatenate([pooled.route_of[is_stop], np.tile(routes, 4)])
    values = np.concatenate(
        [np.ones(is_stop.sum()), pooled.demands / unit, np.ones(3 * len(routes))]
    )
    return coo_array((values, (rows, columns)), (len(upper), len(routes))).tocsc(), (lower, upper)


def _program(
    costs: Floats, matrix: csc_array, limits: tuple[Floats, Floats], **options: Any
) -> Any:
    highs, count = quiet_highs(**options), len(costs)
    highs.addRows(matrix.shape[0], *limits, 0, [], [], [])
    highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *packed(matrix))
    return highs
