"""The cheapest ng-paths under one limit, on a grid. They bound routes, and the rests of routes."""

from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel, kernel_step, wide
from clrp.models.set_partitioning.fleets.resources import Resources
from clrp.models.set_partitioning.pricing.graph import NEIGHBOURS, Graph, memory_after

_SLOTS = 4  # memories for each customer and level: more are merged, which is quick and weaker
_PATH = np.dtype([("cost", np.float64), ("memory", np.int32), ("parent", np.int32)])
_ARC = np.dtype([("cost", np.float64), ("head", np.int32), ("steps", np.int32)])


class LevelGrid(NamedTuple):
    """A leg and its stop raise a path's level by their figures, rounded down, and by 1 at least.

    After customer j, the level is raised to `ready[j]`. On no route is it then above `due[j]`.
    """

    stops: Floats
    a_minute: float
    a_travel: float
    ready: Ints
    due: Ints


@kernel
def cheapest_paths(
    graph: Graph, resources: Resources, grid: LevelGrid, starts: Ints, targets: Ints
) -> tuple[Floats, Any]:
    """[r, j]: at most the cost of any path from the depot to j, on these arcs, up to level r.
    And the cheapest of all to each customer, as padded rows.

    Subset rows are free, and a path forgets everything on a link between customers that are not
    neighbours. Both only lower the least cost.
    """
    n, levels, width = len(graph.sizes), max(0, grid.due.max()) + 1, 1 << (NEIGHBOURS - 1)
    paths, least = np.empty((levels, n, _SLOTS), _PATH), np.empty((levels, n))
    fresh, beaten_at = np.empty((levels, n), _PATH), np.empty((n, width))
    arcs, bounds = np.empty(starts[n], _ARC), np.empty((n, 3), np.int64)
    forgetful, best = np.empty(n), np.empty(n, np.int64)
    _begin(graph, resources, grid, paths, fresh)
    _sort_arcs(graph, resources, grid, starts, targets, arcs, bounds)
    for a in range(n):
        forgetful[a], least[0, a], best[a] = np.inf, np.inf, -1
        for memory in range(width):
            beaten_at[a, memory] = np.inf
    for level in range(1, levels):
        for a in range(n):
            least[level, a] = least[level - 1, a]
            if level < grid.ready[a] or level > grid.due[a] or graph.visits[a] == np.inf:
                continue
            if fresh[level, a].cost < forgetful[a]:
                _keep(paths, level, a, fresh[level, a].cost, 1, wide(fresh[level, a].parent))
            for slot in range(_SLOTS):
                path, index = paths[level, a, slot], (level * n + a) * _SLOTS + slot
                cost, memory = path.cost, wide(path.memory)
                if cost == np.inf or cost >= beaten_at[a, memory >> 1]:
                    continue
                if cost < least[level, a]:
                    least[level, a], best[a] = cost, index
                superset = memory >> 1
                while superset < width:
                    beaten_at[a, superset] = min(beaten_at[a, superset], cost)
                    superset = (superset + 1) | memory >> 1
                for k in range(bounds[a, 0], bounds[a, 1]):
                    b, after = wide(arcs[k].head), cost + arcs[k].cost
                    then = max(level + arcs[k].steps, grid.ready[b])
                    if after < forgetful[b] and then <= grid.due[b]:  # noqa: SIM102
                        if not graph.bits[a, b] & memory:
                            kept = memory_after(graph, a, b, memory)
                            if after < beaten_at[b, kept >> 1]:
                                _keep(paths, then, b, after, kept, index)
            forgetful[a], cost = beaten_at[a, 0], least[level, a]
            if cost < least[level - 1, a]:
                for k in range(bounds[a, 2], starts[a + 1]):
                    b, after = wide(arcs[k].head), cost + arcs[k].cost
                    if after < forgetful[b]:
                        then = max(level + arcs[k].steps, grid.ready[b])
                        if then <= grid.due[b] and after < fresh[then, b].cost:
                            fresh[then, b].cost, fresh[then, b].parent = after, best[a]
    stops = np.empty((n, levels + 1), np.int32)
    return least, stops[:, : _trace(paths, best, stops) + 1]


@kernel_step
def _begin(graph: Graph, resources: Resources, grid: LevelGrid, paths: Any, fresh: Any) -> None:
    for level in range(len(fresh)):
        for a in range(len(grid.due)):
            fresh[level, a].cost, fresh[level, a].parent = np.inf, -1
            for slot in range(_SLOTS if grid.ready[a] <= level <= grid.due[a] else 0):
                paths[level, a, slot].cost = np.inf
    for a in range(len(grid.due)):
        first = _steps(grid, a, resources.minutes.leave[a], resources.travel.leave[a])
        if max(first, grid.ready[a]) <= grid.due[a]:
            fresh[max(first, grid.ready[a]), a].cost = graph.leave[a] + graph.visits[a]


@kernel_step
def _sort_arcs(
    graph: Graph,
    resources: Resources,
    grid: LevelGrid,
    starts: Ints,
    targets: Ints,
    arcs: Any,
    bounds: Ints,
) -> None:
    """A customer's arcs to neighbours begin its stretch, and the others end it."""
    for a in range(len(bounds)):
        near, far = starts[a], starts[a + 1]
        for k in range(starts[a], starts[a + 1] if graph.visits[a] < np.inf else 0):
            b = targets[k]
            if graph.visits[b] < np.inf:
                is_near = (graph.bits[a, b] | graph.bits[b, a]) > 0
                near, far = near + is_near, far - (not is_near)
                arc = arcs[near - 1 if is_near else far]
                arc.cost, arc.head = graph.links[a, b] + graph.visits[b], b
                minutes, travel = resources.minutes.links[a, b], resources.travel.links[a, b]
                arc.steps = _steps(grid, b, minutes, travel)
        bounds[a, 0], bounds[a, 1], bounds[a, 2] = starts[a], near, far


@kernel_step
def _steps(grid: LevelGrid, b: int, minutes: float, travel: float) -> int:
    return max(1, int(min(1e6, grid.stops[b] + grid.a_minute * minutes + grid.a_travel * travel)))


@kernel_step
def _keep(paths: Any, level: int, b: int, cost: float, memory: int, parent: int) -> None:
    """Where no slot is free, the dearest path and the new one merge into one that beats both."""
    dearest = 0
    for slot in range(_SLOTS):
        path = paths[level, b, slot]
        if path.cost < np.inf:
            if path.cost <= cost and not path.memory & ~memory:
                return
            if cost <= path.cost and not memory & ~path.memory:
                path.cost = np.inf
        if path.cost > paths[level, b, dearest].cost:
            dearest = slot
    path = paths[level, b, dearest]
    path.memory = memory if path.cost == np.inf else memory & path.memory
    if cost < path.cost:
        path.cost, path.parent = cost, parent


@kernel_step
def _trace(paths: Any, best: Ints, stops: Any) -> int:
    n, longest = len(best), 0
    for j in range(n):
        index, length = best[j], 0
        while index >= 0:
            level, a = index // _SLOTS // n, index // _SLOTS % n
            stops[j, length], index, length = a, paths[level, a, index % _SLOTS].parent, length + 1
        for place in range(length // 2):
            other = length - 1 - place
            stops[j, place], stops[j, other] = stops[j, other], stops[j, place]
        for place in range(length, stops.shape[1]):
            stops[j, place] = -1
        longest = max(longest, length)
    return longest
