"""Probing divides the plans, bounds each part, and settles more than the penalties alone."""

import numpy as np
import pytest

import clrp
from clrp.models.lagrangian import depot_branching, probing
from clrp.models.lagrangian.depot_branching import DepotBranching
from clrp.models.lagrangian.pricing import graph
from clrp.runtime.run import Run
from tests.support import brute_force, feasible_plans, tiny_instance


@pytest.mark.parametrize("seed", [s for s in range(40) if brute_force(tiny_instance(s, 4))])
def test_each_plan_that_could_be_best_is_in_one_part_and_above_its_bound(seed, monkeypatch):
    for name, value in {"_HOPEFUL": -9, "_USEFUL": -9, "_MOST_MISSES": 9}.items():
        monkeypatch.setattr(probing, name, value)
    monkeypatch.setattr(depot_branching, "_NODE_TURNS", 14)
    monkeypatch.setattr(graph, "_NEIGHBOURS", 1)
    run = Run(tiny_instance(seed, 4), time_limit=300)
    plans = sorted(feasible_plans(run.arrays.instance), key=lambda pair: pair[1])
    run.board.offer(plans[[0, len(plans) // 2, -1][seed % 3]][0])
    branching = DepotBranching(run.arrays, run.board, run.budget)
    root = branching.root(3, run.budget)
    run.clock.stopped.clear()  # even if the root has proved the plan
    parts = probing.probed(root, branching.tightened, run.board, run.budget)
    for plan, cost in plans:
        if cost <= run.board.cost:
            opened = run.arrays.forced_open.copy()
            opened[[depot for depot, _ in run.arrays.routes(plan)]] = True
            [bound] = [
                bound
                for bound, node in parts
                if (node.choice.must <= opened).all() and (opened <= node.choice.may).all()
            ]
            assert bound <= cost + 1e-9 * (1 + cost)


def test_it_closes_depots_whose_penalties_are_less_than_the_gap():
    rng = np.random.default_rng(0)
    instance = clrp.Instance.from_arrays(
        demands=rng.integers(1, 6, 60),
        opening_costs=np.linspace(100, 180, 12),
        vehicle_capacity=30,
        depot_positions=rng.uniform(0, 100, (12, 2)),
        customer_positions=rng.uniform(0, 100, (60, 2)),
    )
    run = Run(instance, time_limit=300)
    run.board.offer(clrp.solve(instance, method="auto:iterations=20000", bound=False).plan)
    branching = DepotBranching(run.arrays, run.board, run.budget)
    root = branching.root(300, run.budget)
    parts = probing.probed(root, branching.tightened, run.board, run.budget)
    left = np.any([node.choice.may for bound, node in parts if bound <= run.board.cost], axis=0)
    assert (~left).sum() > len(run.result().never_open)
