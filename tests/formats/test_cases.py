"""Small files of the kinds that people bring. expected.json has the right answer for each."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from tests.formats.samples import warm_up
from tests.support import ROOT, SHARED

INPUTS = ROOT / "tests" / "cases" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
# Each has a file that a public benchmark has too, so they stay outside the project.
OUTSIDE = ("option-half-applied", "unmodelled-column")


@pytest.fixture
def run_case(run, monkeypatch, tmp_path):
    def run_case(name, *more, command=None):
        folder = (SHARED / "cases" / "inputs" if name in OUTSIDE else INPUTS) / name
        if name in OUTSIDE and not folder.is_dir():
            pytest.skip("the shared cases are absent: set CLRP_SHARED")
        warm_up()
        monkeypatch.chdir(shutil.copytree(folder, tmp_path / name, dirs_exist_ok=True))
        own, *arguments = shlex.split(EXPECTED[name]["command"])[1:]
        return run(command or own, *arguments, *more)

    return run_case


@pytest.mark.parametrize("name", EXPECTED)
def test_the_cost_is_right_or_the_fault_is_named(run_case, name):
    right = EXPECTED[name]
    status, out, err = run_case(name, *["--json"] * ("cost" in right))
    if status or "cost" not in right:
        assert status == 2
        assert right.get("names", right.get("or_names", "no fault")) in err
    else:
        assert json.loads(out)["cost"] == pytest.approx(right["cost"], abs=0.005)
        assert "warning" not in err
    if kept := right.get("keeps"):
        assert Path(kept).read_bytes() == (INPUTS / name / kept).read_bytes()


def test_a_projected_graph_is_drawn_in_degrees(run, monkeypatch, tmp_path):
    monkeypatch.chdir(INPUTS / "projected-roads")
    tables = ("customers.csv", "--depots", "depots.csv", "--distances", "town.graphml")
    assert run("solve", *tables, "-o", tmp_path / "plan.geojson")[0] == 0
    route, *sites = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    depot, first, second = (sites[k]["geometry"]["coordinates"] for k in (2, 0, 1))
    for drawn, site in zip(
        route["geometry"]["coordinates"], [depot, first, second, depot], strict=True
    ):
        assert drawn == pytest.approx(site, abs=0.001)
