"""The edges on which shortest paths are sought between proofs."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import lean_kernel
from clrp.compute.lanes import Whole
from clrp.models.bounds.moats.clusters import Moats, common_cluster

_NEIGHBOURS = 20  # among which short cuts are sought
_IN_MOATS = 0.5  # of a short cut's length: less slows each turn, and loses less in the proof


class MoatNetwork(NamedTuple):
    """The arcs out of customer j lie from starts[j] up to starts[j + 1]."""

    starts: Ints
    heads: Whole
    shared: Whole  # the smallest cluster that holds both ends
    lengths: Floats


def network_of(points: Floats, moats: Moats, near: Ints) -> MoatNetwork:
    """The `near` edges, some short cuts, and a Delaunay triangulation to span the empty spaces."""
    n, ends = len(points), np.vstack([near, _short_cuts(points, moats), _triangulated(points)])
    ends = ends[ends[:, 0] != ends[:, 1]]
    keys = np.sort(np.append(ends @ [n, 1], ends @ [1, n]))
    tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], n)
    shared = np.empty(len(tails), np.int32)
    _find_shared(moats.parents, tails, heads, shared)
    lengths = np.linalg.norm(points[tails] - points[heads], axis=1)
    return MoatNetwork(
        np.searchsorted(tails, np.arange(n + 1)), heads.astype(np.int32), shared, lengths
    )


def _short_cuts(points: Floats, moats: Moats) -> Ints:
    """Edges to further neighbours that lie mostly in moats."""
    from scipy.spatial import KDTree

    count = min(_NEIGHBOURS, len(points))
    lengths, heads = (each.ravel() for each in KDTree(points).query(points, count))
    tails, shared = np.arange(len(points)).repeat(count), np.empty(len(heads), np.int32)
    _find_shared(moats.parents, tails, heads, shared)
    crossed = moats.depths[tails] + moats.depths[heads] - 2 * moats.depths[shared]
    return np.column_stack([tails, heads])[crossed > _IN_MOATS * lengths]


def _triangulated(points: Floats) -> Ints:
    from scipy.spatial import Delaunay, QhullError

    centred = points - points.mean(axis=0)
    flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:]
    places = np.unique(flat @ [1, 1j], return_index=True)[1]
    try:
        corners = places[Delaunay(flat[places], qhull_options="QJ Qbb").simplices]
    except QhullError:  # there are too few places
        return np.zeros((0, 2), np.int64)
    return np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])


@lean_kernel
def _find_shared(parents: Ints, tails: Ints, heads: Ints, shared: Whole) -> None:
    for k in range(len(shared)):
        shared[k] = common_cluster(parents, tails[k], heads[k])
