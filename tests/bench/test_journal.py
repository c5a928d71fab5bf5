import json
from functools import partial

import pytest

import clrp
from tests.bench.samples import crashing, improving, search, street, tour, trips, write_street


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "runs.jsonl"


@pytest.fixture
def new_runs(journal):
    """Run an experiment on the journal, and count the runs that it had to make."""

    def count(instances=None, methods=tour, **options):
        lines = []
        search(instances or street(), methods, journal=journal, progress=lines.append, **options)
        return sum(line.startswith("[") for line in lines)

    return count


def test_each_run_is_saved_with_its_plan_before_the_next_starts(journal):
    seen = []
    search(
        street(),
        tour,
        seeds=2,
        journal=journal,
        progress=lambda _: seen.append(journal.read_text()),
    )
    header, run = map(json.loads, seen[0].splitlines())
    assert header["format"] == 1
    assert (run["cost"], run["routes"]) == (100, [{"depot": 1, "customers": [1, 2]}])


def test_a_resumed_experiment_is_the_same_one(journal):
    first, again = (
        search(street(), [improving, crashing], seeds=2, journal=journal, bound=True)
        for _ in range(2)
    )
    assert (again.runs, str(again)) == (first.runs, str(first))
    assert len(journal.read_text().splitlines()) == 1 + 4 + 1


def test_only_what_is_missing_is_run(new_runs):
    assert new_runs(seeds=2) == 2
    assert new_runs(seeds=2) == 0
    assert new_runs(seeds=3, methods=[tour, trips]) == 4
    assert new_runs(seeds=2, fresh=True) == 2


@pytest.mark.parametrize("change", [{"time_limit": 21}, {"threads": 2}, {"seeds": [1]}])
def test_runs_under_other_settings_are_kept_but_not_used(new_runs, change):
    assert [new_runs(), new_runs(**change), new_runs()] == [1, 1, 0]


def test_an_instance_is_known_by_its_content_and_not_its_name(new_runs, tmp_path):
    assert new_runs(write_street(tmp_path / "a/x.dat")) == 1
    assert new_runs(write_street(tmp_path / "renamed.dat")) == 0
    assert new_runs(write_street(tmp_path / "b/x.dat", 81)) == 1
    assert new_runs(write_street(tmp_path / "a/x.dat", 82)) == 1


def test_an_edited_heuristic_is_run_again(new_runs, tmp_path):
    file = tmp_path / "mine.py"
    source = "import clrp\nORDER = {}\ndef f(instance, **_):\n    return clrp.Plan([(1, ORDER)])\n"
    counts = []
    for order in (
        [1, 2],
        [1, 2],
        (
            2,
            1,
        ),
    ):
        file.write_text(source.format(order))
        counts.append(new_runs(methods=f"mine={file}:f"))
    assert counts == [1, 0, 1]


def test_a_changed_constant_or_helper_in_a_notebook_is_noticed(new_runs):
    notebook = {"tour": tour}
    exec("def mine(instance, **options): return helper(instance, EFFORT, 0)", notebook)
    counts = []
    for cell in (
        "EFFORT = 1; helper = lambda *given: tour(*given)",
        "unrelated = 5",
        "EFFORT = 2",
        "helper = lambda *given: tour(*given) or None",
    ):
        exec(cell, notebook)
        counts.append(new_runs(methods=notebook["mine"]))
    assert counts == [1, 0, 1, 1]


class Tuned:
    def __init__(self, effort):
        self.effort = effort

    def __call__(self, instance, time_limit, seed):
        return tour(instance, time_limit, seed)


def tuned(instance, time_limit, seed, effort):
    return tour(instance, time_limit, seed)


@pytest.mark.parametrize(
    "make",
    [
        Tuned,
        lambda effort: partial(tuned, effort=effort),
        lambda effort: lambda instance, **options: tuned(instance, effort=effort, **options),
    ],
)
def test_a_heuristic_with_other_parameters_is_run_again(new_runs, make):
    assert [new_runs(methods=make(effort)) for effort in (1, 1, 2)] == [1, 0, 1]


@pytest.mark.parametrize(("lost", "repeated"), [(1, 0), (2, 1), (60, 1)])
def test_a_torn_last_line_costs_at_most_its_own_run(new_runs, journal, lost, repeated):
    new_runs(seeds=2)
    journal.write_bytes(journal.read_bytes()[:-lost])
    assert new_runs(seeds=3) == 1 + repeated
    assert len([json.loads(line) for line in journal.read_text().splitlines()]) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "has format 2, but this clrp reads 1"),
        ("clrp bench journal", "diary", "is not a journal"),
        ('{"instance"', '"instance"', "line 2: this run is damaged"),
        ('"history"', '"story"', "line 2: this run is damaged"),
        ('"cost": 100.0', '"cost": 99.0', "line 2: the plan does not match its cost"),
        ("[1, 2]", "[2]", "line 2: the plan does not match its cost"),
    ],
)
def test_a_damaged_journal_is_refused_and_left_alone(new_runs, journal, old, new, message):
    new_runs(seeds=2)
    journal.write_text(damaged := journal.read_text().replace(old, new, 1))
    with pytest.raises(clrp.InputError, match=message):
        new_runs(seeds=3)
    assert journal.read_text() == damaged
