"""Lower bounds on the travel of any route that leaves a depot and visits a customer."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.neighbours import is_straight, nearest_batches
from clrp.problem.instance import geometry_of
from clrp.problem.roads import Roads
from clrp.problem.travel import Euclidean, Metric

_SAFETY = 1 - 1e-7  # far more than floating point can break the triangle inequality by
_MOST_PAIRS = 20_000_000  # of a depot and a customer, where all must be held at once


class NearTrips(NamedTuple):
    """Each customer's shortest round trips. One from any other depot is as long as the longest."""

    depots: Ints  # customer × rank
    lengths: Floats


def near_trips(arrays: Arrays, depots: Ints, count: int, budget: Budget) -> NearTrips | None:
    """The `count` shortest from these depots, or None if that takes too much time or memory.

    A route is at least as long as the trip to any of its customers, less `rounding_loss` an arc.
    """
    instance, customers = arrays.instance, arrays.m + np.arange(arrays.n)
    if is_straight(instance):
        near = NearTrips(np.zeros((arrays.n, count), np.int64), np.zeros((arrays.n, count)))
        for part, found in nearest_batches(instance, customers, depots, count):
            if budget.expired:
                return None
            near.depots[part] = depots[found]
            near.lengths[part] = 2 * unrounded(arrays, customers[part, None], depots[found])
        return near
    if len(depots) * arrays.n > _MOST_PAIRS or budget.expired:
        return None
    if isinstance(instance.travel, Roads):  # its costs are shortest paths already
        homes = depots[:, None]
        trips = _SAFETY * (arrays.between(homes, customers) + arrays.between(customers, homes))
    else:
        trips = shortest_round_trips(arrays, depots, budget.within(budget.remaining / 2))
    found = np.argpartition(trips.T, count - 1, axis=1)[:, :count]
    return NearTrips(depots[found], np.take_along_axis(trips.T, found, axis=1))


def unrounded(arrays: Arrays, origins: Ints, destinations: Ints) -> Floats:
    """Just under the true distances of a straight rule, which obey the triangle inequality."""
    rule, positions = arrays.instance.travel, geometry_of(arrays.instance).positions
    assert isinstance(rule, Metric)
    exact = replace(rule, rounding=None) if isinstance(rule, Euclidean) else rule
    return _SAFETY * exact.between(positions[origins], positions[destinations])


def rounding_loss(arrays: Arrays) -> float:
    """The most by which an arc costs less than its `unrounded` distance."""
    rule = arrays.instance.travel
    if type(rule) is Euclidean and rule.rounding not in (None, "up"):
        return 0.5 / 10**rule.decimals
    return 0.0


def shortest_round_trips(arrays: Arrays, depots: Ints, budget: Budget) -> Floats:
    """Depot × customer, on shortest paths, so that nothing is assumed of the costs."""
    m, customers = arrays.m, arrays.m + np.arange(arrays.n)

    def leaving(nodes: Ints) -> Floats:
        if geometry_of(arrays.instance).holds_matrix:
            return arrays.costs[nodes, m:]
        return arrays.between(nodes[:, None], customers)

    def entering(nodes: Ints) -> Floats:
        if geometry_of(arrays.instance).holds_matrix:
            return arrays.costs.T[nodes, m:]
        return arrays.between(customers, nodes[:, None])

    out = shortest_paths(leaving, depots, m, budget.within(budget.remaining / 2))
    return out + shortest_paths(entering, depots, m, budget)


def shortest_paths(arcs: Callable[[Ints], Floats], depots: Ints, m: int, budget: Budget) -> Floats:
    """Dijkstra's algorithm through customers only, for all depots at once.

    If time runs out, a customer that is not yet reached is given the distance reached so far.
    """
    distances = arcs(depots).astype(float)
    settled, rows = np.zeros_like(distances), np.arange(len(depots))
    for _ in range(distances.shape[1]):
        waiting = distances + settled
        nearest = waiting.argmin(axis=1)
        reach = waiting[rows, nearest][:, None]
        if budget.expired:
            return np.minimum(distances, reach)
        settled[rows, nearest] = np.inf
        np.minimum(distances, reach + arcs(m + nearest), out=distances)
    return distances
