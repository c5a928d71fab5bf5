import threading

import numpy as np
import pytest

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.compute.evaluation import to_routes, to_tour
from clrp.heuristics import DepotRace
from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.search.crossover import cross
from clrp.heuristics.search.threads import thread_pool
from clrp.heuristics.sisr.granular import kernel as regions
from clrp.heuristics.sisr.kernel import Job
from clrp.heuristics.sisr.pace import Effort
from clrp.heuristics.sisr.slots.annealer import SlotKernel
from clrp.heuristics.sisr.slots.network import build_network
from tests.support import BENCHMARKS, brute_force, needs_benchmarks, tiny_instance

INSTANCE = clrp.generate(40, 5, seed=3)


def search(instance, iterations=50_000, **options):
    method = DepotRace(iterations=iterations)
    return clrp.solve(instance, method=method, bound=False, time_limit=600, **options)


def anneal(arrays, jobs, iterations):
    kernel = SlotKernel(arrays, Budget(Clock(), 600), thread_pool(1), np.inf)
    return kernel.run(jobs, Effort(iterations * len(jobs)))


@pytest.mark.parametrize("seed", range(30))
def test_the_kernels_running_figures_agree_with_the_checker(seed):
    arrays = Arrays(tiny_instance(seed, most_customers=25))
    if arrays.max_vehicles.any():
        depots = frozenset(range(arrays.m))
        found = anneal(arrays, [Job(depots)] * 3, 1000)
        for candidate in found:
            checked = clrp.check(arrays.instance, candidate.plan())
            broken = [fault for fault in checked.violations if "depots are open" not in fault]
            assert bool(broken) == (candidate.violation > 0)
            assert broken or checked.cost == pytest.approx(candidate.cost)
            assert broken or candidate.penalised_cost <= checked.cost + 1e-6


def test_a_run_keeps_to_its_number_of_routes():
    arrays, depots = Arrays(INSTANCE), frozenset(range(5))
    found = anneal(arrays, [Job(depots, most_routes=k) for k in (1, 5)], 2000)
    assert [len(candidate.starts) for candidate in found] == [1, 5]
    assert all(sum(candidate.tour >= arrays.m) == arrays.n for candidate in found)


def test_one_seed_gives_one_plan_whatever_the_threads():
    plans = [search(INSTANCE, 400_000, seed=7, threads=threads).plan for threads in (1, 1, 3)]
    assert plans[0] == plans[1] == plans[2]
    assert search(INSTANCE, 1, seed=7).plan != search(INSTANCE, 1, seed=8).plan


def test_regions_polish_the_leader_and_keep_to_the_iteration_limit(monkeypatch):
    monkeypatch.setattr("clrp.heuristics.search.depot_race._LEAST_POLISHED", 40)
    results = [search(INSTANCE, 100_000, threads=threads) for threads in (1, 2)]
    assert results[0].plan == results[1].plan
    assert results[0].warnings == ()
    assert results[0].cost < search(INSTANCE, 1).cost


def test_the_best_ranked_sets_race_by_regions(monkeypatch):
    monkeypatch.setattr("clrp.heuristics.search.depot_race._LEAST_GRANULAR", 40)
    started, first_draft = set(), regions.first_draft

    def noting(arrays, choice, rules):
        started.add(frozenset(choice.depots.tolist()))
        return first_draft(arrays, choice, rules)

    monkeypatch.setattr(regions, "first_draft", noting)
    results = [search(INSTANCE, 300_000, threads=threads) for threads in (1, 2)]
    assert started >= set(DepotSets(Arrays(INSTANCE)).ranked(Budget(Clock(), 600))[:3])
    assert results[0].plan == results[1].plan
    assert results[0].warnings == ()
    assert results[0].cost < search(INSTANCE, 1).cost


@pytest.mark.parametrize("size", ["depot_race._LEAST_POLISHED", "depot_race._LEAST_GRANULAR"])
@pytest.mark.parametrize("seed", range(30))
def test_regions_keep_every_kind_of_rule(seed, size, monkeypatch):
    monkeypatch.setattr(f"clrp.heuristics.search.{size}", 1)
    instance = tiny_instance(seed)
    result, optimum = search(instance), brute_force(instance)
    assert result.cost == (None if optimum is None else pytest.approx(optimum))
    assert result.warnings == ()


