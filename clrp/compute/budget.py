"""What a method or a model may spend."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self


class Clock:
    """Seconds since the solve began, less first-use compilation; and the signal to stop early."""

    def __init__(self, started: float | None = None) -> None:
        self._started = time.monotonic() if started is None else started
        self._paused_at = 0.0
        self._pauses = 0
        self._lock = threading.Lock()
        self.stopped = threading.Event()

    @property
    def seconds(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._started

    @property
    def paused(self) -> bool:
        return self._pauses > 0

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._started += time.monotonic() - self._paused_at


@dataclass(frozen=True)
class Budget:
    """A deadline on a clock, with the threads and the seed to use until then."""

    clock: Clock
    deadline: float
    threads: int = 1
    seed: int = 0
    # Whether the bounds show that no better plan opens exactly these depots.
    is_wasted_on: Callable[[frozenset[int]], bool] = lambda depots: False
    # The few sets of depots that have the lowest bounds of their own, so far.
    hinted_depots: Callable[[], list[frozenset[int]]] = list
    # Takes a sentence on what stands in the way, from a search that has found no plan yet.
    report_obstacle: Callable[[str], None] = lambda sentence: None
    # Whether the work is to end before its deadline, as it has stopped gaining.
    is_called_off: Callable[[], bool] = lambda: False
    # Further threads, which other work has no use for at the moment.
    lent_threads: Callable[[], int] = lambda: 0

    @property
    def threads_now(self) -> int:
        return self.threads + self.lent_threads()

    @property
    def remaining(self) -> float:
        if self.clock.stopped.is_set() or self.is_called_off():
            return 0.0
        return max(0.0, self.deadline - self.clock.seconds)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def within(self, seconds: float) -> Self:
        """The same budget, ending in at most `seconds`."""
        return replace(self, deadline=min(self.deadline, self.clock.seconds + seconds))
