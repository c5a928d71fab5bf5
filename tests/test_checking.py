import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import clrp
from tests.support import BENCHMARKS, ROOT, needs_benchmarks

A = clrp.Depot("A", x=0, y=0, opening_cost=100, route_cost=10, capacity=9, vehicle_capacity=6)
B = clrp.Depot("B", x=6, y=0, opening_cost=50)
CUSTOMERS = [clrp.Customer(1, x=3, y=4, demand=4), clrp.Customer(2, x=3, y=-4, demand=5)]
TWO_ROUTES = clrp.Plan([("A", [1]), ("A", [2])])


def violations(routes, depots=(A, B), **options):
    return clrp.check(clrp.Instance(depots, CUSTOMERS, **options), clrp.Plan(routes)).violations


def test_the_cost_is_opening_plus_vehicles_plus_travel():
    checked = clrp.check(clrp.Instance([A, B], CUSTOMERS), TWO_ROUTES)
    assert checked.feasible
    assert (checked.opening_cost, checked.route_cost, checked.travel_cost) == (100, 20, 20)
    assert checked.cost == 140


def test_a_depot_forced_open_is_paid_for_though_unused():
    instance = clrp.Instance([A, replace(B, forced="open")], CUSTOMERS)
    assert clrp.check(instance, TWO_ROUTES).cost == 190


def test_ids_match_as_text():
    assert violations([("A", ["1"]), ("A", ["2"])]) == ()


def test_each_broken_rule_is_named():
    two = TWO_ROUTES.routes
    assert violations([("A", [1])]) == ("customer 2 is not visited",)
    assert violations([("B", [1, 2, 1])]) == ("customer 1 is visited 2 times",)
    assert violations([("C", [1, 2])]) == ("the instance has no depot C",)
    assert violations([("B", [1, 2, 3])]) == ("the instance has no customer 3",)
    assert violations([("A", [1, 2])]) == ("route 1 carries 9, but a vehicle of depot A holds 6",)
    assert violations(two, [replace(A, capacity=8)]) == ("depot A ships 9, but holds 8",)
    assert violations(two, [replace(A, max_vehicles=1)]) == (
        "depot A runs 2 routes, but its vehicle limit is 1",
    )
    assert violations(two, [replace(A, forced="closed")]) == (
        "depot A is forced closed, but routes leave from it",
    )
    assert violations([("A", [1]), ("B", [2])], max_depots=1) == (
        "2 depots are open, but at most 1 may",
    )


def test_a_forbidden_arc_has_a_direction():
    travel = [[0, 1, 1], [1, 0, math.inf], [1, 1, 0]]
    assert violations([("B", [2, 1])], [B], travel=travel) == ()
    assert violations([("B", [1, 2])], [B], travel=travel) == (
        "route 1 has no way from customer 1 to customer 2",
    )


@pytest.mark.parametrize(("capacity", "fits"), [(0.3, True), (0.2999999, False)])
def test_loads_allow_for_rounding_only(capacity, fits):
    customers = [replace(c, demand=d) for c, d in zip(CUSTOMERS, (0.1, 0.2), strict=True)]
    instance = clrp.Instance([replace(B, vehicle_capacity=capacity)], customers)
    assert clrp.check(instance, clrp.Plan([("B", [1, 2])])).feasible == fits


@needs_benchmarks
def test_our_kept_plans_beat_the_best_known_costs_and_are_listed():
    plans = sorted((ROOT / "instances" / "best-plans").glob("*.json"))
    page = (ROOT / "docs" / "benchmarks.md").read_text("utf-8")
    with (BENCHMARKS / "best_known.csv").open() as table:
        rows = {Path(row["file"]).stem.removeprefix("coord"): row for row in csv.DictReader(table)}
    assert plans
    for path in plans:
        row = rows[path.stem]
        checked = clrp.check(clrp.read(BENCHMARKS / row["set"] / row["file"]), clrp.read_plan(path))
        assert checked.feasible, path.name
        assert checked.cost == pytest.approx(json.loads(path.read_text())["cost"], abs=1e-3)
        assert checked.cost < float(row["best_known"]) - 0.01
        assert f"{checked.cost:,.2f}".removesuffix(".00") in page
