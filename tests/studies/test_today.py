from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import clrp
from clrp.result import with_only
from clrp.studies.runner import Runner
from clrp.studies.today import Today
from tests.formats.samples import refusal, warm_up
from tests.soundness.brute_force import ruled_brute_force
from tests.studies.samples import (
    AMPLE,
    BRIEF,
    SEEDS,
    TOWNS,
    assert_true_of,
    interrupting,
    tiny,
    with_depots,
)
from tests.support import ROOT

CROSSED = {"Mill": "Easton", "002": "w"}


def setup_module():
    warm_up()


@pytest.mark.parametrize(
    ("baseline", "cost", "given_cost"),
    [
        (CROSSED, 30 + 2 * 198, None),
        (["Westby", "M"], 80 + 2 + 98, None),
        (clrp.Plan([("M", ["001"]), ("M", ["002"])]), 70 + 196, 70 + 196),
        (clrp.Plan([("W", ["001"]), ("W", ["002"])]), 10 + 198, 10 + 200),
    ],
)
def test_each_form_is_routed_as_well_as_can_be(baseline, cost, given_cost):
    result = clrp.solve(TOWNS.what_if(close="M"), baseline=baseline, **AMPLE)
    today = result.baseline
    assert (result.cost, result.warnings) == (34, ())
    assert (today.cost, today.lower_bound, today.given_cost) == (cost, cost, given_cost)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_assignment_against_brute_force(seed):
    instance, generator = tiny(seed), np.random.default_rng(seed)
    ids = [depot.id for depot in instance.depots]
    homes = {c.id: ids[generator.integers(len(ids))] for c in instance.customers}
    network = with_only(instance, homes.values())
    tied = replace(network, customers=[replace(c, depots=[homes[c.id]]) for c in network.customers])
    is_allowed = all(c.depots is None or homes[c.id] in c.depots for c in instance.customers)
    optimum = ruled_brute_force(tied) if is_allowed else None
    today = clrp.solve(instance, baseline=homes, **BRIEF).baseline
    if today.verdict is None:
        assert_true_of(today, optimum)
    elif today.verdict == "invalid":
        assert optimum is None
        assert today.plan is None or clrp.check(network, today.plan)


def test_a_broken_network_names_the_cause_and_moves_only_the_customers_at_fault():
    mill, quay = TOWNS.customers
    tied = replace(TOWNS, customers=[replace(mill, depots=["W"]), quay])
    result = clrp.solve(tied, baseline=CROSSED, **AMPLE)
    assert (result.baseline.verdict, result.baseline.cost) == ("invalid", 30 + 198)
    assert result.baseline.reason == (
        "Easton may not serve Mill; so its cost is for today's depots with 1 customer moved"
    )
    assert "today's network breaks the rules" in result.warnings[0]


def test_a_network_that_no_move_mends_has_no_plan():
    small = with_depots(TOWNS, capacity=2)
    today = clrp.solve(small, baseline={"Mill": "W", "Quay": "W"}, **AMPLE).baseline
    assert (today.verdict, today.status, today.plan) == ("invalid", "infeasible", None)
    assert "Westby would ship 3, but holds 2; and whichever customers move" in today.reason


def test_a_customer_without_a_depot_is_named():
    result = clrp.solve(TOWNS, baseline={"Mill": "M"}, **AMPLE)
    assert result.warnings == ("the baseline gives no depot to Quay, so clrp chooses one",)


def test_faults_are_named_before_any_solve():
    message = refusal(clrp.solve, TOWNS, baseline={"Mil": "W", "Quay": "Eastern"})
    assert "no customer Mil: did you mean Mill (001)?" in message
    assert "no depot Eastern: did you mean Easton (E)?" in message
    assert "names no depot" in refusal(clrp.solve, TOWNS, baseline=[])
    assert "a baseline is a plan" in refusal(clrp.solve, TOWNS, baseline=2.5)


def test_ctrl_c_while_today_is_routed_ends_the_solve():
    result = clrp.solve(TOWNS, baseline=CROSSED, progress=interrupting("today"), **AMPLE)
    assert result.interrupted
    assert "the run ended before this was searched" in result.baseline.reason


def test_a_depot_by_itself_keeps_the_driving_times_of_its_roads():
    roads = clrp.Roads([("a",), ("b",)], [("a", "b", 1), ("b", "a", 1)], minutes=[40, 40])
    instance = clrp.Instance(
        [clrp.Depot("A", node="a"), clrp.Depot("B", node="b")],
        [clrp.Customer(1, node="b", demand=1)],
        travel=roads,
        speed=60,
        max_duration=60,
    )
    assert clrp.solve(instance, baseline={1: "A"}, **AMPLE).baseline.verdict == "invalid"
    (faster,) = clrp.read_scenarios({"faster": "speed x2"}, instance).values()
    assert clrp.check(faster, clrp.Plan([("A", [1])]))


def test_a_slow_first_solve_leaves_the_other_depots_their_chance(monkeypatch):
    def slow_at_first(instance, **options):
        runner.clock.seconds = 100
        return clrp.solve(instance, **options | AMPLE)

    monkeypatch.setattr("clrp.studies.runner.solve_once", slow_at_first)
    runner = Runner(TOWNS, 2, 1, 0, None, None)
    monkeypatch.setattr(runner, "clock", SimpleNamespace(seconds=0))
    today = Today(TOWNS, CROSSED)
    today.route(runner, 0.25)
    assert today.result().status == "optimal"


def test_ctrl_c_before_todays_network_is_routed_still_gives_a_plan(monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("clrp.studies.today.Today.route", interrupted)
    monkeypatch.setattr("clrp.studies.beside_today._LAST_CHANCE", 20)
    instance = clrp.read(ROOT / "instances" / "swiss-shops-rules.xlsx")
    result = clrp.solve(instance, baseline=["Bern"], time_limit=10_000)
    assert (result.interrupted, clrp.check(instance, result.plan).feasible) == (True, True)
    assert result.warnings == (
        "today's network could not be routed: the run ended before this was searched",
    )
