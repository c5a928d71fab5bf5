"""The feasible routes that chains have passed, in a hash table that favours those of good plans."""

from typing import NamedTuple

import numpy as np

from clrp.compute.compiling import kernel_step, wide
from clrp.compute.evaluation import Nodes
from clrp.heuristics.sisr.legs import Records, record
from clrp.heuristics.sisr.resources.state import LinkedPlan, head_of

# `cost` has the handling too. `plan_cost` is that of the best plan that had the route, with its
# penalties, and is infinite in an empty row.
_ENTRY = record(f8="cost demand plan_cost", i8="key", i4="size fleet")
_LONGEST = 48  # customers: longer routes take more memory, and seldom fit together


class RouteTable(NamedTuple):
    """It keeps the cheapest feasible order that was seen for a fleet and a set of customers."""

    entries: Records
    stops: Nodes


def empty_table(rows: int, n: int) -> RouteTable:
    """`rows` is a power of two."""
    entries = np.zeros(rows, _ENTRY)
    entries["plan_cost"] = np.inf
    return RouteTable(entries, np.zeros((rows, min(n, _LONGEST)), np.int32))


def merge_tables(table: RouteTable, other: RouteTable, more_cost: float) -> None:
    """Add the routes of a table that is no larger. Their plans cost so much more than it says."""
    filled = np.flatnonzero(other.entries["size"])
    theirs = other.entries[filled]
    rows = theirs["key"] & (len(table.entries) - 1)
    ours, plan_costs = table.entries[rows], theirs["plan_cost"] + more_cost
    is_same = (ours["key"] == theirs["key"]) & (ours["size"] == theirs["size"])
    taken = np.where(is_same, theirs["cost"] < ours["cost"], plan_costs < ours["plan_cost"])
    table.entries[rows[taken]], table.stops[rows[taken]] = theirs[taken], other.stops[filled[taken]]
    table.entries["plan_cost"][rows] = np.minimum(ours["plan_cost"], plan_costs)


@kernel_step
def record_routes(plan: LinkedPlan, table: RouteTable, plan_cost: float) -> None:
    for k in range(plan.status[0].routes):
        slot = wide(plan.slots[k])
        route = plan.routes[slot]
        breaches = route.overload + route.late + route.far + route.misfits + route.blocked
        if breaches or route.stops > table.stops.shape[1]:
            continue
        row = route.key & (len(table.entries) - 1)
        entry, cost = table.entries[row], route.cost
        cost += plan.depots[route.depot].handling * route.demand
        is_same = entry.key == route.key and entry.size == route.stops
        if cost < entry.cost if is_same else plan_cost < entry.plan_cost:
            entry.key, entry.size, entry.fleet = route.key, route.stops, route.fleet
            entry.cost, entry.demand, node = cost, route.demand, head_of(plan, slot)
            for place in range(route.stops):
                node = wide(plan.links[node].next)
                table.stops[row, place] = node
        entry.plan_cost = min(entry.plan_cost, plan_cost)
