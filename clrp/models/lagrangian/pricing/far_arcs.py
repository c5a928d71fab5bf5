"""The arcs that the sparse graph lacks, tried against the labels of one level.

Customers lie in the leaves of a k-d tree. A subtree is skipped for a leaf if its lowest label, plus
the least cost of any arc between the two, improves no label there. The cuts' penalties only add to
costs, so skipping loses nothing, and the labels are at most those of the full graph.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import inlined_kernel, lean_kernel, wide
from clrp.compute.lanes import (
    Vectors,
    Whole,
    any_lane,
    filled,
    least,
    load,
    most,
    store,
    unsigned,
    where,
)
from clrp.models.bounds.kd_tree import LEAF
from clrp.models.lagrangian.pricing.labels import (
    CEILING,
    COST,
    FLOOR,
    FROM_AFAR,
    MOST_COST,
    SLOT_BITS,
    Links,
    Steps,
)
from clrp.models.lagrangian.pricing.walks import Walks, begin_level, end_round, follow_links

_NO_ARC = 3 * MOST_COST << SLOT_BITS  # takes even the lowest label above the ceiling
_UNTRIED = 4 * MOST_COST << SLOT_BITS
_MOST_ROUNDS = 3  # at one level, for steps of 0: more settle more labels, and take longer


class BoxTree(NamedTuple):
    """Nodes are in preorder, and leaf k holds the customers from k × LEAF on."""

    skips: Ints  # the first node after each one's subtree
    leaves: Ints  # each node's leaf, or -1
    nodes: Ints  # each leaf's node
    boxes: Floats  # node × (low, high) × axis
    gaps: NDArray[np.float32]  # leaf × node: the least cost either way; empty if `points` serve


class Travel(NamedTuple):
    """An arc costs its entry of `matrix`, or at least the distance between `points`, rounded."""

    matrix: Floats
    sites: Ints  # each customer's row of the matrix
    points: Floats
    slack: float  # covers the floating-point error of a distance
    grain: float  # costs are multiples of this, or it is 0
    offset: float  # in grains, added before rounding down


class Penalties(NamedTuple):
    """The cuts that hold customer j lie from starts[j] up to starts[j + 1], in rising order."""

    starts: Ints
    cuts: Ints
    amounts: Floats


class FarArcs(NamedTuple):
    tree: BoxTree
    travel: Travel
    penalties: Penalties
    scale: float  # whole units to a unit of cost
    is_reversed: bool
    # The costs between two leaves are kept in one of the first leaf's few places.
    holders: Whole  # leaf × place: the other leaf
    blocks: Whole  # leaf × place × head × tail
    cheapest: Whole  # leaf × place × head


class FarLabels(NamedTuple):
    helpers: Ints  # leaf × rank: the leaves whose arcs lowered its labels last time
    counts: Ints  # of those
    tried: Vectors  # each customer's label when its far arcs were last tried
    lowest: Vectors  # of each subtree, among the labels that have fallen since
    to_beat: Vectors  # for each customer of the leaf in hand
    tails: Vectors  # level × customer: where the best far arc comes from


@lean_kernel
def label_exactly(
    walks: Walks, links: Links, steps: Steps, far: FarArcs, state: FarLabels, first: int, end: int
) -> None:
    """These levels, over all arcs."""
    for level in range(first, end):
        begin_level(walks, steps, level)
        for j in range(len(state.tried)):
            store(state.tried, j, _UNTRIED)
        for turn in range(_MOST_ROUNDS):
            follow_links(walks, links, steps, level)
            _try_far_arcs(far, state, links, walks, level)
            if end_round(walks, links, steps, level, turn == _MOST_ROUNDS - 1):
                break


@lean_kernel
def _try_far_arcs(far: FarArcs, state: FarLabels, links: Links, walks: Walks, level: int) -> None:
    """Lower `outside`, each customer's best label by no link, wherever that changes its pair."""
    tree, leaving, n = far.tree, walks.leaving, len(walks.first)
    for node in range(len(tree.skips) - 1, -1, -1):
        lowest = filled(leaving, CEILING)
        if tree.leaves[node] < 0:
            lowest = least(load(state.lowest, node + 1), load(state.lowest, tree.skips[node + 1]))
        else:
            for a in range(tree.leaves[node] * LEAF, min(n, (tree.leaves[node] + 1) * LEAF)):
                label = load(leaving, (a, 0)) & COST
                lowest = least(lowest, where(label < load(state.tried, a), label, CEILING))
                store(state.tried, a, label)
        store(state.lowest, node, lowest)

    for leaf in range(unsigned(len(tree.nodes))):
        highest = filled(leaving, FLOOR)
        for k in range(LEAF):
            b, to_beat = int(leaf) * LEAF + k, filled(leaving, FLOOR)
            if b < n:
                to_beat = least(load(walks.arrivals, (level, b, 1)), load(walks.outside, b)) & COST
            store(state.to_beat, k, to_beat)
            highest = most(highest, to_beat)
        # The leaves that helped at the last level go first, so that more of the tree is skipped.
        count, node = 0, -state.counts[leaf]
        while node < len(tree.skips):
            at = unsigned(node)
            if node < 0:
                other, node = state.helpers[leaf, state.counts[leaf] + node], node + 1
            elif any_lane(load(state.lowest, node) + _gap(far, leaf, at) < highest):
                other, node = tree.leaves[at], node + 1
            else:
                other, node = -1, tree.skips[at]
            if other >= 0 and _try_block(far, state, links, walks, level, leaf, other):
                highest = filled(leaving, FLOOR)
                for k in range(LEAF):
                    highest = most(highest, load(state.to_beat, k))
                if count < state.helpers.shape[1]:
                    state.helpers[leaf, count], count = other, count + 1
        state.counts[leaf] = count


