"""The default search under operating rules. CLRP_RULE_SEEDS=1000 makes the longer run."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.heuristics import DepotRace
from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.location.grouped import choose_depots
from clrp.heuristics.location.service import customer_costs
from clrp.heuristics.search import tuning
from clrp.heuristics.search.pool import recombined
from clrp.heuristics.sisr.candidate import Candidate, fleet_tour
from clrp.heuristics.sisr.granular.annealer import RegionAnnealer
from clrp.heuristics.sisr.granular.draft import Draft
from clrp.heuristics.sisr.resources.annealer import ResourceKernel
from clrp.heuristics.sisr.route_table import empty_table
from clrp.runtime.depot_bounds import DepotCase, DepotFindings
from tests.rule_support import RULE_BENCHMARKS, additive_instance, clean_tables, tiny_ruled_instance
from tests.soundness.brute_force import ruled_brute_force
from tests.support import SHARED, needs_benchmarks

SEEDS = int(os.environ.get("CLRP_RULE_SEEDS", "25"))


def search(instance, iterations, **options):
    method = DepotRace(iterations=iterations)
    return clrp.solve(instance, method=method, bound=False, **{"time_limit": 600, **options})


@pytest.mark.parametrize("seed", range(SEEDS))
def test_it_finds_the_optimum_of_a_tiny_instance_or_no_plan_where_there_is_none(seed):
    instance = tiny_ruled_instance(seed, 5)
    result = search(instance, 12_000, threads=1)
    assert result.cost == pytest.approx(ruled_brute_force(instance))
    assert not any("invalid" in warning for warning in result.warnings)


def shops(count, travel=None):
    """Every rule at once, over a square with sides of 100."""
    rng = np.random.default_rng(count)
    spread = 1 if travel else 100  # a degree is about as long
    depots = [
        clrp.Depot(
            f"D{i}", x=x, y=y, capacity=2 * count, opening_cost=3 * count, handling_cost=i % 3
        )
        for i, (x, y) in enumerate(rng.uniform(0, spread, (6, 2)))
    ]
    customers = [
        clrp.Customer(
            j,
            x=x,
            y=y,
            demand=1 + j % 5,
            demands={"kg": 10 + j % 40},
            service_time=10,
            earliest=120 * (j % 3),
            latest=120 * (j % 3) + 180,
            depots=["D1", "D2"] if j % 25 == 0 else None,
            vehicles=["van"] if j % 11 == 1 else None,
        )
        for j, (x, y) in enumerate(rng.uniform(0, spread, (count, 2)))
    ]
    vehicles = [
        clrp.VehicleType("van", capacity=12, route_cost=40, max_distance=300, max_duration=400),
        clrp.VehicleType(
            "truck", capacity=30, capacities={"kg": 250}, route_cost=70, count=count // 20
        ),
    ]
    return clrp.Instance(depots, customers, travel=travel, vehicles=vehicles, speed=60)


def test_the_plan_depends_on_the_seed_and_not_on_the_threads():
    plans = [search(shops(40), 30_000, threads=threads).plan for threads in (1, 3)]
    assert plans[0] is not None
    assert plans[0] == plans[1]


@pytest.mark.parametrize("travel", [None, clrp.GreatCircle()])
def test_a_large_instance_goes_by_regions_and_without_a_matrix(monkeypatch, travel):
    monkeypatch.setattr("clrp.base.limits.MOST_SMALL_SITES", 0)
    monkeypatch.setattr("clrp.base.limits.MOST_MATRIX_SITES", 0)
    monkeypatch.setattr("clrp.heuristics.search.depot_race._LEAST_BY_REGIONS", 0)
    monkeypatch.setattr("clrp.heuristics.sisr.resources.regions._LARGEST_REGION", 50)
    one, three = (search(shops(120, travel), 20_000, threads=threads) for threads in (1, 3))
    assert (one.plan, one.warnings) == (three.plan, ())
    assert one.cost < 0.95 * one.history[0].cost


def test_a_start_is_improved():
    instance = shops(40)
    start = clrp.Plan(clrp.Route(f"D{1 + j % 2}", [j], "van") for j in range(40))
    result = search(instance, 10_000, start=start)
    assert result.history[0].cost == clrp.check(instance, start).cost > 2 * result.cost


def test_sets_that_the_bounds_rule_out_get_no_runs(monkeypatch):
    arrays, tried, run = Arrays(shops(40)), [], ResourceKernel.run
    start = search(arrays.instance, 1).plan
    budget = Budget(Clock(), 600, is_wasted_on=lambda depots: True)

    def record(annealer, jobs, effort):
        tried.extend(job.depots for job in jobs)
        budget.clock.stopped.set()
        return run(annealer, jobs, effort)

    monkeypatch.setattr(ResourceKernel, "run", record)
    list(DepotRace()._search(arrays, budget, start))
    assert set(tried) == {frozenset(i for i, _ in arrays.routes(start))}


def test_a_set_that_the_bound_hints_at_races_whatever_its_estimate(monkeypatch):
    arrays, tried, run = Arrays(shops(40)), [], ResourceKernel.run
    everything = frozenset(range(arrays.m))
    start = search(arrays.instance, 10_000).plan
    budget = Budget(Clock(), 600, hinted_depots=lambda: [everything])

    def record(kernel, jobs, effort):
        tried.extend(job.depots for job in jobs)
        budget.clock.stopped.set()
        return run(kernel, jobs, effort)

    monkeypatch.setattr(ResourceKernel, "run", record)
    monkeypatch.setattr(tuning, "FOR_RESOURCES", replace(tuning.FOR_RESOURCES, shortest_trial=1))
    list(DepotRace()._search(arrays, budget, start))
    assert tried[1] == everything


def test_the_hints_are_the_lowest_cases_that_leave_no_depot_undecided():
    findings, some = DepotFindings(Arrays(shops(40))), np.tri(6, dtype=bool)
    bounds = [(9, 0, 0), (1, 0, 5), (7, 1, 1), (6, 1, 1), (8, 2, 2)]
    findings.divide(DepotCase(bound, some[must], some[may]) for bound, must, may in bounds)
    assert findings.lowest_sets() == [{0, 1}, {0, 1, 2}]


def test_where_the_fast_kernel_finds_no_plan_the_other_takes_over(monkeypatch):
    monkeypatch.setattr("clrp.heuristics.search.depot_race._LEAST_GRANULAR", 0)
    monkeypatch.setattr(Draft, "violation", 1.0)
    monkeypatch.setattr(RegionAnnealer, "mended", lambda annealer, draft, effort: draft)
    monkeypatch.setattr("clrp.heuristics.search.obstacles.Obstacles.note", lambda *_: [])
    assert search(additive_instance(1, 20), 5000).plan


def test_a_shift_that_cannot_bind_leaves_the_choice_of_depots_alone():
    plain = clrp.generate(400, 20, seed=1)
    plain = replace(
        plain, depots=[replace(d, capacity=np.inf, vehicle_capacity=1500) for d in plain.depots]
    )
    chosen = [
        choose_depots(Arrays(each), Budget(Clock(), 600), np.random.default_rng(0))
        for each in (plain, replace(plain, speed=60, max_duration=10**7))
    ]
    assert set(chosen[0].depots) == set(chosen[1].depots)
    assert chosen[1].cost == pytest.approx(chosen[0].cost, rel=0.02)


@needs_benchmarks
def test_a_few_large_depots_rank_beside_many_small_ones():
    instance = clrp.read(SHARED / "cases/sizes/wholesaler.json")
    arrays, plan = Arrays(instance), clrp.read_plan(SHARED / "cases/sizes/wholesaler-plan.json")
    best = frozenset(i for i, _ in arrays.routes(plan))
    assert best in DepotSets(arrays).ranked(Budget(Clock(), 600))[:16]


def test_a_depot_that_cannot_reach_a_customer_in_a_shift_is_no_bargain():
    depots = [clrp.Depot("far", x=0, y=0), clrp.Depot("near", x=90, y=0, opening_cost=500)]
    customers = [clrp.Customer("shop", x=100, y=0, demand=1)]
    instance = clrp.Instance(depots, customers, speed=60, max_duration=199)
    far, near = customer_costs(Arrays(instance), np.arange(2), np.arange(1))[0]
    assert far > near + 500
    assert search(instance, 1).plan.depots == ("near",)
    assert search(replace(instance, max_duration=200), 1).plan.depots == ("far",)


def test_pooled_routes_are_pieced_together_within_the_fleets():
    """Trucks are cheaper for both pairs, but there is only one. It saves most on the far pair."""
    vehicles = [
        clrp.VehicleType("van", capacity=2, cost_per_distance=2),
        clrp.VehicleType("truck", capacity=2, cost_per_distance=1, count=1),
    ]
    customers = [clrp.Customer(j, x=x, y=0, demand=1) for j, x in enumerate([1, 2, -8, -9])]
    arrays = Arrays(clrp.Instance([clrp.Depot("D", x=0, y=0)], customers, vehicles=vehicles))
    table = empty_table(4, 2)
    table.entries["size"], table.entries["fleet"] = 2, [0, 0, 1, 1]
    table.stops[:] = [[1, 2], [3, 4]] * 2
    plan = Candidate(arrays, fleet_tour([(0, [0, 2]), (1, [1, 3])], 1))
    assert recombined(plan, frozenset({0}), table, Budget(Clock(), 600)).cost == 2 * 4 + 18


@pytest.mark.parametrize(
    ("east", "west", "van", "blame"),
    [
        ({"latest": 12}, {"latest": 25}, {}, "West (its time window)"),
        ({}, {}, {"max_duration": 30}, "(the limit on a route's duration)"),
        ({}, {}, {"max_distance": 30}, "(the limit on a route's distance)"),
        (
            {"demands": {"kg": 9}},
            {"demands": {"kg": 2}},
            {"capacities": {"kg": 10}},
            "East (the vehicles' capacity in kg)",
        ),
    ],
)
def test_where_no_plan_is_found_the_hardest_customers_and_their_rule_are_named(
    east, west, van, blame
):
    """Either can be served alone, but there is one van."""
    customers = [
        clrp.Customer(1, name="East", x=10, y=0, demand=1, **east),
        clrp.Customer(2, name="West", x=-10, y=0, demand=1, **west),
    ]
    vehicles = [clrp.VehicleType("van", count=1, **van)]
    instance = clrp.Instance([clrp.Depot("D", x=0, y=0)], customers, vehicles=vehicles, speed=60)
    budget = Budget(Clock(), 600, report_obstacle=(sentences := []).append)
    assert not list(DepotRace(iterations=2000)._search(Arrays(instance), budget, None))
    assert blame in sentences[-1]
    result = search(instance, 2000)
    assert result.status == "infeasible" or result.warnings == (sentences[-1],)


def test_an_instance_with_no_rule_loads_none_of_this():
    code = (
        "import sys, clrp.heuristics.search.depot_race, clrp.cluster.spreading;"
        "sys.exit(any('sisr.resources' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@needs_benchmarks
def test_it_finds_the_optimum_of_a_public_instance():
    instance = clean_tables(RULE_BENCHMARKS / "farham" / "R101_s1_3_25")
    assert search(instance, 60_000).cost == 5308
