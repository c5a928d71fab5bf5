"""The operating rules in the tables of sites and vehicles, as people write them."""

import datetime as dt
from math import inf

import openpyxl
import pytest

import clrp
from clrp.formats.digest import fingerprint
from tests.formats.samples import CUSTOMERS, assert_same, assumed, folder_of, refusal, strict
from tests.rule_support import RULE_BENCHMARKS, RULE_CASES, clean_tables, needs_rule_cases
from tests.support import ROOT

pytestmark = strict

NORTH = {"id": "N", "name": "Zürich Nord", "x": 0, "y": 0, "capacity": 99, "opening_cost": 5}
SOUTH = NORTH | {"id": "S", "name": "Sion"}
FLEET = [{"id": "truck", "capacity": 24}, {"id": "van", "capacity": 8}]


def read(customer=None, depot=None, demand="demand", **options):
    customers = [{"id": 1, "x": 3, "y": 4, demand: 2} | (customer or {})]
    depots = [each | (depot or {}) for each in (NORTH, SOUTH)]
    return clrp.read_tables(customers, depots, **{"speed": 60, "vehicles": FLEET} | options)


@needs_rule_cases
def test_the_clean_folders_are_read_to_the_letter():
    for folder in [
        *filter(lambda p: p.is_dir(), RULE_CASES.iterdir()),
        RULE_BENCHMARKS / "study/shops-60",
    ]:
        assert fingerprint(clrp.read(folder)) == fingerprint(clean_tables(folder))


@pytest.mark.parametrize(
    ("cells", "window"),
    [
        ({"earliest": 510, "latest": "720"}, (510, 720)),
        ({"Opens": "8:30 AM", "Closes": "noon"}, (510, 720)),
        ({"TW start": dt.time(8, 30), "TW end": dt.timedelta(hours=26)}, (510, 1560)),
        ({"ready_time": dt.datetime(2025, 3, 4, 8, 30), "due": "2025-03-04T12:00"}, (510, 720)),
        ({"From (hours)": 8.5, "To (hours)": 12}, (510, 720)),
        ({"open": "0830", "close": "1200"}, (510, 720)),
        ({"Anlieferung von": "8.30 Uhr", "Anlieferung bis": "12 Uhr"}, (510, 720)),
        ({"latest": dt.datetime(1900, 1, 1, 2)}, (0, 1560)),
        ({"Time window": "08:30-12:00"}, (510, 720)),
        ({"Créneau de livraison": "8h30 à 12h"}, (510, 720)),
        ({"Ventana horaria": "8.30 – 12.00"}, (510, 720)),
        ({"Opening hours": "9-5"}, (540, 1020)),
        ({"Delivery window": "1 to 3pm"}, (780, 900)),
        ({"window": "11-2pm"}, (660, 840)),
        ({"window": "(510, 720)"}, (510, 720)),
        ({"window": (510, 720)}, (510, 720)),
        ({"Open": "08:30-12:00"}, (510, 720)),
        ({"earliest": "3/4/2025 8:30 AM", "latest": "03/04/2025 12:00"}, (510, 720)),
        ({"earliest": "4 Mar 2027 08:30", "latest": "March 4, 2027 12:00"}, (510, 720)),
        ({"earliest": 46450.354167, "latest": 46450.5}, (510, 720)),
        ({"window": "before 10:00"}, (0, 600)),
        ({"window": "18:00-00:00"}, (1080, 1440)),
        ({"window": "any time"}, (0, inf)),
    ],
    ids=str,
)
def test_windows(cells, window):
    (customer,) = read(cells).customers
    assert (customer.earliest, customer.latest) == window


@pytest.mark.parametrize(
    ("depot", "customer", "window"),
    [
        ("20:00-08:00", "22:00-06:00", (1320, 1800)),
        ("20:00-08:00", "02:00-04:00", (1560, 1680)),
        ("04:00-18:00", "22:00-06:00", (0, 360)),
    ],
)
def test_overnight_windows_meet_the_depots_hours(depot, customer, window):
    instance = read({"window": customer}, {"opening hours": depot})
    assert (instance.customers[0].earliest, instance.customers[0].latest) == window
    assert "overnight" in assumed(instance)


@pytest.mark.parametrize(
    "cells",
    [
        {"service_time": 15},
        {"Unloading time (hours)": 0.25},
        {"service_time_s": 900},
        {"Standzeit": "15 Min."},
        {"Dwell time": dt.time(0, 15)},
        {"Service": "PT15M"},
        {"Service time (mm:ss)": "15:00"},
    ],
    ids=str,
)
def test_service_times(cells):
    assert read(cells).customers[0].service_time == 15


