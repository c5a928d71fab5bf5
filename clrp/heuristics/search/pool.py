"""A cheaper plan, pieced together from pooled routes (after Subramanian et al. 2012)."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.compute.highs import DEAREST, Status, cost_scale, packed, quiet_highs, run_lp
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.search.exchanges import exchanged
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.route_table import RouteTable

# More routes and links piece more plans together, but take time from the annealing.
_ROUTES = 8  # a customer
_LINKS = 500  # that are tried from one route


def recombined(
    plan: Candidate, depots: DepotSet, table: RouteTable, budget: Budget, breadth: int = 1
) -> Candidate:
    """A plan from these depots that costs no more than the feasible one that is given.

    An LP prices `breadth` times the usual number of routes, and its prices guide the exchanges.
    """
    arrays, entries, own = plan.arrays, table.entries, len(plan.starts)
    rows = np.flatnonzero(entries["size"])
    rows = rows[np.isin(arrays.rules.depots[entries["fleet"][rows]], sorted(depots))]
    rows = rows[np.argsort(entries["plan_cost"][rows], kind="stable")]
    rows = rows[: breadth * _ROUTES * arrays.n]
    if own < 2 or not rows.size:
        return plan
    tours = np.column_stack([-1 - entries["fleet"][rows], table.stops[rows]])
    tours = tours[np.arange(tours.shape[1]) <= entries["size"][rows, None]]
    pooled = Candidate(arrays, np.concatenate([plan.tour, tours], dtype=np.int32))
    if (reduced := _reduced_costs(pooled, own, budget)) is None:
        return plan
    is_chosen = exchanged(pooled, reduced, own, _LINKS * breadth**2, budget)
    found = Candidate(arrays, pooled.only(is_chosen))
    return found if found.cost < plan.cost else plan


def _reduced_costs(pooled: Candidate, own: int, budget: Budget) -> Floats | None:
    """From an LP with rows for each customer, each depot's load and routes, and each fleet.

    A last row asks for as many routes as the plan has, as fractions of a vehicle would weaken it.
    """
    arrays, count = pooled.arrays, len(pooled.starts)
    n, m, unit = arrays.n, arrays.m, arrays.demands.mean() or 1.0
    routes, depots = np.arange(count), pooled.sites[pooled.starts]
    capacities = np.where(arrays.capacities < arrays.total_demand, arrays.capacities / unit, np.inf)
    fleets: list[Any] = [arrays.max_vehicles, arrays.rules.counts, [np.inf]]
    upper = np.concatenate([np.ones(n), capacities, *fleets])
    lower = np.concatenate([np.ones(n), np.full(len(upper) - n - 1, -np.inf), [own]])
    is_stop, last = pooled.tour > 0, np.full(count, len(upper) - 1)
    counted: list[Any] = [n + m + depots, n + 2 * m + pooled.fleets, last]
    rows = np.concatenate([pooled.tour[is_stop] - m, n + depots, np.concatenate(counted)])
    columns = np.concatenate([pooled.route_of[is_stop], np.tile(routes, 4)])
    values = np.concatenate([np.ones(is_stop.sum()), pooled.demands / unit, np.ones(3 * count)])
    matrix = coo_array((values, (rows, columns)), (len(upper), count)).tocsc()

    highs, scale = quiet_highs(presolve="off"), cost_scale(pooled.route_costs[:own].sum())
    costs = np.minimum(pooled.route_costs * scale, DEAREST)
    highs.addRows(len(upper), lower, upper, 0, [], [], [])
    highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *packed(matrix))
    if run_lp(highs, budget) != Status.kOptimal:
        return None
    return np.array(highs.getSolution().col_dual) / scale
