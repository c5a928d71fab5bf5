"""From the example workbook to a decision, by `solve`, `check`, `plot` and `compare`."""

import csv
import json

import pytest
from typer.testing import CliRunner

import clrp
from clrp.cli import app
from tests.formats.samples import NETWORK, PLAN, file_of, folder_of, refusal, warm_up
from tests.support import ROOT

SHOPS = ROOT / "instances" / "swiss-shops.xlsx"
TODAY = ROOT / "instances" / "swiss-shops-today.csv"
QUICK = "--time-limit", 1, "--threads", 1


def setup_function():
    warm_up()


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_one_solve_gives_every_output_and_its_sheets_read_back(tmp_path):
    paths = [
        tmp_path / f"plan.{kind}" for kind in ("csv", "xlsx", "json", "html", "svg", "geojson")
    ]
    what_if = "--open", "Sion", "--close", "Bern,Olten", "--max-depots", 3
    done = run("solve", SHOPS, *QUICK, *what_if, "--json", *(f"--output={path}" for path in paths))
    result = json.loads(done.stdout)
    assert "Sion" in result["open_depots"]
    assert len(result["open_depots"]) <= 3
    assert not {"Bern", "Olten"} & set(result["open_depots"])
    assert all(path.stat().st_size for path in paths)
    for path in paths[:3]:
        assert (
            json.loads(run("check", SHOPS, path, *what_if, "--json").stdout)["cost"]
            == result["cost"]
        )
    run("plot", SHOPS, paths[2], *what_if, "-o", again := tmp_path / "again.html")
    assert "No plan can cost less than" in again.read_text(encoding="utf-8")


def test_a_sheet_that_lost_its_zeros_serves_verify_and_start(tmp_path):
    sheet = file_of(
        tmp_path / "today.csv", TODAY.read_text().replace(",00", ",").replace(",0", ",")
    )
    cost = json.loads(run("check", SHOPS, TODAY, "--json").stdout)["cost"]
    verified = json.loads(run("verify", SHOPS, sheet, *QUICK, "--json").stdout)
    assert (verified["verdict"], verified["given_cost"]) == ("improvable", cost)
    started = run("solve", SHOPS, "--start", sheet, "--method", "none", *QUICK, "--json")
    assert json.loads(started.stdout)["cost"] <= cost


def test_compare_prints_and_saves_the_savings(tmp_path):
    table, data = tmp_path / "table.csv", tmp_path / "data.json"
    done = run(
        "compare", SHOPS, "--baseline", TODAY, "--counts", "2-3", *QUICK, "-o", table, "-o", data
    )
    assert [line.split()[0] for line in done.stdout.splitlines()[:4]] == [
        "Depots",
        "2",
        "3",
        "Baseline",
    ]
    two, _, today = csv.DictReader(table.read_text().splitlines())
    assert float(two["saving"]) == pytest.approx(float(today["cost"]) - float(two["cost"]))
    assert [len(row["open_depots"]) for row in json.loads(data.read_text())["rows"]] == [2, 3]
    assert "--counts takes numbers" in refusal(run, "compare", SHOPS, "--counts", "5-2")


def test_a_plot_goes_beside_its_plan_even_if_that_breaks_a_rule(tmp_path):
    clrp.write(NETWORK, instance := tmp_path / "network.json")
    clrp.save(PLAN, plan := tmp_path / "plan.json")
    assert run("plot", instance, plan, "--vehicle-capacity", 1500).exit_code == 1
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert "is an input of this run" in refusal(run, "plot", instance, plan, "-o", plan)


def test_a_bad_output_is_refused_before_the_solve(tmp_path):
    assert "unknown kind" in refusal(run, "solve", SHOPS, "-o", tmp_path / "x.docx")
    assert "is an input of this run" in refusal(
        run, "solve", folder_of(tmp_path), "-o", tmp_path / "depots.csv"
    )
