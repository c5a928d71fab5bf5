import numpy as np
import pytest

import clrp
from clrp.heuristics.published.parts.nearest_neighbour import from_depot, from_random_depots
from clrp.heuristics.published.parts.savings import best_merger, bunch_of_flowers, extended_savings
from tests.heuristics.published.parts.problems import on_a_line, problem_of, unordered


def best_saving(problem, routes):
    problem.write(routes)
    pairs = np.ndindex(len(routes), len(routes))
    return max(best_merger(problem.routing, np.ones(problem.m, bool), *pair) for pair in pairs)


def test_flowers_grow_at_the_nearest_depot_on_offer():
    problem = on_a_line([0, 10, 5], [1, 4, 9])
    assert unordered(bunch_of_flowers(problem, [0, 1])) == [(0, [0]), (0, [1]), (1, [2])]


def test_flowers_open_the_nearest_other_depot_when_room_runs_out():
    problem = on_a_line([0, 50, 10], [1, 2], depot_capacities=1)
    assert sorted(depot for depot, _ in bunch_of_flowers(problem, [0])) == [0, 2]


def test_a_merger_may_close_two_depots_and_open_a_third():
    problem = on_a_line([0, 10, 5], [4, 6], opening_cost=[20, 30, 15], route_cost=3)
    saving, depot, _ = best_saving(problem, [(0, [0]), (1, [1])])
    assert (saving, depot) == (3 + 8 + 8 - 4 + 20 + 30 - 15, 2)


@pytest.mark.parametrize(("confined", "depot"), [(False, 1), (True, 0)])
def test_confined_mergers_keep_to_the_given_depots(confined, depot):
    routes = extended_savings(on_a_line([0, 5], [4, 6]), [0], 1, confined=confined)
    assert unordered(routes) == [(depot, [0, 1])]


def test_mergers_follow_one_way_streets():
    ring = np.full((4, 4), 9) - 8 * np.roll(np.eye(4), -1, axis=1)
    assert extended_savings(on_a_line([0], [0, 0, 0], travel=ring), [0], 1) == [(0, [2, 1, 0])]


@pytest.mark.parametrize("seed", range(3))
def test_merging_ends_only_when_no_merger_saves(seed):
    problem = problem_of(clrp.generate(30, 4, seed=seed), seed)
    routes = extended_savings(problem, problem.usable, 7)
    assert problem.evaluate(routes).feasible
    assert best_saving(problem, routes)[0] == 0


def test_only_a_shortlist_makes_mergers_random():
    problem = problem_of(clrp.generate(20, 1, seed=1))
    greedy, drawn = (
        {problem.evaluate(extended_savings(problem, [0], size)).fitness for _ in range(5)}
        for size in (1, 7)
    )
    assert len(greedy) == 1 < len(drawn)


def test_a_depot_serves_its_first_customer_and_then_the_nearest_that_fits():
    problem = on_a_line([0], [1, 2, 6, 7, 9], demands=[1, 1, 1, 2, 1], vehicle_capacity=2)
    assert from_depot(problem, 0, [2, 0, 1, 3, 4]) == [(0, [2, 4]), (0, [0, 1]), (0, [3])]


def test_random_depots_are_filled_one_after_another():
    problem = on_a_line([0, 10], [1, 2, 3, 9], depot_capacities=3)
    starts = {repr(from_random_depots(problem)) for _ in range(20)}
    assert starts == {"[(0, [0, 1, 2]), (1, [3])]", "[(1, [3, 2, 1]), (0, [0])]"}
