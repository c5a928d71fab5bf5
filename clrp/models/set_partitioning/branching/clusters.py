"""Sums of arcs at clusters of nearby customers, to branch on.

An LP evades a branch on one edge by driving the edge beside it, but not a branch on the traffic of
a whole cluster. Every sum of arcs is whole in every plan, so the clusters need not be good ones.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from clrp.base.numeric import Ints
from clrp.compute.arrays import Arrays
from clrp.models.mip.columns import Layout

_MOST_CLUSTERS = 30  # in the finest division: smaller clusters are little better than edges
_MOST_PAIRED = 10  # likewise, for the traffic between two, which has many more sums


def cluster_sums(arrays: Arrays, layout: Layout) -> list[list[Ints]]:
    """The arcs within each cluster; between two clusters; and between a depot and a cluster."""
    m, arcs = arrays.m, layout.arcs
    divisions = [[m + each for each in division] for division in _divisions(arrays)]
    clusters = {each.tobytes(): each for division in divisions for each in division}.values()
    pairs = {
        (a.tobytes(), b.tobytes()): (a, b)
        for division in divisions[:_MOST_PAIRED]
        for a, b in combinations(division, 2)
    }

    def between(these: Ints, those: Ints) -> Ints:
        return np.append(arcs[np.ix_(these, those)], arcs[np.ix_(those, these)])

    within = [arcs[np.ix_(each, each)][~np.eye(len(each), dtype=bool)] for each in clusters]
    spokes = [between(np.array([i]), each) for i in range(m) for each in clusters]
    return [within, [between(*pair) for pair in pairs.values()], spokes]


def _divisions(arrays: Arrays) -> Iterator[list[Ints]]:
    """Into two clusters, then three and so on, by average linkage."""
    # These are slow to import, and most short proofs end without them.
    from scipy.cluster import hierarchy
    from scipy.spatial import distance

    if (most := min(_MOST_CLUSTERS, arrays.n // 3)) < 2:
        return
    costs = arrays.costs[arrays.m :, arrays.m :]
    apart = distance.squareform(np.minimum(costs, costs.T), checks=False)
    apart = np.minimum(apart, 2 * apart.max(where=np.isfinite(apart), initial=0))
    merges = hierarchy.linkage(apart / (apart.max() or 1), "average")
    for count in range(2, most + 1):
        labels = hierarchy.fcluster(merges, count, "maxclust")
        yield [np.flatnonzero(labels == label) for label in np.unique(labels)]
