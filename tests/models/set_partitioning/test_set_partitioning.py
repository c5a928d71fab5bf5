import math
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

import clrp
from clrp.models.lagrangian.depot_branching import DepotBranching
from clrp.models.set_partitioning import master_rows
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.load_cuts import load_cuts
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.pricing.reduced_cost_fixing import fix_arcs
from clrp.models.set_partitioning.roots import first_node, handed_on
from clrp.models.set_partitioning.routes import ArcSpace, Routes
from clrp.models.set_partitioning.subset_row_cuts import coefficients
from clrp.runtime.run import Run
from tests.models.samples import random_subset_row
from tests.support import feasible_plans, tiny_instance


def setting(seed, most_customers):
    instance = tiny_instance(seed, most_customers)
    run = Run(instance, time_limit=600)
    return run, ArcSpace(run.arrays), list(feasible_plans(instance))


def point_of(space, routes):
    point = space.features(Routes.of(routes)).sum(axis=0)
    point[[i for i, _ in routes]] = 1
    point[: space.arrays.m][space.arrays.forced_open] = 1
    return point


def holds(row, point):
    return row.lower - 1e-9 <= point[row.columns] @ row.coefficients <= row.upper + 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_every_plan_obeys_the_rules_at_its_own_cost(seed):
    run, space, plans = setting(seed, 4)
    for plan, cost in plans:
        point = point_of(space, run.arrays.routes(plan))
        assert space.costs @ point == pytest.approx(cost)
        assert all(holds(rule, point) for rule in master_rows.model_rules(run.arrays, space.layout))
        assert not list(master_rows.opening_cuts(space.layout, point))


@pytest.mark.parametrize("seed", range(20))
def test_a_load_cut_keeps_every_plan_but_not_fractions_of_full_vehicles(seed):
    rng = np.random.default_rng(seed)
    unit = rng.choice([1, 0.1, 1000])
    instance = clrp.Instance.from_arrays(
        demands=unit * rng.permutation([5, 5, 4, 3, rng.integers(3)]),
        opening_costs=[0, 0],
        depot_capacities=unit * rng.integers(11, 14, 2),
        vehicle_capacity=unit * 5 if seed % 2 else unit * 7,
        travel=np.ones((7, 7)),
    )
    space = ArcSpace(arrays := Run(instance, time_limit=1).arrays)
    cuts = list(load_cuts(space))
    for plan, _ in feasible_plans(instance):
        assert all(holds(cut, point_of(space, arrays.routes(plan))) for cut in cuts)
    if seed % 2:
        filled = point_of(space, [(0, [int(arrays.demands.argmax())])])
        filled[2:] *= arrays.capacities[0] / arrays.demands.max()
        assert not holds(cuts[0], filled)


@pytest.mark.parametrize("seed", range(15))
def test_an_exclusion_removes_one_plan_and_its_reversals_only(seed):
    run, space, plans = setting(seed, 4)
    listed = [run.arrays.routes(plan) for plan, _ in plans]
    points = [point_of(space, routes) for routes in listed]
    shapes = [sorted((i, min(stops, stops[::-1])) for i, stops in routes) for routes in listed]
    for routes, shape in list(zip(listed, shapes, strict=True))[::7]:
        row = master_rows.exclusion(space.layout, routes)
        assert [holds(row, point) for point in points] == [other != shape for other in shapes]


def test_an_overload_cut_removes_a_path_from_one_depot_only():
    space = ArcSpace(Run(clrp.generate(3, 2), time_limit=1).arrays)
    cut = master_rows.overload_cut(space.layout, 0, [0, 1])
    assert not holds(cut, point_of(space, [(0, [2, 1, 0])]))
    assert holds(cut, point_of(space, [(1, [0, 1, 2])]))
    assert holds(cut, point_of(space, [(0, [0]), (0, [1, 2])]))


class RandomDuals:
    """With more customers than a path remembers, with subset rows, and with every route listed."""

    def __init__(self, seed):
        rng, n = np.random.default_rng(seed), 11
        travel = rng.random((n + 1, n + 1))
        instance = clrp.Instance.from_arrays(
            demands=rng.integers(3, 7, n) * rng.choice([1, 1.01]),
            opening_costs=[0],
            depot_capacities=[38],
            vehicle_capacity=14.5,
            travel=np.minimum(travel, travel.T) if seed % 4 == 2 else travel,
        )
        self.run = Run(instance, time_limit=600)
        self.space = space = ArcSpace(self.run.arrays)
        self.pricer = Pricer(space)
        reduced = space.costs + rng.random(len(space.costs)) * (seed % 2) / 3
        reduced[space.layout.assign] -= rng.random(n) * rng.uniform(0.5, 1.5)
        reduced[space.surplus] /= 5
        cuts = [random_subset_row(rng, n, 2 * k) for k in range(24)]
        self.duals = Duals(0.0, reduced, dict(zip(cuts, rng.random(24) / 3, strict=True)))
        groups = (g for size in range(1, 5) for g in combinations(range(n), size))
        fitting = (g for g in groups if self.run.arrays.demands[list(g)].sum() <= 14.5)
        self.every = Routes.of([(0, list(order)) for g in fitting for order in permutations(g)])

    def reduced_costs(self, routes):
        penalties = self.duals.penalties
        counts = coefficients(list(penalties), routes, self.run.arrays.n)
        return self.space.features(routes) @ self.duals.reduced + counts @ list(penalties.values())


