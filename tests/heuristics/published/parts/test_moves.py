import math

import numpy as np
import pytest

import clrp
from clrp.heuristics.published.parts.chain_moves import detach, relocate, swap
from clrp.heuristics.published.parts.move_costs import (
    ANYWHERE,
    OTHER_ROUTE,
    SAME_DEPOT,
    SAME_ROUTE,
    Scan,
)
from clrp.heuristics.published.parts.transfer import transfer
from clrp.heuristics.published.parts.two_opt import two_opt
from tests.heuristics.published.parts.problems import (
    on_a_line,
    problem_of,
    random_routes,
    unordered,
)
from tests.support import tiny_instance


def try_move(problem, routes, move, u, v=0, *, scope=ANYWHERE, lengths=(1, 1), threshold=-1e-9):
    """The change that the move reports for customers u and v alone, and the solution after it."""
    problem.write(routes)
    partner, untested = np.full((problem.n, 1), v), np.zeros(problem.n, dtype=np.int64)
    scan = Scan(np.array([u]), partner, untested, 1, scope, *lengths, threshold)
    return move(problem.routing, scan), problem.read()


@pytest.mark.parametrize(
    ("move", "lengths"),
    [
        (relocate, (1, 1)),
        (relocate, (2, 1)),
        (swap, (1, 1)),
        (swap, (2, 1)),
        (swap, (2, 2)),
        (two_opt, (1, 1)),
        (detach, (1, 1)),
        (transfer, (1, 1)),
    ],
)
def test_every_change_in_cost_equals_a_recomputation(move, lengths):
    applied = checked = 0
    for seed in range(150):
        problem = problem_of(instance := tiny_instance(seed, most_customers=10), seed)
        if problem.n < 2 or not problem.openable([]):
            continue
        problem.set_price(3.0)
        for _ in range(12):
            before = problem.evaluate(random_routes(problem))
            u, v = problem.rng.permutation(problem.n)[:2]
            # A finite threshold makes a move pass over its first ways, and use its shortcuts.
            threshold = problem.rng.choice([math.inf, 20.0, 0.0, -10.0])
            change, after = try_move(
                problem, before.routes, move, u, v, lengths=lengths, threshold=threshold
            )
            assert sorted(after.tour) == list(range(problem.n))
            assert problem.evaluate(after.routes).fitness == pytest.approx(after.fitness)
            assert change == pytest.approx(after.fitness - before.fitness, abs=1e-6)
            verdict = clrp.check(instance, problem.arrays.plan(after.routes))
            assert verdict.feasible == after.feasible
            if after.feasible:
                assert verdict.cost == pytest.approx(after.fitness)
            applied += change != 0
            checked += after.feasible
    assert min(applied, checked) > 50


def test_relocating_the_last_customer_saves_the_vehicle_and_the_depot():
    problem = on_a_line([0, 10], [1, 9], opening_cost=100, route_cost=5)
    change, after = try_move(problem, [(0, [0]), (1, [1])], relocate, 1, 0)
    assert unordered(after.routes) == [(0, [0, 1])]
    assert change == 18 - (2 + 2) - 5 - 100


@pytest.mark.parametrize("limit", [{"vehicle_capacity": 1}, {"depot_capacities": 1}])
def test_a_relocation_respects_capacities(limit):
    problem = on_a_line([0, 10], [1, 9], opening_cost=100, **limit)
    assert try_move(problem, [(0, [0]), (1, [1])], relocate, 1, 0)[0] == 0


def test_a_swap_returns_two_customers_to_their_own_ends():
    problem = on_a_line([0, 10], [1, 9], vehicle_capacity=1)
    change, after = try_move(problem, [(0, [1]), (1, [0])], swap, 0, 1)
    assert (change, after.routes) == (4 - 36, [(0, [0]), (1, [1])])


@pytest.mark.parametrize(
    ("scope", "moves"), [(SAME_ROUTE, False), (SAME_DEPOT, False), (OTHER_ROUTE, True)]
)
def test_a_move_keeps_to_its_scope(scope, moves):
    problem = on_a_line([0, 10], [1, 9], vehicle_capacity=1)
    assert bool(try_move(problem, [(0, [1]), (1, [0])], swap, 0, 1, scope=scope)[0]) == moves


def test_two_opt_untangles_a_route():
    change, after = try_move(on_a_line([0], [1, 2, 3, 4]), [(0, [0, 2, 1, 3])], two_opt, 0, 1)
    assert (change, after.routes) == (-2, [(0, [0, 1, 2, 3])])


def test_two_opt_between_depots_brings_each_route_back_to_its_own():
    problem = on_a_line([0, 10], [1, 2, 8, 9], vehicle_capacity=2)
    change, after = try_move(problem, [(0, [0, 2]), (1, [3, 1])], two_opt, 0, 1)
    assert (change, after.routes) == (8 - 32, [(0, [0, 1]), (1, [3, 2])])


@pytest.mark.parametrize(("fleet", "routes"), [(2, 2), (1, 1)])
def test_detaching_needs_a_spare_vehicle(fleet, routes):
    problem = on_a_line([0], [0, 0], travel=[[0, 1, 1], [1, 0, 9], [1, 9, 0]], max_vehicles=fleet)
    assert len(try_move(problem, [(0, [0, 1])], detach, 0)[1].routes) == routes


def test_a_route_is_transferred_to_the_best_open_depot_and_never_to_a_closed_one():
    problem = on_a_line([0, 12, 9], [8, 9, 13], opening_cost=7)
    change, after = try_move(problem, [(0, [0, 1]), (1, [2])], transfer, 0)
    assert (change, unordered(after.routes)) == (8 - 18 - 7, [(1, [0, 1]), (1, [2])])
