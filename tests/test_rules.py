"""The operating rules as the classes hold them and the checker judges them."""

import csv
import json
import math
from dataclasses import replace

import pytest

import clrp
from clrp.base.times import as_minutes, clock, span
from clrp.problem.rules import rules_of
from clrp.problem.schema import Rule
from clrp.problem.timetables import timetable
from tests.rule_support import RULE_BENCHMARKS, RULE_CASES, clean_tables, needs_rule_cases
from tests.soundness.brute_force import ruled_brute_force

HULL = clrp.Depot("H", x=0, y=0, name="Hull", earliest="06:00", latest="18:00", handling_cost=2)
YORK = clrp.Customer(1, x=30, y=0, demand=3, name="York", earliest="11:00", service_time=61)
LEEDS = clrp.Customer(2, x=30, y=40, demand=4, name="Leeds", demands={"kg": 500})
VAN = clrp.VehicleType("van", capacity=8, route_cost=10, cost_per_distance=0.5)
TRUCK = clrp.VehicleType("truck", capacity=20, route_cost=30)


def violations(leeds=None, van=None, hull=None, vehicle="van", **settings):
    instance = clrp.Instance(
        [replace(HULL, **hull or {}), clrp.Depot("G", x=9, y=9)],
        [YORK, replace(LEEDS, **leeds or {})],
        vehicles=[replace(VAN, **van or {}), TRUCK],
        **{"speed": 60} | settings,
    )
    return clrp.check(instance, clrp.Plan([("H", [1, 2], vehicle)])).violations


def test_a_cost_has_four_parts():
    instance = clrp.Instance([HULL], [YORK, LEEDS], vehicles=[VAN, TRUCK], speed=60)
    assert clrp.check(instance, clrp.Plan([("H", [1, 2], "van")])) == clrp.Check(
        violations=(), cost=84, opening_cost=0, route_cost=10, travel_cost=60, handling_cost=14
    )


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        ({"leeds": {"latest": "12:00"}}, "reaches Leeds at 12:41, 41 minutes late"),
        ({"hull": {"latest": "1:30 PM"}}, "returns to Hull at 13:31, 1 minute after it closes"),
        ({"max_duration": "3h"}, "is out for 3 h 1 min, 1 minute over its limit of 3 hours"),
        ({"van": {"max_distance": 100}}, "drives 120, 20 over its limit of 100"),
        ({"van": {"capacity": 6}}, "carries 7, but vehicle type van holds 6"),
        ({"van": {"capacities": {"kg": 9}}}, "carries 500 kg, but vehicle type van holds 9 kg"),
        ({"leeds": {"depots": "G"}}, "serves Leeds from depot H, but only G may"),
        (
            {"leeds": {"vehicles": ["truck"]}},
            "serves Leeds by vehicle type van, but only truck may",
        ),
        ({"van": {"depots": ["G"]}}, "takes vehicle type van, but depot H has truck"),
        ({"vehicle": None}, "names no vehicle type, but depot H has van and truck"),
    ],
)
def test_the_checker_says_by_how_much_a_rule_is_broken(change, sentence):
    assert violations(**change) == (f"route 1 {sentence}",)


def test_a_count_holds_at_each_depot():
    assert violations(van={"count": 0}) == ("depot H runs 1 routes of vehicle type van, but has 0",)


def test_distances_and_speeds_do_not_follow_the_price_of_travel():
    dear = clrp.Euclidean(scale=7)
    assert not violations(travel=dear, max_distance=120, max_duration=181)
    assert len(violations(travel=dear, max_distance=119, max_duration=180)) == 2


def test_a_vehicle_leaves_late_to_wait_less_but_keeps_every_window():
    first = replace(LEEDS, latest="08:00")
    assert timetable(HULL, [LEEDS, YORK], [50, 40, 30]).leaves == 660 - 90
    times = timetable(HULL, [first, YORK], [50, 40, 30])
    assert (times.leaves, times.starts, times.returns) == (430, (480, 660), 751)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("90", 90),
        ("08:30", 510),
        ("8:30 PM", 1230),
        ("12am", 0),
        ("26:15", 1575),
        ("9h", 540),
        ("1h30", 90),
        ("1,5 hours", 90),
        ("45 min", 45),
        ("90 s", 1.5),
    ],
)
def test_times_as_people_write_them(text, minutes):
    assert as_minutes(text, "it") == minutes


def test_times_as_people_read_them():
    assert [clock(510.4), clock(1575), span(0.25), span(560)] == [
        "08:30",
        "02:15 on day 2",
        "0.25 minutes",
        "9 h 20 min",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speed": None}, "no driving times: give speed or durations"),
        ({"leeds": {"latest": "8:75"}}, "the latest time of customer 2 must be minutes or a time"),
        ({"hull": {"latest": "02:00"}}, "depot H closes at 02:00, before it opens at 06:00"),
        ({"leeds": {"depots": ["X"]}}, "customer 2 is tied to depot X, but the depots are H, G"),
        ({"leeds": {"vehicles": []}}, "customer 2 has an empty list of vehicle types"),
        ({"durations": [[math.inf] * 4] * 4}, "a way from depot H to depot G, but no driving time"),
        ({"travel": clrp.Euclidean(scale=0)}, "a scale of 0 gives no distances"),
    ],
)
def test_a_rule_that_cannot_be_applied_is_refused(change, message):
    with pytest.raises(clrp.InputError, match=message):
        violations(**change)


def test_a_published_method_refuses_a_rule_by_name():
    instance = clrp.Instance([HULL], [YORK], speed=60)
    assert rules_of(instance) == {Rule.TIME_WINDOWS, Rule.DEPOT_HOURS, Rule.HANDLING_COSTS}
    with pytest.raises(clrp.InputError, match="Grasp cannot honour time windows, depot hours or"):
        clrp.solve(instance, method="grasp")


@needs_rule_cases
def test_the_checker_agrees_with_every_best_known_plan():
    paths = list(RULE_BENCHMARKS.glob("*/*.json"))
    assert paths
    for path in paths:
        saved = json.loads(path.read_text())
        plan = clrp.Plan((r["depot"], r["customers"], r.get("vehicle")) for r in saved["routes"])
        checked = clrp.check(clean_tables(path.with_suffix("")), plan)
        assert (checked.violations, checked.cost) == ((), pytest.approx(saved["cost"]))


@needs_rule_cases
@pytest.mark.parametrize("name", ["all-1", "all-infeasible", "slow-roads-1"])
def test_brute_force_finds_the_known_optimum(name):
    optima = dict(csv.reader((RULE_CASES / "optima.csv").read_text().splitlines()))
    known = None if optima[name] == "infeasible" else pytest.approx(float(optima[name]))
    assert ruled_brute_force(clean_tables(RULE_CASES / name)) == known
