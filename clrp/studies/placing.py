"""Where new sites might stand: first beside well-placed customers, then where their routes end."""

import math
from collections.abc import Sequence

import numpy as np

from clrp.base.numeric import Floats, Ints, batches
from clrp.compute.arrays import Arrays
from clrp.problem.instance import Depot, Instance, geometry_of
from clrp.problem.rules import fleets_at
from clrp.problem.travel import Metric

_SAMPLE = 1200  # customers, as places and as demand: more choose better, in time that is squared
_LEAST_CANDIDATES = 16  # fewer make the bound close sooner, but say less
_SPARE = 1.5  # further candidates for each site that the estimate opens
_CENTRING_ROUNDS = 4  # of moving each site to the middle of its customers; most stop after two


def promising_customers(instance: Instance, typical: Depot, breadth: int, seed: int) -> list[int]:
    """The indices of customers at which a new site may pay. More `breadth` gives more of them.

    Sites are added greedily, as for the p-median problem, with travel estimated by round trips that
    a full vehicle shares. The networks around the best size are each centred (Maranzana 1964).
    Remote customers come last, since a shift or a window may need a site near them.
    """
    n, m = len(instance.customers), len(instance.depots)
    sample = np.sort(np.random.default_rng(seed).choice(n, min(n, _SAMPLE), replace=False))
    trips = _round_trips(instance, m + sample, m + sample)
    demands = np.array([instance.customers[j].demand for j in sample])
    total = Arrays(instance).total_demand
    fleet = max(fleets_at(instance, typical), key=lambda each: each.capacity)
    shares = demands / demands.sum() if demands.any() else np.full(len(sample), 1 / len(sample))
    weights = shares * fleet.cost_factor * max(1.0, total / (fleet.capacity or math.inf))
    fewest = math.ceil(min(total / (typical.capacity or math.inf), n))
    order, size = _greedy(trips * weights, typical.opening_cost, max(1, fewest))
    size = min(size, max(1, instance.max_depots or size))
    wanted = breadth * max(_LEAST_CANDIDATES, math.ceil((1 + _SPARE) * size))
    chosen: dict[int, None] = {}
    for count in (size, size + 1, size - 1, *range(size + 2, len(order) + 1, 1 + size // 4)):
        if count and len(chosen) < 0.75 * wanted:
            chosen |= dict.fromkeys(_centred(trips, shares, order[:count]))
    nearest = trips[list(chosen)].min(axis=0)
    while len(chosen) < min(wanted, len(sample)):
        nearest[list(chosen)] = -1
        chosen[remote := int(nearest.argmax())] = None
        nearest = np.minimum(nearest, trips[remote])
    return sample[list(chosen)].tolist()


def best_customer(instance: Instance, firsts: Ints, lasts: Ints, among: Sequence[int]) -> int:
    """The customer from whose place these ends of routes, as nodes, are cheapest to reach."""
    between, homes = geometry_of(instance).between, len(instance.depots) + np.array(among)[:, None]
    return among[int((between(homes, firsts) + between(lasts, homes)).sum(axis=1).argmin())]


def weber_point(travel: Metric, start: Floats, ends: Floats, weights: Floats) -> Floats:
    """The position with the least weighted travel to `ends`, by a search from `start`."""
    from scipy.optimize import minimize

    def cost(position: Floats) -> float:
        return float(weights @ travel.between(position[None], ends))

    reach = float(np.abs(ends - start).mean())
    simplex = start + reach * np.array([[0, 0], [0.5, 0], [0, 0.5]])
    options = {"initial_simplex": simplex, "xatol": reach / 1000, "fatol": math.inf, "maxiter": 150}
    return minimize(cost, start, method="Nelder-Mead", options=options).x if reach else start


def _round_trips(instance: Instance, homes: Ints, stops: Ints) -> Floats:
    between, trips = geometry_of(instance).between, np.empty((len(homes), len(stops)))
    for part in batches(len(homes), len(stops)):
        trips[part] = between(homes[part, None], stops) + between(stops, homes[part, None])
    return np.minimum(trips, 4 * trips[np.isfinite(trips)].max())


def _greedy(costs: Floats, opening_cost: float, fewest: int) -> tuple[list[int], int]:
    """Places in the order that they are added, and the size at which the next no longer pays."""
    order: list[int] = []
    size, paid = 0, np.full(len(costs), np.inf)
    while len(order) < (min(len(costs), 2 * size + 6) if size else len(costs)):
        totals = np.minimum(costs, paid).sum(axis=1)
        totals[order] = np.inf
        place = int(totals.argmin())
        if not size and len(order) >= fewest and paid.sum() - totals[place] <= opening_cost:
            size = len(order)
        order.append(place)
        paid = np.minimum(paid, costs[place])
    return order, size or len(order)


def _centred(trips: Floats, weights: Floats, places: list[int]) -> list[int]:
    places = list(places)
    for _ in range(_CENTRING_ROUNDS):
        owners = trips[places].argmin(axis=0)
        for k in range(len(places)):
            if len(own := np.flatnonzero(owners == k)):
                places[k] = int(own[(trips[np.ix_(own, own)] @ weights[own]).argmin()])
    return places
