"""Crossover by region: one parent's routes near a customer replace the other's."""

import numpy as np

from clrp.heuristics.depot_race.network import Network, Nodes


def cross(network: Network, base: Nodes, donor: Nodes, generator: np.random.Generator) -> Nodes:
    """A partial tour: the annealer inserts the customers that are left out."""
    m, size = len(network.depots), len(network.demands)
    centre = generator.integers(m, size)
    donor_route, base_route = np.cumsum(donor < m) - 1, np.cumsum(base < m) - 1
    visits = donor >= m
    summed = np.bincount(donor_route, network.costs[centre, donor] * visits)
    distance = summed / np.bincount(donor_route, visits)
    count = generator.integers(1, max(1, len(distance) // 2) + 1)
    given = donor[np.isin(donor_route, np.argsort(distance, kind="stable")[:count])]

    is_given = np.zeros(size, bool)
    is_given[given[given >= m]] = True
    lost = np.bincount(base_route, is_given[base]) / np.bincount(base_route, base >= m)
    # As many routes go as come, so that the child needs no more vehicles than its parents.
    dropped = np.argsort(-lost, kind="stable")[:count]
    kept = base[~is_given[base] & ~np.isin(base_route, dropped[lost[dropped] > 0])]
    return np.concatenate([given, kept])
