"""Baselines and scenarios, as people write them."""

import math
from dataclasses import replace

import openpyxl
import pytest

import clrp
from clrp.studies.differences import differences
from clrp.studies.relaxing import relaxes
from tests.formats.samples import file_of, refusal, strict
from tests.studies.samples import TOWNS, with_depots

pytestmark = strict

HOMES = {"001": "W", "002": "M"}
SHOPS = "id,name,x,y,demand,Region,Peak,depot\n1,Mill,1,0,1,North,4,W\n2,Quay,99,0,2,South,5,M\n"
RULED = replace(
    with_depots(TOWNS, capacity=10, route_cost=4),
    customers=[replace(c, demands={"kg": 10}, earliest=60, latest=600) for c in TOWNS.customers],
    vehicles=[
        clrp.VehicleType("van", capacity=4, cost_per_distance=2, count=3),
        clrp.VehicleType("truck", capacity=8, route_cost=9, max_duration="8h"),
    ],
    speed=50,
    max_duration="9h",
)


@pytest.mark.parametrize(
    ("text", "baseline"),
    [
        ("customer,depot\n1,W\n002,M\n", HOMES),
        ("Deliveries in May\n\nShop;Served by\nmill;Westby\nQuay;Midway\n", HOMES),
        ("Current DC,Outlet\nW,Mill\nM,Quay\n", HOMES),
        ("Site,Depot\nMill,W\nQuay,M\n", HOMES),
        (SHOPS, HOMES),
        ("customer,depot\n1,W\n2,\n", {"001": "W"}),
        ("Westby\nM\n", ["W", "M"]),
        ("Open depots\nWestby\nM\n", ["W", "M"]),
        ("W,M\n", ["W", "M"]),
        ("depot,name\nW,Westby\nM,Midway\n", ["W", "M"]),
        ("route,depot,customer\n1,W,2\n1,W,1\n", clrp.Plan([("W", ["002", "001"])])),
    ],
)
def test_each_form_of_baseline(tmp_path, text, baseline):
    assert clrp.read_baseline(file_of(tmp_path / "today.csv", text), TOWNS) == baseline


def test_the_instances_own_tables_as_a_baseline(tmp_path):
    file_of(tmp_path / "depots.csv", "id,x,y\nW,0,0\nE,100,0\nM,50,0\n")
    assert "holds no baseline" in refusal(clrp.read_baseline, tmp_path / "depots.csv", TOWNS)
    file_of(tmp_path / "customers.csv", SHOPS)
    assert clrp.read_baseline(tmp_path, TOWNS) == HOMES
    assert clrp.read_baseline({"depot": ["W", "E"], "open": ["no", "Yes"]}, TOWNS) == ["E"]


def test_a_baselines_faults_have_their_places(tmp_path):
    path = file_of(tmp_path / "today.csv", "customer,depot\n1,Wesby\n9,W\n2,W\n2,E\n")
    message = refusal(clrp.read_baseline, path, TOWNS)
    assert "row 2, column B (depot): there is no depot Wesby: did you mean Westby (W)?" in message
    assert "row 3, column A (customer): there is no customer 9" in message
    assert "row 5, column B (depot): customer 002 already has depot W" in message


def variant(text, instance=RULED, **options):
    return clrp.read_scenarios({"test": text}, instance, **options)["test"]


@pytest.mark.parametrize(
    ("text", "described"),
    [
        ("demand +10%", "demand +10%"),
        ("Demand down 50% at Mill", "demand -50% (to 0.5) for Mill"),
        ("rent x1.5; close Midway", "rent +50%; Midway closed"),
        ("opening_cost +5", "rent +5"),
        ("capacity to 80% at W|E", "capacity -20% for Westby and Easton"),
        ("fuel up 25%", "cost per distance +25%"),
        ("shift 10h", "shift 10 hours"),
        ("latest +60", "closing time 11:00"),
        ("vehicle capacity 6 for van", "vehicle capacity +50% (to 6) for van"),
        ("count -50%", "vehicle count -66.7% (to 1) for van"),
        ("max depots 1", "max depots 1"),
        ("no time windows", "no time windows"),
        ("drop shifts", "no shift limit"),
    ],
)
def test_each_change_is_described_as_it_was_made(text, described):
    assert differences(RULED, variant(text)) == described


