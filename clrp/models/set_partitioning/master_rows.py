"""The rows of the model."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.loads import generous_limit, load_limit
from clrp.models.cuts.capacity import capacity_cut, routes_needed
from clrp.models.mip.columns import Layout
from clrp.models.mip.program import Row
from clrp.models.set_partitioning.routes import ArcSpace

_LARGEST_CUT = 120  # customers: a row has a term for each pair of them


def summed(columns: Ints | Sequence[int], lower: float = -math.inf, upper: float = math.inf) -> Row:
    return Row(np.asarray(columns), np.ones(len(columns)), lower, upper)


def model_rules(arrays: Arrays, layout: Layout) -> list[Row]:
    rules = [summed(depots, 1, 1) for depots in layout.assign.T]
    supplies = generous_limit(np.sort(arrays.capacities)[::-1].cumsum())
    fewest = min(1 + int((supplies < arrays.total_demand).sum()), arrays.max_depots)
    rules.append(summed(layout.opened, fewest, arrays.max_depots))
    rules.append(summed(layout.vehicles, lower=float(routes_needed(arrays, arrays.total_demand))))
    capacities = load_limit(arrays.capacities)
    if (arrays.demands % 1 == 0).all():
        capacities = np.floor(capacities)
    for i, (opened, vehicles) in enumerate(zip(layout.opened, layout.vehicles, strict=True)):
        load = np.append(arrays.demands, -capacities[i])
        rules.append(Row(np.append(layout.assign[i], opened), load, upper=0))
        rules.append(Row([vehicles, opened], [1.0, -float(arrays.max_vehicles[i])], upper=0))
        if not arrays.forced_open[i]:  # otherwise, an open depot is one with a route
            rules.append(Row([opened, vehicles], [1.0, -1.0], upper=0))
    return rules


def capacity_rows(space: ArcSpace, sets: Bools) -> list[Row]:
    """The capacity cuts of those sets of customers that are not too large."""
    small = (np.flatnonzero(each).tolist() for each in sets if 1 < each.sum() <= _LARGEST_CUT)
    return [capacity_cut(space.arrays, space.layout, customers) for customers in small]


def opening_cuts(layout: Layout, point: Floats) -> Iterator[Row]:
    """A customer is served by an open depot: z_ij ≤ y_i."""
    for i, j in np.argwhere(point[layout.assign] > point[layout.opened, None] + 1e-3):
        yield Row([layout.assign[i, j], layout.opened[i]], [1.0, -1.0], upper=0)


def overload_cut(layout: Layout, depot: int, path: list[int]) -> Row:
    """Valid if these customers overload a vehicle of this depot: it never drives them in a row."""
    return summed([*_edges(layout, path), layout.assign[depot, path[0]]], upper=len(path) - 1)


def exclusion(layout: Layout, routes: list[IndexedRoute]) -> Row:
    """Removes exactly one plan and its reversals, which is valid once the best has been judged."""
    m = len(layout.opened)
    signs = np.zeros(layout.arcs.max() + 1)
    signs[layout.arcs[m:, m:]] = -1
    for depot, path in routes:
        signs[[*_edges(layout, path), *layout.assign[depot, path]]] = 1
    matches = sum(2 * len(path) - 1 for _, path in routes)
    return Row(np.flatnonzero(signs), signs[signs != 0], upper=matches - 1)


def _edges(layout: Layout, path: list[int]) -> list[int]:
    nodes = len(layout.opened) + np.array(path)
    return [*layout.arcs[nodes[:-1], nodes[1:]], *layout.arcs[nodes[1:], nodes[:-1]]]
