"""Crossover by routes: a few of one parent's replace those that they overlap in the other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clrp.base.numeric import Bools
from clrp.compute.evaluation import Nodes, following

_MOST_GIVEN = 50  # customers, so that a child's cost does not grow with the instance


def cross(
    m: int, neighbours: NDArray[Any], base: Nodes, donor: Nodes, generator: np.random.Generator
) -> tuple[Nodes, Nodes]:
    """A partial tour, and the customers whose routes changed. The annealer inserts the missing.

    A route may begin with any number below m, so it may name its fleet in place of its depot.
    """
    size = len(neighbours)
    base_route, base_links = _describe(base, m, size)
    donor_route, donor_links = _describe(donor, m, size)
    differing = np.flatnonzero(base_links != donor_links)
    centres = differing if differing.size else np.arange(m, size)
    centre = centres[generator.integers(len(centres))]

    # As many routes go as come, so that the child needs no more vehicles than its parents.
    given, dropped = np.zeros(size, bool), np.zeros(size, bool)
    wanted = generator.integers(min(_MOST_GIVEN, (size - m) // 2) + 1)
    coming = donor_route[centre]
    while True:
        given |= donor_route == coming
        if (doubled := base_route[given & ~dropped]).size:
            dropped |= base_route == np.bincount(doubled).argmax()
        missing = donor_route[dropped & ~given]
        if not missing.size or np.count_nonzero(given) >= wanted:
            break
        coming = np.bincount(missing).argmax()

    tour = np.concatenate([_keep(donor, given, m), _keep(base, ~given & ~dropped, m)])
    touched = np.zeros(size + 1, bool)  # by route; the last place stands for the depots' -1
    touched[base_route[given]] = True
    changed = touched[base_route]
    changed[neighbours[centre, :10]] = True
    return tour, np.flatnonzero(changed).astype(np.int32)


def _describe(tour: Nodes, m: int, size: int) -> tuple[Nodes, Nodes]:
    """Each customer's route, and a figure for its two neighbours that ignores their order."""
    tour = np.maximum(tour, 0)
    routes, links = np.empty(size, np.int32), np.empty(size, np.int32)
    routes[tour] = np.cumsum(tour < m)
    links[tour] = np.concatenate([tour[-1:], tour[:-1]]) + following(tour, m)
    routes[:m] = links[:m] = -1
    return routes, links


def _keep(tour: Nodes, customers: Bools, m: int) -> Nodes:
    kept = tour[customers[np.maximum(tour, 0)] | (tour < m)]
    return kept[(kept >= m) | np.append(kept[1:] >= m, False)]