@inlined_kernel
def _try_block(
    far: FarArcs, state: FarLabels, links: Links, walks: Walks, level: int, leaf: int, other: int
) -> bool:
    """Return whether an arc from the other leaf has lowered a label of this one."""
    place, helps = unsigned(other & (far.holders.shape[1] - 1)), False
    if far.holders[leaf, place] != other:
        _fill_block(far, links, wide(leaf), wide(place), other)
    lowest, heads = load(state.lowest, far.tree.nodes[unsigned(other)]), 0
    for k in range(LEAF):
        heads |= any_lane(lowest + far.cheapest[leaf, place, k] < load(state.to_beat, k)) << k
    while heads:
        head, heads = unsigned(trailing_zeros(heads)), heads & (heads - 1)
        best, to_beat = filled(walks.first, CEILING), load(state.to_beat, head)
        for k in range(LEAF):
            best = least(
                best, load(state.tried, other * LEAF + k) + far.blocks[leaf, place, head, k]
            )
        beats = best < to_beat
        if any_lane(beats):
            b, tail, helps = leaf * unsigned(LEAF) + head, (best & (LEAF - 1)) + other * LEAF, True
            store(state.tails, (level, b), where(beats, tail, load(state.tails, (level, b))))
            store(walks.outside, b, where(beats, best | FROM_AFAR, load(walks.outside, b)))
            store(state.to_beat, head, least(to_beat, best & COST))
    return helps


@inlined_kernel
def _gap(far: FarArcs, leaf: int, node: int) -> int:
    tree = far.tree
    if len(tree.gaps):
        return _whole(tree.gaps[leaf, node], far.scale)
    own, square = unsigned(tree.nodes[leaf]), 0.0
    for axis in range(3):
        before = tree.boxes[own, 0, axis] - tree.boxes[node, 1, axis]
        after = tree.boxes[node, 0, axis] - tree.boxes[own, 1, axis]
        square += max(0.0, max(before, after)) ** 2
    least_cost = math.sqrt(square) - far.travel.slack - far.travel.grain * (1 - far.travel.offset)
    return _whole(max(0.0, least_cost), far.scale)


@inlined_kernel
def _whole(cost: float, scale: float) -> int:
    return int(min(cost * scale, MOST_COST)) << SLOT_BITS


@lean_kernel
def _fill_block(far: FarArcs, links: Links, leaf: int, place: int, other: int) -> None:
    """An arc's label holds its tail's place in the leaf. Links are left to the sparse graph."""
    n = len(links.starts) - 1
    far.holders[leaf, place] = other
    for head in range(LEAF):
        b, costs, cheapest = leaf * LEAF + head, far.blocks[leaf, place, head], _NO_ARC
        for k in range(LEAF):
            a, costs[k] = other * LEAF + k, _NO_ARC
            if a < n and b < n and a != b:
                cost = _cost(far.travel, b, a) if far.is_reversed else _cost(far.travel, a, b)
                costs[k] = _whole(cost + _penalty(far.penalties, a, b), far.scale) | k
        for link in range(links.starts[min(b, n)], links.starts[min(b + 1, n)]):
            if links.tails[link] // LEAF == other:
                costs[links.tails[link] % LEAF] = _NO_ARC
        for k in range(LEAF):
            cheapest = min(cheapest, costs[k] & COST)
        far.cheapest[leaf, place, head] = cheapest


@inlined_kernel
def _cost(travel: Travel, a: int, b: int) -> float:
    if len(travel.matrix):
        return float(travel.matrix[travel.sites[a], travel.sites[b]])
    square = 0.0
    for axis in range(3):
        square += (travel.points[a, axis] - travel.points[b, axis]) ** 2
    distance = max(0.0, math.sqrt(square) - travel.slack)
    if travel.grain:
        return float(np.floor(distance / travel.grain + travel.offset) * travel.grain)
    return distance


@inlined_kernel
def _penalty(penalties: Penalties, a: int, b: int) -> float:
    """Of the cuts that hold both customers."""
    starts, cuts, amounts = penalties
    p, q, total = starts[a], starts[b], 0.0
    while p < starts[a + 1] and q < starts[b + 1]:
        ours, theirs = cuts[p], cuts[q]
        total += amounts[ours] * (ours == theirs)
        p, q = p + (ours <= theirs), q + (theirs <= ours)
    return total
