import math
from itertools import combinations, permutations

import numpy as np
import pytest

import clrp
from clrp.budget import Budget, Clock
from clrp.models.q_routes import raise_q_route_bound
from clrp.models.set_partitioning import rules
from clrp.models.set_partitioning.depot_sets import surviving_sets
from clrp.models.set_partitioning.pricing import Duals, Pricer
from clrp.models.set_partitioning.routes import ArcSpace, Routes
from clrp.models.set_partitioning.triples import Triple, coefficients, violated_triples
from clrp.models.weights import weigh
from clrp.run import Run
from tests.support import brute_force, feasible_plans, tiny_instance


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
        assert all(holds(rule, point) for rule in rules.model_rules(run.arrays, space.layout))
        assert not list(rules.opening_cuts(space.layout, point))


@pytest.mark.parametrize("seed", range(15))
def test_an_exclusion_removes_one_plan_and_its_reversals_only(seed):
    run, space, plans = setting(seed, 4)
    listed = [run.arrays.routes(plan) for plan, _ in plans]
    points = [point_of(space, routes) for routes in listed]
    shapes = [sorted((i, min(stops, stops[::-1])) for i, stops in routes) for routes in listed]
    for routes, shape in list(zip(listed, shapes, strict=True))[::7]:
        row = rules.exclusion(space.layout, routes)
        assert [holds(row, point) for point in points] == [other != shape for other in shapes]


def test_an_overload_cut_removes_a_path_from_one_depot_only():
    space = ArcSpace(Run(clrp.generate(3, 2), time_limit=1).arrays)
    cut = rules.overload_cut(space.layout, 0, [0, 1])
    assert not holds(cut, point_of(space, [(0, [2, 1, 0])]))
    assert holds(cut, point_of(space, [(1, [0, 1, 2])]))
    assert holds(cut, point_of(space, [(0, [0]), (0, [1, 2])]))


def test_three_half_routes_break_a_triple_that_no_plan_breaks():
    halves = Routes.of([(0, [0, 3, 1]), (0, [1, 2]), (0, [2, 0])])
    (triple, *_) = violated_triples(halves, np.full(3, 0.5), n=4, room=5)
    assert coefficients([triple], halves, 4).sum() == 3
    instance = clrp.Instance.from_arrays(demands=[1] * 4, opening_costs=[0], travel=np.ones((5, 5)))
    arrays = Run(instance, time_limit=1).arrays
    for plan, _ in feasible_plans(instance):
        assert coefficients([triple], Routes.of(arrays.routes(plan)), 4).sum() <= 1


@pytest.mark.parametrize("seed", range(40))
def test_pricing_misses_no_route_under_any_duals(seed):
    """With more customers than a path remembers, and with triples."""
    rng, n = np.random.default_rng(seed), 11
    instance = clrp.Instance.from_arrays(
        demands=rng.integers(3, 7, n) * rng.choice([1, 1.01]),
        opening_costs=[0],
        vehicle_capacity=14.5,
        travel=rng.random((n + 1, n + 1)),
    )
    run = Run(instance, time_limit=600)
    space, weights = ArcSpace(run.arrays), weigh(run.arrays)
    reduced = np.where(space.impossible, np.inf, space.costs)
    reduced[space.layout.assign] -= rng.random(n) * rng.uniform(0.5, 1.5)
    picks = [rng.permutation(n).tolist() for _ in range(12)]
    triples = [Triple(frozenset(pick[:3]), frozenset(pick[:8])) for pick in picks]
    duals = Duals(0.0, reduced, triples, rng.random(12) / 2)

    def rates(routes):
        costs = (
            space.features(routes) @ reduced + coefficients(triples, routes, n) @ duals.penalties
        )
        return costs / np.append(weights.sizes, 0)[routes.stops].sum(axis=1)

    groups = (g for size in range(1, 5) for g in combinations(range(n), size))
    fitting = (g for g in groups if run.arrays.demands[list(g)].sum() <= 14.5)
    every = Routes.of([(0, list(order)) for group in fitting for order in permutations(group)])
    found, bound = Pricer(space, weights, 1e-12).price(duals, run.budget, exact=True)
    assert -math.inf < bound <= min(0, rates(every).min()) * weights.sizes.sum() + 1e-9
    assert (rates(found) < 0).all()
    assert len(found.depots) or rates(every).min() >= 0


@pytest.mark.parametrize("seed", range(40))
def test_the_q_route_bound_holds_for_each_plan_and_keeps_its_depots(seed):
    run, _, plans = setting(seed, 4)
    if plans:
        arrays = run.arrays
        run.board.offer(max(plans, key=lambda pair: pair[1])[0])
        proof = raise_q_route_bound(arrays, weigh(arrays), run.board, run.budget, settle=3)
        assert run.result().lower_bound <= min(cost for _, cost in plans) * (1 + 1e-12)
        sets = surviving_sets(arrays, proof, run.board, Budget(Clock(), 600))
        bounds = {opened.tobytes(): bound for bound, opened in sets}
        for plan, cost in plans:
            opened = arrays.forced_open.copy()
            opened[[i for i, _ in arrays.routes(plan)]] = True
            assert bounds.get(opened.tobytes(), run.board.cost) <= cost * (1 + 1e-9)


@pytest.mark.parametrize("model", ["set-partitioning", "three-index"])
@pytest.mark.parametrize("seed", range(15))
def test_a_proof_from_the_worst_plan_finds_the_best(seed, model):
    instance = tiny_instance(seed, 4)
    worst, _ = max(feasible_plans(instance), key=lambda pair: pair[1], default=(None, None))
    result = clrp.solve(instance, method=None, model=model, start=worst)
    assert result.cost == result.lower_bound == pytest.approx(brute_force(instance))


def test_it_agrees_with_the_three_index_model_beyond_brute_force():
    instance = clrp.generate(16, 2, seed=2, vehicle_capacity=150)
    first, second = (
        clrp.solve(instance, method=None, model=model, time_limit=200)
        for model in ("set-partitioning", "three-index")
    )
    assert (first.status, second.status, first.cost) == ("optimal", "optimal", second.cost)
