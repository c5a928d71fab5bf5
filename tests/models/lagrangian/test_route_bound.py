"""The whole bound against brute force and proved optima. CLRP_BOUND_SEEDS widens the sweep."""

import os
from dataclasses import replace

import numpy as np
import pytest

import clrp
from clrp.base import limits
from clrp.models.lagrangian import depot_branching, sources
from clrp.models.lagrangian.pricing import graph
from tests.models.lagrangian.samples import RULES, clustered
from tests.support import CASE_OPTIMA, CASES, feasible_plans, tiny_instance

SEEDS = int(os.environ.get("CLRP_BOUND_SEEDS", 60))


@pytest.fixture
def hasty(monkeypatch):
    """Short ascents on a poor graph."""
    turns = {"FULL_TURNS": 50, "_ROOT_TURNS": 50, "_NODE_TURNS": 17, "_MOST_TURNS": 51}
    for name, value in turns.items():
        monkeypatch.setattr(depot_branching, name, value)
    monkeypatch.setattr(graph, "_NEIGHBOURS", 1)


@pytest.fixture
def root_only(monkeypatch):
    for name in ("FULL_TURNS", "_ROOT_TURNS", "_MOST_TURNS"):
        monkeypatch.setattr(depot_branching, name, 400)


def route_bound(instance, start=None):
    result = clrp.solve(instance, method=None, model="q-routes", start=start, time_limit=300)
    assert not result.warnings
    return result


def merge_depots(monkeypatch):
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)
    monkeypatch.setattr(sources, "_MOST_PAIRS", 0)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_it_holds_for_the_best_plans_and_their_depots(seed, hasty, monkeypatch):
    instance = tiny_instance(seed, 4)
    if seed % 3 == 1:
        merge_depots(monkeypatch)
        instance = replace(instance, travel=RULES[seed % len(RULES)])
    plans = sorted(feasible_plans(instance), key=lambda pair: pair[1])
    result = route_bound(instance, plans[[0, -1][seed % 2]][0] if plans and seed % 5 else None)
    assert result.status != "infeasible" or not plans
    forced = {depot.id for depot in instance.depots if depot.forced == "open"}
    for plan, cost in plans:
        if cost <= plans[0][1] * (1 + 1e-9):
            assert result.lower_bound <= cost * (1 + 1e-9)
            assert (forced | set(plan.depots)).issuperset(result.always_open)
            assert (forced | set(plan.depots)).isdisjoint(result.never_open)


@pytest.mark.parametrize("seed", range(SEEDS // 10))
def test_it_is_below_a_proved_optimum(seed, hasty, monkeypatch):
    demands = [[3, 4, 5], [0, 1e-9, 4, 9], [0.01, 0.4, 3.3, 7.7]][seed % 3]
    instance = clustered(seed, 10, demands, 12, m=[3, 10][seed % 2])
    proved = clrp.solve(instance, model="set-partitioning", time_limit=300, threads=1)
    assert proved.status == "optimal"
    assert route_bound(instance).lower_bound <= proved.cost
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)
    assert route_bound(replace(instance), proved.plan).lower_bound <= proved.cost
    for pairs in (20, 90):
        monkeypatch.setattr(sources, "_MOST_PAIRS", pairs)
        assert route_bound(replace(instance)).lower_bound <= proved.cost


@pytest.mark.parametrize(("name", "optimum"), CASE_OPTIMA.items())
def test_it_is_below_the_optimum_of_each_awkward_case(name, optimum, hasty):
    assert route_bound(clrp.read(CASES / name)).lower_bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("seed", [0, 5])
def test_it_is_close_to_the_optimum_from_a_poor_graph(seed, root_only, monkeypatch):
    monkeypatch.setattr(graph, "_NEIGHBOURS", 1)
    instance = clustered(seed, 12, [3, 4, 5], 12)
    proved = clrp.solve(instance, model="set-partitioning", time_limit=300, threads=1)
    assert 0.93 * proved.cost < route_bound(instance, proved.plan).lower_bound <= proved.cost


def test_cuts_keep_walks_from_circling_at_one_address(root_only):
    """One vehicle must drive round a square, whereas a walk could fill up at any one corner."""
    corners = np.array([(0, 100), (100, 100), (100, 0)]).repeat(6, axis=0)
    instance = clrp.Instance.from_arrays(
        demands=np.ones(18),
        opening_costs=[0],
        vehicle_capacity=18,
        depot_positions=[(0, 0)],
        customer_positions=corners,
    )
    assert 396 < route_bound(instance).lower_bound <= 400


def test_tiny_demands_do_not_make_room_for_large_ones(root_only):
    """Each vehicle takes two large orders, however many tiny ones there are."""
    instance = clrp.Instance.from_arrays(
        demands=[499.9] * 6 + [0.001] * 30,
        opening_costs=[0],
        vehicle_capacity=1000,
        depot_positions=[(0, 0)],
        customer_positions=[(50, 0)] * 36,
    )
    assert 297 < route_bound(instance).lower_bound <= 300


def test_it_settles_depots_by_their_penalties(root_only):
    instance = clrp.Instance.from_arrays(
        demands=np.ones(24),
        opening_costs=[30, 30, 500],
        vehicle_capacity=4,
        depot_positions=[(0, 0), (300, 0), (150, 0)],
        customer_positions=[(x + k % 4, 5 + k // 4) for x in (0, 300) for k in range(12)],
    )
    start = clrp.solve(instance, method="auto:iterations=3000", bound=False).plan
    result = route_bound(instance, start)
    assert (result.always_open, result.never_open) == ((1, 2), (3,))
