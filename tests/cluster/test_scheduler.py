"""Against a real scheduler and real workers, each a process of its own on loopback."""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest

import clrp
from clrp.cluster import parcels, scheduler
from clrp.studies.workers import Workers
from tests.bench.samples import by_seed, search, street, tour, trips
from tests.cluster.methods import dying, endless, running_in
from tests.processes import PATIENCE, posix_only, python, wait_until
from tests.studies.samples import TOWNS
from tests.support import CASES, ROOT

distributed = pytest.importorskip("distributed")

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
ON_LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
HERE = os.getpid()


@contextmanager
def started_scheduler(folder):
    words = f"-m distributed.cli.dask_scheduler {ON_LOOPBACK} --port 0 --scheduler-file"
    with python(*words.split(), file := folder / "scheduler.json", **QUIET) as process:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield process, json.loads(file.read_text())["address"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Brings the cluster up to two workers, and gives its address."""
    folder = tmp_path_factory.mktemp("dask")
    with ExitStack() as stack:
        _, address = stack.enter_context(started_scheduler(folder))
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        words = f"-m distributed.cli.dask_worker {address} {ON_LOOPBACK} --nthreads 1 --no-nanny"
        worker = partial(python, *words.split(), "--local-directory", folder, **QUIET)

        def filled():
            for _ in range(2 - len(client.nthreads())):
                stack.enter_context(worker())
            client.wait_for_workers(2, timeout=PATIENCE)
            return address

        yield filled


def only_on_workers(method):
    """Here it finds just the dearer plan, so the cheaper one must have come from a worker."""
    return lambda instance, **given: (trips if os.getpid() == HERE else method)(instance, **given)


def until(condition):
    """A `progress` that presses Ctrl-C once the condition holds."""

    def progress(now):
        if condition(now):
            raise KeyboardInterrupt

    return progress


def test_an_experiment_gets_its_runs_and_bounds(cluster):
    options = {"seeds": 2, "bound": True, "time_limit": PATIENCE, "scheduler": cluster()}
    experiment = search([street(), street(180)], only_on_workers(by_seed), **options)
    assert [run.cost for run in experiment.runs] == [100, 110, 200, 210]
    assert [row["lower_bound"] for row in experiment.table("instances")] == [100, 200]
    assert experiment.warnings == ()


def test_the_command_returns_a_checked_plan_and_its_bound(cluster):
    words = "-m", "clrp", "solve", CASES / "fleet-limit.txt", "--json", "--scheduler", cluster()
    with python(*words) as command:
        out, _ = command.communicate(timeout=PATIENCE)
    result = json.loads(out)
    assert (command.returncode, result["cost"], result["lower_bound"]) == (0, 147, 147)


def test_ctrl_c_stops_the_workers_too(cluster, tmp_path):
    method = only_on_workers(partial(endless, tmp_path))
    progress = until(lambda now: len(running_in(tmp_path)) == 2)
    options = {"bound": False, "time_limit": 10_000, "progress": progress}
    result = clrp.solve(street(), method=method, scheduler=cluster(), **options)
    assert (result.interrupted, result.cost) == (True, 110)
    # Both workers are free again, though their jobs were for a minute.
    wait_until(lambda: not running_in(tmp_path))
    assert [run.cost for run in search(street(), tour, scheduler=cluster()).runs] == [100]


def test_ctrl_c_stops_an_experiments_runs_on_the_workers(cluster, tmp_path):
    def method(instance, time_limit, seed):
        if seed:
            wait_until(lambda: running_in(tmp_path))
            raise KeyboardInterrupt
        return endless(tmp_path, instance, time_limit, seed)

    experiment = search(street(), method, seeds=2, time_limit=10_000, scheduler=cluster())
    assert (experiment.interrupted, experiment.runs) == (True, ())
    wait_until(lambda: not running_in(tmp_path))


def test_a_failing_worker_leaves_the_local_plan_and_a_warning(cluster):
    method = only_on_workers(lambda instance, **_: 1 / 0)
    options = {"model": "radial", "time_limit": PATIENCE, "scheduler": cluster()}
    result = clrp.solve(street(), method=method, **options)
    assert (result.cost, result.lower_bound <= 100) == (110, True)
    assert result.warnings == ("the cluster is left out: ZeroDivisionError: division by zero",)


def test_workers_with_other_code_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(parcels, "code_digest", lambda: "another")
    with pytest.raises(clrp.InputError, match="a worker has another version of clrp"):
        search(street(), tour, scheduler=cluster())


def test_a_module_that_the_workers_lack_is_named(cluster, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def search(instance, time_limit, seed): pass")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(clrp.InputError, match=r"a worker cannot load the method: .*only_here"):
        search(street(), "only_here:search", scheduler=cluster())


def test_a_run_whose_worker_is_killed_starts_again_and_counts_once(cluster, tmp_path):
    method, journal = partial(dying, tmp_path, 1), tmp_path / "journal"
    runs = search(street(), method, seeds=4, scheduler=cluster(), journal=journal).runs
    assert [(run.seed, run.cost) for run in runs] == [(0, 100), (1, 110), (2, 100), (3, 110)]
    assert [(tmp_path / f"seed-{k}").read_text() for k in range(4)] == ["x", "xx", "x", "x"]
    assert len(journal.read_text().splitlines()) == 1 + 4


def test_a_solve_gets_the_plan_of_a_job_whose_worker_is_killed(cluster, tmp_path):
    def only_seed_one(instance, time_limit, seed):
        return dying(tmp_path, 1, instance, time_limit, seed) and tour(instance, 0, 0)

    method = only_on_workers(lambda i, **k: only_seed_one(i, **k) if k["seed"] == 1 else None)
    options = {
        "model": "radial",
        "time_limit": PATIENCE,
        "progress": until(lambda n: n.cost == 100),
    }
    result = clrp.solve(street(), method=method, scheduler=cluster(), **options)
    assert (result.cost, result.lower_bound <= 100, result.warnings) == (100, True, ())
    assert (tmp_path / "seed-1").read_text() == "xx"


def test_a_scheduler_with_no_workers_that_then_dies(tmp_path):
    with started_scheduler(tmp_path) as (process, address):
        result = clrp.solve(street(), method=tour, bound=False, time_limit=1, scheduler=address)
        assert result.cost == 100
        assert result.warnings == ("no worker answered in time, so only this machine searched",)
        with pytest.raises(clrp.InputError, match=r"connection to the scheduler .* is lost"):
            search(street(), tour, scheduler=address, progress=lambda waiting: process.kill())


def test_an_address_with_no_scheduler_is_an_error(monkeypatch):
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "pigeon://127.0.0.1"):
            with pytest.raises(
                clrp.InputError, match=f"cannot reach a Dask scheduler at {address}"
            ):
                clrp.solve(street(), scheduler=address)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(clrp.InputError, match=r"install clrp\[cluster\]"):
        clrp.solve(street(), scheduler="pigeon://127.0.0.1")


def test_the_cases_of_a_study_run_on_the_workers(cluster, monkeypatch):
    answers, collect = [], Workers.collect

    def noted(workers, seconds):
        answers.extend(found := collect(workers, seconds))
        return found

    monkeypatch.setattr(Workers, "collect", noted)
    scenarios = {"Rent": "rent to 300 at E", "Lost": "close W"}
    study = clrp.compare_scenarios(TOWNS, scenarios, time_limit=10 * PATIENCE, scheduler=cluster())
    assert (study.least_regret, study.regrets["W", "E"], study.warnings) == (("W", "E"), 134, ())
    assert (answers[0][0].task, answers[0][1].cost) == ("Lost", 190)


@posix_only
def test_the_manuals_cluster_works_as_printed_and_listens_on_loopback_alone(tmp_path):
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", 8786)) == 0:
            pytest.skip("the manual's port is in use")
    page = (ROOT / "docs" / "cluster.md").read_text("utf-8")
    commands = re.findall(r"(?m)^dask (.*) &$", page.replace("\\\n", ""))
    assert [command.split()[0] for command in commands] == ["scheduler", "worker"]
    with ExitStack() as stack:
        started = [
            stack.enter_context(python("-m", "dask", *command.split(), cwd=tmp_path, **QUIET))
            for command in commands
        ]
        address = "tcp://127.0.0.1:8786"
        with distributed.Client(address, set_as_default=False, timeout=PATIENCE) as client:
            client.wait_for_workers(4, timeout=PATIENCE)
            assert client.submit(abs, -3).result() == 3
        hosts = {
            connection.laddr.ip
            for process in started
            for each in (process, *process.children(recursive=True))
            for connection in each.net_connections()
            if connection.status == "LISTEN"
        }
    assert hosts == {"127.0.0.1"}
