"""Probing bounds the plans with one depot forced, and settles more than the penalties alone."""

import numpy as np
import pytest

import clrp
from clrp.models.lagrangian import depot_branching, probing
from clrp.models.lagrangian.depot_branching import DepotBranching
from clrp.models.lagrangian.depot_node import bound_of
from clrp.models.lagrangian.pricing import graph
from clrp.runtime.run import Run
from tests.support import brute_force, feasible_plans, tiny_instance


@pytest.mark.parametrize("seed", [s for s in range(40) if brute_force(tiny_instance(s, 4))])
def test_each_plan_that_could_be_best_is_kept_and_above_its_bounds(seed, monkeypatch):
    for name in ("_PLAN_GAIN", "_FURTHER_GAIN"):
        monkeypatch.setattr(probing, name, 1e9)
    monkeypatch.setattr(depot_branching, "_NODE_TURNS", 5)
    monkeypatch.setattr(graph, "_NEIGHBOURS", 1)
    run = Run(tiny_instance(seed, 4), time_limit=300)
    plans = sorted(feasible_plans(run.arrays.instance), key=lambda pair: pair[1])
    run.board.offer(plans[[0, len(plans) // 2, -1][seed % 3]][0])
    branching = DepotBranching(run.arrays, run.board, run.budget)
    root = branching.root(3, run.budget)
    run.clock.stopped.clear()  # even if the root has proved the plan
    prober = probing.Prober(root, branching.tightened, run.board)
    prober.run(run.budget)
    must, may = prober.narrowed(root).choice[:2]
    for plan, cost in plans:
        if cost <= run.board.cost:
            opened = run.arrays.forced_open.copy()
            opened[[depot for depot, _ in run.arrays.routes(plan)]] = True
            assert ((must <= opened) & (opened <= may)).all()
            assert np.where(opened, *run.board.depots.each()).max() <= cost + 1e-9 * (1 + cost)


@pytest.fixture(scope="module")
def good_plan():
    rng = np.random.default_rng(0)
    instance = clrp.Instance.from_arrays(
        demands=rng.integers(1, 6, 60),
        opening_costs=np.linspace(100, 180, 12),
        vehicle_capacity=30,
        depot_positions=rng.uniform(0, 100, (12, 2)),
        customer_positions=rng.uniform(0, 100, (60, 2)),
    )
    return instance, clrp.solve(instance, method="auto:iterations=20000", bound=False).plan


def test_a_cheaper_plan_lets_it_close_depots_whose_penalties_are_less_than_the_gap(good_plan):
    instance, plan = good_plan
    run = Run(instance, time_limit=300)
    run.board.offer(clrp.Plan([(r.depot, [each]) for r in plan.routes for each in r.customers]))
    branching = DepotBranching(run.arrays, run.board, run.budget)
    prober = probing.Prober(branching.root(300, run.budget), branching.tightened, run.board)
    prober.run(run.budget)
    assert not run.result().never_open
    run.board.offer(plan)
    by_penalties = set(run.result().never_open)
    prober.run(run.budget)
    assert set(run.result().never_open) > by_penalties


@pytest.mark.parametrize(("share", "longest"), [(0.9, 1), (0.1, 0)])
def test_only_a_near_miss_is_tried_again(good_plan, share, longest):
    run, tries = Run(good_plan[0], time_limit=300), []
    run.board.offer(good_plan[1])
    root = DepotBranching(run.arrays, run.board, run.budget).root(300, run.budget)

    def tighten(node, before):
        tries.append(before)
        return np.inf if before else (1 - share) * bound_of(node) + share * run.board.cost

    probing.Prober(root, tighten, run.board).run(run.budget)
    assert max(tries) == longest
