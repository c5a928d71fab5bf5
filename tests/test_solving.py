import _thread
import csv
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import clrp
from clrp.heuristics import DepotRace
from tests.support import (
    BENCHMARKS,
    CASE_OPTIMA,
    CASES,
    INFEASIBLE_CASES,
    SHARED,
    brute_force,
    needs_benchmarks,
    tiny_instance,
)

MODELS = ["two-index", "three-index", "set-partitioning"]
FLEET = clrp.read(CASES / "fleet-limit.txt")
SHORT_SEARCH = DepotRace(iterations=20_000)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("name", "optimum"), CASE_OPTIMA.items())
def test_each_model_proves_each_case_alone(name, optimum, model):
    result = clrp.solve(clrp.read(CASES / name), method=None, model=model, time_limit=200)
    assert (result.status, result.warnings) == ("optimal", ())
    assert result.cost == result.lower_bound == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize(("name", "optimum"), CASE_OPTIMA.items())
def test_the_search_reaches_each_case_and_the_quick_bound_holds(name, optimum):
    result = clrp.solve(clrp.read(CASES / name), method=SHORT_SEARCH, model="radial")
    assert result.cost == pytest.approx(optimum, rel=1e-12)
    assert result.lower_bound <= result.cost
    assert result.warnings == ()


@pytest.mark.parametrize(
    "options", [{}, {"bound": False}, {"model": "radial"}, {"method": None}, {"threads": 1}]
)
@pytest.mark.parametrize(
    ("name", "numbers"),
    list(zip(INFEASIBLE_CASES, [("102", "106", "30"), ("27", "20"), ("18", "20")], strict=True)),
)
def test_infeasible_cases_get_a_reason_in_numbers(name, numbers, options):
    result = clrp.solve(clrp.read(CASES / name), **options)
    assert (result.status, result.plan, result.lower_bound) == ("infeasible", None, None)
    assert all(number in result.reason for number in numbers)


@pytest.mark.parametrize("seed", range(80))
def test_search_bound_and_models_agree_with_brute_force(seed):
    instance = tiny_instance(seed)
    optimum = brute_force(instance)
    for model in MODELS:
        proved = clrp.solve(instance, method=None, model=model)
        assert proved.status == ("infeasible" if optimum is None else "optimal")
        assert (proved.cost, proved.warnings) == (pytest.approx(optimum), ())
    if optimum is not None:
        found = clrp.solve(instance, method=SHORT_SEARCH, model="radial")
        assert (found.cost, found.warnings) == (pytest.approx(optimum), ())
        assert all((step.lower_bound or 0) <= optimum * (1 + 1e-9) for step in found.history)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scale", [1e-6, 1e10])
def test_the_unit_of_cost_does_not_matter(scale, model):
    depots = [
        replace(d, opening_cost=d.opening_cost * scale, route_cost=d.route_cost * scale)
        for d in FLEET.depots
    ]
    instance = replace(FLEET, depots=depots, travel=FLEET.costs * scale)
    result = clrp.solve(instance, method=None, model=model)
    assert (result.status, result.cost) == ("optimal", pytest.approx(147 * scale, rel=1e-9))


@pytest.mark.parametrize("model", MODELS)
def test_a_huge_cost_that_cannot_be_avoided_is_proved(model):
    travel = [[0, 1, 1, 1], [1, 0, 1, 1e9], [1, 1, 0, 1e9], [1, 1e9, 1e9, 0]]
    instance = clrp.Instance.from_arrays(
        demands=[1, 1, 1], opening_costs=[0], max_vehicles=1, travel=travel
    )
    result = clrp.solve(instance, method=None, model=model)
    assert (result.status, result.cost) == ("optimal", 1e9 + 3)


@pytest.mark.parametrize("model", MODELS)
def test_a_time_out_is_never_called_infeasible(model):
    result = clrp.solve(clrp.generate(30, 5), method=None, model=model, time_limit=1e-3)
    assert (result.status, result.plan, result.gap) == ("unknown", None, None)


def test_vehicles_that_hold_nothing_can_serve_customers_that_need_nothing():
    instance = clrp.Instance.from_arrays(
        demands=[0, 0], opening_costs=[1], vehicle_capacity=0, travel=[[1] * 3] * 3
    )
    assert clrp.solve(instance).cost == 4


