"""Set partitioning by chains of exchanges, in the manner of Lin and Kernighan.

A pooled route comes in and breaks the plan's routes that it overlaps. Other pooled routes take the
customers that this leaves out, until none is left. Only chains that gain by reduced costs go on.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.budget import Budget
from clrp.compute.compiling import kernel_step, lean_kernel, wide
from clrp.compute.loads import safe_limit
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.legs import Records, record

# A column's customers are members[first:end]. Its `depot` and `fleet` are places in the room.
_COLUMN = record(f8="cost reduced load", i8="depot fleet first end", i4="chosen broken")
# A link has a `gain` by reduced costs, and has left `loose` customers out of the `broken` routes.
# Of the offers, those from `next` to `end` are yet to be tried.
_LINK = record(f8="gain saving", i8="loose broken next end")
_ROOM = record(f8="load", i8="routes")
_LONGEST = 30  # links in a chain: longer ones rarely close, and use up the search's nodes


class Partition(NamedTuple):
    columns: Records  # by rising reduced cost
    members: Ints
    offers: Ints  # the columns of customer j are offers[offer_starts[j]:offer_starts[j + 1]]
    offer_starts: Ints
    owners: Ints  # each customer's chosen column
    room: Records  # what each depot and each fleet has to spare
    covered: Bools
    broken: Ints
    links: Records
    least_saving: float  # above rounding errors, which could lead round in circles


def exchanged(pooled: Candidate, reduced: Floats, own: int, nodes: int, budget: Budget) -> Bools:
    """The routes to choose in place of the first `own`. A search tries at most `nodes` links."""
    columns = np.zeros(len(reduced), _COLUMN)
    columns["cost"], columns["reduced"] = pooled.route_costs, reduced
    arrays, n, is_stop = pooled.arrays, pooled.arrays.n, pooled.tour > 0
    sizes = np.diff(pooled.starts, append=len(pooled.tour)) - 1
    columns["load"], columns["depot"] = pooled.demands, pooled.sites[pooled.starts]
    columns["end"], columns["fleet"] = sizes.cumsum(), arrays.m + pooled.fleets
    columns["first"], columns["chosen"][:own] = columns["end"] - sizes, 1
    order = np.argsort(reduced, kind="stable")
    chosen, columns, places = columns[:own], columns[order], np.argsort(order)
    members, visitors = pooled.tour[is_stop].astype(np.int64) - arrays.m, places.repeat(sizes)
    owners, room = np.zeros(n, np.int64), np.zeros(arrays.m + len(arrays.rules.counts), _ROOM)
    owners[members[:n]] = visitors[:n]
    room["load"][: arrays.m] = safe_limit(arrays.capacities)
    room["routes"] = np.minimum(np.append(arrays.max_vehicles, arrays.rules.counts), n)
    room["load"] -= np.bincount(chosen["depot"], chosen["load"], len(room))
    room["routes"] -= np.bincount(np.append(chosen["depot"], chosen["fleet"]), None, len(room))
    offers, starts = visitors[np.lexsort((visitors, members))], np.bincount(members + 1).cumsum()
    work = np.zeros(n, bool), np.zeros(n, np.int64), np.zeros(_LONGEST + 1, _LINK)
    partition = Partition(
        columns, members, offers, starts, owners, room, *work, 1e-11 * chosen["cost"].sum()
    )
    mean_gain = chosen["reduced"].mean()  # what a link may gain by the routes that it breaks
    size = n / len(chosen)
    # Short chains are quick to find, and make the plan a better start for long ones.
    for most_loose, limit in ((2 * size, nodes // 4), (4 * size, nodes)):
        waiting = np.flatnonzero(columns["chosen"])
        while waiting.size:
            before = columns["chosen"].copy()
            for route in waiting[::-1].tolist():
                if budget.expired:
                    break
                _try_chains(partition, route, mean_gain, int(most_loose), limit)
            waiting = np.flatnonzero(columns["chosen"] > before)
    return columns["chosen"][places] > 0


@kernel_step
def _shift(partition: Partition, column: Records, routes: int) -> None:
    partition.room[column.depot].load += routes * column.load
    partition.room[column.depot].routes += routes
    partition.room[column.fleet].routes += routes


@kernel_step
def _break(partition: Partition, link: Records, route: int) -> None:
    column = partition.columns[route]
    column.broken, partition.broken[link.broken] = 1, route
    link.broken += 1
    link.gain += column.reduced
    link.saving += column.cost
    link.loose += column.end - column.first
    _shift(partition, column, wide(1))


@kernel_step
def _is_free(partition: Partition, column: Records) -> bool:
    for p in range(column.first, column.end):
        if partition.covered[partition.members[p]]:
            return False
    return not column.chosen


@kernel_step
def _list_offers(partition: Partition, link: Records, mean_gain: float) -> None:
    """Go on from the loose customer with the fewest offers, where a dead end shows soonest."""
    fewest = len(partition.columns)
    for k in range(link.broken):
        route = partition.columns[partition.broken[k]]
        for p in range(route.first, route.end):
            j = partition.members[p]
            if fewest and not partition.covered[j]:
                count, end = 0, partition.offer_starts[j]
                for q in range(end, partition.offer_starts[j + 1]):
                    column = partition.columns[partition.offers[q]]
                    if count == fewest or column.reduced > link.gain + mean_gain:
                        break
                    if _is_free(partition, column):
                        count, end = count + 1, q + 1
                if count < fewest:
                    fewest, link.next, link.end = count, partition.offer_starts[j], end


@kernel_step
def _extend(partition: Partition, depth: int, column: Records) -> None:
    partition.links[depth + 1] = partition.links[depth]
    link = partition.links[depth + 1]
    link.gain -= column.reduced
    link.saving -= column.cost
    link.loose -= column.end - column.first
    link.end = link.next
    _shift(partition, column, wide(-1))
    for p in range(column.first, column.end):
        j = partition.members[p]
        partition.covered[j] = True
        if not partition.columns[partition.owners[j]].broken:
            _break(partition, link, partition.owners[j])


@kernel_step
def _retract(partition: Partition, depth: int, keep: bool) -> None:
    """Clear the marks of the link after `depth`, and either keep its exchange or undo it."""
    route = partition.offers[partition.links[depth].next - 1]
    column = partition.columns[route]
    column.chosen = keep
    _shift(partition, column, wide(not keep))
    for p in range(column.first, column.end):
        partition.covered[partition.members[p]] = False
        if keep:
            partition.owners[partition.members[p]] = route
    for k in range(partition.links[depth].broken, partition.links[depth + 1].broken):
        _release(partition, partition.columns[partition.broken[k]], keep)


@kernel_step
def _release(partition: Partition, column: Records, gone: bool) -> None:
    column.broken, column.chosen = 0, not gone
    _shift(partition, column, -wide(not gone))


@lean_kernel
def _try_chains(
    partition: Partition, route: int, mean_gain: float, most_loose: int, nodes: int
) -> None:
    """Search depth first from one broken route, and keep the first chain that saves and fits."""
    if not partition.columns[route].chosen:
        return
    link, depth, found = partition.links[0], wide(0), False
    link.gain, link.saving, link.loose, link.broken = 0.0, 0.0, 0, 0
    _break(partition, link, route)
    _list_offers(partition, link, mean_gain)
    while depth >= 0:
        link = partition.links[depth]
        if found or not nodes or link.next == link.end:
            depth -= 1
            if depth >= 0:
                _retract(partition, depth, found)
            continue
        column = partition.columns[partition.offers[link.next]]
        link.next += 1
        if _is_free(partition, column):
            _extend(partition, depth, column)
            depth += 1
            link = partition.links[depth]
            if not link.loose:
                found = link.saving > partition.least_saving
                for i in range(len(partition.room)):
                    found &= partition.room[i].load >= 0 and partition.room[i].routes >= 0
            elif link.gain > 0 and link.loose <= most_loose and depth < _LONGEST:
                nodes -= 1
                _list_offers(partition, link, mean_gain)
    _release(partition, partition.columns[route], found)
