"""The exact models against brute force and each other. CLRP_PROOF_SEEDS widens the sweep."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import clrp
from clrp.heuristics import DepotRace
from clrp.models import handover
from clrp.models.lagrangian import depot_branching
from clrp.models.set_partitioning import branch_and_price, fixing_policy, node_solver, tree_top
from clrp.models.set_partitioning.branching import splits
from clrp.models.set_partitioning.pricing import reduced_cost_fixing
from tests.support import feasible_plans, tiny_instance

SEEDS = int(os.environ.get("CLRP_PROOF_SEEDS", 200))

# Limits that send a small instance down the paths that only large ones would take.
DEPOTS_FIRST = (handover, "_FEW_CUSTOMERS", 0)
BY_WALKS = (branch_and_price, "_FEW_FOR_WALKS", 0)
FIRST_ORDER_TOP = (branch_and_price, "_FEW_FOR_TOP", 0)
ROUTES = {
    "usual": [],
    "by depots": [DEPOTS_FIRST, BY_WALKS],
    "rough top": [
        DEPOTS_FIRST,
        FIRST_ORDER_TOP,
        (branch_and_price, "_DEAR_DEPOTS", 9),
        (tree_top, "_FEW_FOR_SIMPLEX", 0),
    ],
    "rough sets": [DEPOTS_FIRST, BY_WALKS, FIRST_ORDER_TOP, (branch_and_price, "_DEAR_DEPOTS", 0)],
    "no MIP": [
        DEPOTS_FIRST,
        (fixing_policy, "_MOST_MIP_ROUTES", -1),
        (fixing_policy, "_WIDEST_GAP", 1e9),
    ],
    "no listing": [
        DEPOTS_FIRST,
        BY_WALKS,
        (reduced_cost_fixing, "_MOST_ROUTES", -1),
        (depot_branching, "_FEW_SETS", 0),
        (depot_branching, "_DEPOTS_SHARE", 9),
    ],
}


def prove(instance, start, model, monkeypatch, threads=2):
    with monkeypatch.context() as patched:
        patched.setattr(depot_branching, "_NODE_TURNS", 14)
        for change in ROUTES.get(model, []):
            patched.setattr(*change)
        name = "set-partitioning" if model in ROUTES else model
        result = clrp.solve(
            instance, method=None, model=name, start=start, time_limit=300, threads=threads
        )
    assert not result.warnings
    return result


@cache
def enumerated(seed):
    instance = tiny_instance(seed, 4)
    return instance, sorted(feasible_plans(instance), key=lambda pair: pair[1])


@pytest.mark.parametrize("seed", range(SEEDS))
def test_each_model_finds_the_optimum_and_is_right_about_the_depots(seed, monkeypatch):
    instance, plans = enumerated(seed)
    start = plans[[-1, -1, len(plans) // 9, 0][seed // len(ROUTES) % 4]][0] if plans else None
    for model in ("two-index", "three-index", list(ROUTES)[seed % len(ROUTES)]):
        result = prove(instance, start, model, monkeypatch, threads=1 + seed % 5 % 2)
        assert result.status == ("optimal" if plans else "infeasible")
        forced = {depot.id for depot in instance.depots if depot.forced == "open"}
        for plan, cost in plans:
            if cost <= plans[0][1] * (1 + 1e-9):
                assert result.cost == result.lower_bound == pytest.approx(cost)
                opened = forced | set(plan.depots)
                assert opened.issuperset(result.always_open)
                assert opened.isdisjoint(result.never_open)


@pytest.mark.parametrize("seed", range(SEEDS // 25))
def test_the_models_agree_beyond_brute_force_from_a_poor_plan(seed, monkeypatch):
    tight = clrp.generate(12, 3, seed=seed, vehicle_capacity=[50, 70, 120][seed % 3])
    instance = tight if seed % 2 else tiny_instance(seed, 12)
    start = clrp.solve(instance, method=DepotRace(iterations=1), bound=False).plan
    if start:  # its stops in the order of their ids: feasible unless an arc is forbidden
        shuffled = clrp.Plan((route.depot, sorted(route.customers)) for route in start.routes)
        start = shuffled if clrp.check(instance, shuffled) else start
    first, *others = (
        prove(instance, start, model, monkeypatch) for model in ("two-index", *ROUTES)
    )
    assert first.status in ("optimal", "infeasible")
    for other in others:
        assert (other.status, other.cost) == (first.status, pytest.approx(first.cost))


@pytest.mark.parametrize("seed", range(SEEDS // 25))
def test_routes_that_are_listed_below_branches_on_edges_keep_the_optimum(seed, monkeypatch):
    """Few cuts make a deep tree, and a plan that is nearly the best lets it list routes late."""
    instance = clrp.generate(22, 2, seed=seed, vehicle_capacity=[50, 70][seed % 2])
    best = prove(instance, None, "usual", monkeypatch)
    first, *others = sorted(best.plan.routes, key=lambda route: -len(route.customers))
    a, b, *rest = first.customers
    start = clrp.Plan([(first.depot, [b, a, *rest]), *others])
    monkeypatch.setattr(node_solver, "_PROGRESS", 9)
    monkeypatch.setattr(node_solver, "_MOST_WORK_FOR_SUBSETS", -1)
    monkeypatch.setattr(reduced_cost_fixing, "_MOST_ROUTES", 300)
    deep = prove(instance, start, "no MIP", monkeypatch)
    assert (deep.status, deep.cost) == ("optimal", pytest.approx(best.cost))


@pytest.mark.parametrize("seed", range(SEEDS // 25))
def test_branches_on_loads_keep_the_optimum_where_depots_hold_just_the_demand(seed, monkeypatch):
    loose = clrp.generate(9, 3, seed=seed, vehicle_capacity=40)
    loads = np.bincount(np.arange(9) % 3, [customer.demand for customer in loose.customers])
    depots = [replace(each, capacity=load) for each, load in zip(loose.depots, loads, strict=True)]
    instance = replace(loose, depots=depots)
    best = prove(instance, None, "two-index", monkeypatch)
    monkeypatch.setattr(node_solver, "_PROGRESS", 9)
    monkeypatch.setattr(node_solver, "_MOST_WORK_FOR_SUBSETS", -1)
    monkeypatch.setattr(splits, "_COUNTED", 1)
    monkeypatch.setattr(node_solver, "best_split", lambda candidates, *_: candidates[-1])
    deep = prove(instance, None, "no MIP", monkeypatch)
    assert (deep.status, deep.cost) == ("optimal", pytest.approx(best.cost))


def test_depots_that_tie_are_neither_always_nor_never_open(monkeypatch):
    instance = clrp.Instance.from_arrays(
        demands=[5, 5, 5],
        opening_costs=[1, 20, 20, 500],
        depot_capacities=[10, 5, 5, 15],
        travel=np.ones((7, 7)),
    )
    result = prove(instance, None, "by depots", monkeypatch)
    assert (result.status, result.always_open, result.never_open) == ("optimal", (1,), (4,))


def test_an_artificial_cost_that_is_too_low_is_raised_until_the_proof_ends(monkeypatch):
    instance, first_node = clrp.generate(12, 3, seed=2), branch_and_price.first_node
    optimum = prove(instance, None, "usual", monkeypatch).cost
    monkeypatch.setattr(
        branch_and_price,
        "first_node",
        lambda space: first_node(space)._replace(artificial_cost=0.01),
    )
    result = prove(instance, None, "by depots", monkeypatch)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))
