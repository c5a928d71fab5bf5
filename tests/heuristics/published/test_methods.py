"""What every published method promises."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.heuristics import GaIls, Grasp, HybridGa, Ils, Memetic, SplitMemetic
from clrp.heuristics.registry import choose_method
from tests.heuristics.published.parts.problems import problem_of
from tests.support import (
    BENCHMARKS,
    CASE_OPTIMA,
    CASES,
    INFEASIBLE_CASES,
    brute_force,
    needs_benchmarks,
    tiny_instance,
)

# With less patience than by default, to keep the tests quick.
QUICK = {
    "grasp": Grasp(),
    "split-memetic": SplitMemetic(population=12, patience=20, restarts=1),
    "hybrid-ga": HybridGa(population=20, patience=20),
    "memetic": Memetic(),
    "ga-ils": GaIls(population=6, patience=60, ils_patience=12),
    "ils": Ils(patience=150),
}
every_method = pytest.mark.parametrize("method", QUICK.values(), ids=QUICK)


def plans_of(method, instance, seed=0, start=None):
    return list(method._search(Arrays(instance), Budget(Clock(), math.inf, seed=seed), start))


def costs_of(method, instance, **options):
    verdicts = [clrp.check(instance, plan) for plan in plans_of(method, instance, **options)]
    assert all(verdicts)
    return [verdict.cost for verdict in verdicts]


@cache
def tiny_with_optimum(seed):
    return (instance := tiny_instance(seed)), brute_force(instance)


@every_method
@pytest.mark.parametrize("name", sorted(CASE_OPTIMA.keys() - {"no-customers.txt"}))
def test_reaches_the_optimum_of_an_awkward_case(method, name):
    assert costs_of(method, clrp.read(CASES / name))[-1] == pytest.approx(CASE_OPTIMA[name])


@every_method
@pytest.mark.parametrize("name", INFEASIBLE_CASES)
def test_ends_with_no_plan_where_there_is_none(method, name):
    assert plans_of(method, clrp.read(CASES / name)) == []


@every_method
def test_yields_ever_cheaper_feasible_plans_for_every_kind_of_instance(method):
    misses = 0
    for instance, optimum in map(tiny_with_optimum, range(60)):
        costs = costs_of(method, instance)
        assert bool(costs) == (optimum is not None)
        assert all(earlier > later for earlier, later in pairwise(costs))
        misses += bool(costs) and costs[-1] != pytest.approx(optimum)
    assert misses <= 2


@every_method
def test_the_seed_decides_the_plans(method):
    instance = clrp.generate(25, 4, seed=1)
    first, again, other = (plans_of(method, instance, seed) for seed in (1, 1, 2))
    assert first == again != other


@every_method
def test_ends_no_worse_than_its_start_and_never_yields_worse(method):
    instance = clrp.generate(25, 4, seed=2)
    start = plans_of(QUICK["hybrid-ga"], instance)[-1]
    assert costs_of(method, instance, start=start)[0] <= clrp.check(instance, start).cost


@every_method
def test_stops_at_once_when_told_to(method):
    budget = Budget(Clock(), math.inf)
    plans = method._search(Arrays(clrp.generate(60, 5, seed=1)), budget, None)
    next(plans)
    budget.clock.stopped.set()
    assert list(plans) == []


@every_method
def test_survives_a_budget_that_has_already_expired(method):
    instance = clrp.generate(30, 4, seed=1)
    plans = list(method._search(Arrays(instance), Budget(Clock(), 0.0), None))
    assert len(plans) <= 1
    assert all(clrp.check(instance, plan) for plan in plans)


@needs_benchmarks
@every_method
def test_comes_near_the_optimum_of_a_prins_instance(method):
    assert costs_of(method, clrp.read(BENCHMARKS / "prins" / "coord20-5-2.dat"))[-1] < 48908 * 1.02


def test_grasp_learns_by_keeping_to_the_best_depots_of_each_period():
    instance = clrp.generate(40, 8, seed=3)

    def strays(method):
        solutions = list(method._solutions(problem_of(instance), None))
        assert len(solutions) == method.iterations
        learnt = set(min(solutions[:7], key=lambda solution: solution.fitness).depots)
        return any(set(solution.depots) - learnt for solution in solutions[7:])

    method = Grasp(iterations=12, relinking=False)
    assert not strays(method)
    assert strays(replace(method, learning=False))


@pytest.mark.parametrize("switch", ["relinking", "depot_search"])
def test_grasp_gains_from_each_switch(switch):
    def total(method):
        return sum(costs_of(method, clrp.generate(50, 8, seed=seed))[-1] for seed in range(4))

    plain = Grasp(iterations=5, relinking=False)
    assert total(replace(plain, **{switch: True})) < total(plain)


@pytest.mark.parametrize("name", QUICK)
def test_is_known_by_name(name):
    assert choose_method(f"{name}:neighbours=none") == type(QUICK[name])(neighbours=None)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("grasp:iterations=0", "iterations must be a whole number of at least 1"),
        ("grasp:relinking=2", "relinking must be true or false"),
        ("split-memetic:labels=1.5", "labels must be a whole number"),
        ("hybrid-ga:population=1", "population must be a whole number of at least 2"),
        ("memetic:local_search=1.1", "local_search must lie between 0 and 1"),
        ("ga-ils:delta=-1", "delta must not be negative"),
        ("ils:penalty=0", "penalty must be above 0"),
        ("ils:patience=none", "patience must be a finite number"),
    ],
)
def test_refuses_a_bad_parameter(text, complaint):
    with pytest.raises(clrp.InputError, match=complaint):
        choose_method(text)
