import csv
import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import openpyxl
import pytest

import clrp
from clrp.reports.layout import MapLayout
from clrp.reports.ledger import Ledger
from clrp.reports.terminal import describe_result
from clrp.result import conclusion
from tests.formats.samples import NETWORK, PLAN, refusal, strict
from tests.reports.samples import result_of, ruled_result, small_result

pytestmark = strict

RESULT = small_result()
STARTS = {
    "png": b"\x89PNG",
    "svg": b"<?xml",
    "pdf": b"%PDF",
    "html": b"<!doctype html>",
    "xlsx": b"PK",
}


def unplaced(instance):
    depots, customers = (
        [replace(site, x=None, y=None) for site in sites]
        for sites in (instance.depots, instance.customers)
    )
    return clrp.Instance(depots, customers, travel=instance.costs)


@pytest.mark.parametrize("kind", STARTS)
def test_the_extension_chooses_the_form(tmp_path, kind):
    comparison = clrp.Comparison(
        results={1: RESULT, 2: replace(RESULT, plan=None, cost=None)}, baseline=RESULT
    )
    for item in (RESULT, comparison):
        clrp.save(item, path := tmp_path / f"x.{kind.upper()}", title="$\\oops$")
        assert path.read_bytes().startswith(STARTS[kind])


@pytest.mark.parametrize(
    "result",
    [
        result_of(clrp.Instance([], []), clrp.Plan([]), gap=0),
        result_of(clrp.Instance(NETWORK.depots[:1], []), clrp.Plan([]), gap=0),
        result_of(unplaced(NETWORK), PLAN),
        clrp.Result(status="infeasible", instance=NETWORK, reason="too small", seconds=0),
    ],
    ids=["nothing", "no customers", "no positions", "no plan"],
)
def test_odd_results_are_reported_too(tmp_path, result):
    for kind in ("html", "svg", "xlsx", "csv"):
        clrp.save(result, tmp_path / f"x.{kind}")
    page = (tmp_path / "x.html").read_text(encoding="utf-8")
    assert conclusion(result) in page
    assert "nan" not in page.lower()


def test_a_schematic_map_keeps_the_distances():
    points = MapLayout(Ledger(result_of(unplaced(NETWORK), PLAN))).points
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(NETWORK.costs)


def test_a_map_across_the_date_line_stays_in_one_piece():
    sites = [clrp.Depot(1, x=179, y=-17)], [clrp.Customer(1, x=-179, y=-17, demand=1)]
    result = result_of(clrp.Instance(*sites, travel=clrp.GreatCircle()), clrp.Plan([(1, [1])]))
    assert MapLayout(Ledger(result)).points[:, 0].tolist() == [179, 181]


