import numpy as np
import pytest

import clrp
from clrp.heuristics.published.parts.local_search import LocalSearch
from clrp.heuristics.published.parts.location_search import ROUTE_MOVES, change_depots
from tests.heuristics.published.parts.problems import (
    on_a_line,
    problem_of,
    random_routes,
    unordered,
)


@pytest.mark.parametrize("seed", range(5))
def test_skipping_unchanged_routes_misses_no_move(seed):
    problem = problem_of(clrp.generate(40, 4, seed=seed), seed)
    search = LocalSearch(problem, ROUTE_MOVES)
    optimum = search.improve(random_routes(problem))
    assert search.improve(optimum.routes).fitness == optimum.fitness


def test_settled_routes_are_left_alone():
    problem = on_a_line([0], [1, 2, 3, 4, -1], vehicle_capacity=4)
    routes = [(0, [0, 2, 1, 3]), (0, [4])]
    search = LocalSearch(problem, ROUTE_MOVES[:1])
    assert search.improve(routes, settled=2).fitness == 12
    assert search.improve(routes).fitness == 10


def test_a_lenient_search_keeps_a_depot_that_is_needed():
    problem = on_a_line([0, 1], [2, 3], opening_cost=1000, depot_capacities=1)
    assert LocalSearch(problem, ROUTE_MOVES, lenient=True).improve([(0, [0]), (1, [1])]).feasible


def test_an_overload_is_passed_to_a_depot_beyond_the_nearest_neighbours():
    problem = on_a_line([0, 100], [1, 2, 3, 98, 99], depot_capacities=[2, 3], max_vehicles=1)
    solution = LocalSearch(problem, ROUTE_MOVES, 1).improve([(0, [0, 1, 2]), (1, [3, 4])])
    assert unordered(solution.routes) == [(0, [0, 1]), (1, [2, 3, 4])]


@pytest.mark.parametrize(
    ("figures", "homes", "expected"),
    [
        ({"opening_cost": 5}, [0, 0], [0, 1]),  # open
        ({"opening_cost": 50}, [0, 1], [0, 0]),  # close
        ({"opening_cost": [90, 50]}, [0, 0], [1, 1]),  # exchange
        ({"opening_cost": 50, "depot_capacities": 1}, [0, 1], None),
        ({"opening_cost": 5, "max_depots": 1}, [0, 0], None),
    ],
)
def test_the_best_change_of_depots(figures, homes, expected):
    problem = on_a_line([0, 10], [1, 8], **figures)
    routes = change_depots(problem, problem.evaluate([(homes[0], [0]), (homes[1], [1])]), 1.0)
    assert expected == (routes and [depot for depot, _ in routes])


def test_surplus_depots_and_vehicles_are_merged_away():
    problem = on_a_line([0, 10], [1, 2, 3, 9], max_vehicles=2, max_depots=1)
    routes = problem.within_limits([(0, [0, 1]), (0, [2]), (1, [3])])
    assert unordered(routes) == [(0, [0, 1]), (0, [2, 3])]


def test_the_smallest_overload_outweighs_opening_a_depot():
    problem = on_a_line(
        [0, 1], [2, 3], demands=[1, 1 + 1e-8], opening_cost=1e7, depot_capacities=np.array([2, 2])
    )
    overloaded, spread = map(problem.evaluate, ([(0, [0, 1])], [(0, [0]), (1, [1])]))
    assert not overloaded.feasible
    assert spread.fitness < overloaded.fitness
