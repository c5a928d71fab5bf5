"""Shortest paths from a depot, where an edge costs its length less the moats that it crosses.

No edge between customers costs less than 0, so Dijkstra's algorithm finds them. It stops at the
first customer that the depot does not list, whose label is then a lower bound on all the rest.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import kernel_step, lean_kernel, wide
from clrp.compute.lanes import unsigned
from clrp.models.bounds.kd_tree import LEAF, KdTree, square_gap
from clrp.models.bounds.moats.clusters import common_cluster
from clrp.models.bounds.moats.exact_tree import distance
from clrp.models.bounds.moats.network import MoatNetwork

UNSEEN, SETTLED = -1, -2


class Paths(NamedTuple):
    """The state of one search. Each array but the first is by customer, or by place in a list."""

    depths: Floats  # of each cluster, in the moats that this depot leaves standing
    is_listed: Bools
    labels: Floats
    before: Ints  # the customer before, or -1 for the depot
    shared: Ints  # the smallest cluster that holds that one too
    order: Ints  # of settling
    places: Ints  # in the heap, or UNSEEN or SETTLED
    heap: Ints
    keys: Floats

    @classmethod
    def blank(cls, depths: Floats, n: int) -> "Paths":
        before, shared, order, places, heap = np.full((5, n + 1), UNSEEN)
        labels, keys = np.full((2, n + 1), np.inf)
        return cls(
            depths.copy(), np.zeros(n, bool), labels, before, shared, order, places, heap, keys
        )


class AllPairs(NamedTuple):
    """What it takes to try the edges that the network lacks."""

    points: Floats
    tree: KdTree
    parents: Ints
    highest: Floats  # no customer of a subtree has a greater label plus depth


@lean_kernel
def settle(paths: Paths, network: MoatNetwork, pairs: AllPairs, size: int, is_exact: bool) -> int:
    """From a heap of this size. Return how many customers are settled.

    If it `is_exact`, `highest` must be up to date.
    """
    depths, labels, count = paths.depths, paths.labels, 0
    while size:
        a, size = unsigned(paths.heap[0]), size - 1
        _pop(paths, size)
        paths.order[count], paths.places[a], count = a, SETTLED, count + 1
        if not paths.is_listed[a]:
            break
        start = labels[a] - depths[a]
        for arc in range(unsigned(network.starts[a]), unsigned(network.starts[a + unsigned(1)])):
            b, shared = unsigned(network.heads[arc]), unsigned(network.shared[arc])
            label = start + network.lengths[arc] - depths[b] + 2 * depths[shared]
            if label < labels[b] and paths.places[b] != SETTLED:
                size = lower(paths, size, wide(b), label)
                paths.before[b], paths.shared[b] = a, shared
        if is_exact:
            size = _try_all(paths, pairs, size, wide(a))
    for k in range(size):
        labels[paths.heap[k]], paths.places[paths.heap[k]] = np.inf, UNSEEN
    return count


@kernel_step
def _try_all(paths: Paths, pairs: AllPairs, size: int, a: int) -> int:
    """No edge crosses more moats than lie round its two ends, so far subtrees are skipped."""
    points, index, parents, highest = pairs
    depths, labels, node = paths.depths, paths.labels, unsigned(0)
    start = labels[a] - depths[a]
    while node < unsigned(len(highest)):
        room = highest[node] - start
        if room <= 0 or square_gap(index, node, points, a) >= room * room:
            node = unsigned(index.skips[node])
            continue
        first, node = index.leaves[node] * LEAF, node + unsigned(1)
        for b in range(max(0, first), min(first + LEAF, len(points))):
            if paths.places[b] != SETTLED:
                label = start + distance(points, a, points, b) - depths[b]
                if label < labels[b]:
                    shared = common_cluster(parents, a, b)
                    label += 2 * depths[shared]
                    if label < labels[b]:
                        size = lower(paths, size, b, label)
                        paths.before[b], paths.shared[b] = a, shared
    return size


@kernel_step
def lower(paths: Paths, size: int, j: int, label: float) -> int:
    """Give a customer this label, and a place in the heap. Return the heap's size."""
    heap, keys, places = paths.heap, paths.keys, paths.places
    is_new = places[unsigned(j)] == UNSEEN
    place = unsigned(size if is_new else places[unsigned(j)])
    while place:
        above = (place - unsigned(1)) >> unsigned(1)
        if keys[above] <= label:
            break
        heap[place], keys[place] = heap[above], keys[above]
        places[unsigned(heap[above])], place = place, above
    heap[place], keys[place], places[unsigned(j)], paths.labels[unsigned(j)] = (
        j,
        label,
        place,
        label,
    )
    return size + is_new


@kernel_step
def _pop(paths: Paths, size: int) -> None:
    """Drop the top of the heap, which is then of this size."""
    heap, keys, places, one = paths.heap, paths.keys, paths.places, unsigned(1)
    last, label, place = heap[size], keys[size], unsigned(0)
    while place + place + one < unsigned(size):
        below = place + place + one
        below += unsigned(keys[below + one] < keys[below])
        if keys[below] >= label:
            break
        heap[place], keys[place] = heap[below], keys[below]
        places[unsigned(heap[below])], place = place, below
    heap[place], keys[place], places[unsigned(last)] = last, label, place
