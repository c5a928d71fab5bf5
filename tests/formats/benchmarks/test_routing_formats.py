"""The formats of vehicle routing: TSPLIB's layouts, Cordeau, Solomon and CVRPLIB's plans."""

import math

import pytest

import clrp
from tests.formats.samples import file_of, refusal, strict
from tests.support import BENCHMARKS, needs_benchmarks

pytestmark = strict

FORMATS = BENCHMARKS / "formats"
PAIR = "NODE_COORD_SECTION\n1 0 0\n2 1.5 2\nDEMAND_SECTION\n1 0\n2 1\nDIMENSION: 2\nCAPACITY: 5\n"


@pytest.mark.parametrize(
    ("layouts", "figures"),
    [
        ("UPPER_ROW LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_layout_of_a_matrix(tmp_path, layouts, figures):
    for layout in layouts.split():
        text = (
            f"DIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_SECTION\n{figures}\nEDGE_WEIGHT_TYPE: "
            f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nDEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\n"
        )
        costs = clrp.read(file_of(tmp_path / "f", text)).costs.tolist()
        assert costs == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
        assert "numbers, but" in refusal(clrp.read, file_of(tmp_path / "f", text.replace(" 6", "")))


@pytest.mark.parametrize(
    ("header", "cost"),
    [
        ("EDGE_WEIGHT_TYPE: EUC_2D", 3),
        ("EDGE_WEIGHT_TYPE: EXACT_2D", 2.5),
        ("NAME: clrp-n2\nEDGE_WEIGHT_TYPE: EUC_2D", 2),  # as the first release saved them
        ("NAME: clrp-n2\nEDGE_WEIGHT_TYPE: EXACT_2D", 2500),
    ],
)
def test_halves_and_exact_distances_survive_conversion(tmp_path, header, cost):
    instance = clrp.read(file_of(tmp_path / "f", PAIR + header))
    for name in ("copy.vrp", "copy.json", "copy.xlsx"):
        clrp.write(instance, tmp_path / name)
        assert clrp.read(tmp_path / name).costs[0, 1] == cost


def test_other_rules_are_named(tmp_path):
    text = PAIR + "EDGE_WEIGHT_TYPE: EUC_2D\nTYPE: VRPB\nTIME_WINDOW_SECTION\n1 0 9\n2 7 4\n"
    message = refusal(clrp.read, file_of(tmp_path / "f", text))
    assert "line 13: a window cannot run from 7 to 4" in message
    assert "TYPE VRPB" in refusal(clrp.read, file_of(tmp_path / "f", text.replace("7 4", "4 7")))
    periodic = "1 2 1 2\n0 9\n0 9\n0 0 0 0 0\n"
    assert "periodic" in refusal(clrp.read, file_of(tmp_path / "f", periodic))


def test_pyvrps_fleet_sections_give_types_that_its_plans_count_through(tmp_path):
    sections = {
        "NODE_COORD": "0 0,9 0,0 3,9 4",
        "DEMAND": "0 0,0 0,1 5,1 6",
        "CAPACITY": "2 9,2 9,3 8",
        "VEHICLES_DEPOT": "1,1,2",
        "VEHICLES_FIXED_COST": "10,10,20",
        "VEHICLES_UNIT_DISTANCE_COST": "1,1,2",
        "VEHICLES_ALLOWED_CLIENTS": "3,3,3 4",
    }
    text = (
        "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nVEHICLES_MAX_DISTANCE: 50\nDEPOT_SECTION\n1\n2\n"
    )
    for name, rows in sections.items():
        text += f"{name}_SECTION\n"
        text += "".join(f"{k} {row}\n" for k, row in enumerate(rows.split(","), start=1))
    instance = clrp.read(file_of(tmp_path / "f", text))
    assert [(v.count, v.depots, v.capacities, v.max_distance) for v in instance.vehicles] == [
        (2, (1,), {"load2": 9}, 50),
        (1, (2,), {"load2": 8}, 50),
    ]
    assert [customer.vehicles for customer in instance.customers] == [None, (2,)]
    plan = clrp.Plan([(1, [3], 1), (2, [4], 2)])
    clrp.save(plan, path := tmp_path / "plan.sol", instance=instance, sol_format="cvrplib")
    assert path.read_text() == "Route #1: 2\nRoute #2:\nRoute #3: 3\nCost 52\nSolver clrp\n"
    assert clrp.read_plan(path, instance) == plan
    assert "cannot name vehicle types" in refusal(clrp.save, plan, path, instance=instance)


def test_cordeaus_types(tmp_path):
    def read(text):
        return clrp.read(file_of(tmp_path / "f", text.replace("/", "\n")))

    sited = read(
        "7 3 2 2/90 5/80 9/0 0 0 0 0 0 0 0 99/1 0 3 4 1 1 1 1 10 20/2 4 0 0 1 1 2 1 2 0 50"
    )
    assert [(v.capacity, v.max_duration, v.count) for v in sited.vehicles] == [
        (5, 90, 3),
        (9, 80, 3),
    ]
    assert sited.customers[0] == clrp.Customer(
        1, x=0, y=3, demand=1, service_time=4, earliest=10, latest=20, vehicles=[2]
    )
    assert (sited.customers[1].vehicles, sited.depots[0].latest, sited.speed) == (None, 99, 60)
    shifts = read("2 2 1 2/30 5/0 5/1 0 3 0 1/3 0 0 0 0/4 9 0 0 0")
    assert [(v.depots, v.max_duration) for v in shifts.vehicles] == [((3,), 30), ((4,), math.inf)]
    plain = read("0 2 1 1/0 5/0 0 0 0 0/1 0 3 0 1")
    assert (plain.depots[0].max_vehicles, plain.speed, plain.vehicles) == (2, None, ())


def test_a_cvrplib_plan_tells_depots_by_their_vehicles(tmp_path):
    text = "2 2 2 2\n0 5\n0 5\n1 0 3 0 1\n2 9 4 0 1\n3 0 0 0 0\n4 9 0 0 0\n"
    instance, plan = clrp.read(file_of(tmp_path / "f", text)), clrp.Plan([(3, [1]), (4, [2])])
    clrp.save(plan, path := tmp_path / "plan.sol", instance=instance, sol_format="cvrplib")
    assert path.read_text().startswith("Route #1: 2\nRoute #2:\nRoute #3: 3\nRoute #4:\nCost 14\n")
    assert clrp.read_plan(path, instance) == plan
    assert "line 1: expected a customer's" in refusal(
        clrp.read_plan, file_of(path, "Route #1: 9"), instance
    )
    clrp.save(plan, path, instance=instance, overwrite=True)
    assert path.read_text().startswith("COST : 14")


@needs_benchmarks
def test_solomon_and_cordeau():
    solomon, cordeau = clrp.read(FORMATS / "C101.txt"), clrp.read(FORMATS / "pr02.txt")
    assert solomon.depots == (
        clrp.Depot(0, x=40, y=50, vehicle_capacity=200, max_vehicles=25, latest=1236),
    )
    assert solomon.customers[0] == clrp.Customer(
        1, x=45, y=68, demand=10, earliest=912, latest=967, service_time=90
    )
    assert (len(cordeau.depots), len(cordeau.customers), cordeau.max_duration) == (4, 96, 480)
    assert (cordeau.depots[0].max_vehicles, cordeau.customers[0].service_time) == (2, 12)


@needs_benchmarks
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("PR01", 1655.42),
        ("PR11A", 6655.548),
        ("R101", 1637.7),
        ("X115-HVRP", 19412.56),
        ("../cvrp/X-n129-k18", 28940),
    ],
)
def test_published_plans_check_at_their_cost(name, cost):
    instance = clrp.read(FORMATS / f"{name}.vrp")
    checked = clrp.check(instance, clrp.read_plan(FORMATS / f"{name}.sol", instance))
    assert checked.feasible
    assert checked.cost == pytest.approx(cost, abs=0.005)
