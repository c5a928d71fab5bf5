"""Penalties that make a spanning tree of the customers nearly a tour (Held and Karp 1971).

Any penalties give valid moats, so the ascent may run on a sparse graph. Each cluster of the first
tree has a penalty of its own, which its customers share: a remote street then moves as one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.budget import Budget
from clrp.compute.compiling import lean_kernel
from clrp.models.bounds.kd_tree import KdTree
from clrp.models.bounds.linkage import Linkage, link
from clrp.models.bounds.moats.exact_tree import tree_edges

_NEIGHBOURS = 5  # to start with: more slow each step, and fewer let the penalties drift
_STEPS = 60  # more gain under 0.2% of the bound
_FIRST_STEP, _LAST_STEP = 0.07, 0.004  # of a cluster's gap: larger ones overshoot
_MOMENTUM = 0.5  # more damps the zigzag, and turns more slowly
_SURVEYS = (0.1, 0.4)  # shares of the ascent after which missing edges are sought


class SpanningTree(NamedTuple):
    """The cheapest over all pairs."""

    linkage: Linkage
    costs: Floats  # of its edges, with the penalties
    penalties: Floats
    near: Ints  # the ends of the edges that the ascent has tried


class _Graph:
    def __init__(self, points: Floats, index: KdTree) -> None:
        from scipy.spatial import KDTree

        self._points, self._index, n = points, index, len(points)
        count = min(_NEIGHBOURS + 1, n)
        near = KDTree(points).query(points, count)[1]
        self.ends = np.column_stack([np.arange(n).repeat(count), near.ravel()])

    def exact_tree(self, penalties: Floats, budget: Budget) -> SpanningTree | None:
        """Its edges join the graph."""
        points, n = self._points, len(penalties)
        if (found := tree_edges(points, self._index, penalties, budget)) is None:
            return None
        keys = np.sort(np.sort(np.vstack([self.ends, found]), axis=1) @ [n, 1])
        self.ends = np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], n))
        self._lengths = np.linalg.norm(points[self.ends[:, 0]] - points[self.ends[:, 1]], axis=1)
        return self.tree(penalties)

    def tree(self, penalties: Floats) -> SpanningTree:
        costs = self._lengths + penalties[self.ends[:, 0]] + penalties[self.ends[:, 1]]
        linkage = link(self.ends, costs, len(penalties))
        return SpanningTree(linkage, costs[linkage.edges], penalties, self.ends)


def penalised_trees(
    points: Floats, index: KdTree, budget: Budget, share: float
) -> Iterator[SpanningTree]:
    """Trees over all pairs, from an ascent that aims to take this share of the time."""
    n, began, graph = len(points), budget.clock.seconds, _Graph(points, index)
    if (first := graph.exact_tree(np.zeros(n), budget)) is None:
        return
    yield first
    seconds = share * budget.remaining - (budget.clock.seconds - began)
    if n < 3 or seconds <= 0:
        return
    began, halves = budget.clock.seconds, first.linkage.halves
    gaps = np.zeros(2 * n - 1)  # from each cluster to the rest, less the longest edge within it
    gaps[halves] = first.costs[:, None] - np.append(np.zeros(n), first.costs)[halves]
    penalties, direction, surveys, tree = np.zeros(n), np.zeros(n), list(_SURVEYS), first
    for turn in range(_STEPS):
        progress = max(turn / _STEPS, (budget.clock.seconds - began) / seconds)
        if progress >= 1:
            break
        degrees = np.bincount(graph.ends[tree.linkage.edges].ravel(), minlength=n)
        degrees[graph.ends[tree.linkage.edges[-1]]] += 1
        direction = _MOMENTUM * direction + (degrees - 2)
        moves = np.append(direction, np.zeros(n - 1))
        _move_clusters(halves, gaps, moves)
        penalties = penalties + _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress * moves[:n]
        if surveys and progress > surveys[0]:
            surveys = [later for later in surveys if later >= progress]
            if (exact := graph.exact_tree(penalties, budget)) is None:
                return
            yield (tree := exact)
        else:
            tree = graph.tree(penalties)
    if last := graph.exact_tree(penalties, budget):
        yield last


@lean_kernel
def _move_clusters(halves: Ints, gaps: Floats, moves: Floats) -> None:
    """Turn the customers' excess degrees into the sum of the moves of the clusters they are in."""
    n = len(halves) + 1
    for k in range(n - 1):
        moves[n + k] = moves[halves[k, 0]] + moves[halves[k, 1]]
    moves[-1] = 0
    for k in range(n - 2, -1, -1):
        for side in range(2):
            half = halves[k, side]
            moves[half] = moves[n + k] + gaps[half] * max(-2.0, min(moves[half], 2.0))
