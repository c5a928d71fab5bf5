"""Classic bounds on instances with rules, against brute force. CLRP_RULE_SEEDS=3000 tries more."""

import os
from dataclasses import replace

import numpy as np
import pytest

import clrp
from clrp.models import TwoIndex
from tests.rule_support import tiny_ruled_instance
from tests.soundness.brute_force import ruled_brute_force

SEEDS = int(os.environ.get("CLRP_RULE_SEEDS", "100"))


@pytest.mark.parametrize("seed", range(SEEDS // 8))
def test_the_route_bound_and_its_depots_hold_for_the_true_instance(seed):
    instance = tiny_ruled_instance(seed + 1000, 4)
    exact = TwoIndex(instance).solve(time_limit=200)
    result = clrp.solve(instance, method=None, model="q-routes", start=exact.plan, time_limit=0.3)
    assert result.warnings == ()
    for depot in result.always_open:
        without = instance.what_if(close=[depot])
        is_forced = any(d.id == depot and d.forced for d in instance.depots)
        assert is_forced or (ruled_brute_force(without) or np.inf) > exact.cost
    if exact.plan:
        assert not set(result.never_open) & set(exact.plan.depots)


def test_the_relaxations_optimum_is_neither_a_plan_nor_a_proof():
    customers = [
        clrp.Customer(j, x=10, y=0, demand=1, service_time=10, latest=25) for j in (1, 2, 3)
    ]
    instance = clrp.Instance([clrp.Depot("D", x=0, y=0)], customers, speed=60)
    start = clrp.Plan([("D", [1, 2]), ("D", [3])])
    result = clrp.solve(instance, method=None, model="q-routes", start=start, time_limit=0.3)
    assert (result.status, result.plan, result.cost) == ("feasible", start, 40)
    assert (result.lower_bound or 0) <= 20  # one route, as it sees only pairs of customers


def test_full_trucks_and_handling_are_charged_in_full():
    depots = [clrp.Depot(i, x=0, y=0, opening_cost=5, handling_cost=i) for i in (1, 3)]
    customers = [clrp.Customer(j, x=50, y=0, demand=5) for j in range(8)]
    customers[:4] = [replace(customer, depots=[3]) for customer in customers[:4]]
    vehicles = [
        clrp.VehicleType("van", capacity=10, route_cost=20, cost_per_distance=0.75),
        clrp.VehicleType("truck", capacity=20, route_cost=30, cost_per_distance=1),
    ]
    instance = clrp.Instance(depots, customers, vehicles=vehicles)
    result = clrp.solve(instance, method=None, model="radial")
    assert 0.98 * 350 < result.lower_bound <= 10 + 20 * 1 + 20 * 3 + 2 * (30 + 100) == 350


ONE_TYPE = replace(
    clrp.generate(6, 2, seed=1),
    travel=clrp.Euclidean(rounding="up"),
    vehicles=[
        clrp.VehicleType("retired", count=0),
        clrp.VehicleType("van", capacity=45, route_cost=7, cost_per_distance=1.5, count=2),
    ],
)


def test_a_single_type_is_solved_as_the_classic_problem_and_named_in_the_plan():
    exact = TwoIndex(ONE_TYPE).solve(time_limit=200)
    for model in ("set-partitioning", TwoIndex(ONE_TYPE)):
        result = clrp.solve(ONE_TYPE, method="grasp", model=model, time_limit=200)
        assert (result.status, result.warnings, result.instance) == ("optimal", (), ONE_TYPE)
        assert result.cost == clrp.check(ONE_TYPE, result.plan).cost == pytest.approx(exact.cost)
        assert {route.vehicle for route in result.plan.routes} == {"van"}
    assert clrp.verify(ONE_TYPE, exact.plan, time_limit=200).verdict == "optimal"
    wrong = clrp.Plan((r.depot, r.customers, "retired") for r in exact.plan.routes)
    assert clrp.verify(ONE_TYPE, wrong).verdict == "invalid"
