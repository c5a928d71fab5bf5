"""Moves a plan's routes to another set of depots."""

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.evaluation import Nodes
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.resources.network import Indices

_NEW_HOMES = 3  # depots: a route would do better to be dissolved than to go to a further one


def rehoused(arrays: Arrays, tour: Nodes, depots: DepotSet, near_depots: Indices) -> Nodes:
    """The tour within the vehicles of these depots, where its last routes have the first claim.

    A route that finds its own fleet taken gets the most similar one near by, or else is dropped.
    """
    rules, routes = arrays.rules, Candidate(arrays, tour.copy())
    spare, room = rules.counts.copy(), np.zeros(arrays.m, np.int64)
    room[sorted(depots)] = arrays.max_vehicles[sorted(depots)]

    def take(fleet: int) -> bool:
        if not (spare[fleet] and room[rules.depots[fleet]]):
            return False
        spare[fleet] -= 1
        room[rules.depots[fleet]] -= 1
        return True

    is_housed = np.array([take(fleet) for fleet in routes.fleets[::-1].tolist()], bool)[::-1]
    for route in np.flatnonzero(~is_housed):
        start, own = routes.starts[route], routes.fleets[route]
        homes = [rules.depots[own], *near_depots[tour[start + 1], :_NEW_HOMES]]
        fleets = np.concatenate([np.flatnonzero(rules.depots == i) for i in homes])
        customers = routes.only(np.arange(len(is_housed)) == route)[1:] - arrays.m
        misfits = (~rules.allowed[np.ix_(fleets, customers)]).sum(axis=1)
        is_smaller = rules.capacities[fleets, 0] < rules.capacities[own, 0]
        is_other = rules.capacities[fleets, 0] != rules.capacities[own, 0]
        ranked = fleets[np.lexsort((is_other, is_smaller, misfits))]
        if (fleet := next(filter(take, ranked), None)) is not None:
            routes.tour[start], is_housed[route] = -1 - fleet, True
    return routes.only(is_housed)
