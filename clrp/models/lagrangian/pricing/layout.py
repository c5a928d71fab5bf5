"""The customers in the order of a k-d tree, which keeps near ones near in memory."""

import numpy as np
from numpy.typing import NDArray

from clrp.base.numeric import Floats, Ints, batches
from clrp.compute.arrays import Arrays
from clrp.compute.neighbours import is_straight
from clrp.models.bounds.kd_tree import LEAF, kd_tree, points_in_space
from clrp.models.lagrangian.pricing.far_arcs import BoxTree, Travel
from clrp.problem.instance import geometry_of
from clrp.problem.travel import Euclidean

_LANDMARKS = 6  # a matrix has no positions, so the costs to this many sites stand in for them
_ERROR = 1e-12  # of a distance, as a share of the largest coordinate
_TIE = 1e-6  # of a grain: a distance this near a tie is rounded down


class Numbering:
    """Customer k here is the instance's `order[k]`, and `sites[k]` in its travel costs."""

    def __init__(self, arrays: Arrays) -> None:
        holds_matrix = geometry_of(arrays.instance).holds_matrix or not is_straight(arrays.instance)
        customers = arrays.m + np.arange(arrays.n)
        points = (_landmark_costs if holds_matrix else points_in_space)(arrays, customers)
        self.order, (skips, leaves, boxes) = kd_tree(points)
        tree = BoxTree(skips, leaves, np.flatnonzero(leaves >= 0), boxes, np.zeros((0, 0), "f4"))
        self.places = np.argsort(self.order)
        self.sites = arrays.m + self.order
        self.is_symmetric = True
        nothing = np.zeros((0, 0))
        nothing.flags.writeable = False  # as the instance's matrix is, so one kernel serves both
        if holds_matrix:
            matrix = np.ascontiguousarray(arrays.costs).view()
            matrix.flags.writeable = False
            self.is_symmetric = all(
                np.array_equal(matrix[part], matrix[:, part].T) for part in batches(*matrix.shape)
            )
            self.tree = tree._replace(gaps=_matrix_gaps(matrix, self.sites, tree))
            self.travel = Travel(matrix, self.sites, np.zeros((0, 3)), 0.0, 0.0, 0.0)
        else:
            rule, slack = arrays.instance.travel, _ERROR * float(np.abs(points).max())
            grain, offset = 0.0, 0.0
            if isinstance(rule, Euclidean) and rule.rounding:
                grain, offset = 10.0**-rule.decimals, (1 if rule.rounding == "up" else 0.5) - _TIE
            self.tree = tree
            self.travel = Travel(nothing, self.sites, points[self.order], slack, grain, offset)


def _landmark_costs(arrays: Arrays, sites: Ints) -> Floats:
    """Each landmark is the customer furthest from the earlier ones."""
    columns, landmark = [], sites[0]
    for _ in range(_LANDMARKS + 1):
        costs = np.minimum(arrays.costs[landmark, sites], arrays.costs[sites, landmark])
        columns.append(np.minimum(costs, costs.max(where=np.isfinite(costs), initial=0)))
        landmark = sites[np.min(columns, axis=0).argmax()]
    return np.column_stack(columns[1:])


def _matrix_gaps(matrix: Floats, sites: Ints, tree: BoxTree) -> NDArray[np.float32]:
    firsts = np.arange(0, len(sites), LEAF)
    between = np.empty((len(firsts), len(firsts)), np.float32)
    for leaf, first in enumerate(firsts):
        least = np.minimum.reduceat(matrix[sites[first : first + LEAF]].min(axis=0)[sites], firsts)
        between[leaf] = np.nextafter(np.minimum(least, 1e38).astype(np.float32), np.float32(0))
    gaps = np.empty((len(tree.skips), len(firsts)), np.float32)
    gaps[tree.nodes] = np.minimum(between, between.T)
    for node in np.flatnonzero(tree.leaves < 0)[::-1]:
        gaps[node] = np.minimum(gaps[node + 1], gaps[tree.skips[node + 1]])
    return np.ascontiguousarray(gaps.T)
