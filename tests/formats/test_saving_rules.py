"""Every rule survives a file, or the file is refused; and the fingerprints notice each one."""

import json
from dataclasses import replace

import pytest

import clrp
from clrp.bench import entries, journal
from clrp.formats import plan_json
from clrp.formats.instance_json import format_instance
from tests.formats.samples import NETWORK, file_of, refusal, strict
from tests.formats.test_saved_files import SAVED
from tests.rule_support import tiny_ruled_instance

pytestmark = strict

RULED = clrp.Instance(
    [
        clrp.Depot("D", x=0, y=0, handling_cost=2, earliest=360, latest=1080),
        clrp.Depot("E", x=9, y=9),
    ],
    [
        clrp.Customer(
            "a",
            x=3,
            y=4,
            demand=2,
            demands={"Kg": 70},
            service_time=15,
            earliest=480,
            latest=600,
            depots=["D"],
            vehicles=["van"],
        )
    ],
    travel=clrp.Euclidean(scale=3),
    travel_scale=2,
    vehicles=[
        clrp.VehicleType(
            "van",
            capacity=8,
            capacities={"Kg": 900},
            route_cost=10,
            cost_per_distance=4,
            count=2,
            max_duration=300,
            max_distance=80,
            depots=["D"],
            name="Sprinter",
        ),
        clrp.VehicleType(7),
    ],
    speed=50,
    durations=[[0, 5, 10], [5, 0, 6], [20, 7, 0]],
    max_duration=540,
    max_distance=200,
    units=clrp.Units(currency="£", period="day", distance="miles", load="pallets"),
)
PLAN = clrp.Plan([("D", ["a"], "van")])


def test_files_of_format_2_open_whole():
    instance = clrp.read(SAVED / "instance-2.json")
    assert format_instance(instance) == format_instance(RULED)
    result = clrp.read_result(SAVED / "result-2.json", instance)
    assert (result.plan, result.cost, result.lower_bound) == (PLAN, 74, 70)


@pytest.mark.parametrize("seed", range(12))
def test_json_and_tables_keep_every_rule(tmp_path, seed):
    instance = tiny_ruled_instance(seed) if seed else RULED
    for name in ("f.json", "f" if seed % 4 else "f.xlsx"):
        clrp.write(instance, tmp_path / name)
        copy = clrp.read(tmp_path / name)
        assert plan_json.fingerprint(copy) == plan_json.fingerprint(instance)
        assert copy.units == instance.units


@pytest.mark.parametrize("format", ["prodhon", "smio", "akca", "schneider", "cvrplib"])
def test_other_formats_refuse_a_rule(tmp_path, format):
    instance = clrp.generate(4, 2, rules="windows,range,fleet")
    assert "would lose" in (said := refusal(clrp.write, instance, tmp_path / "f", format=format))
    assert all(rule in said for rule in ("hours of", "max distance", "vehicle types"))


def test_both_fingerprints_notice_every_rule():
    changes = {
        "depots": {"handling_cost": 1, "earliest": 1, "latest": 999},
        "customers": {
            **{"demands": {"Kg": 1}, "service_time": 1, "earliest": 1, "latest": 999},
            **{"depots": None, "vehicles": None},
        },
        "vehicles": dict.fromkeys(
            (
                "capacity",
                "route_cost",
                "cost_per_distance",
                "count",
                "max_duration",
                "max_distance",
            ),
            1,
        )
        | {"capacities": None, "depots": None},
    }
    variants = [
        replace(RULED, **{part: [replace(first, **{field: value}), *rest]})
        for part, fields in changes.items()
        for first, *rest in [getattr(RULED, part)]
        for field, value in fields.items()
    ]
    variants += [replace(RULED, **{f: 1}) for f in ("max_duration", "max_distance", "travel_scale")]
    variants += [replace(RULED, durations=None, speed=speed) for speed in (50, 60)]
    variants += [replace(RULED, durations=RULED.durations.T), RULED]
    labelled = replace(NETWORK, speed=50, travel_scale=2, units=clrp.Units(currency="£"))
    for fingerprint in (plan_json.fingerprint, entries.fingerprint):
        assert len(set(map(fingerprint, variants))) == len(variants)
        assert fingerprint(labelled) == fingerprint(NETWORK)


def test_format_1_is_written_without_rules_but_any_rule_in_it_is_applied(tmp_path):
    text = format_instance(NETWORK)
    assert format_instance(replace(NETWORK, travel_scale=2, units=clrp.Units(load="kg"))) == text
    path = file_of(tmp_path / "f.json", text.replace('"demand": 300', '"demand": 300, "latest": 5'))
    assert "no driving times" in refusal(clrp.read, path)
    file_of(path, path.read_text().replace('"format": 1', '"format": 1, "speed": 9'))
    assert clrp.read(path).customers[2].latest == 5


def test_a_result_has_each_routes_vehicle_and_timetable(tmp_path):
    clrp.save(PLAN, path := tmp_path / "plan.json", instance=RULED)
    saved = json.loads(plan_json.to_json(result := clrp.read_result(path, RULED)))
    assert saved["handling_cost"] == 4
    assert saved["routes"] == [
        {
            "depot": "D",
            "vehicle": "van",
            "customers": ["a"],
            "leaves": 470,
            "starts": [480],
            "returns": 515,
        }
    ]
    assert journal.plan_of(json.loads(json.dumps(journal.record_of(result)))) == PLAN


def test_a_route_sheet_names_vehicles_only_where_there_are_types(tmp_path):
    sheet = file_of(tmp_path / "f.csv", "route,depot,vehicle,customer\n1,D,VAN,a\n")
    assert clrp.read_plan(sheet, RULED) == PLAN
    assert clrp.read_plan(sheet, NETWORK).routes[0].vehicle is None