@pytest.mark.parametrize(
    ("cells", "ties"),
    [
        ({"depots": "N|S", "vehicles": "van"}, (("N", "S"), ("van",))),
        ({"depots": ["S", "N"]}, (("S", "N"), None)),
        ({"Allowed depots": "zurich nord, sion"}, (("N", "S"), None)),
        ({"Vehicle type": "Vans only", "depots": "any"}, (None, ("van",))),
    ],
    ids=str,
)
def test_ties(cells, ties):
    (customer,) = read(cells).customers
    assert (customer.depots, customer.vehicles) == ties


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("latest", "soon", "row 2, column E (latest): a time must be minutes or a time"),
        ("window", "8-10 and 14-16", "one window at a site"),
        (
            "depots",
            "North|Suoth",
            "column E (depots): there is no depot Suoth: did you mean South?",
        ),
        ("service_time", "-5", "must not be negative, but is -5"),
        ("service_time", "unlimited", "must be a finite number"),
        ("window", "08:00-12:00", "give --speed 50"),
        ("vehicles", "van", "there is no table of them"),
        ("demand_2023", "5", "may each be the demand"),
        ("Must be supplied from", "North", "may tie customers to them"),
        ("Pickups", "5", "is about collections"),
        ("Needs crane", "yes", "asks something of the vehicles"),
    ],
)
def test_a_rule_that_cannot_be_applied_stops_until_it_is_ignored(tmp_path, column, cell, message):
    customers = CUSTOMERS.replace("demand", f"demand,{column}").replace("1200", f"1200,{cell}")
    assert message in refusal(clrp.read, folder_of(tmp_path, customers=customers))
    assert_same(instance := clrp.read(tmp_path, ignore=column))
    assert instance.ignored == (f"{column!r} in {tmp_path.name}/customers.csv",)


@pytest.mark.parametrize(
    ("title", "cells", "cause"),
    [
        ("Day", ["Mon", "Thursday"], "is about several days"),
        ("Status", ["confirmed", "cancelled"], "tells some rows from others"),
        ("UoM", ["kg", "t"], "units that differ"),
        ("Zone fee", [4, 5], "holds figures"),
        ("Must precede", [2, None], "an order among stops"),
        ("Delivery time", ["morning", "late"], "may state a rule"),
    ],
)
def test_words_that_state_a_rule_are_no_remarks(title, cells, cause):
    customers = {"id": [1, 2], "x": [3, 6], "y": [4, 8], "demand": [2, 3], title: cells}
    assert cause in refusal(clrp.read_tables, customers, [NORTH])


def test_a_column_may_state_the_unit_of_its_neighbour():
    fleet = [{"id": "van", "Payload (kg)": 3500, "Shift": "06:00-14:00"}]
    instance = read({"Unit": "t"}, vehicles=fleet)
    assert (instance.vehicles[0].capacity, instance.depots[0].latest) == (3.5, 840)


def test_todays_depot_is_no_tie_unless_it_is_chosen():
    assert "'depot' has today's depots" in assumed(instance := read({"depot": "N"}))
    assert instance.customers[0].depots is None
    tied = read({"depot": "N"}, columns={"customers.depots": "depot"})
    assert tied.customers[0].depots == ("N",)


@pytest.mark.parametrize(
    "tables",
    [
        {"vehicles": "plate,driver\nAB12,Kim\n"},
        {"vehicles": "capacity,24\nspeed,50\n"},
        {"trucks": "id,capacity\n", "fleet": "id,capacity\n"},
        {"times": "week,hours\n1,40\n"},
        {"tolls": "road,toll\nA1,40\n"},
        {"settings": "speed,brisk\nshift,early\ncurrency,3\n"},
    ],
    ids=str,
)
def test_a_table_that_cannot_be_applied_stops_until_it_is_ignored(tmp_path, tables):
    assert f"{min(tables)}.csv" in refusal(clrp.read, folder_of(tmp_path, **tables))
    assert_same(clrp.read(tmp_path, ignore=tables))


@pytest.mark.parametrize("cells", [{"start": 2019, "end": 2027}, {"open": 1, "close": 0}])
def test_years_and_flags_are_no_hours(cells):
    assert read(depot=cells, ignore=cells).depots[0].earliest == 0


def test_what_an_option_asks_for_is_honoured_or_refused():
    assert "nothing gives driving times" in refusal(read, speed=None, max_duration="9h")
    assert "--max-duration: a time must be" in refusal(read, max_duration="long")
    instance = read(vehicles=[each | {"shift": "9h"} for each in FLEET], max_duration="10h")
    assert [vehicle.max_duration for vehicle in instance.vehicles] == [600, 600]
    assert "replaces the max duration of every vehicle" in assumed(instance)
    assert "write 9h" in refusal(read, max_duration=9)
    assert "17 is 00:17" in refusal(read, {"latest": 17})