@pytest.mark.parametrize("size", [40, 41], ids=["by regions", "in a population"])
def test_iterations_that_end_before_the_ranking_does_send_the_search_back_to_it(size, monkeypatch):
    monkeypatch.setattr("clrp.heuristics.search.depot_race._LEAST_GRANULAR", size)
    method, arrays = DepotRace(iterations=60_000), Arrays(INSTANCE)
    ample = [*method._search(arrays, Budget(Clock(), 600), None)][-1]
    monkeypatch.setattr("clrp.heuristics.search.depot_race._RANKING_SHARE", 0.0)
    cut, ranked = [], DepotSets.ranked
    monkeypatch.setattr(
        DepotSets, "ranked", lambda sets, b: cut.append(b.expired) or ranked(sets, b)
    )
    hurried = [*method._search(arrays, Budget(Clock(), 600), None)][-1]
    assert (cut[0], cut[-1]) == (True, False)
    assert clrp.check(INSTANCE, hurried).cost <= clrp.check(INSTANCE, ample).cost


def test_a_ranking_that_was_cut_short_is_taken_up_in_the_next_race(monkeypatch):
    monkeypatch.setattr("clrp.heuristics.search.depot_race._RANKING_SHARE", 0.0)
    budget, calls, ranked = Budget(Clock(), 60), [], DepotSets.ranked

    def noting(sets, allowed):
        calls.append(allowed)
        if len(calls) == 2:
            budget.clock.stopped.set()
        return ranked(sets, allowed)

    monkeypatch.setattr(DepotSets, "ranked", noting)
    list(DepotRace()._search(Arrays(INSTANCE), budget, None))
    assert len(calls) == 2


def test_a_ranking_that_is_taken_up_again_ends_as_one_that_was_never_cut():
    sets, ample = DepotSets(Arrays(INSTANCE)), Budget(Clock(), 600)
    cut = sets.ranked(Budget(Clock(), 0))
    assert cut != sets.ranked(ample) == DepotSets(Arrays(INSTANCE)).ranked(ample)


def test_one_thread_starts_no_other(monkeypatch):
    monkeypatch.setattr("clrp.heuristics.search.depot_race._LEAST_POLISHED", 40)
    monkeypatch.delattr(threading.Thread, "start")
    budget = Budget(Clock(), 600, threads=1)
    assert list(DepotRace(iterations=400_000)._search(Arrays(INSTANCE), budget, None))


def test_a_start_is_improved():
    start = search(INSTANCE, 1)
    assert search(INSTANCE, start=start.plan).cost < start.cost


def test_a_child_visits_no_customer_twice_and_differs_only_in_its_focus():
    arrays = Arrays(INSTANCE)
    parents = [to_tour(arrays.routes(search(INSTANCE, 1, seed=s).plan), arrays.m) for s in (1, 2)]
    network = build_network(arrays)
    for seed in range(20):
        child, focus = cross(arrays.m, network.neighbours, *parents, np.random.default_rng(seed))
        customers = child[child >= arrays.m]
        assert len(set(customers)) == len(customers) > arrays.n // 2
        assert {*customers, *focus} == set(range(arrays.m, arrays.m + arrays.n))
        routes = to_routes(child, arrays.m)
        new = [route for route in routes if route not in to_routes(parents[0], arrays.m)]
        assert all(stops for _, stops in routes)
        assert {arrays.m + j for _, stops in new for j in stops} <= set(focus)


def test_sets_that_the_bounds_rule_out_get_no_runs(monkeypatch):
    arrays, tried = Arrays(INSTANCE), []
    kept = DepotSets(arrays).ranked(Budget(Clock(), 600))[1]
    budget = Budget(Clock(), 600, is_wasted_on=lambda depots: depots != kept)
    run = SlotKernel.run

    def record(kernel, jobs, effort):
        tried.extend(job.depots for job in jobs)
        if len(tried) > 30:
            budget.clock.stopped.set()
        return run(kernel, jobs, effort)

    monkeypatch.setattr(SlotKernel, "run", record)
    list(DepotRace()._search(arrays, budget, None))
    assert set(tried) == {tried[0], kept}  # the leader's set is what the others race against


def test_an_iteration_limit_makes_the_plan_independent_of_the_bounds():
    arrays, method = Arrays(INSTANCE), DepotRace(iterations=50_000)
    ruled_out = Budget(Clock(), 600, is_wasted_on=lambda depots: True)
    assert [*method._search(arrays, ruled_out, None)][-1] == search(INSTANCE).plan


@needs_benchmarks
def test_it_finds_the_optimum_of_a_public_instance():
    assert search(clrp.read(BENCHMARKS / "prins/coord20-5-1.dat"), 200_000).cost == 54793


@needs_benchmarks
def test_a_set_that_loses_its_first_race_can_still_win():
    instance = clrp.read(BENCHMARKS / "barreto/coordChrist50.dat")
    assert search(instance, 1_500_000).cost == pytest.approx(565.6, abs=0.05)
