import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import clrp
from clrp.cli import main

# What most tests need compiled: the search and the bounds, on a small and a large instance.
FIRST_USES = [
    (customers, options)
    for customers in (20, 3000)
    for options in ({"bound": False}, {"method": None})
]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """No workers for a single file, which starts sooner and is easier to debug without them."""
    named = {Path(word.partition("::")[0]) for word in config.args}
    return 0 if len(named) == 1 and named.pop().is_file() else None


@pytest.fixture(scope="session", autouse=True)
def _share_the_compiling(request):
    """Each worker compiles a part of the common kernels, and finds the rest in the cache."""
    worker = getattr(request.config, "workerinput", None)
    if worker and not request.config.getoption("file_or_dir"):
        number = int(worker["workerid"].removeprefix("gw"))
        for customers, options in FIRST_USES[number :: worker["workercount"]]:
            with suppress(Exception):  # the tests will show whatever is wrong
                clrp.solve(clrp.generate(customers, 5), time_limit=1, threads=1, **options)


@pytest.fixture(scope="session", autouse=True)
def _heed_ctrl_c():
    """A shell has its background jobs ignore it, and their children would inherit that."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def run(monkeypatch, capsys):
    """The command, in this process: its exit status, and what it prints on each stream."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["clrp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run