def test_a_planners_fleet_in_other_units():
    fleet = {
        "Type": ["18t"],
        "Pallets": [18],
        "Payload (t)": ["9500 kg"],
        "Fixed cost (£)": ["£260"],
        "Cost (£/mile)": [1.609344],
        "Shift (hours)": [9],
        "Range": ["100 miles"],
        "Per depot": [3],
        "Based at": ["Sion"],
    }
    loads, handling = {"Weight (kg)": "0.7 t"}, {"Handling cost per pallet": 2}
    instance = read(
        loads, handling, "Demand (pallets)", vehicles=fleet, speed="30 mph", distance_unit="km"
    )
    assert instance.vehicles == (
        clrp.VehicleType(
            "18t",
            capacity=18,
            capacities={"kg": 9500},
            route_cost=260,
            cost_per_distance=1,
            max_duration=540,
            max_distance=160.9344,
            count=3,
            depots=["S"],
        ),
    )
    assert (instance.customers[0].demands, instance.depots[0].handling_cost) == ({"kg": 700}, 2)
    assert instance.speed == pytest.approx(48.28032)
    assert instance.units == clrp.Units(currency="£", distance="km", load="pallets")


def test_which_load_a_capacity_limits():
    fleet = [{"id": "van", "capacity_kg": 900}]
    (further,) = read({"demand_kg": 70}, vehicles=fleet, vehicle_capacity=5).vehicles
    assert (further.capacity, further.capacities) == (inf, {"kg": 900})
    assert read({"demand_kg (kg)": 70}, vehicles=fleet).vehicles == (further,)
    (only,) = read(demand="demand_kg", vehicles=fleet).vehicles
    assert (only.capacity, only.capacities) == (900, None)
    customers = [{"id": 1, "x": 3, "y": 4, "demand_kg": 70, "demand_m3": 2}]
    depots = [{"id": "D", "x": 0, "y": 0, "Capacity (m3)": 9, "opening_cost": 1}]
    both = clrp.read_tables(customers, depots, vehicles=[fleet[0] | {"capacity_m3": 8}])
    assert (both.customers[0].demand, both.vehicles[0].capacity) == (2, 8)


def test_a_setting_is_the_default_of_a_type_and_a_type_may_have_a_row_for_each_depot(tmp_path):
    fleet = "id,capacity,depot,count\nvan,3000,North,2\nvan,,South,1\n"
    depots = "id,x,y,capacity,opening_cost\nNorth,0,0,4000,1\nSouth,0,9,4000,1\n"
    folder_of(tmp_path, vehicles=fleet, depots=depots, settings="vehicle_capacity,2100\n")
    instance = clrp.read(tmp_path)
    assert [(v.id, v.capacity) for v in instance.vehicles] == [
        ("van at North", 3000),
        ("van at South", 2100),
    ]
    assert instance.depots[0].vehicle_capacity == inf


def test_a_period_converts_loads_and_counts_but_not_the_cost_of_handling():
    fleet = [
        {
            "id": "van",
            "capacity": 8,
            "capacity_kg": 900,
            "route cost (per year)": 5200,
            "count (per day)": 2,
        }
    ]
    options = {"vehicles": fleet, "period": "week", "working_days": 260}
    instance = read({"weight (kg/day)": 10}, {"handling_cost": 3}, "demand (per day)", **options)
    (customer,), (van,) = instance.customers, instance.vehicles
    assert (customer.demand, customer.demands, van.count) == (10, {"kg": 50}, 10)
    assert (van.route_cost, van.capacity, instance.depots[0].handling_cost) == (100, 8, 3)


def test_a_workbooks_cells_and_formats(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Kunden": [
            ["id", "x", "y", "Menge", "Öffnet", "Schließt"],
            [1, 3, 4, 2, dt.time(7), dt.time(12)],
        ],
        "Lager": [list(NORTH), list(NORTH.values())],
        "Unsere LKW": [["Typ", "Kapazität", "Schichtlänge"], ["LKW", 9, dt.timedelta(hours=9)]],
        "Einstellungen": [["Geschwindigkeit", 50, "km/h"], ["Standzeit", 0.5, "Stunden"]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Lager"]["F2"].number_format = "#,##0 [$€-407]"
    book.save(tmp_path / "f.xlsx")
    instance = clrp.read(tmp_path / "f.xlsx", columns={"vehicles": "Unsere LKW"})
    (customer,) = instance.customers
    assert (customer.earliest, customer.latest, customer.service_time) == (420, 720, 30)
    assert (instance.speed, instance.vehicles[0].max_duration) == (50, 540)
    assert instance.units == clrp.Units(currency="€", distance="km")


def test_the_example_with_rules_as_inspect_shows_it(run):
    status, out, err = run("inspect", ROOT / "instances/swiss-shops-rules.xlsx")
    assert (status, err) == (0, "")
    for fact in (
        "window        from 'opening hours'",
        "van holds 10, costs 170 a route, pays 1.1 a km and is out for at most 8 hours",
        "hours at 8 depots: they open at 05:30, and close at 18:00",
        "a speed of 55 km an hour",
        "the plan is for a day; costs are in CHF; demand is in pallets",
    ):
        assert fact in out
