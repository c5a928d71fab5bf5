"""Certified charges against every route and plan, whatever the graph and the multipliers."""

from itertools import combinations, permutations

import numpy as np
import pytest

import clrp
from clrp.base import limits
from clrp.compute.arrays import Arrays
from clrp.models.lagrangian.pricing import graph, load_grid, pricer
from tests.models.lagrangian.samples import arbitrary_multipliers, charges_of, clustered, relaxed
from tests.support import feasible_plans, tiny_instance


@pytest.fixture(autouse=True)
def a_poor_graph_and_no_matrix(monkeypatch):
    monkeypatch.setattr(graph, "_NEIGHBOURS", 1)
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)


def coarsen(monkeypatch, cells):
    for name in ("_LEAST_CELLS", "_MOST_CELLS", "_MOST_CELLS_FOR_STOPS", "_MOST_WHOLE_CELLS"):
        monkeypatch.setattr(load_grid, name, cells)


@pytest.mark.parametrize("seed", range(120))
def test_no_plan_costs_less_than_its_certificate_says(seed, monkeypatch):
    coarsen(monkeypatch, [1, 3, 7, 64][seed % 4])
    arrays = Arrays(tiny_instance(seed, 4))
    if plans := list(feasible_plans(arrays.instance)):
        relaxation = relaxed(arrays)
        multipliers = arbitrary_multipliers(relaxation, np.random.default_rng(seed))
        charges = charges_of(relaxation, multipliers)[:, relaxation.layout.places]
        for plan, cost in plans:
            routes, opened = arrays.routes(plan), arrays.forced_open.copy()
            opened[[i for i, _ in routes]] = True
            fixed = (
                relaxation.constant(multipliers) + relaxation.opening_costs(multipliers) @ opened
            )
            assert fixed + sum(charges[i, stops].sum() for i, stops in routes) <= cost


def least_margin(arrays, relaxation, multipliers, charges, routes):
    """By how little a route's cost, with its multipliers, exceeds its charges."""
    by_load, by_route = relaxation.fleet_prices(multipliers)
    inside = multipliers.cuts.members.toarray().T[routes]
    entries = inside.sum(axis=1) - (inside[:, 1:] * inside[:, :-1]).sum(axis=1)
    sites, depots = relaxation.layout.sites[routes], np.arange(arrays.m)[:, None]
    costs = (
        arrays.costs[sites[:, :-1], sites[:, 1:]].sum(axis=1) - entries @ multipliers.cuts.amounts
    )
    costs = costs + arrays.costs[depots, sites[:, 0]] + arrays.costs[sites[:, -1], depots]
    costs += (arrays.route_costs + by_route)[:, None]
    costs += by_load[:, None] * relaxation.demands[routes].sum(axis=1)
    return (costs - charges[:, routes].sum(axis=2)).min()