def test_the_solve_stops_within_the_gap():
    result = clrp.solve(clrp.generate(100, 5), gap=0.5, time_limit=10_000)
    assert (result.status, result.gap <= 0.5) == ("feasible", True)


def test_no_bound_means_none_is_reported():
    result = clrp.solve(FLEET, method=SHORT_SEARCH, bound=False)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 147, None)


def test_bound_reaches_the_optimum_of_a_small_instance():
    assert clrp.bound(FLEET).lower_bound == 147


def test_verify_gives_each_verdict():
    best = clrp.Plan([(1, [101]), (2, [102]), (2, [103])])
    poor = clrp.Plan([(1, [103]), (2, [102]), (2, [101])])
    assert clrp.verify(FLEET, best).verdict == "optimal"
    improved = clrp.verify(FLEET, poor)
    assert (improved.verdict, improved.given_cost, improved.cost) == ("improvable", 155, 147)
    unproved = clrp.verify(FLEET, best, model="radial", time_limit=0.3)
    assert (unproved.verdict, unproved.gap > 0) == ("unproved", True)
    invalid = clrp.verify(FLEET, clrp.Plan([(1, [101])]))
    assert (invalid.verdict, invalid.plan) == ("invalid", None)
    assert "customer 102 is not visited" in invalid.reason


def test_a_function_can_be_the_method():
    def mine(instance, time_limit, seed):
        yield clrp.Plan([(1, [101, 102, 103])])
        yield clrp.Plan([(1, [103]), (2, [102]), (2, [101])])

    result = clrp.solve(FLEET, method=mine, bound=False)
    assert result.cost == 155
    assert "invalid plan: route 1 carries 18" in result.warnings[0]


def test_ctrl_c_returns_the_best_so_far():
    def press_once_there_is_a_plan(now):
        if now.cost is not None:
            _thread.interrupt_main()

    instance = clrp.generate(60, 5)
    result = clrp.solve(instance, time_limit=10_000, progress=press_once_there_is_a_plan)
    assert result.interrupted
    assert clrp.check(instance, result.plan).cost == result.cost


def test_a_failing_model_leaves_the_plan_and_a_warning(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("clrp.models.three_index.prove_by_three_index", exhausted)
    result = clrp.solve(FLEET, method=SHORT_SEARCH, model="three-index")
    assert (result.status, result.cost, result.lower_bound < 147) == ("feasible", 147, True)
    assert result.warnings == ("the model stopped early: it ran out of memory",)


def test_solves_run_side_by_side_with_different_thread_counts(capfd):
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda threads: clrp.solve(FLEET, threads=threads), [1, 2, 3]))
    assert [(result.status, result.cost) for result in results] == [("optimal", 147)] * 3
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"gap": 5}, "0.01 is 1%"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"method": "best"}, "unknown method 'best'"),
        ({"method": "auto:speed=9"}, "cannot take 'speed=9'"),
        ({"model": "best"}, "unknown model 'best'"),
        ({"method": None, "bound": False}, "nothing to do"),
        ({"start": "plan.json"}, "expected a clrp.Plan"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(clrp.InputError, match=message):
        clrp.solve(FLEET, **options)


@needs_benchmarks
@pytest.mark.parametrize(
    "name",
    [
        "prins/coord50-5-1.dat",
        "barreto/coordOr117.dat",
        "tuzun/coordP111112.dat",
        "akca/r30x5a-1",
        "schneider/100-5-1c.json",
        "smio/clrp-medium-08.txt",
        "smio/tiny_full_matrix.txt",
    ],
)
def test_the_independent_checker_accepts_our_plans(name, tmp_path):
    path, saved = BENCHMARKS / name, tmp_path / "plan.json"
    clrp.save(clrp.solve(clrp.read(path), gap=0.9, time_limit=60), saved)
    subprocess.run([sys.executable, SHARED / "check_plan.py", path, saved], check=True)
    with (BENCHMARKS / "best_known.csv").open() as table:
        best = {row["file"]: row["best_known"] for row in csv.DictReader(table)}
    assert json.loads(saved.read_text())["lower_bound"] <= float(best.get(path.name) or "inf")
