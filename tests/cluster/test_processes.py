import json
import os
import signal
from functools import partial

import psutil
import pytest

import clrp
from tests.bench.samples import by_seed, search, street, tour, write_street
from tests.cluster.methods import dying, running_in
from tests.processes import PATIENCE, has_ended, posix_only, python, wait_until

MINE = """
from tests.bench.samples import tour
from tests.cluster.methods import endless

def search(instance, time_limit, seed):
    print("thinking")
    return endless(".", instance, time_limit, seed) if seed else tour(instance, time_limit, seed)
"""


def test_workers_give_the_runs_and_bounds_of_one_process(tmp_path):
    def local(instance, time_limit, seed):  # no worker can import this one
        return by_seed(instance, time_limit, seed)

    options = {"seeds": 2, "bound": True, "time_limit": PATIENCE, "journal": tmp_path / "journal"}
    instances, lines = [street(), street(180)], []
    experiment = search(instances, local, workers=2, **options)
    assert [run.cost for run in experiment.runs] == [100, 110, 200, 210]
    assert [row["lower_bound"] for row in experiment.table("instances")] == [100, 200]
    assert search(instances, local, progress=lines.append, **options).runs == experiment.runs
    assert lines == ["6 of 6 runs and bounds are taken from the journal, which holds 6"]


@pytest.mark.parametrize(("deaths", "attempts", "cost"), [(1, "xx", 110), (9, "xxxx", None)])
def test_a_run_whose_worker_dies_starts_again_and_counts_once(tmp_path, deaths, attempts, cost):
    method, journal = partial(dying, tmp_path, deaths), tmp_path / "journal"
    runs = search(street(), method, seeds=3, workers=2, journal=journal).runs
    assert [(run.seed, run.cost) for run in runs] == [(0, 100), (1, cost), (2, 100)]
    assert [(tmp_path / f"seed-{k}").read_text() for k in range(3)] == ["x", attempts, "x"]
    assert len(journal.read_text().splitlines()) == 1 + 3
    assert cost or "its worker died 4 times" in runs[1].failure


@posix_only
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_experiment_keeps_its_runs_and_leaves_no_process(tmp_path, name, status):
    (tmp_path / "mine.py").write_text(MINE)
    words = "-m clrp bench --method mine.py:search --seeds 3 --workers 2 --time-limit 9999"
    file = write_street(tmp_path / "x.dat")
    with python(*words.split(), file, cwd=tmp_path, start_new_session=True) as command:
        wait_until(lambda: len(running_in(tmp_path)) == 2)
        children = command.children(recursive=True)
        # A terminal signals the whole group, and `kill` the parent alone.
        (os.killpg if name == "SIGINT" else os.kill)(command.pid, getattr(signal, name))
        out, err = command.communicate(timeout=PATIENCE)
    wait_until(lambda: all(map(has_ended, children)))
    assert (command.returncode, "Traceback" in err, "thinking" in out) == (status, False, False)
    _, *saved = map(json.loads, (tmp_path / "clrp-bench.jsonl").read_text().splitlines())
    assert [(run["settings"]["seed"], run["cost"]) for run in saved] == [(0, 100)]


def test_a_script_with_no_main_guard_is_told_so(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "assert __name__ == '__main__'\n"  # fails in a worker as a second experiment would, sooner
        "from tests.bench.samples import *\n"
        "search(street(), tour, workers=2)\n"
    )
    with python(script) as process:
        assert "InputError: worker processes cannot start" in process.communicate()[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "number of workers"),
        ({"workers": 2, "scheduler": "pigeon://127.0.0.1"}, "either a number of workers or"),
        ({"scheduler": " "}, "a scheduler is an address"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(clrp.InputError, match=message):
        search(street(), tour, **options)


def test_a_method_that_cannot_be_sent_is_refused_before_any_run():
    before, unsendable = psutil.Process().children(), (seed for seed in ())
    with pytest.raises(clrp.InputError, match="cannot be sent to workers"):
        search(street(), [tour, lambda instance, **_: unsendable], workers=2)
    assert psutil.Process().children() == before
