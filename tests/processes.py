"""Real processes for tests: the command, and waiting for what it does without timing it."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from tests.support import ROOT

PATIENCE = 300  # seconds after which a test has hung, even on a slow machine that must compile
_PATH = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(_PATH)}

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or limits")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


@contextmanager
def python(*words, **options):
    """A Python process, which is ended with its children if the test leaves it running."""
    usual = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": ENVIRONMENT}
    command = [sys.executable, *map(str, words)]
    with psutil.Popen(command, encoding="utf-8", **usual | options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for each in [*process.children(recursive=True), process]:
                    each.kill()


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
