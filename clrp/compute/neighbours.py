"""Nearest sites, and passes over many travel costs, without holding a matrix of them."""

from collections.abc import Iterator

import numpy as np

from clrp.base.numeric import Floats, Ints, batches
from clrp.problem.instance import Instance, geometry_of
from clrp.problem.travel import Euclidean, GreatCircle


def nearest(instance: Instance, origins: Ints, targets: Ints, count: int) -> Ints:
    """For each origin, the places in `targets` of the `count` cheapest to go to, in no order."""
    return np.concatenate(
        [found for _, found in nearest_batches(instance, origins, targets, count)]
    )


def nearest_batches(
    instance: Instance, origins: Ints, targets: Ints, count: int
) -> Iterator[tuple[slice, Ints]]:
    """`nearest` for a slice of the origins at a time, so that the caller can watch the clock."""
    if count >= len(targets):
        for part in batches(len(origins), len(targets)):
            yield part, np.tile(np.arange(len(targets)), (len(origins[part]), 1))
    elif is_straight(instance):
        from scipy.spatial import KDTree

        tree = KDTree(points(instance, targets))
        for part in batches(len(origins), count):
            yield part, tree.query(points(instance, origins[part]), count)[1].reshape(-1, count)
    else:
        for part in batches(len(origins), len(targets)):
            costs = geometry_of(instance).between(origins[part, None], targets)
            yield part, np.argpartition(costs, count - 1, axis=1)[:, :count].copy()


def ranked_neighbours(own: Ints, near: Ints, costs: Floats, count: int) -> tuple[Ints, Floats]:
    """Each row's own node and then its nearest others, `count` in all; and the others' costs."""
    costs = np.where(near == own, np.nan, costs)  # which sorts last
    order = np.argsort(costs, axis=1, kind="stable")[:, : min(count, near.shape[1]) - 1]
    return np.hstack([own, np.take_along_axis(near, order, 1)]), np.take_along_axis(costs, order, 1)


def is_straight(instance: Instance) -> bool:
    """Whether costs are known to grow with the distance. A subclass may compute anything."""
    return type(instance.travel) in (Euclidean, GreatCircle)


def straight_points(instance: Instance, sites: Ints) -> Floats:
    """Points no further apart than the sites' unrounded costs, if the rule `is_straight`."""
    rule = instance.travel
    assert isinstance(rule, Euclidean | GreatCircle)
    if isinstance(rule, Euclidean):
        return rule.scale * points(instance, sites)
    radius = rule.between(np.zeros(2), np.array([1.0, 0.0])) / np.radians(1)
    return radius * points(instance, sites)


def points(instance: Instance, sites: Ints) -> Floats:
    """On a globe, the chord between two points grows with the arc."""
    positions = geometry_of(instance).positions[sites]
    if not isinstance(instance.travel, GreatCircle):
        return positions
    east, north = np.radians(positions).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