def test_the_sheets_add_up_and_hold_no_formula(tmp_path):
    clrp.save(RESULT, path := tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(path)

    def total(sheet, title):
        header, *rows = book[sheet].values
        return sum(row[header.index(title)] or 0 for row in rows)

    assert dict(book["Summary"].values)["Total cost"] == total("Depots", "total_cost") == 190
    assert total("Routes", "total_cost") == 90
    assert total("Stops", "travel_cost") + total("Stops", "return_cost") == 70
    assert book["Stops"]["D2"].value == "=1+1"
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_a_csv_holds_no_formula_and_still_reads_back(tmp_path):
    clrp.save(RESULT, path := tmp_path / "x.csv")
    assert next(csv.DictReader(path.read_text().splitlines()))["customer"] == "'=1+1"
    assert clrp.read_plan(path) == RESULT.plan


def test_geojson_puts_the_longitude_first(tmp_path):
    clrp.save(RESULT, path := tmp_path / "x.geojson")
    route, _, customer, *_, closed = json.loads(path.read_text())["features"]
    assert route["geometry"]["coordinates"] == [[8, 47], [8.5, 47.5], [9, 47.2], [8, 47]]
    assert (customer["properties"]["route"], customer["properties"]["stop"]) == (1, 1)
    assert (closed["properties"]["id"], closed["properties"]["open"]) == ("B", False)
    with pytest.warns(clrp.InputWarning, match="x and y as given"):
        clrp.save(PLAN, path, instance=NETWORK)


def test_what_cannot_be_saved(tmp_path):
    assert "unknown kind of output" in refusal(clrp.save, RESULT, tmp_path / "x.docx")
    assert "needs instance=" in refusal(clrp.save, PLAN, tmp_path / "x.html")
    assert "use clrp.write" in refusal(clrp.save, NETWORK, tmp_path / "x.json")
    assert "needs a position" in refusal(
        clrp.save, PLAN, tmp_path / "x.geojson", instance=unplaced(NETWORK)
    )
    assert not list(tmp_path.iterdir())


def test_markup_does_nothing_in_a_notebook_or_a_terminal():
    summary = RESULT._repr_html_()
    assert "That costs 190." in summary
    assert "<img" not in summary
    assert "\x1b" not in describe_result(RESULT)


def test_the_conclusion_rounds_in_the_safe_direction():
    result = replace(RESULT, cost=10_000, lower_bound=8999.9)
    assert (
        conclusion(result)
        == "No plan can cost less than 8,999, so a better one could save at most 10.1%."
    )


def test_settled_depots_reach_every_report_and_come_back_from_json(tmp_path):
    result = replace(RESULT, always_open=("A",), never_open=("B",))
    for suffix in ("json", "html", "xlsx"):
        clrp.save(result, tmp_path / f"x.{suffix}")
    again = clrp.read_result(tmp_path / "x.json", result.instance)
    assert (again.always_open, again.never_open) == (("A",), ("B",))
    summary = dict(openpyxl.load_workbook(tmp_path / "x.xlsx")["Summary"].values)
    page = (tmp_path / "x.html").read_text("utf-8")
    for text in (summary["Proved of the depots"], page, result._repr_html_()):
        assert "Every cheapest plan opens " in text
        assert "No cheapest plan opens B." in text
    assert "Never open   B" in describe_result(result)


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_sheets_hold_vehicles_loads_money_and_real_times(tmp_path):
    clrp.save(ruled_result(), path := tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(path)
    truck, van = records(book["Routes"])
    wanted = {"vehicle": "T", "route_cost": 50, "handling_cost": 18, "load_kg": 800, "use (%)": 50}
    assert truck.items() >= wanted.items()
    assert (van["route_cost"], van["travel_cost"], van["distance"], van["use (%)"]) == (
        20,
        30,
        60,
        25,
    )
    minutes = {"leaves": 460, "returns": 650, "driving": 90, "waiting": 60, "service": 40}
    assert {title: truck[title] / timedelta(minutes=1) for title in minutes} == minutes
    york = records(book["Stops"])[1]
    assert (york["arrives"], york["starts"]) == (timedelta(hours=9), timedelta(hours=10))
    depots = [(d["total_cost"], d["change"]) for d in records(book["Depots"])]
    assert depots == [(258, "open"), (130, "open"), (0, "close")]
    summary = {title.value: cell for title, cell in book["Summary"].rows}
    assert (summary["Cost per pallet"].value, summary["Period"].value) == (38.8, "day")
    assert summary["Total cost"].number_format == '"£"#,##0.00'
    assert [row["from"] for row in records(book["Moved"])] == ["Luton"] * 3


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_sheet_with_a_timetable_reads_back(tmp_path, kind):
    clrp.save(result := ruled_result(), path := tmp_path / f"x.{kind}")
    assert clrp.read_plan(path, result.instance) == result.plan
    assert kind == "xlsx" or ",09:00:00,01:00:00,10:00:00," in path.read_text()


def test_geojson_holds_vehicles_and_times(tmp_path):
    clrp.save(ruled_result(), path := tmp_path / "x.geojson")
    truck, _, leeds, *_ = (each["properties"] for each in json.loads(path.read_text())["features"])
    assert truck.items() >= {"vehicle": "T", "leaves": 460, "handling_cost": 18}.items()
    assert leeds.items() >= {"starts": 490, "starts_at": "08:10", "demand_kg": 400}.items()


def test_units_stay_text_too(tmp_path):
    units = clrp.Units(currency='="<img>', period="<img>", distance="<img>", load="=<img>\x1b")
    result = replace(ruled := ruled_result(), instance=replace(ruled.instance, units=units))
    for kind in ("html", "xlsx"):
        clrp.save(result, tmp_path / f"x.{kind}")
    assert "<img" not in (tmp_path / "x.html").read_text("utf-8") + result._repr_html_()
    assert "\x1b" not in describe_result(result)
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