@pytest.mark.parametrize("seed", range(40))
def test_pricing_misses_no_route_under_any_duals(seed):
    case = RandomDuals(seed)
    sizes, banned = case.pricer.sizes, case.space.impossible
    lowest = (case.reduced_costs(case.every) / case.every.total(sizes)).min()
    for exact in (False, True):
        priced = case.pricer.price(case.duals, banned, case.run.budget, exact=exact)
        assert priced.proved == exact
        rates = case.reduced_costs(priced.routes) / priced.routes.total(sizes)
        assert priced.saving == pytest.approx(rates.min(initial=0) * sizes.sum())
        assert case.space.fits(priced.routes).all()
    assert -math.inf < priced.saving <= min(0, lowest) * sizes.sum() + 1e-9
    assert len(priced.routes.fleets) or lowest >= 0


def test_threads_find_the_same_routes():
    run = Run(clrp.generate(30, 5, seed=1), time_limit=600)
    pricer = Pricer(space := ArcSpace(run.arrays))
    reduced = space.costs.copy()
    reduced[space.layout.assign] -= 1.5 * space.stop_cost
    one, three = (
        pricer.price(Duals(0.0, reduced, {}), space.impossible, budget, exact=True)
        for budget in (replace(run.budget, threads=threads) for threads in (1, 3))
    )
    assert one.saving == three.saving < 0
    assert sorted(one.routes.listed()) == sorted(three.routes.listed())


@pytest.mark.parametrize("seed", range(20))
def test_fixing_keeps_every_route_under_the_limit(seed):
    case = RandomDuals(seed)
    space, costs = case.space, case.reduced_costs(case.every)
    limit = max(np.quantile(costs, 0.03), 0.01)
    fixed = fix_arcs(
        case.pricer, case.duals, space.impossible, np.array([limit]), case.run.budget, listing=True
    )
    good = case.every.pick(costs < limit - 1e-9)
    assert not (space.features(good) @ fixed.banned).any()

    def priced(routes):
        groups = (frozenset(stops) for _, stops in routes.listed())
        return zip(groups, space.features(routes) @ space.costs, strict=True)

    listed = dict(priced(fixed.pool))
    assert len(listed) == len(fixed.pool.fleets) < len(costs) / 5
    assert all(listed[group] <= cost + 1e-9 for group, cost in priced(good))


@pytest.mark.parametrize("seed", range(20))
def test_a_listed_route_counts_in_each_branch_as_those_that_it_stands_for(seed):
    case, rng = RandomDuals(seed), np.random.default_rng(seed)
    space, costs = case.space, case.reduced_costs(case.every)
    chosen = np.triu(rng.random((30 if seed % 5 == 0 else 2, 12, 12)) < 0.3, k=1)
    rules = [master_rows.summed(space.layout.arcs[c | c.T], lower=1) for c in chosen]
    limit = max(np.quantile(costs, 0.1), 0.01)
    terms = case.duals, space.impossible, np.array([limit]), case.run.budget
    fixed = fix_arcs(case.pricer, *terms, listing=True, edge_rules=rules)
    assert len(fixed.edge_rules) == 2 if len(rules) == 2 else 2 < len(fixed.edge_rules) < 30

    def priced(routes):
        features = space.features(routes)
        counts = np.array([features[:, rule.columns].sum(axis=1) for rule in fixed.edge_rules])
        keys = [(frozenset(s), *counts[:, k]) for k, (_, s) in enumerate(routes.listed())]
        return zip(keys, features @ space.costs, strict=True)

    listed = dict(priced(fixed.pool))
    assert len(listed) == len(fixed.pool.fleets)
    good = case.every.pick(costs < limit - 1e-9)
    assert all(listed[key] <= cost + 1e-9 for key, cost in priced(good))


@pytest.mark.parametrize("seed", range(40))
def test_the_duals_and_cuts_that_are_handed_on_hold_for_each_plan(seed):
    run, space, plans = setting(seed, 4)
    if plans:
        depots = DepotBranching(run.arrays, run.board, run.budget)
        root = depots.root(40, run.budget)
        node = handed_on(space, depots.relaxation, root, first_node(space))
        assert node.centre.floor(node.opened) <= root.proof.bound + 1e-9
        for plan, cost in plans:
            point = point_of(space, run.arrays.routes(plan))
            floor = node.centre.constant + node.centre.reduced @ point
            assert root.proof.bound - 1e-6 <= floor <= cost + 1e-9
            assert all(holds(cut, point) for cut in node.cuts)
