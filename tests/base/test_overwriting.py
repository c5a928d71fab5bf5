"""An output replaces an earlier result or report, and nothing else unless it is forced to."""

import json
import shutil
from dataclasses import replace

import openpyxl
import pytest
from matplotlib.figure import Figure

import clrp
from clrp.base.signatures import is_report
from tests.bench.samples import tour, trips
from tests.support import CASES, ROOT

FLEET = CASES / "fleet-limit.txt"
SAVED = ROOT / "tests" / "formats" / "saved"
KINDS = ["json", "html", "png", "svg", "pdf", "xlsx", "csv", "geojson", "sol"]
TOWN = clrp.Instance(
    [clrp.Depot(i, x=9 * i, y=0, opening_cost=3, handling_cost=1, name="Süd") for i in (1, 2)],
    [clrp.Customer(j, x=j, y=4, demand=1, demands={"kg": 2}, latest=90, name="é") for j in (1, 2)],
    vehicles=[clrp.VehicleType("van", capacities={"kg": 9})],
    speed=50,
)


@pytest.fixture(scope="module")
def result():
    return clrp.solve(TOWN, baseline=[1], time_limit=200)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.filterwarnings("ignore:the GeoJSON holds x and y")
@pytest.mark.parametrize("kind", KINDS)
def test_a_result_replaces_its_like_and_no_other_file(result, tmp_path, kind):
    (path := tmp_path / f"plan.{kind}").write_text("mine")
    with pytest.raises(clrp.InputError, match=rf"plan\.{kind}: already exists.*--force"):
        clrp.save(result, path)
    assert path.read_text() == "mine"
    clrp.save(result, path, overwrite=True)
    assert is_report(path)
    clrp.save(clrp.solve(clrp.generate(2, 1), time_limit=200), path)
    assert is_report(path)


def test_every_other_output_is_known_again(result, here):
    studies = [
        clrp.compare(TOWN, baseline=result.plan, time_limit=200),
        clrp.compare_scenarios(TOWN, {"More": "demand +20%"}, time_limit=200),
        clrp.runners_up(TOWN, time_limit=200),
    ]
    for number, study in enumerate(studies):
        for kind in ("json", "html", "xlsx", "csv"):
            clrp.save(study, f"{number}.{kind}")
    clrp.save(result.plan, "bare.json")
    clrp.save(clrp.solve(clrp.generate(2, 1), time_limit=200), "x.sol", sol_format="cvrplib")
    clrp.models.TwoIndex(TOWN).write("two.lp", start=result.plan)
    clrp.models.ThreeIndex(TOWN).write("three.mps", start=result.plan)
    instances = {"a": clrp.generate(3, 1), "b": clrp.generate(3, 1, seed=1)}
    experiment = clrp.bench.run(instances, {"tour": tour, "trips": trips}, bound=False)
    for name in ("tables", "all.md", "all.tex", "all.csv"):
        experiment.save(name)
    written = files_in(here)
    assert len(written) == 46
    assert [path.name for path in written if not is_report(path)] == []


def test_so_are_the_results_of_earlier_releases_but_not_their_instances():
    found = {path.name for path in SAVED.glob("*.json") if is_report(path)}
    assert found == {"result-1.json", "result-2.json"}


def test_lookalikes_and_edited_reports_are_the_users_own(result, here):
    for kind in ("xlsx", "csv"):
        clrp.save(result, f"edited.{kind}")
    openpyxl.load_workbook("edited.xlsx").save("edited.xlsx")
    sheet = (here / "edited.csv").read_bytes()
    (here / "edited.csv").write_bytes(sheet.replace(b",name,", b",note,name,", 1))
    for kind in ("png", "svg", "pdf"):
        Figure().savefig(f"figure.{kind}")
    for name, text in {
        "published.sol": "Route #1: 1 2\nCost 12\n",
        "rival.sol": "COST : 12\nDEPOTS_OPENED : 1\nROUTES : 1\nDEPOT 1\nROUTE : 1 2\nEOF\n",
        "typed.csv": "route,depot,stop,customer\r\n1,1,1,1\r\n",
        "typed.json": '{"format": 1, "routes": []}',
        "sites.csv": "name,status,opening_cost\r\nBern,open,5\r\n",
        "notes.md": "## Methods\n\n| a | b |\n\nWe found that\n",
    }.items():
        (here / name).write_bytes(text.encode())
    for name in ("network.json", "network.xlsx", "network"):
        clrp.write(TOWN, name)
    assert [path.name for path in files_in(here) if is_report(path)] == []


