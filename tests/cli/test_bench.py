import csv
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import clrp
from clrp.cli import app
from tests.bench.samples import write_street

MINE = """
import clrp

def tour(instance, time_limit, seed):
    print("thinking")
    return clrp.Plan([(1, [1, 2])])

def trips(instance, time_limit, seed):
    return clrp.Plan([(1, [1]), (1, [2])])

def crash(instance, time_limit, seed):
    return 1 / 0

def stop_at_one(instance, time_limit, seed):
    if seed == 1:
        raise KeyboardInterrupt
    return trips(instance, time_limit, seed)
"""


@pytest.fixture(autouse=True)
def _workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    write_street(tmp_path / "x.dat")
    write_street(tmp_path / "y.dat", 180)
    (tmp_path / "mine.py").write_text(MINE)


def bench(arguments):
    return CliRunner().invoke(app, ["bench", *arguments.split()], catch_exceptions=False)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_users_module_is_found_in_the_current_folder():
    command = "from clrp.cli import main; main()", "bench", "x.dat", "--method", "mine:tour"
    done = subprocess.run(
        [sys.executable, "-P", "-c", *command, "--no-bound"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[2].split()[:3] == ["x.dat", "mine:tour", "100"]
    assert "thinking" in done.stderr
    assert "thinking" not in done.stdout


def test_gaps_to_the_best_known_and_the_bound_reach_the_csv(tmp_path):
    (tmp_path / "known.csv").write_text("file,best_known\nx.dat,100\ny.dat,200\n")
    done = bench(
        "x.dat y.dat --method A=mine.py:tour --method B=mine.py:trips --seeds 2 "
        "--best-known known.csv -o table.csv -o table.tex"
    )
    assert done.exit_code == 0
    assert [
        (row["instance"], row["method"], row["mean_gap_percent"], row["optimal"])
        for row in rows(tmp_path / "table.csv")
    ] == [
        ("x.dat", "A", "0", "2"),
        ("x.dat", "B", "10", "0"),
        ("y.dat", "A", "0", "2"),
        ("y.dat", "B", "5", "0"),
    ]
    assert "p (Wilcoxon)" in done.stdout
    assert (tmp_path / "table.tex").read_text().count(r"\begin{tabular}") == 3


def test_the_same_command_resumes(tmp_path):
    command = "x.dat --method mine.py:trips --no-bound --seed 5 --table runs -o runs.csv --seeds "
    bench(command + "2")
    assert "2 of 3 runs and bounds are taken from the journal" in bench(command + "3").stderr
    assert [row["seed"] for row in rows(tmp_path / "runs.csv")] == ["5", "6", "7"]
    assert len((tmp_path / "clrp-bench.jsonl").read_text().splitlines()) == 4


def test_a_failed_run_gives_status_1(tmp_path):
    done = bench("x.dat --method mine.py:crash --no-bound --no-journal")
    assert done.exit_code == 1
    assert "ZeroDivisionError: division by zero (mine.py, line 12)" in done.stderr
    assert not (tmp_path / "clrp-bench.jsonl").exists()


def test_ctrl_c_shows_what_finished_and_saves_no_table(tmp_path):
    done = bench("x.dat y.dat --method mine.py:stop_at_one --seeds 3 --no-bound -o table.csv")
    assert done.exit_code == 130
    assert "x.dat" in done.stdout
    assert "y.dat" not in done.stdout
    assert "run it again to resume from clrp-bench.jsonl" in done.stderr
    assert not (tmp_path / "table.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("absent.dat", "absent.dat: cannot be read"),
        ("--table pie", "unknown table 'pie'"),
        ("-o table.xlsx", "or a folder for everything"),
        ("-o absent/table.csv", "there is no folder"),
        ("--best-known known.csv -o known.csv", "is an input of this run"),
        ("--journal y.dat", "y.dat: is not a journal"),
        ("--seeds 0", "number of seeds"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(clrp.InputError, match=message):
        bench(f"x.dat --method mine.py:tour --no-bound {options}")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
