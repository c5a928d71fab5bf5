"""Instances above the size at which costs are no longer held as a matrix."""

from dataclasses import replace

import numpy as np
import pytest

import clrp
from clrp.base import limits
from clrp.bench.entries import fingerprint
from clrp.compute.neighbours import nearest
from clrp.heuristics import DepotRace
from clrp.problem.travel import Metric
from tests.support import tiny_instance


class Manhattan(Metric):
    def between(self, origins, destinations):
        return np.abs(origins - destinations).sum(axis=-1)


RULES = [clrp.Euclidean(rounding="nearest", decimals=1), clrp.GreatCircle(), Manhattan()]


def scattered(travel):
    positions = np.random.default_rng(0).uniform((-180, -90), (180, 90), (43, 2))
    return clrp.Instance.from_arrays(
        demands=np.ones(40),
        opening_costs=[1, 2, 3],
        depot_positions=positions[:3],
        customer_positions=positions[3:],
        travel=travel,
    )


def test_the_default_path_builds_no_matrix(tmp_path, monkeypatch):
    costs = clrp.Instance.costs.func

    def small_costs(instance):
        assert len(instance.sites) <= limits.MOST_SMALL_SITES
        return costs(instance)

    monkeypatch.setattr(clrp.Instance, "costs", property(small_costs))
    clrp.write(clrp.generate(2000, 10, vehicle_capacity=500), tmp_path / "large.dat")
    instance = clrp.read(tmp_path / "large.dat")
    result = clrp.solve(instance, method=DepotRace(iterations=1), gap=0.15, time_limit=600)
    assert result.cost == clrp.check(instance, result.plan).cost
    assert 0 < result.gap < 0.15
    for name in ("plan.json", "plan.html", "plan.csv"):
        clrp.save(result, tmp_path / name)


@pytest.mark.parametrize("travel", RULES)
def test_costs_are_the_same_without_the_matrix(travel, monkeypatch):
    plan = clrp.Plan([(1, range(1, 20)), (3, range(20, 41))])
    expected = clrp.check(scattered(travel), plan).cost, fingerprint(scattered(travel))
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)
    instance = scattered(travel)
    assert (clrp.check(instance, plan).cost, fingerprint(instance)) == expected
    assert "costs" not in vars(instance)


@pytest.mark.parametrize("travel", [*RULES, np.random.default_rng(0).random((43, 43))])
@pytest.mark.parametrize("count", [1, 5, 50])
def test_the_nearest_are_the_cheapest(travel, count):
    instance, origins, targets = scattered(travel), np.arange(20), np.arange(10, 43)
    costs = instance.costs[np.ix_(origins, targets)]
    found = np.take_along_axis(costs, nearest(instance, origins, targets, count), axis=1)
    assert np.array_equal(np.sort(found), np.sort(costs)[:, :count])


def test_too_many_sites_are_refused_before_they_are_made():
    with pytest.raises(clrp.InputError, match=r"1,000,000,000 customers .* one area at a time"):
        clrp.generate(10**9, 5)
    with pytest.raises(clrp.InputError, match="depots are over the limit"):
        clrp.Instance.from_arrays(demands=[1], opening_costs=np.ones(limits.MOST_DEPOTS + 1))


def test_too_large_a_matrix_is_refused(tmp_path, monkeypatch):
    instance = clrp.generate(10, 2)
    monkeypatch.setattr(limits, "MOST_WRITTEN_MATRIX_SITES", 11)
    with pytest.raises(clrp.InputError, match="JSON"):
        clrp.write(instance, tmp_path / "matrix.vrp")
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)
    monkeypatch.setattr(limits, "MOST_MATRIX_SITES", 11)
    monkeypatch.setattr(limits, "MOST_DENSE_SITES", 11)
    with pytest.raises(clrp.InputError, match="give positions"):
        replace(instance, travel=np.ones((12, 12)))
    for choice in ({"method": "grasp", "bound": False}, {"model": "q-routes"}):
        with pytest.raises(clrp.InputError, match="'auto'"):
            clrp.solve(replace(instance, travel=Manhattan()), **choice)


def test_infeasibility_is_still_proved(monkeypatch):
    instances = [tiny_instance(seed, most_customers=3) for seed in range(25, 40)]
    options = {"method": DepotRace(iterations=300), "model": "radial", "time_limit": 600}
    expected = [clrp.solve(instance, **options).status == "infeasible" for instance in instances]
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)
    assert [clrp.solve(each, **options).status == "infeasible" for each in instances] == expected