def test_loads_follow_demand_without_rounding_noise():
    assert [(c.demand, c.demands) for c in variant("demand +10%").customers] == [
        (1.1, {"kg": 11}),
        (2.2, {"kg": 11}),
    ]


def test_a_longer_shift_for_one_type_leaves_the_other_its_limit():
    changed = variant("shift 10h for truck")
    assert [v.max_duration for v in changed.vehicles] == [540, 600]
    assert changed.max_duration == math.inf


@pytest.mark.parametrize("travel", [None, clrp.Euclidean(scale=3, rounding="up"), TOWNS.costs])
@pytest.mark.parametrize("vehicle", ["van", "truck"])
def test_fuel_changes_the_cost_of_driving_but_not_its_time(travel, vehicle):
    base = replace(RULED, travel=travel, max_duration=100)
    plan = clrp.Plan([("W", ["001", "002"], vehicle)])
    before, after = (clrp.check(each, plan) for each in (base, variant("fuel +50%", base)))
    assert after.travel_cost == pytest.approx(1.5 * before.travel_cost)
    assert after.violations == before.violations != ()


def test_demand_by_column(tmp_path):
    def demands(text):
        changed = variant(text, tables=file_of(tmp_path / "shops.csv", SHOPS))
        return [customer.demand for customer in changed.customers]

    assert demands("demand x2 where region = south") == [1, 4]
    assert demands("demand from Peak") == [4, 5]
    assert "there is no Region 'Sout': did you mean 'south'?" in refusal(
        demands, "demand x2 where Region = Sout"
    )
    assert "did you mean 'peak'?" in refusal(demands, "demand from Peek")


def test_a_workbook_with_a_column_for_each_change_and_cells_shown_as_shares(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Scenario", "Demand", "Close", "Note"], ["Slump", -0.25, "E", "x"]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(path := tmp_path / "book.xlsx")
    (changed,) = clrp.read_scenarios(path, TOWNS).values()
    assert differences(TOWNS, changed) == "demand -25%; Easton closed"


def test_every_faulty_row_is_named_with_its_cause(tmp_path):
    rows = {
        "A,demnd,+1%,": "did you mean 'demand'?",
        "B,demand,0.2,": "could be read in several ways",
        "B,demand,-0.2,": "could be read in several ways",
        "C,demand,120%,": "may be the rise or the new level",
        ",close,Eastin,": "did you mean Easton (E)?",
        "D,drop,time window limits,": "did you mean 'time windows'?",
        "E,rent,-150%,": "cannot fall by more than 100%",
        "F,fuel,lots,": "expected a value such as",
        "G,shift,soon,": "must be minutes or a time",
        "H,speed,+5%,W": "speed holds everywhere",
        "I,,,": "has no change in this row",
        "J,rent,to unlimited,": "must be a finite number",
    }
    path = file_of(tmp_path / "s.csv", "\n".join(["scenario,change,value,where", *rows]))
    lines = refusal(clrp.read_scenarios, path, RULED).splitlines()[1:]
    assert len(lines) == len(rows)
    for number, (line, cause) in enumerate(zip(lines, rows.values(), strict=True), start=2):
        assert f"s.csv, row {number}: " in line
        assert cause in line


def test_a_share_with_no_sign_is_refused():
    assert "write 'up 20%' or 'to 20%'" in refusal(variant, "demand 20%")


def test_a_change_with_no_effect_is_warned_of():
    with pytest.warns(clrp.InputWarning, match="'drop depot ties' changes nothing"):
        variant("drop depot ties")


def test_a_longer_shift_for_every_type_is_a_relaxation():
    base = replace(RULED, vehicles=RULED.vehicles[1:], max_duration=None)
    assert relaxes(variant("shift 10h", base), base)
