"""Heuristics that tell a test where they run, or end their own worker."""

import os
import time
from pathlib import Path

import psutil

from tests.bench.samples import by_seed, trips


def dying(folder, times, instance, time_limit, seed):
    """The run of seed 1 kills its worker so many times."""
    with Path(folder, f"seed-{seed}").open("a") as attempts:
        attempts.write("x")
    if seed == 1 and len(Path(attempts.name).read_text()) <= times:
        psutil.Process().kill()
    return by_seed(instance, time_limit, seed)


def endless(folder, instance, time_limit, seed):
    """A file named after the process is there for as long as the run goes on."""
    (sign := Path(folder, f"{os.getpid()}.pid")).touch()
    try:
        while True:
            yield trips(instance, time_limit, seed)
            time.sleep(0.02)
    finally:
        sign.unlink()


def running_in(folder):
    return {int(sign.stem) for sign in Path(folder).glob("*.pid")}
