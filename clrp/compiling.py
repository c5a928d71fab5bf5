"""Numba kernels: how they are cached, and how their compilation is kept off the clock."""

import hashlib
import logging
import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import event

from clrp.budget import Clock

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel anew for each type of integer, and each literal, that it is passed.
wide: Callable[[Any], Any] = np.int64

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (clrp[\w.]*) import", re.MULTILINE)
_config_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates and returns no array, and so can skip reference counting.

    Counting references to every array in a named tuple otherwise dominates a hot loop.
    """
    return _compile(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A lean kernel that LLVM copies into its callers, to save passing many arrays."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    jit_options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    with _config_lock:
        usual = numba.config.CACHE_DIR
        # Numba misses an edit to a kernel called from another file, so each state of the
        # sources gets a folder of its own.
        base = Path(usual or platformdirs.user_cache_dir("clrp"))
        numba.config.CACHE_DIR = str(base / _fingerprint(function.__module__))
        try:
            return numba.njit(cache=True, **jit_options)(function)
        except RuntimeError:  # no folder is writable
            return numba.njit(**jit_options)(function)
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _fingerprint(module: str) -> str:
    """A digest of the module and of all that it imports from this package."""
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in sources:
            path = _ROOT.joinpath(*name.split(".")).with_suffix(".py")
            sources[name] = path.read_text(encoding="utf-8") if path.is_file() else ""
            waiting += _IMPORT.findall(sources[name])
    state = (sorted(sources.items()), os.environ.get("NUMBA_BOUNDSCHECK"))
    return hashlib.sha256(repr(state).encode()).hexdigest()[:16]


class _Pauses(event.Listener):  # type: ignore[misc]
    """One listener serves every solve: Numba's list of them is not safe to change from threads."""

    def __init__(self) -> None:
        self._clocks: list[Clock] = []
        self._depth = 0
        self._announced = False
        self._lock = threading.Lock()

    def add(self, clock: Clock) -> None:
        with self._lock:
            if not self._clocks:
                self._announced = False
            self._clocks.append(clock)
            if self._depth:  # this solve will wait for the compiler too
                clock.pause()

    def remove(self, clock: Clock) -> None:
        with self._lock:
            self._clocks.remove(clock)
            if self._depth:
                clock.resume()

    def on_start(self, started: Any) -> None:
        if not self._is_ours(started):
            return
        with self._lock:
            self._depth += 1
            for clock in self._clocks if self._depth == 1 else ():
                clock.pause()
            is_news, self._announced = self._clocks and not self._announced, True
        if is_news:
            logging.getLogger("clrp").info("Compiling for first use; the time limit waits.")

    def on_end(self, ended: Any) -> None:
        if not self._is_ours(ended):
            return
        with self._lock:
            self._depth -= 1
            for clock in () if self._depth else self._clocks:
                clock.resume()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("clrp.")


_pauses = _Pauses()
event.register("numba:compile", _pauses)


@contextmanager
def paused_while_compiling(clock: Clock) -> Iterator[None]:
    """Stop the clock whenever a kernel is compiled. Loading one from the cache is on the clock."""
    _pauses.add(clock)
    try:
        yield
    finally:
        _pauses.remove(clock)
