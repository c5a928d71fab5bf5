"""Each customer's share of the local travel, from the moats of a spanning tree.

Kruskal's algorithm joins clusters at rising costs. Each has a *moat* round it, half as wide as the
cost rises from its forming to its joining another. A single customer's is less its penalty, and may
be negative. The tree is the cheapest over all pairs, so the moats that an edge between customers
crosses are together no wider than the edge is long.

One customer of each cluster is its *keeper*, and depots lie outside every cluster. A route crosses
the moat of each of its customers exactly twice, and any other moat that they keep at least twice.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel_step, lean_kernel
from clrp.models.bounds.moats.held_karp import SpanningTree

_LARGEST = 32  # customers in a cluster: larger ones have little moat, and slow the proof


class Moats(NamedTuple):
    """Cluster j is customer j alone, and each comes before its parent.

    A *group* is a cluster whose parent is the last one, which holds everyone and has no moat.
    """

    parents: Ints
    keepers: Ints
    widths: Floats
    depths: Floats  # of its own moat and all those round it
    starts: Ints  # group g has the clusters from starts[g] up to starts[g + 1] of the next array
    nested: Ints  # each group's clusters, with parents first and so its customers last

    @property
    def shares(self) -> Floats:
        """Twice the moats that each customer keeps."""
        return 2 * np.bincount(self.keepers, self.widths).astype(float)


def moats_of(tree: SpanningTree) -> Moats:
    n, halves = len(tree.penalties), tree.linkage.halves
    parents, widths = np.full(2 * n, 2 * n - 1), np.zeros(2 * n)
    parents[halves] = n + np.arange(n - 1)[:, None]
    widths[halves] = (tree.costs[:, None] - np.append(2 * tree.penalties, tree.costs)[halves]) / 2
    sizes, keepers = np.ones(2 * n, np.int64), np.arange(2 * n) % n
    groups, depths = np.arange(2 * n), np.zeros(2 * n)
    _nest(halves, _LARGEST, parents, widths, sizes, keepers, groups, depths)
    small = np.flatnonzero(sizes[:-1] <= _LARGEST)[::-1]
    homes = keepers[groups[small]]
    counts = np.bincount(homes)
    starts = np.append(0, counts[counts > 0].cumsum())
    return Moats(parents, keepers, widths, depths, starts, small[np.argsort(homes, kind="stable")])


@lean_kernel
def _nest(
    halves: Ints,
    largest: int,
    parents: Ints,
    widths: Floats,
    sizes: Ints,
    keepers: Ints,
    groups: Ints,
    depths: Floats,
) -> None:
    """The larger half's keeper keeps the whole. Clusters that are too large lose their moats."""
    n, last = len(halves) + 1, len(parents) - 1
    for k in range(n - 1):
        a, b = halves[k, 0], halves[k, 1]
        sizes[n + k], keepers[n + k] = sizes[a] + sizes[b], keepers[a if sizes[a] > sizes[b] else b]
    for cluster in range(last - 1, -1, -1):
        widths[cluster] *= sizes[cluster] <= largest
        if sizes[parents[cluster]] > largest:
            parents[cluster] = last
        if parents[cluster] < last:
            groups[cluster] = groups[parents[cluster]]
        depths[cluster] = widths[cluster] + depths[parents[cluster]]


@kernel_step
def common_cluster(parents: Ints, a: int, b: int) -> int:
    """The smallest that holds both."""
    while a != b:
        a, b = parents[min(a, b)], max(a, b)
    return a
