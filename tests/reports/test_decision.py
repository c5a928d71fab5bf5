import re
from dataclasses import replace

import pytest

import clrp
from clrp.base.decisions import choice
from clrp.reports.changes import changes_of
from clrp.reports.ledger import Ledger
from clrp.reports.terminal import describe_result
from clrp.result import decision, unproved_result, with_only
from tests.reports.samples import ruled_result

RESULT = ruled_result()
TODAY = RESULT.baseline


def test_the_decision_is_in_names_and_money():
    assert str(decision(RESULT)) == (
        "Open Wakefield and Perth, and close Luton. That costs £388 a day, 25% less than today. No "
        "network of the 3 sites considered can cost under £349.20, so a better one could save at "
        "most 10%."
    )
    assert str(decision(RESULT)) in RESULT._repr_html_()


@pytest.mark.parametrize(
    ("chosen", "today", "sentence"),
    [
        (["Bern"], [], "Open Bern."),
        (["1", "d3"], [], "Open depots 1 and d3."),
        (["Bern", "Sion"], ["Sion", "Bern"], "Keep Bern and Sion, as today."),
        (["Bern", "Sion"], ["Sion", "Chur"], "Open Bern, close Chur, and keep Sion."),
        (list("1234567"), [], "Open 7 of the 9 sites."),
        (["Bern"], list("1234567"), "Open Bern, and close 7 sites."),
    ],
)
def test_the_choice(chosen, today, sentence):
    assert choice(chosen, today, 9).choice == sentence


def test_the_bound_claims_nothing_of_choices_that_were_barred():
    narrowed = replace(RESULT, instance=RESULT.instance.what_if(close="D3", max_depots=2))
    assert decision(narrowed).assurance.startswith(
        "Given the sites fixed open or closed, no network of up to 2 of the 3 sites considered"
    )


@pytest.mark.parametrize(
    ("changes", "ending", "savings"),
    [
        ({}, "25% less than today.", {"better routes": 30, "the choice of sites": 102}),
        ({"given_cost": None}, "20% less than today's network.", {"the choice of sites": 102}),
        (
            {"given_cost": 380},
            "2.2% more than today's routes, which break the rules.",
            {"keeping the rules": -110, "the choice of sites": 102},
        ),
        (
            {"given_cost": None, "verdict": "invalid", "reason": "Luton is too small"},
            "20% less than today's depots with customers moved.",
            {"the choice of sites": 102},
        ),
        ({"given_cost": None, "plan": None, "cost": None, "reason": "too far"}, "£388 a day.", {}),
    ],
)
def test_the_saving_says_what_it_is_measured_against(tmp_path, changes, ending, savings):
    today = replace(TODAY, instance=with_only(TODAY.instance, ["D3"]), **changes)
    result = replace(RESULT, baseline=today)
    assert decision(result).choice.endswith("close Luton.")
    assert decision(result).price.endswith(ending)
    total = {"total": sum(savings.values())} if savings else {}
    assert changes_of(Ledger(result)).savings() == savings | total
    clrp.save(result, tmp_path / "x.xlsx")
    clrp.save(result, path := tmp_path / "x.html")
    assert (today.reason or "3 of 3 customers change depot") in path.read_text("utf-8")


def test_the_saving_that_no_better_routes_for_today_could_explain(tmp_path):
    """Today's network cannot be driven for under 441, and the plan costs 388."""
    clrp.save(RESULT, path := tmp_path / "x.html")
    assert "under £441, so at least £53 of the saving" in path.read_text("utf-8")
    assert changes_of(Ledger(replace(RESULT, cost=450))).proved_saving() is None


def test_a_plan_that_breaks_a_rule_is_not_recommended(tmp_path):
    late = clrp.Plan([clrp.Route("D1", [2, 1, 3], vehicle="T")])
    result = unproved_result(RESULT.instance, late)
    assert decision(result).choice == "This plan breaks the rules."
    clrp.save(result, path := tmp_path / "x.html")
    assert "10:50 late" in path.read_text("utf-8")


def test_the_terminal_has_names_vehicles_times_and_money():
    lines = describe_result(RESULT).splitlines()
    assert lines[0] == "depot Wakefield, truck, 07:40 to 10:50: Leeds at 08:10, York at 10:00"
    assert lines[3].startswith("Open Wakefield and Perth, and close Luton.")
    assert {
        "Cost         £388.00 a day  (opening £180.00, vehicles £70.00, travel £120.00, handling "
        "£18.00)",
        "Routes       2  (1 x truck, 1 x van)",
        "Distance     150 km",
        "Saving       £132.00  (£30.00 from better routes, £102.00 from the choice of sites)",
    } <= set(lines)


def test_the_page_tells_of_the_readers_conversions(run, tmp_path):
    (tmp_path / "customers.csv").write_text("id,x,y,Pallets per day\nLeeds,3,4,10\n")
    (tmp_path / "depots.csv").write_text("id,x,y,Rent (£/year)\nWakefield,0,0,25000\n", "utf-8")
    clrp.save(clrp.Plan([("Wakefield", ["Leeds"])]), plan := tmp_path / "plan.json")
    run("plot", tmp_path, plan, "--period", "day", "-o", path := tmp_path / "x.html")
    page = path.read_text("utf-8")
    days = int(re.search(r"a year has (\d+) working days", page)[1])
    assert f"is for a year, and is divided by {days}" in page
    assert f"That costs £{25000 / days + 10:.5g} a day." in page
