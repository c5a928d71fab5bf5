"""What an experiment or a solve asks of its workers."""

from abc import ABC, abstractmethod
from concurrent.futures import Future
from typing import Any

from clrp.cluster.parcels import Job


class WorkerDiedError(Exception):
    """A job's worker died at every attempt, so the job is the likely cause."""


class Pool(ABC):
    """Each job gives one outcome. If its worker dies, it starts again on another."""

    @abstractmethod
    def threads(self) -> list[int]:
        """For each worker that there is now, how many jobs it takes at once."""

    @abstractmethod
    def submit(self, job: Job) -> Future[Any]: ...

    def outcome(self, future: Future[Any]) -> Any:
        """What a finished job returned. It raises `InputError` if no job can succeed."""
        return future.result()

    @abstractmethod
    def close(self) -> None:
        """Abandon the unfinished jobs, without waiting for them."""
