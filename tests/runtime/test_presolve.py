"""Rules that cannot bind are dropped, and rules that look slack get the classic bounds."""

from dataclasses import replace

import pytest

import clrp
from clrp.compute.arrays import Arrays
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.runtime.presolve import presolve
from clrp.runtime.relaxing.slack import are_rules_slack
from tests.soundness.brute_force import feasible_routes
from tests.soundness.instances import awkward_instance


def pair(customer=None, van=None, **settings):
    """A van holds two of three customers. No leg is longer than 10, and a stop takes 5 minutes."""
    customers = [
        clrp.Customer(j, x=x, y=0, demand=1, service_time=5, **customer or {})
        for j, x in enumerate([10, 10, 10])
    ]
    vehicles = [clrp.VehicleType("van", capacity=2, **van or {})]
    depots = [clrp.Depot("D", x=0, y=0)]
    return clrp.Instance(depots, customers, vehicles=vehicles, speed=60, **settings)


@pytest.mark.parametrize(
    ("idle", "doubtful"),
    [
        (pair(max_distance=31), pair(max_distance=29)),
        (pair(max_duration=41), pair(max_duration=39)),
        (pair({"latest": 41}), pair({"latest": 41, "earliest": 1})),
        (
            pair({"demands": {"kg": 4}}, {"capacities": {"kg": 9}}),
            pair({"demands": {"kg": 5}}, {"capacities": {"kg": 9}}),
        ),
    ],
)
def test_a_rule_is_dropped_only_if_the_worst_route_would_keep_it(idle, doubtful):
    assert presolve(doubtful) is None
    result = clrp.solve(idle, method="grasp", time_limit=200)
    assert (result.status, result.cost, result.instance) == ("optimal", 40, idle)


def test_the_classic_instance_has_the_same_routes_at_the_same_costs():
    presolved = 0
    for seed in range(400):
        instance = awkward_instance(seed)
        if folding := presolve(instance):
            presolved += 1
            own, classic = (
                {(route.depot, route.customers): cost for route, cost in feasible_routes(each)}
                for each in (instance, folding.classic)
            )
            assert classic == pytest.approx(own), seed
    assert presolved > 10


@pytest.mark.parametrize(("shift", "is_slack"), [(41, True), (39, False)])
def test_rules_are_slack_if_the_routes_have_time_for_another_stop(shift, is_slack):
    plan = clrp.Plan([("D", [0, 1], "van"), ("D", [2], "van")])
    assert are_rules_slack(Arrays(pair(max_duration=shift)), plan) == is_slack


def test_with_slack_rules_the_classic_tree_gives_the_proof(monkeypatch):
    plain = clrp.generate(14, 3, seed=2)
    plain = replace(plain, depots=[replace(d, handling_cost=d.id) for d in plain.depots])
    exact = clrp.solve(plain, model="set-partitioning", time_limit=300)
    monkeypatch.delattr(FleetSpace, "__init__")
    result = clrp.solve(plain, method=None, start=exact.plan, time_limit=300)
    assert (result.status, result.cost, result.warnings) == ("optimal", exact.cost, ())


def test_where_the_relaxed_optimum_breaks_a_rule_the_tree_with_rules_goes_on():
    customers = [clrp.Customer(j, x=10, y=0, demand=1, demands={"kg": 4}) for j in range(3)]
    customers += [clrp.Customer(j, x=-10, y=0, demand=4) for j in (3, 4)]
    vehicles = [clrp.VehicleType("van", capacity=4, capacities={"kg": 10})]
    instance = clrp.Instance([clrp.Depot("D", x=0, y=0)], customers, vehicles=vehicles)
    start = clrp.Plan(("D", [j], "van") for j in range(5))
    assert are_rules_slack(Arrays(instance), start)
    result = clrp.solve(instance, method=None, start=start, time_limit=300)
    assert (result.status, result.cost, result.warnings) == ("optimal", 80, ())
