"""Today's network, scenarios, runners-up and new sites, from files to reports."""

import csv
import json

import openpyxl
import pytest

import clrp
from tests.formats.samples import file_of, folder_of, warm_up
from tests.support import ROOT

CUSTOMERS = "id,name,x,y,demand,depot\n1,Mill,1,0,1,Midway\n2,Quay,99,0,2,M\n"
DEPOTS = "id,name,x,y,opening_cost,capacity\nW,Westby,0,0,10,9\nE,=Easton,100,0,20,9\n"
DEPOTS += "M,Midway,50,0,70,9\n"
SCENARIOS = "scenario,change,value\n=Lost,close,Westby\n,fuel,+100%\n"
OPTIONS = "--vehicle-capacity", 9, "--currency", "£", "--threads", 2


@pytest.fixture
def folder(tmp_path):
    warm_up()
    (path := tmp_path / "towns").mkdir()
    return folder_of(path, customers=CUSTOMERS, depots=DEPOTS, scenarios=SCENARIOS)


def sheets(path):
    book = openpyxl.load_workbook(path)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    return {sheet.title: list(sheet.values) for sheet in book}


def test_the_baseline_as_a_column_or_as_names(run, folder):
    _, out, _ = run("solve", folder, *OPTIONS, "--baseline", folder, "--json")
    result = json.loads(out)
    assert (result["cost"], result["baseline"]["cost"], result["warnings"]) == (34, 266, [])
    _, out, _ = run("compare", folder, *OPTIONS, "--baseline", "westby, M", "--close", "Midway")
    assert "£146 (81%) less than the baseline" in out
    status, _, err = run("solve", folder, *OPTIONS, "--baseline", "Westbury")
    assert status == 2
    assert "--baseline names no file: there is no depot Westbury: did you mean Westby (W)?" in err


def test_scenarios_from_the_folder_and_from_options(run, folder, tmp_path):
    paths = [tmp_path / f"out.{kind}" for kind in ("json", "xlsx", "csv")]
    typed = "--scenario", "Rent: rent to 300 at E"
    outputs = (f"--output={path}" for path in paths)
    status, out, err = run("scenarios", folder, folder, *OPTIONS, *typed, *outputs)
    assert status == 0
    assert "scenarios.csv" not in err
    assert "Choose Westby and =Easton for the least regret." in out
    saved = json.loads(paths[0].read_text())
    costs = {row["scenario"]: row["cost"] for row in saved["scenarios"]}
    assert costs == {"Base": 34, "=Lost": 290, "Rent": 180}
    assert (saved["least_regret"], saved["networks"][0]["worst_regret"]) == (["W", "E"], 134)
    book = sheets(paths[1])
    assert list(book) == ["Summary", "Scenarios", "Networks", "Regrets"]
    assert book["Scenarios"][2][:2] == ("=Lost", "Westby closed; cost per distance +100%")
    assert [row["scenario"] for row in csv.DictReader(paths[2].open())][1] == "'=Lost"


def test_a_column_that_a_scenario_reads_is_not_called_left_out(run, folder):
    typed = "--scenario", "demand x2 where depot = Midway"
    saved = json.loads(run("scenarios", folder, *OPTIONS, *typed, "--json")[1])
    assert saved["scenarios"][1]["changes"] == "demand +100% (to 2) for Mill"
    assert saved["warnings"] == []


def test_bad_scenarios_and_outputs_are_refused_before_any_solve(run, folder, monkeypatch):
    monkeypatch.setattr(clrp, "compare_scenarios", None)
    table = folder / "scenarios.csv"
    for words, cause in [
        (("--scenario", "latest 09:75"), "scenario latest 09:75: the value must be minutes"),
        (("--scenario", "a: fuel +1%", "--scenario", "a: fuel +2%"), "a is given twice"),
        (("-o", folder / "x.png"), "end the name in .json, .html, .xlsx, .csv"),
        (("-o", table), "is an input"),
        ((table, "-o", table), "is an input"),
        ((folder / "depots.csv",), "has no table of scenarios"),
    ]:
        status, _, err = run("scenarios", folder, *OPTIONS, *words)
        assert (status, cause in err) == (2, True), err


def test_runners_up(run, folder, tmp_path):
    status, out, _ = run("runners-up", folder, *OPTIONS, "--json", "-o", tmp_path / "out.xlsx")
    rows = json.loads(out)["runners_up"]
    assert status == 0
    assert [(r["without"], r["extra_cost"], r["at_least"]) for r in rows] == [
        ("W", 156, 156),
        ("E", 146, 146),
    ]
    assert sheets(tmp_path / "out.xlsx")["Runners-up"][2][:2] == ("E", "=Easton")


def test_new_sites_are_saved_for_the_next_command(run, tmp_path):
    warm_up()
    shops = file_of(tmp_path / "shops.csv", "id,x,y,demand\n1,1,0,1\n2,99,0,2\n")
    sites, plan = tmp_path / "sites.xlsx", tmp_path / "plan.json"
    depots = file_of(tmp_path / "depots.csv", "id,x,y\nD,0,0\n")
    words = "solve", shops, *OPTIONS, "--site-cost", 10, "--save-sites", sites, "-o", plan
    assert "--site-cost goes only with --new-sites" in run(*words, "--depots", depots)[2]
    status, _, err = run(*words, "--new-sites")
    assert status == 0
    assert "the bound holds only for the sites that were considered" in err
    assert {site["x"] for site in json.loads(plan.read_text())["new_sites"]} == {1, 99}
    assert json.loads(run("check", sites, plan, "--json")[1])["cost"] == 20
    assert clrp.read_result(plan, clrp.read(sites)).new_sites == ("new1", "new2")


def test_the_example_scenarios_fit_the_example():
    instance = clrp.read(ROOT / "instances" / "swiss-shops-rules.xlsx")
    assert len(clrp.read_scenarios(ROOT / "instances" / "swiss-shops-scenarios.csv", instance)) == 5
