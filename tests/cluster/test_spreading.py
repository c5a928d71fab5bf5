"""Which jobs a solve hands out, seen through a pool that does each one at once."""

import pickle
from concurrent.futures import Future

import numpy as np
import pytest

import clrp
from clrp.cluster import spreading
from clrp.cluster.depot_cases import DepotCases
from clrp.cluster.parcels import carry_out, lightened, pack
from clrp.cluster.pool import Pool
from clrp.heuristics import DepotRace
from clrp.runtime.run import Run
from tests.rule_support import tiny_ruled_instance
from tests.soundness.brute_force import ruled_brute_force
from tests.support import CASES, brute_force, tiny_instance

FLEET = clrp.read(CASES / "fleet-limit.txt")


class Immediate(Pool):
    def __init__(self, run, jobs, answer):
        self._run, self._left, self._answer = run, jobs, answer
        self.jobs = []

    def threads(self):
        return [1]

    def submit(self, job):
        self.jobs.append(job.args[2:])
        (future := Future()).set_result(self._answer or carry_out(pack(job)))
        if len(self.jobs) == self._left:
            self.close()
        return future

    def close(self):
        self._run.clock.stopped.set()


def spread(instance, jobs, answer=None):
    run = Run(instance, time_limit=10_000, seed=5)
    pool = Immediate(run, jobs, answer)
    spreading.Spreader(run, DepotRace(iterations=10_000), pool, clrp.solve).work()
    return run.result(), pool.jobs


def test_each_job_has_its_own_seed_and_the_sets_come_before_the_best_plans():
    result, jobs = spread(FLEET, 5)
    assert [options["seed"] for _, options in jobs] == [6, 7, 8, 9, 10]
    fresh = [frozenset(depots) for depots, options in jobs if options["start"] is None]
    assert 0 < len(set(fresh)) == len(fresh) < 5
    assert all(depots == set(options["start"].depots) for depots, options in jobs[len(fresh) :])
    assert (result.cost, result.lower_bound, result.warnings) == (147, None, ())


def test_workers_alone_reach_the_optimum_under_every_kind_of_rule():
    optima = {seed: brute_force(tiny_instance(seed, 5)) for seed in range(16)}
    optima = {seed: cost for seed, cost in optima.items() if cost is not None}
    assert {seed: spread(tiny_instance(seed, 5), 7)[0].cost for seed in optima} == pytest.approx(
        optima
    )


@pytest.mark.parametrize("seed", [1, 10, 13])
def test_workers_alone_reach_the_optimum_under_operating_rules(seed):
    instance = tiny_ruled_instance(seed, 5)
    assert spread(instance, 7)[0].cost == pytest.approx(ruled_brute_force(instance))


def test_a_large_instance_is_spread_by_seeds_alone(monkeypatch):
    monkeypatch.setattr(spreading, "_MOST_RANKED_CUSTOMERS", 2)
    monkeypatch.setattr(spreading, "DepotSets", None)
    result, jobs = spread(FLEET, 3)
    assert ([depots for depots, _ in jobs], result.cost) == ([None] * 3, 147)


def test_an_invalid_plan_from_a_worker_is_a_warning_and_no_answer():
    result, _ = spread(FLEET, 1, answer=clrp.Plan([(1, [101])]))
    assert result.plan is None
    assert result.warnings[0].startswith("a worker gave an invalid plan: customer 102")


class Pair(Immediate):
    def threads(self):
        return [1, 1]


@pytest.mark.parametrize("seed", [1, 2, 4, 7, 9, 12])
def test_workers_alone_prove_the_optimum_by_cases(seed):
    instance = clrp.generate(5, 3, seed=seed)
    run = Run(instance, time_limit=10_000)
    pool = Pair(run, 20, None)
    spreading.Spreader(run, DepotRace(iterations=10_000), pool, clrp.solve, clrp.bound).work()
    assert run.result().lower_bound == pytest.approx(brute_force(instance))


def test_a_lost_case_holds_back_only_what_rests_on_it():
    instance = clrp.Instance.from_arrays(
        demands=[1, 1], opening_costs=[1, 1, 1], depot_capacities=1, travel=np.ones((5, 5))
    )
    run = Run(instance, time_limit=10_000)
    run.board.offer(plan := clrp.Plan([(1, [1]), (2, [2])]))
    run.board.raise_bound(1)
    cases = DepotCases(run, plan, 3)
    cases.take(0, 50)
    cases.take(2, 5)
    assert (run.result().lower_bound, run.result().always_open) == (1, (1,))
    cases.take(1, 4)
    assert (run.result().lower_bound, run.result().always_open) == (4, (1,))


def test_computed_costs_are_not_sent():
    instance = clrp.generate(300, 5)
    assert instance.costs.nbytes > 10 * len(pickle.dumps(lightened(instance)))


def test_a_scheduler_needs_a_search_to_spread():
    with pytest.raises(clrp.InputError, match="needs a method"):
        clrp.solve(FLEET, method=None, scheduler="pigeon://127.0.0.1")
