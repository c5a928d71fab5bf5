"""Subtour and capacity cuts. They assume neither symmetry nor the triangle inequality."""

import math
from collections.abc import Iterator

import networkx as nx
import numpy as np

from clrp.arrays import Arrays
from clrp.models.layout import Layout
from clrp.models.program import Row
from clrp.numeric import LOAD_TOLERANCE, Floats

_VIOLATION = 1e-3
_MOST_CUTS = 40  # in one round


def capacity_cuts(arrays: Arrays, layout: Layout, point: Floats, *, thorough: bool) -> list[Row]:
    """Cuts that the point violates. An integer point with a subtour always gets one.

    If `thorough`, so does a fractional one, at the price of a minimum cut.
    """
    m = arrays.m
    links = point[layout.arcs[m:, m:]]
    np.fill_diagonal(links, 0)
    edges = links + links.T
    sets = [*_components(edges), *_grown_sets(arrays, edges)]
    cuts = _violated_capacity_cuts(arrays, layout, links, sets)
    if thorough and not cuts:
        leaving = point[layout.arcs[:m, m:]].sum(axis=0) + point[layout.arcs[m:, :m]].sum(axis=1)
        cuts = _violated_capacity_cuts(arrays, layout, links, [_minimum_cut(edges, leaving)])
    return cuts


def routes_needed(arrays: Arrays, demand: Floats | float) -> Floats:
    """How many routes it takes, at least, to visit customers with this much demand."""
    largest = arrays.vehicle_capacities[arrays.max_vehicles > 0].max()
    return np.maximum(1, np.ceil(demand / (largest * (1 + 2 * LOAD_TOLERANCE) or math.inf)))


def capacity_cut(arrays: Arrays, layout: Layout, customers: list[int]) -> Row:
    """Rounded capacity: at most |S| − k arcs lie within S, if S needs k routes.

    Valid because each customer has one arc in, and each of the k routes enters S from outside.
    As k ≥ 1, it also removes subtours, even of customers with no demand.
    """
    nodes = arrays.m + np.array(customers)
    columns = layout.arcs[np.ix_(nodes, nodes)][~np.eye(len(nodes), dtype=bool)]
    needed = routes_needed(arrays, arrays.demands[customers].sum())
    return Row(columns, np.ones(len(columns)), upper=float(len(nodes) - needed))


def _violated_capacity_cuts(
    arrays: Arrays, layout: Layout, links: Floats, sets: list[list[int]]
) -> list[Row]:
    excess = {
        members: links[np.ix_(members, members)].sum()
        - (len(members) - routes_needed(arrays, arrays.demands[list(members)].sum()))
        for members in dict.fromkeys(tuple(sorted(each)) for each in sets if len(each) > 1)
    }
    worst = sorted(excess, key=lambda members: -excess[members])[:_MOST_CUTS]
    return [capacity_cut(arrays, layout, list(each)) for each in worst if excess[each] > _VIOLATION]


def _components(edges: Floats) -> Iterator[list[int]]:
    yield list(range(len(edges)))
    yield from map(list, nx.connected_components(nx.from_numpy_array(edges > 1e-6)))


def _minimum_cut(edges: Floats, leaving: Floats) -> list[int]:
    """The customers on the far side of a minimum cut, with all depots merged into one node."""
    depots = len(edges)
    graph = nx.from_numpy_array(np.where(edges > 1e-6, edges, 0))
    graph.add_weighted_edges_from((depots, j, max(0.0, flow)) for j, flow in enumerate(leaving))
    _, sides = nx.stoer_wagner(graph)
    return next(list(side) for side in sides if depots not in side)


def _grown_sets(arrays: Arrays, edges: Floats) -> list[list[int]]:
    """From every customer at once, keep adding the most tightly linked one."""
    seeds = np.arange(arrays.n)
    members, pull = np.eye(arrays.n, dtype=bool), edges.copy()
    inside, demand = np.zeros(arrays.n), arrays.demands.copy()
    best, best_members = np.zeros(arrays.n), members.copy()
    nudge = 0.1 * arrays.demands / (arrays.vehicle_capacities.max() or 1.0)
    for size in range(2, arrays.n):
        joining = np.where(members, -1, pull + nudge).argmax(axis=1)
        members[seeds, joining] = True
        inside += pull[seeds, joining]
        demand += arrays.demands[joining]
        pull += edges[joining]
        excess = inside - size + routes_needed(arrays, demand)
        better = excess > best + _VIOLATION
        best[better], best_members[better] = excess[better], members[better]
    return [np.flatnonzero(row).tolist() for row in best_members[best > 0]]
