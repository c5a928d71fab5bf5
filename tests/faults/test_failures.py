"""What is left when a part of a solve fails, and where its time goes."""

import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import event

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.compute.compiling import paused_while_compiling
from clrp.compute.highs import quiet_highs, run_within
from clrp.formats.account import InputAccount
from clrp.heuristics import DepotRace, randomness
from clrp.models.mip.program import Box
from clrp.models.mip.pyomo_solver import Ending, PyomoSolver
from tests.support import CASES, brute_force, tiny_instance

FLEET = clrp.read(CASES / "fleet-limit.txt")
SHORT_SEARCH = DepotRace(iterations=20_000)


def exhaust_memory(*_, **__):
    np.empty(2**60, np.uint8)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("failure", [exhaust_memory, lambda *_: 1 / 0])
def test_a_failing_proof_leaves_the_plan_the_last_bound_and_a_warning(
    monkeypatch, failure, threads
):
    monkeypatch.setattr("highspy.Highs.run", failure)
    monkeypatch.setattr("clrp.heuristics.search.pool._reduced_costs", lambda *_: None)  # its LP
    result = clrp.solve(FLEET, method=SHORT_SEARCH, threads=threads)
    assert (result.status, result.cost, 0 < result.lower_bound < 147) == ("feasible", 147, True)
    assert result.warnings[0].startswith("the model stopped early")


def test_running_out_of_memory_in_the_first_bound_leaves_the_plan(monkeypatch):
    monkeypatch.setattr("clrp.models.model.Bounding.bound_quickly", exhaust_memory)
    result = clrp.solve(FLEET, method=SHORT_SEARCH, threads=2)
    assert (result.cost, "ran out of memory" in result.warnings[0]) == (147, True)


def test_running_out_of_memory_with_no_plan_is_an_error_and_no_traceback(run, monkeypatch):
    monkeypatch.setattr(DepotRace, "_search", exhaust_memory)
    status, out, err = run("solve", CASES / "fleet-limit.txt", "--no-bound")
    assert (status, out) == (1, "")
    assert err.splitlines()[2:] == ["error: there is not enough memory for this instance"]


def test_reading_counts_against_the_time_limit(run, monkeypatch):
    limits = []

    def slow_read(*_, **__):
        time.sleep(0.05)
        return FLEET, InputAccount()

    def solve(instance, time_limit, solve=clrp.solve, **options):
        limits.append(time_limit)
        return solve(instance, **options)

    monkeypatch.setattr("clrp.formats.sources.read_sources", slow_read)
    monkeypatch.setattr(clrp, "solve", solve)
    run("solve", "anything", "--time-limit", 100)
    assert limits[0] <= 99.95


def test_setting_up_counts_against_the_time_limit(monkeypatch):
    limits = []
    monkeypatch.setattr("clrp.runtime.run.Arrays", lambda given: time.sleep(0.05) or Arrays(given))
    clrp.solve(FLEET, method=lambda _, time_limit, seed: limits.append(time_limit), bound=False)
    assert limits[0] <= 29.95


def test_highs_gives_up_a_mip_when_the_solve_is_stopped():
    """Splitting numbers evenly six ways at once would take it hours."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    highs, budget = quiet_highs(), Budget(Clock(), 10_000)
    chosen = highs.addBinaries(50)
    for row in weights.tolist():
        highs.addConstr(
            highs.qsum(w * x for w, x in zip(row, chosen, strict=True)) == sum(row) // 2
        )
    highs.cbMipInterrupt.subscribe(lambda _: budget.clock.stopped.set())
    assert run_within(highs, budget).name == "kInterrupt"


def test_a_compilation_pauses_solves_that_begin_or_end_during_it():
    first, second = Clock(), Clock()
    compiling = {"kind": "numba:compile", "data": {"dispatcher": randomness.below}}
    with paused_while_compiling(first):
        event.start_event(**compiling)
        with paused_while_compiling(second):
            during = first.paused, second.paused
        left_early = first.paused, second.paused
        event.end_event(**compiling)
        after = first.paused
    assert (during, left_early, after) == ((True, True), (True, False), False)


def scaled(instance, opening, route, travel):
    depots = [
        replace(d, opening_cost=d.opening_cost * opening, route_cost=d.route_cost * route)
        for d in instance.depots
    ]
    return replace(instance, depots=depots, travel=instance.costs * travel)


@pytest.mark.parametrize(
    "scales",
    [(1e-6,) * 3, (2e10,) * 3, (2e10, 1, 1e-6), (1e-6, 1e-6, 2e10), (1e-6, 8e10, 1)],
    ids=str,
)
@pytest.mark.parametrize("seed", [3, 4, 7])
def test_costs_from_a_millionth_to_a_trillion_give_the_optimum(seed, scales):
    instance = scaled(tiny_instance(seed, most_customers=5), *scales)
    optimum = pytest.approx(brute_force(instance), rel=1e-9, abs=0)
    for model in ("three-index", "set-partitioning"):
        proved = clrp.solve(instance, method=None, model=model)
        assert (proved.status, proved.cost, proved.warnings) == ("optimal", optimum, ())
    found = clrp.solve(instance, method=SHORT_SEARCH, model="radial")
    assert (found.cost, found.warnings) == (optimum, ())


def test_an_option_that_highs_does_not_take_is_an_error():
    with pytest.raises(RuntimeError, match="mip_relative_gap"):
        quiet_highs(mip_relative_gap=0)


@pytest.mark.parametrize(("seconds", "is_proof"), [(0.1, True), (9.9, False)])
def test_infeasible_at_a_solvers_time_limit_is_no_proof(monkeypatch, seconds, is_proof):
    answer = SimpleNamespace(solver=SimpleNamespace(termination_condition=Ending.infeasible))
    solver = SimpleNamespace(options={}, solve=lambda model, **options: answer)
    monkeypatch.setattr("pyomo.environ.SolverFactory", lambda name: solver)
    stopwatch = SimpleNamespace(monotonic=iter([0, seconds]).__next__)
    monkeypatch.setattr("clrp.models.mip.pyomo_solver.time", stopwatch)
    box = Box(np.zeros(1), np.ones(1))
    program = SimpleNamespace(costs=np.ones(1), integer=np.ones(1, bool), matrix=np.zeros((0, 1)))
    outcome = PyomoSolver("cbc", program, 1).relax(box, Budget(Clock(), 10.9))
    assert (outcome.finished, outcome.bound > 0) == (is_proof, is_proof)
