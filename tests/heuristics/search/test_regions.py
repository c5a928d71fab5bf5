import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import clrp
from clrp.base import limits
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.heuristics import DepotRace
from clrp.heuristics.location.grouped import choose_depots, rank_depots
from clrp.heuristics.search import tuning
from clrp.heuristics.sisr.granular import annealer, linking
from clrp.heuristics.sisr.granular.construction import first_draft
from clrp.heuristics.sisr.granular.decomposition import decompose
from clrp.problem.travel import Metric
from tests.rule_support import additive_instance
from tests.soundness.brute_force import ruled_brute_force
from tests.support import brute_force, tiny_instance


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    monkeypatch.setattr(limits, "MOST_SMALL_SITES", 0)
    monkeypatch.setattr(annealer, "_LARGEST_REGION", 40)
    monkeypatch.setattr(annealer, "MOST_TABULATED", 20)
    monkeypatch.setattr(linking, "MOST_TABULATED", 20)


def plans_of(instance, iterations=10_000, *, threads=1, seed=0, start=None, seconds=math.inf):
    budget = Budget(Clock(), seconds, threads, seed)
    return list(DepotRace(iterations=iterations)._search(Arrays(instance), budget, start))


def with_depots(instance, **fields):
    return replace(instance, depots=[replace(depot, **fields) for depot in instance.depots])


def test_tiny_instances_get_nearly_always_their_optimum():
    misses = 0
    for seed in range(60):
        instance = tiny_instance(seed, most_customers=4)
        if (optimum := brute_force(instance)) is not None:
            checks = [clrp.check(instance, plan) for plan in plans_of(instance, 6000)]
            assert checks, seed
            assert all(checks), seed
            misses += checks[-1].cost > optimum * (1 + 1e-9)
    assert misses <= 3


class Uphill(Metric):
    def between(self, origins, destinations):
        steps = destinations - origins
        return np.abs(steps).sum(axis=-1) + steps[..., 1].clip(0)


