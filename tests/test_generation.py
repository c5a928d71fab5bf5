from itertools import product

import numpy as np
import pytest

import clrp
from clrp.problem.rules import ALL_RULES, rules_of
from clrp.problem.schema import Rule
from tests.support import brute_force

GROUPS = {"S1": (10, 5), "S2": (20, 5), "S3": (30, 5), "M2": (20, 10), "M3": (30, 10)}


def sites(instance):
    return instance.depots, instance.customers


@pytest.mark.parametrize("seed", range(12))
def test_every_instance_with_rules_has_a_plan(seed):
    instance = clrp.generate(30, 4, seed=seed, rules="all", vehicle_capacity=20 + 20 * seed)
    assert rules_of(instance) == ALL_RULES
    room, routes = {depot.id: depot.capacity for depot in instance.depots}, []
    for customer in sorted(instance.customers, key=lambda each: -each.demand):
        room[home := max(room, key=room.get)] -= customer.demand
        routes.append((home, [customer.id], "truck"))
    assert clrp.check(instance, clrp.Plan(routes)).violations == ()


def test_rules_are_added_to_the_same_sites():
    plain, ruled = clrp.generate(9, 2), clrp.generate(9, 2, rules=["shift,handling"])
    assert (plain.costs == ruled.costs).all()
    assert rules_of(ruled) == {Rule.MAX_DURATION, Rule.HANDLING_COSTS}
    with pytest.raises(clrp.InputError, match="unknown rule 'breaks'"):
        clrp.generate(9, 2, rules="breaks")


def test_the_seed_decides_the_instance():
    assert sites(clrp.generate(12, 3, seed=5)) == sites(clrp.generate(12, 3, seed=5))
    assert sites(clrp.generate(12, 3, seed=5)) != sites(clrp.generate(12, 3, seed=6))


@pytest.mark.parametrize(
    ("n", "m", "needed", "least", "most"),
    [(50, 5, 2, 5_000, 15_000), (100, 10, 3, 40_000, 60_000), (200, 10, 3, 70_000, 130_000)],
)
def test_prins_style_has_the_figures_of_the_published_files(n, m, needed, least, most):
    instance = clrp.generate(n, m, seed=1)
    assert (len(instance.customers), len(instance.depots)) == (n, m)
    assert {c.demand for c in instance.customers} <= set(range(11, 21))
    assert {v for s in sum(sites(instance), ()) for v in (s.x, s.y)} <= set(range(1, 51))
    assert instance.travel == clrp.Euclidean(scale=100, rounding="up")
    total = sum(c.demand for c in instance.customers)
    for depot in instance.depots:
        assert (depot.vehicle_capacity, depot.route_cost, depot.capacity % 70) == (70, 1000, 0)
        assert least <= depot.opening_cost <= most
        assert total / depot.capacity == pytest.approx(needed, rel=0.25)


def test_larger_vehicles_change_nothing_else():
    small, large = clrp.generate(20, 5), clrp.generate(20, 5, vehicle_capacity=150)
    assert small.customers == large.customers
    assert [d.capacity for d in small.depots] == [d.capacity for d in large.depots]
    assert {d.vehicle_capacity for d in large.depots} == {150}


@pytest.mark.parametrize("clusters", [2, 3])
def test_clusters_leave_quarters_of_the_map_empty(clusters):
    instance = clrp.generate(90, 5, clusters=clusters)
    assert len({(c.x > 25, c.y > 25) for c in instance.customers}) == clusters


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 4), (5, 1), (5, 2)])
def test_the_smallest_instances_have_a_plan(n, m):
    assert all(brute_force(clrp.generate(n, m, seed=seed)) for seed in range(4))


@pytest.mark.parametrize("group", GROUPS)
def test_the_tightest_look_alikes_have_a_plan(group):
    for seed in range(10):
        instance = clrp.generate(like=f"{group}cpr", seed=seed)
        assert (len(instance.customers), len(instance.depots)) == GROUPS[group]
        assert {(d.max_vehicles, d.vehicle_capacity) for d in instance.depots} == {(1, np.inf)}
        room = {depot.id: depot.capacity for depot in instance.depots}
        routes = {}
        for customer in sorted(instance.customers, key=lambda c: -c.demand):
            depot = max(room, key=room.get)
            room[depot] -= customer.demand
            routes.setdefault(depot, []).append(customer.id)
        assert clrp.check(instance, clrp.Plan(routes.items())).feasible


def test_the_letters_of_a_class_set_capacities_and_opening_costs():
    shares, factors = {"a": 0.3, "b": 0.5, "c": 0.7}, {"p": 1.5, "m": 3, "g": 9}
    spreads = {"r": 0.1, "d": 0.01}
    for share, factor, spread in product(shares, factors, spreads):
        instance = clrp.generate(like=f"M3{share}{factor}{spread}")
        demand = sum(c.demand for c in instance.customers)
        supply = sum(d.capacity for d in instance.depots)
        assert demand / supply == pytest.approx(shares[share], abs=0.01)
        costs = np.array([d.opening_cost for d in instance.depots])
        variation = np.abs(costs / instance.costs[:10, 10:].mean() / factors[factor] - 1)
        assert spreads[spread] / 4 < variation.max() < spreads[spread] + 0.001


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"customers": 5}, "give the number of customers and the number of depots"),
        ({"customers": 0, "depots": 1}, "customers must be a whole number of at least 1"),
        ({"customers": 5, "depots": 1.5}, "depots must be a whole number"),
        ({"customers": 5, "depots": 1, "seed": -1}, "the seed must be"),
        ({"customers": 5, "depots": 1, "clusters": 6}, "cannot form 6 clusters"),
        ({"customers": 5, "depots": 1, "vehicle_capacity": 19}, "must hold an order of 20"),
        ({"like": "S4"}, "unknown style 'S4'"),
        ({"like": "S1x"}, "unknown style 'S1x'"),
        ({"like": "S1", "customers": 11}, "S1 has 10 customers and 5 depots"),
        ({"like": "S1", "vehicle_capacity": 70}, "S1 has unlimited vehicles"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(clrp.InputError, match=message):
        clrp.generate(**arguments)