@pytest.mark.parametrize("seed", range(48))
def test_no_route_costs_less_than_its_charges(seed, monkeypatch):
    coarsen(monkeypatch, [2, 5, 200][seed % 3])
    demands = [[3, 4, 5], [0, 1e-9, 4, 9], [0.01, 0.4, 3.3, 7.7]][seed // 16]
    arrays = Arrays(clustered(seed, 19, demands, 10, m=10))
    relaxation = relaxed(arrays)
    multipliers = arbitrary_multipliers(relaxation, np.random.default_rng(seed))
    charges = charges_of(relaxation, multipliers, threads=1 + seed % 2)
    for stops in range(1, 5):
        fitting = (
            c for c in combinations(range(19), stops) if relaxation.demands[[*c]].sum() <= 10
        )
        if routes := [order for group in fitting for order in permutations(group)]:
            assert least_margin(arrays, relaxation, multipliers, charges, np.array(routes)) > -1e-9


@pytest.mark.parametrize("seed", [2, 5])
def test_narrow_vectors_give_the_same_charges(seed, monkeypatch):
    arrays, tables = Arrays(clustered(seed, 40, [0.01, 0.4, 3.3], 10, m=2)), []
    for customers in (0, 1000):
        monkeypatch.setattr("clrp.models.lagrangian.relaxation._FEW_LANES_FROM", customers)
        relaxation = relaxed(arrays)
        multipliers = arbitrary_multipliers(relaxation, np.random.default_rng(seed))
        tables.append(charges_of(relaxation, multipliers))
    assert np.array_equal(*tables)


def test_the_sparse_graph_alone_would_not_bound():
    arrays = Arrays(clustered(3, 19, [3, 4, 5], 10))
    relaxation = relaxed(arrays)
    multipliers = arbitrary_multipliers(relaxation, np.random.default_rng(0))
    charges = charges_of(relaxation, multipliers, exact=False)
    pairs = np.array(list(permutations(range(19), 2)))
    assert least_margin(arrays, relaxation, multipliers, charges, pairs) < -1


@pytest.mark.parametrize("seed", range(16))
def test_pruning_the_far_arcs_changes_no_rate(seed, monkeypatch):
    monkeypatch.setattr(pricer, "_MOST_BLOCKS", [40, 10**6][seed // 8])
    arrays, limit = Arrays(clustered(seed, 150, [1], 6, m=1)), 6
    relaxation = relaxed(arrays)
    nothing = np.zeros((0, 2), int)
    relaxation.graph = graph.SparseGraph(arrays, relaxation.layout, nothing, nothing)
    multipliers = arbitrary_multipliers(relaxation, np.random.default_rng(seed))
    multipliers.fleet[:], multipliers.route_rebate = 0, 0

    members, amounts = multipliers.cuts.members.toarray(), multipliers.cuts.amounts
    rebates, sites = multipliers.rebates[0] + amounts @ members, relaxation.layout.sites
    arcs = arrays.costs[np.ix_(sites, sites)] + members.T * amounts @ members
    np.fill_diagonal(arcs, np.inf)
    out, home = [arrays.costs[0, sites] + arrays.route_costs[0]], [arrays.costs[sites, 0]]
    for _ in range(limit - 1):
        out.append(((out[-1] - rebates)[:, None] + arcs).min(axis=0))
        home.append((arcs + home[-1] - rebates).min(axis=1))
    pairs = [(a, b) for a in range(limit) for b in range(limit - a)]
    rates = np.min([(out[a] + home[b] - rebates) / (a + b + 1) for a, b in pairs], axis=0)
    charges = charges_of(relaxation, multipliers)[0]
    # Rebates and costs are rounded to whole units. Without a matrix, a cost that lies at a
    # rounding tie may also be taken one grain too low.
    excess, rounding = charges - multipliers.rebates[0] - rates, 1e-3 * relaxation.scales.mean()
    loss = 2 * relaxation.layout.travel.grain
    if isinstance(arrays.instance.travel, clrp.GreatCircle):  # a chord is shorter than its arc
        loss = 0.05 * arrays.costs.max()
    assert -rounding - loss < excess.min() <= excess.max() < rounding


def test_rebates_that_overflow_the_labels_make_the_unit_coarser():
    arrays = Arrays(clustered(3, 19, [1], 3))
    relaxation = relaxed(arrays)
    multipliers = relaxation.first_multipliers()
    multipliers.rebates += 1e6
    charges, triples = charges_of(relaxation, multipliers), np.array([*permutations(range(19), 3)])
    assert least_margin(arrays, relaxation, multipliers, charges, triples) > -1e-6


def test_a_walk_does_not_turn_straight_back():
    """Going to and fro between the two would fill a vehicle for next to nothing."""
    instance = clrp.Instance(
        [clrp.Depot(0, x=0, y=0, vehicle_capacity=10)],
        [clrp.Customer(j, x=50, y=0, demand=1) for j in range(2)]
        + [clrp.Customer(2, x=-9, y=0, demand=8)],
    )
    relaxation = relaxed(Arrays(instance))
    multipliers = relaxation.first_multipliers()
    multipliers.rebates[:] = np.array([50, 50, -100])[relaxation.layout.order]
    charges = charges_of(relaxation, multipliers)[0, relaxation.layout.places]
    assert charges[:2] == pytest.approx([50, 50], abs=0.01)
