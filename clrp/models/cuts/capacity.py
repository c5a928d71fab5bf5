"""Subtour and capacity cuts. They assume neither symmetry nor the triangle inequality."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.compiling import kernel
from clrp.models.mip.columns import Layout
from clrp.models.mip.program import Row

_VIOLATION = 1e-3  # a weaker cut is not worth a row of the LP
_MOST_CUTS = 40  # in one round, or one for every two customers
_APPETITES = (0.02, 0.5, 2.0)  # what a vehicle's load weighs against a link, as a set grows


def capacity_cuts(arrays: Arrays, layout: Layout, point: Floats, *, thorough: bool) -> list[Row]:
    """Cuts that the point violates. An integer point with a subtour always gets one.

    If `thorough`, so does a fractional one, at the price of a minimum cut.
    """
    m = arrays.m
    links = point[layout.arcs[m:, m:]]
    np.fill_diagonal(links, 0)
    edges = links + links.T
    sets = violated_sets(arrays, edges)
    if thorough and not len(sets):
        leaving = point[layout.arcs[:m, m:]].sum(axis=0) + point[layout.arcs[m:, :m]].sum(axis=1)
        sets = _most_violated(arrays, edges, minimum_cut(edges, leaving)[None])
    return [capacity_cut(arrays, layout, np.flatnonzero(members).tolist()) for members in sets]


def violated_sets(arrays: Arrays, edges: Floats) -> Bools:
    """A row for each set of customers with too many edges inside it, in a symmetric matrix."""
    count, component = csgraph.connected_components(edges > 1e-6, directed=False)
    support = sparse.csr_array(np.where(edges > 1e-6, edges, 0))
    graph = support.indptr.astype(np.int64), support.indices.astype(np.int64), support.data
    loads = arrays.demands / arrays.largest_load
    sets = [np.ones((1, arrays.n), bool), component == np.arange(count)[:, None]]
    sets += [_grown_sets(*graph, loads, appetite) for appetite in _APPETITES]
    return _most_violated(arrays, edges, np.vstack(sets))


def routes_needed(arrays: Arrays, demand: Floats | float) -> Floats:
    """How many routes it takes, at least, to visit customers with this much demand."""
    return np.maximum(1, np.ceil(demand / arrays.largest_load))


def capacity_cut(arrays: Arrays, layout: Layout, customers: list[int]) -> Row:
    """Rounded capacity: at most |S| − k arcs lie within S, if S needs k routes.

    Valid because each customer has one arc in, and each of the k routes enters S from outside.
    As k ≥ 1, it also removes subtours, even of customers with no demand.
    """
    nodes = arrays.m + np.array(customers)
    columns = layout.arcs[np.ix_(nodes, nodes)][~np.eye(len(nodes), dtype=bool)]
    needed = routes_needed(arrays, arrays.demands[customers].sum())
    return Row(columns, np.ones(len(columns)), upper=float(len(nodes) - needed))


def _most_violated(arrays: Arrays, edges: Floats, sets: Bools) -> Bools:
    """Of sets that are nearly the same, only the worst is kept."""
    sizes = sets.sum(axis=1)
    inside = (sets @ sparse.csr_array(edges) * sets).sum(axis=1) / 2
    excess = inside - sizes + routes_needed(arrays, (sets * arrays.demands).sum(axis=1))
    violated = np.flatnonzero((excess > _VIOLATION) & (sizes > 1))
    kept: list[int] = []
    for k in violated[np.argsort(-excess[violated] / np.sqrt(sizes[violated]))].tolist():
        if len(kept) == max(_MOST_CUTS, arrays.n // 2):
            break
        if (sets[kept] != sets[k]).sum(axis=1).min(initial=arrays.n) > sizes[k] // 8:
            kept.append(k)
    return sets[kept]


def minimum_cut(edges: Floats, leaving: Floats) -> Bools:
    """The customers on the far side of a minimum cut, with all depots merged into one node."""
    import networkx as nx  # slow to import, and most short proofs end without it

    depots = len(edges)
    graph = nx.from_numpy_array(np.where(edges > 1e-6, edges, 0))
    graph.add_weighted_edges_from((depots, j, max(0.0, flow)) for j, flow in enumerate(leaving))
    _, sides = nx.stoer_wagner(graph)
    return np.isin(np.arange(depots), next(list(side) for side in sides if depots not in side))


@kernel
def _grown_sets(starts: Ints, ends: Ints, flows: Floats, loads: Floats, appetite: float) -> Bools:
    """From each customer, keep adding the most tightly linked one; then trim the worst set met."""
    n = len(loads)
    sets, order = np.zeros((n, n), np.bool_), np.empty(n, np.int64)
    pull = np.empty(n)  # the flow between a customer and the set
    for seed in range(n):
        members, pull[:] = sets[seed], 0
        joining, spare, load, best, best_size = seed, 0.0, 0.0, -1.0, 0
        for size in range(1, n + 1):
            members[joining], order[size - 1] = True, joining
            spare, load = spare + pull[joining] - 1, load + loads[joining]
            for k in range(starts[joining], starts[joining + 1]):
                pull[ends[k]] += flows[k]
            excess = spare + max(1, np.ceil(load))
            if size > 1 and excess > best + _VIOLATION:
                best, best_size = excess, size
            keenest = -1.0
            for j in range(n):
                if not members[j] and pull[j] + appetite * loads[j] > keenest:
                    keenest, joining = pull[j] + appetite * loads[j], j
        for place in range(n - 1, -1, -1):
            j = order[place]
            if place >= best_size or (pull[j] < 1 and np.ceil(load - loads[j]) == np.ceil(load)):
                members[j], load = False, load - loads[j]
                for k in range(starts[j], starts[j + 1]):
                    pull[ends[k]] -= flows[k]
    return sets
