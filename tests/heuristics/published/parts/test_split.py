from itertools import pairwise, product

import numpy as np
import pytest

import clrp
from clrp.heuristics.published.parts.split import Split
from tests.heuristics.published.parts.problems import on_a_line, problem_of
from tests.support import tiny_instance


def cheapest_cutting(problem, tour):
    """The cost of the best feasible way to cut the tour and choose depots, by trying all."""
    costs = []
    for marks in product([None, *range(problem.m)], repeat=problem.n):
        if marks[0] is not None:
            starts = [k for k, depot in enumerate(marks) if depot is not None]
            routes = [(marks[a], tour[a:b]) for a, b in pairwise([*starts, problem.n])]
            if verdict := clrp.check(problem.arrays.instance, problem.arrays.plan(routes)):
                costs.append(verdict.cost)
    return min(costs, default=None)


def test_unlimited_split_equals_brute_force():
    feasible = 0
    for seed in range(150):
        problem = problem_of(instance := tiny_instance(seed), seed)
        if problem.usable:
            tour = problem.rng.permutation(problem.n).tolist()
            routes = Split(problem, None).routes(tour)
            assert [j for _, stops in routes for j in stops] == tour
            verdict = clrp.check(instance, problem.arrays.plan(routes))
            cost = verdict.cost if verdict else None
            assert cost == pytest.approx(cheapest_cutting(problem, tour)), seed
            feasible += verdict.feasible
    assert feasible > 75


def test_unlimited_split_finds_room_for_more_labels():
    problem = problem_of(clrp.generate(7, 3, seed=2, vehicle_capacity=40))
    tour = list(range(7))
    solution = problem.evaluate(Split(problem, None).routes(tour))
    assert solution.fitness == cheapest_cutting(problem, tour)


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({}, [(0, [0]), (0, [1, 2])]),
        ({"depot_capacities": [1, 2]}, [(0, [0]), (1, [1, 2])]),
        ({"max_vehicles": 1}, [(0, [0]), (1, [1, 2])]),
    ],
)
def test_a_full_depot_or_fleet_opens_the_next(figures, expected):
    problem = on_a_line([0, 10], [1, 6, 7], opening_cost=20, vehicle_capacity=2, **figures)
    assert Split(problem, 8).routes([0, 1, 2]) == expected


def test_a_cheaper_label_does_not_hide_one_that_has_opened_the_right_depot():
    problem = on_a_line([0, 10], [1, 10, 10, 10], opening_cost=20, vehicle_capacity=1)
    assert {depot for depot, _ in Split(problem, None).routes([0, 1, 2, 3])} == {1}


def test_an_assignment_is_obeyed():
    problem = on_a_line([0, 10], [1, 2, 9])
    assert Split(problem, 4).routes([0, 1, 2], np.array([1, 1, 0])) == [(1, [0, 1]), (0, [2])]
