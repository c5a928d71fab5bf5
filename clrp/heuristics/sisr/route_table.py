"""The feasible routes that runs have passed, in a hash table that favours those of good plans."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Ints
from clrp.compute.evaluation import Nodes, evaluate_tour
from clrp.heuristics.sisr.candidate import Candidate, by_promise
from clrp.heuristics.sisr.legs import Records, record

# `cost` has the handling too. `plan_cost` is that of the best plan that had the route, with its
# penalties, and is infinite in an empty row.
_ENTRY = record(f8="cost plan_cost", i8="key", i4="size fleet")
_LONGEST = 48  # customers: longer routes take more memory, and seldom fit together
_ROWS_A_CUSTOMER, _MOST_ROWS = 64, 2**15  # more hold more plans, but are slower to merge


class RouteTable(NamedTuple):
    """It keeps the cheapest feasible order that was seen for a fleet and a set of customers."""

    entries: Records
    stops: Nodes


def empty_table(rows: int, n: int) -> RouteTable:
    """`rows` is a power of two."""
    entries = np.zeros(rows, _ENTRY)
    entries["plan_cost"] = np.inf
    return RouteTable(entries, np.zeros((rows, min(n, _LONGEST)), np.int32))


def table_for(n: int) -> RouteTable:
    return empty_table(min(_MOST_ROWS, 2 ** math.ceil(math.log2(_ROWS_A_CUSTOMER * n))), n)


def merge_tables(table: RouteTable, other: RouteTable, more_cost: float) -> None:
    """Add the routes of another table. Their plans cost so much more than it says."""
    filled = np.flatnonzero(other.entries["size"])
    theirs = other.entries[filled]
    rows = theirs["key"] & (len(table.entries) - 1)
    ours, plan_costs = table.entries[rows], theirs["plan_cost"] + more_cost
    is_same = (ours["key"] == theirs["key"]) & (ours["size"] == theirs["size"])
    taken = np.where(is_same, theirs["cost"] < ours["cost"], plan_costs < ours["plan_cost"])
    table.entries[rows[taken]], table.stops[rows[taken]] = theirs[taken], other.stops[filled[taken]]
    table.entries["plan_cost"][rows] = np.minimum(ours["plan_cost"], plan_costs)


def add_routes(table: RouteTable, plans: Sequence[Candidate]) -> None:
    """The feasible routes of plans that have no operating rules, and whose loads are priced."""
    plans = sorted(plans, key=by_promise, reverse=True)  # of two routes for a row, the last stays
    arrays, width = plans[0].arrays, table.stops.shape[1]
    joined = Candidate(arrays, np.concatenate([plan.tour for plan in plans]))
    totals, entries = evaluate_tour(arrays, joined.sites), np.zeros(len(joined.starts), _ENTRY)
    entries["key"] = np.add.reduceat(_tags(arrays.m + arrays.n)[joined.sites], joined.starts)
    entries["cost"], entries["fleet"] = totals.costs, joined.fleets
    entries["plan_cost"] = [plan.promise[1] for plan in plans for _ in plan.starts]
    sizes = np.diff(joined.starts, append=len(joined.tour)) - 1
    entries["size"] = np.where((totals.violations == 0) & (sizes <= width), sizes, 0)
    stops = joined.tour.take(joined.starts[:, None] + 1 + np.arange(width), mode="clip")
    merge_tables(table, RouteTable(entries, stops), 0.0)


@lru_cache(1)
def _tags(count: int) -> Ints:
    return np.random.default_rng(0).integers(2**56, size=count)