def test_an_empty_or_unchanged_file_loses_nothing(result, here):
    (here / "new.json").touch()
    for _ in range(2):
        clrp.write(TOWN, "new.json")
    assert clrp.read("new.json").customers == TOWN.customers


@pytest.mark.parametrize(
    ("command", "target"),
    [
        ("generate 30 4 --output", "network.xlsx"),
        ("convert fleet.txt", "network.json"),
        ("solve fleet.txt -o", "notes.csv"),
        ("solve fleet.txt --new-sites --time-limit 1 --save-sites", "sites.json"),
        ("bound fleet.txt -o", "notes.html"),
        ("verify fleet.txt plan.json -o", "notes.json"),
        ("plot fleet.txt plan.json -o", "photo.png"),
        ("compare fleet.txt -o", "notes.csv"),
        ("scenarios fleet.txt --scenario demand+1% -o", "notes.csv"),
        ("runners-up fleet.txt -o", "notes.csv"),
        ("export fleet.txt", "mine.lp"),
        ("bench fleet.txt --no-journal --no-bound --time-limit 0.1 -o", "notes.md"),
    ],
)
def test_each_command_keeps_a_users_file_unless_it_is_forced(run, here, command, target):
    instance = replace(clrp.generate(3, 2), travel=clrp.Euclidean(rounding="nearest", decimals=1))
    clrp.write(instance, "fleet.txt")
    clrp.save(clrp.solve(instance, time_limit=200), "plan.json")
    (path := here / target).write_text("mine")
    status, out, err = run(*command.split(), target)
    assert (status, out, f"{target}: already exists" in err) == (2, "", True)
    assert path.read_text() == "mine"
    assert run(*command.split(), target, "--force")[0] == 0
    assert path.read_bytes() != b"mine"


def test_a_folder_is_left_whole_if_one_of_its_tables_is_in_the_way(run, here):
    (here / "mine").mkdir()
    (here / "mine" / "depots.csv").write_text("id\nA\n")
    before = files_in(here)
    status, _, err = run("convert", FLEET, "mine")
    assert (status, "depots.csv: already exists" in err, files_in(here)) == (2, True, before)


@pytest.mark.parametrize(
    "command",
    [
        "verify net plan.csv -o plan.csv",
        "verify net plan.json -o plan.json",
        "solve net --start plan.csv -o plan.csv",
        "solve net --baseline plan.json -o plan.json",
        "solve net --start plan.json --baseline plan.json -o plan.json",
        "solve net -o net/customers.csv",
        "runners-up net --start plan.json -o plan.json",
        "convert net net",
        "bench net --no-journal -o net/depots.csv",
    ],
)
def test_not_even_force_replaces_an_input(run, here, command):
    clrp.write(instance := clrp.generate(3, 2), "net")
    for name in ("plan.json", "plan.csv"):
        clrp.save(clrp.solve(instance, time_limit=200), name)
    before = files_in(here)
    status, _, err = run(*command.split(), "--force")
    assert (status, "is an input of this run" in err, files_in(here)) == (2, True, before)


def test_a_solve_resumes_into_its_own_start(run, here):
    shutil.copy(FLEET, "fleet.txt")
    routes = [{"depot": i, "customers": [j]} for i, j in ((1, 101), (2, 102), (2, 103))]
    (path := here / "plan.json").write_text(json.dumps({"routes": routes}))
    assert run("solve", "fleet.txt", "--start", "plan.json", "-o", "plan.json")[0] == 0
    assert json.loads(path.read_text())["cost"] == 147
