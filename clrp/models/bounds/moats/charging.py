"""One depot's charges, which add a customer's moats to its share of a way out and back.

The depot may narrow any moat. A route's length is then the moats that it crosses, plus what is left
of its edges. The first part is at least twice the moats that its customers keep. The second is at
least twice the shortest path to any one of them, on what is left, and so is at least the mean of
those round trips, weighted by the customers' shares of the vehicle. So no route's charges add up to
more than it costs. Each edge must cost at least the distance between its ends, less `loss`.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel_step, lean_kernel, wide
from clrp.models.bounds.kd_tree import LEAF
from clrp.models.bounds.moats.clusters import Moats
from clrp.models.bounds.moats.exact_tree import distance
from clrp.models.bounds.moats.lists import Lists
from clrp.models.bounds.moats.network import MoatNetwork
from clrp.models.bounds.moats.paths import SETTLED, UNSEEN, AllPairs, Paths, lower, settle

# Between proofs, a path may start at one of the nearest few, or where most of a moat is filled in.
_NEAREST, _MOSTLY = 50, 0.4


class Customers(NamedTuple):
    demands: Floats
    shares: Floats  # twice the moats that it keeps, less the loss on one edge
    fillable: Floats  # twice those that are wider than 0


class Depots(NamedTuple):
    points: Floats
    route_costs: Floats  # less the loss on one edge
    vehicles: Floats  # what one holds, which is more than 0
    largest_orders: Floats
    reaches: Floats  # the shortest path to a customer that it does not list


@lean_kernel
def fill_moats(paths: Paths, moats: Moats, lists: Lists, i: int, fills: Floats) -> None:
    """Set the depths for depot i. `fills` is room for a number for each customer."""
    for k in range(lists.starts[i], lists.starts[i + 1]):
        fills[lists.customers[k]], paths.is_listed[lists.customers[k]] = lists.fills[k], True
    for group in lists.groups[i]:
        for place in range(moats.starts[group], moats.starts[group + 1]):
            cluster = moats.nested[place]
            width = moats.widths[cluster]
            width -= fills[moats.keepers[cluster]] * max(0.0, width)
            paths.depths[cluster] = paths.depths[moats.parents[cluster]] + width


@lean_kernel
def find_paths(
    paths: Paths,
    network: MoatNetwork,
    pairs: AllPairs,
    lists: Lists,
    depots: Depots,
    i: int,
    is_exact: bool,
) -> int:
    """Set the depot's reach, and return how many customers are settled."""
    size, count, reach = wide(0), wide(0), np.inf
    for k in range(lists.starts[i], lists.starts[i + 1]):
        if k < lists.starts[i] + _NEAREST or lists.fills[k] > _MOSTLY:
            j = lists.customers[k]
            size = lower(paths, size, j, _leg(paths, pairs, depots, i, j))
            paths.before[j] = -1
    for turn in range(1 + is_exact):
        if turn:  # the labels so far rule out nearly all other edges
            size = _reopen(paths, pairs, depots, i, reach)
        count = settle(paths, network, pairs, size, turn > 0)
        if count and not paths.is_listed[paths.order[count - 1]]:
            reach = min(reach, paths.labels[paths.order[count - 1]])
    depots.reaches[i] = reach
    return count


@kernel_step
def _leg(paths: Paths, pairs: AllPairs, depots: Depots, i: int, j: int) -> float:
    return float(distance(depots.points, i, pairs.points, j) - paths.depths[j])


@kernel_step
def _reopen(paths: Paths, pairs: AllPairs, depots: Depots, i: int, limit: float) -> int:
    """Queue every customer whose label or leg is within the limit. Return the heap's size."""
    (points, index, _, highest), size = pairs, wide(0)
    for node in range(len(highest) - 1, -1, -1):
        first = index.leaves[node] * LEAF
        if first < 0:
            highest[node] = max(highest[node + 1], highest[index.skips[node + 1]])
            continue
        highest[node] = -np.inf
        for j in range(first, min(first + LEAF, len(points))):
            leg = _leg(paths, pairs, depots, i, j)
            if leg < paths.labels[j]:
                paths.labels[j], paths.before[j] = leg, -1
            label, paths.places[j] = paths.labels[j], UNSEEN
            paths.labels[j] = min(label, limit)
            if label <= limit:
                size = lower(paths, size, j, label)
            highest[node] = max(highest[node], paths.labels[j] + paths.depths[j])
    return int(size)


@lean_kernel
def charge(paths: Paths, lists: Lists, customers: Customers, depots: Depots, i: int) -> None:
    for k in range(lists.starts[i], lists.starts[i + 1]):
        j = lists.customers[k]
        path = paths.labels[j] if paths.places[j] == SETTLED else depots.reaches[i]
        trip = depots.route_costs[i] + 2 * path
        # A trip that costs less than 0 cannot be shared, as the vehicle may not be full.
        share = trip if trip < 0 else trip * customers.demands[j] / depots.vehicles[i]
        lists.amounts[k] = customers.shares[j] - lists.fills[k] * customers.fillable[j] + share
        if customers.demands[j] > depots.largest_orders[i]:
            lists.amounts[k] = np.inf


@lean_kernel
def clear(paths: Paths, moats: Moats, groups: Ints, count: int, is_exact: bool) -> None:
    """Make ready for another depot, after one with these groups."""
    for group in groups:
        for place in range(moats.starts[group], moats.starts[group + 1]):
            cluster = moats.nested[place]
            paths.depths[cluster] = moats.depths[cluster]
            if cluster < len(paths.is_listed):
                paths.is_listed[cluster] = False
    for k in range(len(paths.is_listed) if is_exact else count):
        j = k if is_exact else paths.order[k]
        paths.labels[j], paths.places[j] = np.inf, UNSEEN