BASE = clrp.generate(120, 9, seed=1)
DRAWS = np.random.default_rng(0).random(BASE.costs.shape)
VARIANTS = {
    "plain": BASE,
    "fleets": with_depots(BASE, max_vehicles=7),
    "one long route each": with_depots(BASE, max_vehicles=1, vehicle_capacity=math.inf),
    "few depots": replace(with_depots(BASE, opening_cost=1), max_depots=4),
    "forced": BASE.what_if(open=[1], close=[2, 3]),
    "own vehicles": replace(
        BASE, depots=[replace(d, vehicle_capacity=12 * d.id, route_cost=d.id) for d in BASE.depots]
    ),
    "no demand": replace(BASE, customers=[replace(c, demand=0) for c in BASE.customers]),
    "one address": replace(BASE, customers=[replace(c, x=1, y=1) for c in BASE.customers]),
    "own rule of travel": replace(BASE, travel=Uphill()),
    "own rule and long routes": replace(
        with_depots(BASE, capacity=math.inf, vehicle_capacity=math.inf), travel=Uphill()
    ),
    "on a globe": replace(BASE, travel=clrp.GreatCircle(scale=10)),
    "fractions": replace(
        BASE, customers=[replace(c, demand=c.demand * 0.97) for c in BASE.customers]
    ),
    "forbidden arcs": replace(BASE, travel=np.where(DRAWS < 0.5, np.inf, BASE.costs * DRAWS)),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_plans_are_feasible_and_never_worsen(name):
    checks = [clrp.check(VARIANTS[name], plan) for plan in plans_of(VARIANTS[name], 30_000)]
    assert checks
    assert all(checks)
    assert all(b.cost <= a.cost * (1 + 1e-12) for a, b in pairwise(checks))


@pytest.mark.parametrize("seed", range(16))
def test_rules_that_add_up_need_no_other_kernel(seed, monkeypatch):
    monkeypatch.delattr("clrp.heuristics.sisr.resources.annealer.ResourceKernel")
    tiny, larger = additive_instance(seed, 5), additive_instance(seed, 90)
    assert clrp.check(tiny, plans_of(tiny)[-1]).cost <= 1.1 * ruled_brute_force(tiny)
    checks = [clrp.check(larger, plan) for plan in plans_of(larger)]
    assert checks
    assert all(checks)


def test_the_plans_depend_on_the_seed_alone():
    plans = plans_of(BASE, 100_000)
    assert plans == plans_of(BASE, 100_000, threads=3) != plans_of(BASE, 100_000, seed=1)


def test_a_race_closes_the_needless_depots_of_a_start():
    start = clrp.Plan((1 + c.id % 9, [c.id]) for c in BASE.customers)
    assert len(plans_of(BASE, 50_000, start=start)[-1].depots) <= 5


def test_regions_share_out_the_routes_the_room_and_the_vehicles():
    arrays, generator = Arrays(VARIANTS["fleets"]), np.random.default_rng(0)
    draft = first_draft(arrays, choose_depots(arrays, Budget(Clock(), 600), generator))
    draft = replace(draft, depots=np.arange(arrays.m))
    regions, (limits, fleets) = decompose(draft, 60, generator), np.zeros((2, arrays.m))
    for region in regions:
        limits[region.depots] += region.limits
        fleets[region.depots] += region.fleets
        assert 50 <= np.count_nonzero(region.tour >= arrays.m) <= 70
    assert sorted(np.concatenate([region.tour for region in regions])) == sorted(draft.tour)
    assert limits == pytest.approx(arrays.capacities)
    assert fleets.tolist() == arrays.max_vehicles.tolist()


@pytest.mark.parametrize("customers", [300, 600])
def test_a_few_hundred_customers_give_two_threads_a_region_each(monkeypatch, customers):
    monkeypatch.undo()
    counts = []

    def counting(*arguments):
        counts.append(len(regions := decompose(*arguments)))
        return regions

    monkeypatch.setattr(annealer, "decompose", counting)
    plans_of(with_depots(clrp.generate(customers, 9, seed=1), capacity=math.inf), 50_000)
    assert counts[0] == 2


def test_ranked_sets_differ_and_hold_the_demand():
    arrays = Arrays(BASE)
    choices = rank_depots(arrays, Budget(Clock(), 600), np.random.default_rng(0), 4)
    assert len({frozenset(choice.depots.tolist()) for choice in choices}) == len(choices) > 1
    assert all(a.cost <= b.cost for a, b in pairwise(choices))
    assert all(arrays.capacities[c.depots].sum() >= arrays.total_demand for c in choices)


def test_without_an_iteration_limit_the_cooling_ends_with_the_time(monkeypatch):
    """The clock here counts the kernel's iterations."""
    done, temperatures, anneal = [0], [], annealer.anneal

    def counting(plan, iterations, random):
        done[0] += iterations
        temperatures.append(plan.status[0].temperature)
        anneal(plan, iterations, random)

    monkeypatch.setattr(annealer, "anneal", counting)
    monkeypatch.setattr(Clock, "seconds", property(lambda clock: done[0] / 40_000))
    monkeypatch.setattr(tuning, "FOR_GRANULAR", replace(tuning.FOR_GRANULAR, race_share=0))
    plans = plans_of(with_depots(BASE, capacity=math.inf), None, seconds=3)
    assert 0.95 * 120_000 < done[0] <= 120_000
    assert temperatures[-1] < max(temperatures) / 50
    assert len(plans) > 1


def test_there_is_a_plan_however_short_the_time():
    roomy = with_depots(BASE, capacity=math.inf)
    (plan,) = plans_of(roomy, seconds=0)
    assert clrp.check(roomy, plan)


@pytest.mark.parametrize(("stops", "expected"), [(1, 2), (200, 1)])
def test_a_second_depot_nearby_pays_for_short_routes_but_not_for_long_ones(stops, expected):
    rng = np.random.default_rng(0)
    places = rng.uniform(-50, 50, (400, 2))
    cost = 9000 / stops  # direct trips would save more than this
    depots = [clrp.Depot(x, x=x, y=0, opening_cost=cost, vehicle_capacity=stops) for x in (-25, 25)]
    customers = [clrp.Customer(j + 100, x=x, y=y, demand=1) for j, (x, y) in enumerate(places)]
    arrays = Arrays(clrp.Instance(depots, customers))
    assert len(choose_depots(arrays, Budget(Clock(), 600), rng).depots) == expected
