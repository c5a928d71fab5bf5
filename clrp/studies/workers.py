"""Whole solves on the workers of a Dask scheduler, beside the one that runs here."""

from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from typing import Any

from clrp.cluster.parcels import lightened
from clrp.cluster.scheduler import SchedulerPool
from clrp.coordinating import solve_once
from clrp.errors import InputError
from clrp.problem.instance import Instance
from clrp.result import Result
from clrp.runtime.run import ProgressCallback
from clrp.studies.cases import StudyCase

_RETURN_TRIP = 0.4  # seconds of a job's time that are left for it to travel
_PATIENCE = 2.0  # seconds: a longer wait forgives a slow worker, but takes the other cases' time


class Workers:
    """They are trusted with bounds, as they run the same code. Their plans are checked here."""

    def __init__(self, address: str) -> None:
        self._pool = SchedulerPool(address)
        self._sent: dict[Future[Any], StudyCase] = {}

    @property
    def slots(self) -> int:
        return sum(self._pool.threads())

    def send(self, case: StudyCase, seconds: float, options: dict[str, Any]) -> None:
        options = options | {"time_limit": max(seconds - _RETURN_TRIP, seconds / 2)}
        job = partial(_solved, lightened(case.problem()), options)
        self._sent[self._pool.submit(job)] = case

    def collect(self, seconds: float) -> list[tuple[StudyCase, Result]]:
        """The answers that come within about so long."""
        sent, self._sent = self._sent, {}
        done, _ = wait(sent, seconds + _PATIENCE)
        if sent and not done:
            raise InputError("no worker answered in time")
        return [(case, self._pool.outcome(job)) for job, case in sent.items() if job in done]

    def close(self) -> None:
        self._pool.close()


def _solved(instance: Instance, options: dict[str, Any], progress: ProgressCallback) -> Result:
    """A worker's job. The instance need not travel back."""
    result = solve_once(instance, threads=1, progress=progress, **options)
    return replace(result, instance=Instance([], []), history=())
