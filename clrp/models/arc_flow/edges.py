"""The program on edges, for when nothing tells a route from its reverse.

On arcs, a route of a symmetric instance survives a branch by turning round, and the tree doubles
for nothing. A cut holds on edges as it stands if it weighs an arc and its reverse alike.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.models.mip.columns import Layout
from clrp.models.mip.program import Box, Program
from clrp.problem.plan import Plan


def on_edges(
    program: Program, layout: Layout, outward: Bools, homeward: Bools
) -> tuple[Program, Layout] | None:
    """The same problem on edges, or None if a cost, a limit or a row depends on direction.

    The `outward` rows are exempt, as every plan meets them whichever way it is driven. So it meets
    them with half of each edge on either arc, and the `homeward` rows then repeat them.
    """
    forth, back = _both_ways(layout)
    lower, upper = (limit.copy() for limit in program.box)
    others = program.matrix[~(outward | homeward)]
    if (
        (program.costs[forth] != program.costs[back]).any()
        or (upper[forth] != upper[back]).any()
        or (lower[forth].any() or lower[back].any())
        or (others[:, forth] != others[:, back]).nnz
    ):
        return None
    # Only a route with one customer drives an edge twice.
    at_depot = np.isin(forth, layout.arcs[: len(layout.opened)])
    upper[forth], upper[back] = np.floor(upper[forth]) * (1 + at_depot), 0
    columns = np.arange(len(lower))
    shares, targets = np.ones(len(columns)), columns.copy()
    shares[forth], shares[back], targets[back] = 0.5, 0.5, forth
    halves = sparse.csr_array((shares, (columns, targets)), shape=(len(columns), len(columns)))
    folded = Program(program.costs, Box(lower, upper), program.integer)
    folded.matrix = program.matrix[~homeward] @ halves
    folded.row_lower, folded.row_upper = program.row_lower[~homeward], program.row_upper[~homeward]
    return folded, replace(layout, directed=False)


def in_layout(layout: Layout, point: Floats) -> Floats:
    """A point on arcs, as the layout holds it."""
    if layout.directed:
        return point
    (forth, back), folded = _both_ways(layout), point.copy()
    folded[forth], folded[back] = point[forth] + point[back], 0
    return folded


def plan_at(arrays: Arrays, layout: Layout, point: Floats) -> Plan:
    """The routes of an integer point, each with the type that serves its first customer."""
    routes = sorted(route for route in routes_at(layout, point) if route[1])
    plan, types = arrays.plan(routes), arrays.instance.vehicles
    if not types:
        return plan
    chosen = (types[point[layout.types[stops[0]]].argmax()].id for _, stops in routes)
    return Plan((r.depot, r.customers, t) for r, t in zip(plan.routes, chosen, strict=True))


def routes_at(layout: Layout, point: Floats) -> list[IndexedRoute]:
    """The walks that leave the depots at an integer point, on arcs or on edges."""
    m, routes = len(layout.opened), []
    unused = np.where(layout.arcs >= 0, np.rint(point[layout.arcs]), 0)
    if not layout.directed:
        unused = unused + unused.T

    def drive_from(tail: int) -> int:
        head = int(unused[tail].argmax())
        unused[tail, head] -= 1
        if not layout.directed:
            unused[head, tail] -= 1
        return head

    for depot in range(m):
        while unused[depot].max() > 0:
            stops, node = [], drive_from(depot)
            while node >= m and unused[node].max() > 0:
                stops.append(node - m)
                node = drive_from(node)
            routes.append((depot, stops))
    return routes


def _both_ways(layout: Layout) -> tuple[Ints, Ints]:
    pairs = np.triu(layout.arcs >= 0, k=1)
    pairs[:, : len(layout.opened)] = False
    return layout.arcs[pairs], layout.arcs.T[pairs]
