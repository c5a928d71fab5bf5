"""The LP over pooled routes, whose reduced costs guide the chains of exchanges."""

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.highs import DEAREST, Status, cost_scale, quiet_highs, run_lp
from clrp.heuristics.sisr.slots.network import Records


def reduced_costs(columns: Records, members: Ints, arrays: Arrays, budget: Budget) -> Floats:
    """The LP takes as many routes as are chosen, since fractions of a vehicle would weaken it.

    If it is not solved, no route seems to gain, and no chain goes beyond one link.
    """
    n, count, chosen = arrays.n, len(columns), columns[columns["chosen"] > 0]
    unit, scale = arrays.total_demand / n or 1.0, cost_scale(chosen["cost"].sum())
    lower = np.concatenate([np.ones(n), np.zeros(arrays.m), [len(chosen)]])
    upper = np.concatenate([np.ones(n), arrays.capacities / unit, [len(chosen)]])
    highs = quiet_highs(presolve="off")
    highs.addRows(len(lower), lower, upper, 0, [], [], [])

    # After its customers, each column has an entry for its depot and one for the fleet.
    last_rows = np.column_stack([n + columns["depot"], np.full(count, n + arrays.m)])
    last_entries = np.column_stack([columns["load"] / unit, np.ones(count)])
    ends = np.repeat(columns["end"], 2)
    rows = np.insert(members, ends, last_rows.ravel())
    entries = np.insert(np.ones(len(members)), ends, last_entries.ravel())
    matrix = len(rows), columns["first"] + 2 * np.arange(count), rows, entries
    costs = np.minimum(columns["cost"] * scale, DEAREST)
    highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *matrix)
    if run_lp(highs, budget) != Status.kOptimal:
        return np.zeros(count)
    return np.array(highs.getSolution().col_dual) / scale
