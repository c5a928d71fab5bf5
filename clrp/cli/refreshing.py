"""Keeping plan files up to date during a solve, so that a run that is killed can resume."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import clrp
from clrp.cli.messages import print_warning
from clrp.cli.output import Destination
from clrp.cli.progress import live_progress
from clrp.cli.signals import hold_signals

if TYPE_CHECKING:
    from clrp.result import Progress, Result

_SUFFIXES = ("", ".json", ".csv", ".sol", ".txt")  # quick to write, and `--start` reads them
_SHORTEST_PAUSE = 2.0  # seconds: fewer lose less work to a crash, but write more often
_PAUSE_FACTOR = 20  # writing takes at most a twentieth of the time


@contextmanager
def watching(destination: Destination) -> Iterator[Callable[["Progress"], None]]:
    """The `progress` of a command's solve: it is shown, and the plan files follow it."""
    from clrp.base.writing import is_stream
    from clrp.runtime.run import Watcher

    paths = [p for p in destination.paths if p.suffix.lower() in _SUFFIXES and not is_stream(p)]
    with live_progress() as show:
        yield Watcher(show, _Refresher(destination, paths).refresh) if paths else show
        hold_signals()


class _Refresher:
    def __init__(self, destination: Destination, paths: list[Path]) -> None:
        self._destination, self._paths = destination, paths
        self._due = time.monotonic() + _SHORTEST_PAUSE
        self._saved: tuple[float | None, float | None] | None = None
        self._failed: set[Path] = set()

    def refresh(self, now: "Progress", result: Callable[[], "Result"]) -> None:
        began, figures = time.monotonic(), (now.cost, now.lower_bound)
        if began < self._due or now.cost is None or figures == self._saved:
            return
        # If this file is the last, the solve did not reach its end.
        so_far = self._destination.loaded.noted_in(replace(result(), interrupted=True))
        self._saved = figures
        for path in self._paths:
            try:
                self._destination.save(so_far, path)
            except clrp.InputError as error:  # a full disk may have room again later
                self._saved = None
                if path not in self._failed:
                    self._failed.add(path)
                    print_warning(f"{error}; the solve goes on")
        ended = time.monotonic()
        self._due = ended + max(_SHORTEST_PAUSE, _PAUSE_FACTOR * (ended - began))
