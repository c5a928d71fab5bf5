"""Cuts a plan into regions that share no route, and shares the depots out among them."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.evaluation import Nodes
from clrp.compute.loads import safe_limit
from clrp.compute.neighbours import nearest
from clrp.heuristics.location.service import capped
from clrp.heuristics.sisr.granular.draft import Draft

_LEAST_ROUTES = 4  # of a region: with fewer, too many customers have neighbours in another


class Region(NamedTuple):
    """Some routes, with the part of each depot that is theirs to use."""

    routes: Ints
    tour: Nodes
    depots: Ints
    limits: Floats
    fleets: Ints


def decompose(draft: Draft, most_customers: int, generator: np.random.Generator) -> list[Region]:
    """Regions of about equal size. Each call cuts along other lines."""
    arrays, totals = draft.arrays, draft.totals
    groups = [np.ones(len(totals.starts), bool)]
    while arrays.n > most_customers * len(groups):
        halves = [half for group in groups for half in _halves(draft, group, generator)]
        if len(halves) == len(groups):
            break
        groups = halves
    return _with_depots(draft, groups, generator)


def _halves(draft: Draft, group: Bools, generator: np.random.Generator) -> list[Bools]:
    """Sort the routes by how much nearer they are to one random customer than to another.

    On a plane this cuts along a line, and it works for a matrix of costs too.
    """
    arrays, routes = draft.arrays, np.flatnonzero(group)
    if len(routes) < 2 * _LEAST_ROUTES:
        return [group]
    places = np.flatnonzero(group[draft.route_of] & (draft.tour >= arrays.m))
    customers, owners = draft.tour[places], draft.route_of[places]
    costs = capped(arrays.between(generator.choice(customers, (2, 1)), customers), arrays)
    sizes = np.bincount(owners)[routes]
    order = np.argsort(np.bincount(owners, costs[0] - costs[1])[routes] / sizes, kind="stable")
    cut = 1 + np.abs(sizes[order].cumsum()[:-1] - len(places) / 2).argmin()
    half = np.zeros_like(group)
    half[routes[order[:cut]]] = True
    return [half, group & ~half]


def _with_depots(draft: Draft, groups: list[Bools], generator: np.random.Generator) -> list[Region]:
    """Each region gets spare room and vehicles in proportion to its routes from that depot."""
    arrays, totals, depots = draft.arrays, draft.totals, draft.depots
    routes = np.array([np.bincount(totals.depots[g], minlength=arrays.m)[depots] for g in groups])
    weights = routes.astype(float)
    if (idle := np.flatnonzero(draft.vehicles[depots] == 0)).size:
        places = np.flatnonzero(draft.tour >= arrays.m)
        customers = draft.tour[places].astype(np.int64)
        near = places[nearest(arrays.instance, depots[idle], customers, 1)[:, 0]]
        weights[:, idle] = np.array(groups)[:, draft.route_of[near]]
    shares = weights / weights.sum(axis=0)
    room = (safe_limit(arrays.capacities) - draft.depot_loads)[depots]
    # Scraps of room hold no customer, so one region gets all of it where there is little.
    lots = generator.multinomial(1, shares.T).T
    room_shares = np.where(np.abs(room) < arrays.vehicle_capacities[depots], lots, shares)
    spare = generator.multinomial((arrays.max_vehicles - draft.vehicles)[depots], shares.T).T
    regions = []
    for k, group in enumerate(groups):
        loads = np.bincount(totals.depots[group], totals.loads[group], arrays.m)[depots]
        limits, fleets, own = loads + room_shares[k] * room, routes[k] + spare[k], weights[k] > 0
        tour = draft.tour[group[draft.route_of]]
        regions.append(Region(np.flatnonzero(group), tour, depots[own], limits[own], fleets[own]))
    return regions
