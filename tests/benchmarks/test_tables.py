import re
from collections import Counter

import pytest

from benchmarks.instances import catalogue, fair_order, files, named
from benchmarks.pages import render, rewrite
from benchmarks.results import KEPT, Results
from benchmarks.schedule import schedule
from benchmarks.tables import TABLES
from tests.support import BENCHMARKS, ROOT, needs_benchmarks

each_table = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)

FIGURES = {
    **dict.fromkeys(["cost", "optimum", "megabytes", "time_limit"], 1000),
    **dict.fromkeys(["lower_bound", "root_bound", "bound", "gap_percent", "threads", "at_once"], 1),
    **dict.fromkeys(["seconds", "solver_seconds", "first_plan", "first_bound"], 2),
    **dict.fromkeys(["open_depots", "always_open", "never_open", "optimal"], 1),
    **dict.fromkeys(["shifted_cost", "shifted_gap_percent", "peer_cost"], 1),
    **{"proved": False, "commit": "abc1234", "machine": "a machine"},
}


@each_table
def test_the_page_agrees_with_the_raw_results(table, tmp_path):
    text = (ROOT / "docs" / table.page).read_text("utf-8")
    (page := tmp_path / table.page).write_text(text, "utf-8")
    rewrite(page, table, Results(KEPT / table.results_file))
    assert page.read_text("utf-8") == text
    assert "FALSE BOUND" not in text


@each_table
def test_full_results_fill_every_cell(table, tmp_path, monkeypatch):
    results = Results(tmp_path / "none.json")
    monkeypatch.setattr(results, "get", lambda job: FIGURES | {"instance": job.source.name})
    monkeypatch.setattr(results, "false_bounds", lambda jobs: [])
    rows = [line[2:-2].split(" | ") for line in render(table, results).split("\n\n")[0].split("\n")]
    assert [cells[0] for cells in rows[2:]] == [row.name for row in table.rows]
    for heading, *cells in zip(*rows, strict=True):
        assert "none" not in cells or heading.startswith(("p (", "paper")), heading


def test_every_table_is_listed_and_every_marker_has_a_table():
    readme = (ROOT / "benchmarks" / "README.md").read_text("utf-8")
    assert [name for name in TABLES if f"`{name}`" not in readme] == []
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert sorted(re.findall(r"<!-- table: (.*) -->", pages)) == sorted(TABLES)


@pytest.mark.parametrize("folder", ["prins", "tuzun", "schneider"])
def test_every_prefix_of_a_set_has_its_share_of_each_size(folder):
    order = fair_order(members := files(folder))
    assert sorted(order, key=members.index) == members
    sizes = Counter(source.customers for source in members)
    for length in range(1, len(order)):
        taken = Counter(source.customers for source in order[:length])
        assert all(abs(taken[size] - length * n / len(order)) < 2 for size, n in sizes.items())


def test_a_sample_takes_from_each_group_and_seeds_come_in_turn():
    sets = Counter(job.source.name.split("/")[0] for job in schedule(TABLES["search"], first=2))
    assert sets == dict.fromkeys(["prins", "barreto", "akca", "tuzun", "schneider"], 2)
    cities = [job.source.customers > 1000 for job in schedule(TABLES["cvrp"], first=1)]
    assert sorted(cities) == [False, True]
    assert [job.seed for job in schedule(TABLES["fleets"], seeds=2)] == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("folder", "title", "ceiling"),
    [
        ("akca", "r30x5a-2", 821.6),  # published as 821.5
        ("prins", "50-5-2", 88_299),  # published below its optimum
        ("prins", "200-10-3b", 362_194),  # we keep a cheaper plan than the best known
    ],
)
def test_a_bound_may_pass_a_known_cost_by_its_rounding_only(folder, title, ceiling):
    assert named(folder, title)[0].ceiling == pytest.approx(ceiling)


@needs_benchmarks
def test_the_listed_files_exist():
    listed = [source.name for source in catalogue() if not source.name.startswith("towns/")]
    assert [name for name in listed if not (BENCHMARKS / name).exists()] == []
