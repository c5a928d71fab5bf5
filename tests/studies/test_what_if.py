import math
from dataclasses import replace

import pytest

import clrp
from clrp.studies.regret import Regrets
from clrp.studies.relaxing import relaxes
from clrp.studies.scenario_findings import change_from
from tests.formats.samples import refusal, warm_up
from tests.soundness.brute_force import feasible_routes, ruled_brute_force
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

pytestmark = pytest.mark.filterwarnings("ignore:.*changes nothing")

CHANGES = {
    "more": "demand +30%",
    "fuel": "fuel x2; rent -50%",
    "lost": "close D0",
    "free": "drop time windows, depot ties, capacity",
}


def setup_module():
    warm_up()


def test_the_network_of_least_regret_need_not_be_the_cheapest_today():
    study = clrp.compare_scenarios(
        TOWNS, {"Rent": "rent to 300 at Easton", "Lost": "close Westby"}, baseline=["M"], **AMPLE
    )
    assert {name: (r.cost, r.open_depots) for name, r in study.results.items()} == {
        "Base": (34, ("W", "E")),
        "Rent": (180, ("W", "M")),
        "Lost": (190, ("E", "M")),
    }
    assert study.regrets == {
        ("W", "E"): 314 - 180,
        ("W", "M"): 180 - 34,
        ("M",): 266 - 34,
        ("E", "M"): 470 - 180,
    }
    assert (study.least_regret, study.today) == (("W", "E"), ("M",))
    assert "it is proved to have the least regret" in study._repr_html_()


def test_sites_are_added_if_no_best_network_serves_every_scenario():
    cheap = with_depots(TOWNS.what_if(close="M"), opening_cost=1000)
    study = clrp.compare_scenarios(cheap, {"a": "close W", "b": "close E"}, **AMPLE)
    assert study.regrets == {("W", "E"): 2004 - 1198, ("W",): math.inf, ("E",): math.inf}
    assert study.networks["W",]["a"].status == "infeasible"


def test_a_scenario_with_no_plan_is_left_out_of_the_regret():
    study = clrp.compare_scenarios(TOWNS, {"Tight": "capacity to 1"}, **AMPLE)
    assert (study.results["Tight"].status, study.regrets) == ("infeasible", {("W", "E"): 0})
    assert "No plan can exist in “Tight”" in study._repr_html_()


@pytest.mark.parametrize("seed", SEEDS)
def test_scenarios_against_brute_force(seed):
    study = clrp.compare_scenarios(tiny(seed), CHANGES, **BRIEF | {"time_limit": 1})
    optima = {name: ruled_brute_force(result.instance) for name, result in study.results.items()}
    for name, result in study.results.items():
        assert_true_of(result, optima[name])
        if change := change_from(study.results["Base"], result):
            assert change[1] - 1e-6 <= optima[name] - optima["Base"] <= change[2] + 1e-6
    for row in Regrets(study.results, study.networks).rows:
        regrets = []
        for name, cell in row.cells.items():
            assert_true_of(cell, optimum := ruled_brute_force(cell.instance))
            assert cell.cost is None or cell.cost >= study.results[name].cost - 1e-9
            if name in row.regrets:
                regrets.append(math.inf if optimum is None else optimum - optima[name])
        assert row.least - 1e-6 <= max(regrets, default=0) <= row.most + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_a_relaxation_admits_every_route_at_no_higher_cost(seed):
    changes = ["demand +30%", "fuel +30%", "rent +9%", "service time +9", "latest -1%"]
    changes = [*changes[: 5 if seed % 2 else 3], "vehicle capacity -20%", "route cost +5"]
    base = tiny(seed)
    usual = dict(feasible_routes(base))
    for text in changes:
        try:
            (hard,) = clrp.read_scenarios({"harder": text}, base).values()
        except clrp.InputError:  # a window may close before it opens
            continue
        if relaxes(base, hard):
            assert all(usual[route] <= cost + 1e-9 for route, cost in feasible_routes(hard))
        if relaxes(hard, base):
            assert dict(feasible_routes(hard)) == pytest.approx(usual)
    assert relaxes(base, base.what_if(max_depots=1))
    assert not relaxes(base, with_depots(base, opening_cost=0, capacity=0.01))


@pytest.mark.parametrize("seed", SEEDS)
def test_runners_up_against_brute_force(seed):
    instance = tiny(seed)
    study = clrp.runners_up(instance, **BRIEF)
    assert_true_of(study.best, ruled_brute_force(instance))
    forced = [depot.id for depot in instance.depots if depot.forced]
    assert list(study.results) == [d for d in study.best.open_depots if d not in forced]
    for depot, result in study.results.items():
        assert_true_of(result, ruled_brute_force(instance.what_if(close=[depot])))
        assert result.cost is None or result.cost >= study.best.cost - 1e-9


def test_what_each_site_is_worth():
    study = clrp.runners_up(TOWNS, start=clrp.Plan([("M", ["001"])]), **AMPLE)
    assert {site: result.cost for site, result in study.results.items()} == {"W": 190, "E": 180}
    assert "the starting plan is ignored: customer 002 is not visited" in study.warnings
    assert "Westby is the hardest to replace: that adds 156." in study._repr_html_()


def test_ctrl_c_keeps_what_there_is():
    study = clrp.runners_up(TOWNS, progress=interrupting("without"), **AMPLE)
    assert (study.best.cost, list(study.results)) == (34, ["W", "E"])
    assert "interrupted" in study.warnings[-1]
    stop = interrupting("Lost")
    study = clrp.compare_scenarios(TOWNS, {"Lost": "close W"}, progress=stop, **AMPLE)
    assert study.results["Base"].cost == study.networks["W", "E"]["Base"].cost == 34
    assert "interrupted" in study.warnings[-1]


def test_faulty_scenarios_are_named_together():
    fewer = replace(TOWNS, depots=TOWNS.depots[:2])
    scenarios = {"base": "fuel +1%", "a": fewer, "b": "demand from Peak", "c": 3}
    message = refusal(clrp.compare_scenarios, TOWNS, scenarios)
    assert "scenario base: the name Base is kept" in message
    assert "scenario a: its depots differ from the instance's in M" in message
    assert "scenario b: an instance keeps no further columns" in message
    assert "scenario c: expected changes as text" in message


@pytest.mark.parametrize(("customers", "most"), [(3, 200), (4000, 50)])
def test_too_many_scenarios_are_refused_before_any_is_made(customers, most, monkeypatch):
    instance = clrp.generate(customers, 2)
    texts = {str(k): f"demand +{k}%" for k in range(most + 1)}
    for module in ("clrp.studies.scenarios", "clrp.formats.studies.scenarios"):
        monkeypatch.delattr(f"{module}.changed")
    with pytest.raises(clrp.InputError, match=f"{most + 1} scenarios are over the limit of {most}"):
        clrp.compare_scenarios(instance, texts)
    with pytest.raises(clrp.InputError, match=f"over the limit of {most} for"):
        clrp.read_scenarios(texts, instance)
