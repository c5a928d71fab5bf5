"""Which bound `auto` runs, and how it passes from one to the other."""

import subprocess
import sys
from dataclasses import replace

import pytest

import clrp
from clrp.base import limits
from clrp.compute.arrays import Arrays
from clrp.models import handover, registry
from clrp.models.lagrangian import depot_branching
from clrp.models.set_partitioning import branch_and_price
from clrp.models.set_partitioning.branch_and_price import BranchAndPrice
from clrp.models.set_partitioning.node_solver import NodeSolver
from clrp.runtime.run import Run
from tests.models.lagrangian.samples import clustered


@pytest.mark.parametrize(
    ("customers", "stops", "seconds", "expected"),
    [
        (200, 10, 30, "set-partitioning"),
        (100, 50, 30, "set-partitioning"),
        (200, 50, 30, "q-routes"),
        (700, 10, 30, "q-routes"),
        (2500, 50, 30, "q-routes"),
        (2500, 50, 1, "moats"),
        (2500, 50, 0.2, "radial"),
    ],
)
def test_it_goes_by_the_size_the_routes_and_the_time(customers, stops, seconds, expected):
    arrays = Arrays(clustered(3, customers, [1], stops))
    assert registry._suitable(arrays, seconds) == expected


def test_where_opening_is_nearly_all_the_cost_the_search_keeps_every_thread(monkeypatch):
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)
    cheap = clustered(3, 50, [1], 10)
    dear = replace(cheap, depots=[replace(depot, opening_cost=1e6) for depot in cheap.depots])
    assert [registry._suitable(Arrays(each), 30) for each in (cheap, dear)] == [
        "q-routes",
        "radial",
    ]


def test_the_lagrangian_bound_takes_over_from_fruitless_column_generation(monkeypatch):
    instance, searched = clrp.generate(12, 3, seed=2), []
    optimum = clrp.solve(instance, threads=1, time_limit=300).cost
    monkeypatch.setattr(handover, "_FEW_CUSTOMERS", 0)
    monkeypatch.setattr(branch_and_price, "_PATIENCE", -1)
    monkeypatch.setattr(
        depot_branching.DepotBranching, "search", lambda _, root: searched.append(root)
    )
    result = clrp.solve(instance, method=None, time_limit=300)
    assert (len(searched), result.status, result.warnings) == (1, "unknown", ())
    assert searched[0].proof.bound <= result.lower_bound <= optimum
    named = clrp.solve(instance, method=None, model="set-partitioning", time_limit=300)
    assert (len(searched), named.cost) == (1, pytest.approx(optimum))


def test_gains_below_a_branch_are_no_gain_while_a_sibling_holds_the_bound_down(monkeypatch):
    run, fruitless = Run(clrp.generate(12, 3, seed=2), time_limit=300, threads=1), []
    tree = BranchAndPrice(run.arrays, run.board, run.budget)

    def process(solver, bound, node, report):
        if not fruitless:
            fruitless.append(True)
            return [(bound, node)] * 2
        report(50)
        tree.trial.has_failed = False
        fruitless.append(tree.trial.is_over())
        return []

    monkeypatch.setattr(NodeSolver, "process", process)
    monkeypatch.setattr(branch_and_price, "_PATIENCE", -1)
    tree.run()
    assert fruitless == [True, True, False]


def test_a_proof_starts_without_the_libraries_that_only_long_ones_need():
    code = "import sys, clrp.models.handover; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"networkx", "scipy.cluster"} & set(loaded.stdout.split())
