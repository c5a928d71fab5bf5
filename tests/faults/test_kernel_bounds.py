"""Every method and model on awkward shapes, with Numba checking each index: see .ci/bounds."""

import os

import numpy as np
import pytest

import clrp
from clrp.compute.compiling import lean_kernel
from clrp.heuristics import __all__ as method_names
from tests.rule_support import additive_instance, tiny_ruled_instance
from tests.support import CASES, tiny_instance

pytestmark = pytest.mark.skipif(
    os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason=".ci/bounds runs these"
)

INSTANCES = [
    clrp.generate(20, 4),
    clrp.read(CASES / "one-customer.txt"),
    clrp.read(CASES / "zero-demand-cluster.txt"),
    *(tiny_instance(seed, most_customers=12) for seed in range(5)),
]


def test_the_checks_are_on():
    with pytest.raises(IndexError):
        lean_kernel(lambda values: values[3])(np.zeros(3))


@pytest.mark.parametrize("name", method_names)
def test_no_method_reaches_outside_an_array(name):
    method = getattr(clrp.heuristics, name)()
    results = [
        clrp.solve(instance, method=method, bound=False, time_limit=0.1, threads=1)
        for instance in INSTANCES
    ]
    assert all(result.plan for result in results[:3])


def test_the_search_by_regions_reaches_outside_no_array(monkeypatch):
    monkeypatch.setattr("clrp.base.limits.MOST_SMALL_SITES", 0)
    method = clrp.heuristics.DepotRace(iterations=3000)
    instances = [*INSTANCES, *(additive_instance(seed, 20) for seed in range(6))]
    results = [clrp.solve(each, method=method, bound=False, threads=1) for each in instances]
    assert all(result.plan for result in results[:3])


@pytest.mark.parametrize("least_by_regions", [1, 900])
def test_the_search_under_rules_reaches_outside_no_array(monkeypatch, least_by_regions):
    monkeypatch.setattr("clrp.heuristics.search.depot_race._LEAST_BY_REGIONS", least_by_regions)
    method = clrp.heuristics.DepotRace(iterations=5000)
    instances = [tiny_ruled_instance(seed, 12) for seed in range(20)]
    results = [clrp.solve(each, method=method, bound=False, threads=1) for each in instances]
    assert any(result.plan for result in results)


@pytest.mark.parametrize("model", ["set-partitioning", "q-routes", "radial"])
def test_no_model_reaches_outside_an_array(model, monkeypatch):
    monkeypatch.setattr("clrp.models.set_partitioning.branch_and_price._FEW_FOR_TOP", 0)
    results = [clrp.solve(each, method=None, model=model, time_limit=0.5) for each in INSTANCES]
    assert [warning for result in results for warning in result.warnings] == []
