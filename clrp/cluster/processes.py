"""Workers on this machine.

Python's own process pool will not do: it fails every job when one worker dies, and it cannot stop
a job that has begun.
"""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from clrp.cluster.parcels import Job, carry_out, pack
from clrp.cluster.pool import Pool, WorkerDiedError
from clrp.errors import InputError

_ATTEMPTS = 4  # as on a Dask cluster


class ProcessPool(Pool):
    """One thread here looks after each worker, and starts it when it is first needed."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._minders = ThreadPoolExecutor(size)
        self._workers: dict[int, tuple[BaseProcess, Connection]] = {}  # by their thread
        self._closed = False
        self._lock = threading.Lock()

    def threads(self) -> list[int]:
        return [1] * self._size

    def submit(self, job: Job) -> Future[Any]:
        return self._minders.submit(self._see_through, pack(job))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process, _ in self._workers.values():
                process.kill()
        self._minders.shutdown(wait=False, cancel_futures=True)
        for process, _ in list(self._workers.values()):
            process.join(1)

    def _see_through(self, parcel: bytes) -> Any:
        for _ in range(_ATTEMPTS):
            process, pipe = self._worker()
            has_begun = False
            try:
                pipe.send_bytes(parcel)
                has_begun = pipe.recv()
                value, error = pipe.recv()
            except (EOFError, OSError):
                self._discard_worker()
                continue
            if error:
                raise error
            return value
        if not has_begun:
            raise InputError(
                "worker processes cannot start: a script that asks for them must be a file, with "
                "its work under `if __name__ == '__main__':`"
            )
        raise WorkerDiedError(f"its worker died {_ATTEMPTS} times (exit code {process.exitcode})")

    def _worker(self) -> tuple[BaseProcess, Connection]:
        with self._lock:
            if self._closed:
                raise WorkerDiedError("the pool is closed")
            if (minder := threading.get_ident()) not in self._workers:
                context = multiprocessing.get_context("spawn")
                ours, theirs = context.Pipe()
                with theirs:
                    (process := context.Process(target=_serve, args=(theirs,))).start()
                self._workers[minder] = process, ours
            return self._workers[minder]

    def _discard_worker(self) -> None:
        process, pipe = self._workers[threading.get_ident()]
        pipe.close()
        process.kill()
        process.join()
        with self._lock:
            del self._workers[threading.get_ident()]


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends it to all; the parent decides
    sys.stdout = sys.stderr  # whatever a user's heuristic prints stays out of the tables
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            parcel = pipe.recv_bytes()
        except (EOFError, OSError):
            return
        pipe.send(True)
        try:
            pipe.send((carry_out(parcel), None))
        except Exception as error:
            pipe.send((None, error))


def _end_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
