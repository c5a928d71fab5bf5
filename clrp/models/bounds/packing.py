"""Whether the demands fit the depots and their vehicles at all, by a bin-packing MIP.

Every plan gives such a packing, so if there is none the instance is infeasible. Of the operating
rules, it knows each kind of load, the counts, and which fleet can serve which customer. Its routes
may break the others.
"""

import math

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.models.mip.highs_solver import HighsSolver
from clrp.models.mip.program import Box, Program, Row
from clrp.problem.plan import Plan
from clrp.runtime.reach import Reach
from clrp.runtime.scoreboard import Scoreboard

_MOST_VARIABLES = 100_000  # a larger MIP would not finish in any usual time limit


def pack(arrays: Arrays, board: Scoreboard, budget: Budget) -> Plan | None:
    """Prove the instance infeasible, or return routes that fit, in no good order."""
    if np.count_nonzero(arrays.max_vehicles) * arrays.n >= _MOST_VARIABLES:
        return None  # before the rules' arrays are built, which takes time at this size
    rules, n = arrays.rules, arrays.n
    # A fleet with a vehicle for every customer is one bin; in any other, each vehicle is.
    ample = rules.counts == n
    fleets = np.repeat(np.arange(len(ample)), np.where(ample, 1, rules.counts))
    if len(fleets) * n > _MOST_VARIABLES:
        return None
    homes, holds = rules.depots[fleets], np.arange(len(fleets) * n).reshape(len(fleets), n)
    able = arrays.can_serve[homes]
    if arrays.has_rules:
        able = able & Reach(arrays, budget.within(budget.remaining / 4)).able[fleets]
    opens = holds.size + np.arange(arrays.m)
    # Where a depot's limit is below its types' counts together, each vehicle is sent or not.
    is_capped = (np.bincount(homes, minlength=arrays.m) > arrays.max_vehicles) & (
        arrays.max_vehicles < n
    )
    sent = holds.size + arrays.m + np.arange(is_capped[homes].sum())
    lower = np.concatenate([np.zeros(holds.size), arrays.forced_open, np.zeros(len(sent))])
    upper = np.append(able, np.ones(arrays.m + len(sent))).astype(np.float64)
    program = Program(np.zeros(len(lower)), Box(lower, upper), np.ones(len(lower), bool))
    rows = [Row(bins, np.ones(len(bins)), 1, 1) for bins in holds.T]
    rows.append(Row(opens, np.ones(arrays.m), upper=arrays.max_depots))
    for i in range(arrays.m):
        bins = holds[homes == i]
        columns, demands = np.append(bins, opens[i]), np.tile(arrays.demands, len(bins))
        rows.append(Row(columns, np.append(demands, -arrays.capacities[i]), upper=0))
        rows.append(Row(columns, np.append(np.ones(bins.size), -n), upper=0))
        if is_capped[i]:
            own = sent[homes[is_capped[homes]] == i]
            rows.append(Row(own, np.ones(len(own)), upper=arrays.max_vehicles[i]))
            weights = np.append(np.ones(n), -n)
            rows += [
                Row(np.append(*each), weights, upper=0) for each in zip(bins, own, strict=True)
            ]
    for k, each in zip(fleets[~ample[fleets]], holds[~ample[fleets]], strict=True):
        for loads, capacity in zip(rules.loads[arrays.m :].T, rules.capacities[k], strict=True):
            if capacity < loads.sum():
                rows.append(Row(each, loads, upper=capacity))
    program.add(rows)

    solver = HighsSolver(program, 0, give_up=lambda: board.plan is not None)
    outcome = solver.solve(program.box, budget, math.inf, None)
    if outcome.bound == math.inf:
        board.prove_no_plan()
    if not outcome.points:
        return None
    routes = []
    for k, chosen in zip(fleets.tolist(), outcome.points[-1][holds] > 0.5, strict=True):
        customers = np.flatnonzero(chosen).tolist()
        routes += [(k, [j]) for j in customers] if ample[k] else [(k, customers)]
    return arrays.fleet_plan(routes)
