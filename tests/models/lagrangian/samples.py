"""Awkward instances, and relaxations of them with a poor graph and arbitrary multipliers."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import clrp
from clrp.compute.budget import Budget, Clock
from clrp.models.lagrangian.pricing.layout import Numbering
from clrp.models.lagrangian.relaxation import Relaxation, Service
from clrp.models.lagrangian.sources import each_depot

RULES = [
    clrp.Euclidean(scale=0.08, rounding="nearest"),
    clrp.Euclidean(scale=0.3, rounding="half_up", decimals=1),
    clrp.Euclidean(rounding="up"),
    clrp.Euclidean(),
    clrp.GreatCircle(scale=0.01, detour=1.2),
]


def clustered(seed, n, demands, vehicle_capacity, m=3):
    """Many customers share an address. Some costs are directed, forbidden or far from a metric."""
    rng = np.random.default_rng(seed)
    places = rng.integers(0, 60, (4, 2))[rng.integers(4, size=m + n)] + rng.integers(
        0, 9, (m + n, 2)
    )
    instance = clrp.Instance.from_arrays(
        demands=rng.choice(demands, n),
        opening_costs=rng.integers(0, 30, m),
        vehicle_capacity=vehicle_capacity,
        route_cost=seed % 3,
        depot_positions=places[:m],
        customer_positions=places[m:],
    )
    directed = instance.costs * rng.uniform(0.1, 2, (m + n, m + n))
    gappy = np.where(rng.random(directed.shape) < 0.15, np.inf, directed)
    travels = [*RULES, directed, directed + directed.T, gappy]
    return replace(instance, travel=travels[seed % len(travels)])


def relaxed(arrays):
    layout = Numbering(arrays)
    return Relaxation(arrays, layout, each_depot(arrays, layout, np.arange(arrays.m)), [])


def arbitrary_multipliers(relaxation, rng):
    multipliers, scales = relaxation.first_multipliers(), relaxation.scales
    multipliers.rebates += rng.uniform(-1, 3, multipliers.rebates.shape) * scales
    multipliers.tilts *= rng.uniform(-1, 3, multipliers.tilts.shape)
    multipliers.fleet += rng.random(multipliers.fleet.shape) * scales.mean()
    multipliers.route_rebate = rng.random() * scales.mean()
    members = rng.random((5, len(scales))) < 0.5
    members[:, rng.integers(len(scales))] = True
    cuts = multipliers.cuts.with_sets(sparse.csr_array(members * 1.0), relaxation.loads)
    multipliers.cuts = cuts._replace(amounts=rng.random(len(cuts.needs)) * scales.mean())
    return multipliers


def charges_of(relaxation, multipliers, *, exact=True, threads=1):
    """Source × customer, with customers numbered as in the layout."""
    (m, n), cuts, priced = relaxation.can_serve.shape, multipliers.cuts, None
    service = Service(np.zeros(m), np.zeros((m, n)), np.full(n, np.inf))
    chosen, budget = np.flatnonzero(relaxation.sources.choice.may), Budget(Clock(), 600, threads)
    while priced is None:
        penalties = cuts.amounts @ cuts.edges_within(relaxation.graph)
        costs = relaxation.costs(multipliers, penalties, exact=exact)
        priced = relaxation.price(multipliers, costs, chosen, service, budget)
    table = np.full((m, n), np.inf)
    table[priced.sources] = priced.charges
    return table
