"""The sparse graph: the few edges between customers that the cheapest walks are likely to use."""

from itertools import pairwise

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.neighbours import nearest
from clrp.models.lagrangian.pricing.labels import MOST_LINKS, Links, whole_costs
from clrp.models.lagrangian.pricing.layout import Numbering

_NEIGHBOURS = 8  # to start with: more need fewer exact passes, and slow each step of the ascent
_USE_MEMORY = 0.01  # the latest turn's weight in how much an edge is used
_NEW_USE, _LEAST_USE = 0.02, 1e-3  # so a new edge that no walk drives goes after 300 turns


class SparseGraph:
    """Its edges never change. Customers are numbered as in the layout."""

    def __init__(self, arrays: Arrays, layout: Numbering, ends: Ints, lasting: Ints) -> None:
        """`ends` has the most wanted edges first. The `lasting` ones stay even if unused."""
        self._arrays, self._layout, n = arrays, layout, arrays.n
        ends = np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1)
        ends = ends[np.sort(np.unique(ends @ [n, 1], return_index=True)[1])]
        ends = ends[(_ranks(ends.ravel(), n).reshape(-1, 2) < MOST_LINKS).all(axis=1)]
        self.ends = ends = ends[np.argsort(ends @ [n, 1])]
        self.use, self._lasting = np.zeros(len(ends)), lasting
        # Arcs 2e and 2e + 1 run along edge e.
        heads, tails = ends.ravel(), ends[:, ::-1].ravel()
        arcs = np.argsort(heads, kind="stable")
        slots = _ranks(heads, n).astype(np.int32)
        self._costs = arrays.between(layout.sites[tails], layout.sites[heads])
        self._arcs = arcs
        self._links = Links(
            starts=np.append(0, np.bincount(heads, minlength=n).cumsum()),
            tails=tails[arcs].astype(np.int32),
            keys=slots[arcs],
            returns=slots[arcs ^ 1],
            edges=(arcs // 2).astype(np.int32),
        )

    def links(self, penalties: Floats, unit: float, *, is_reversed: bool) -> Links:
        """With each edge's penalty added to its costs."""
        costs = self._costs[self._arcs ^ is_reversed] + penalties[self._links.edges]
        return self._links._replace(keys=self._links.keys | whole_costs(costs, unit))

    def edge_costs(self) -> Floats:
        """In the cheaper direction, and 0 where both are forbidden."""
        costs = self._costs.reshape(-1, 2).min(axis=1)
        return np.where(np.isfinite(costs), costs, 0)

    def local_costs(self) -> Floats:
        """Each customer's mean cost to its two nearest neighbours; infinite if it has fewer."""
        costs = self._costs.reshape(-1, 2).min(axis=1).repeat(2)
        heads = self.ends.ravel()
        by_cost = np.argsort(costs, kind="stable")
        chosen = by_cost[_ranks(heads[by_cost], self._arrays.n) < 2]
        totals = np.bincount(heads[chosen], costs[chosen], self._arrays.n)
        return np.where(np.diff(self._links.starts) > 1, totals / 2, np.inf)

    def note_use(self, flows: Floats) -> None:
        self.use += _USE_MEMORY * (flows - self.use)

    def joined(self, arcs: Ints) -> "SparseGraph":
        """With these arcs, and without the edges that no walk has driven for long."""
        by_use = self.ends[np.argsort(-self.use)]
        busy, idle = (by_use[: (self.use > least).sum()] for least in (_NEW_USE, _LEAST_USE))
        wanted = np.vstack([busy, arcs, self._lasting, idle])
        graph = SparseGraph(self._arrays, self._layout, wanted, self._lasting)
        graph.use = graph.carried(self, self.use, _NEW_USE)
        return graph

    def carried(self, older: "SparseGraph", values: Floats, default: float) -> Floats:
        """The values of an older graph's edges, for these."""
        ours, theirs = (each.ends @ [self._arrays.n, 1] for each in (self, older))
        _, here, there = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
        result = np.full(len(ours), default)
        result[here] = values[there]
        return result


def first_graph(arrays: Arrays, layout: Numbering, routes: list[IndexedRoute]) -> SparseGraph:
    """The edges of the routes, and those to each customer's nearest neighbours."""
    driven = np.array([edge for _, stops in routes for edge in pairwise(stops)], np.int64)
    count = min(_NEIGHBOURS + 1, arrays.n)
    found = nearest(arrays.instance, layout.sites, layout.sites, count)
    near = np.column_stack([np.arange(arrays.n).repeat(count), found.ravel()])
    ends = np.vstack([layout.places[driven.reshape(-1, 2)], near])
    return SparseGraph(arrays, layout, ends, ends)


def _ranks(values: Ints, size: int) -> Ints:
    """How many equal values come before each."""
    order, counts = np.argsort(values, kind="stable"), np.bincount(values, minlength=size)
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.arange(len(values)) - (counts.cumsum() - counts).repeat(counts)
    return ranks
