"""Ctrl-C and SIGTERM, which mean the same: stop, and keep what there is."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130  # the exit status of a command that was stopped before it had an answer

_NAMES = ("SIGINT", "SIGTERM", "SIGBREAK")  # the last is Windows's
_PATIENCE = 2.0  # seconds to wind up in, during which further signals are ignored


class _Stop:
    def __init__(self) -> None:
        self.asked_at: float | None = None
        self.is_held = False

    def __call__(self, number: int, frame: object) -> None:
        if self.asked_at is None:
            self.asked_at = time.monotonic()
            if not self.is_held:
                raise KeyboardInterrupt
        elif time.monotonic() > self.asked_at + _PATIENCE:
            raise KeyboardInterrupt


_stop = _Stop()


@contextmanager
def handling_signals() -> Iterator[None]:
    """Raise KeyboardInterrupt, but once: people press twice, and `timeout` signals twice."""
    _stop.asked_at, _stop.is_held = None, False
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    usual = {
        number: signal.signal(number, _stop)
        for number in numbers
        # A shell has its background jobs ignore Ctrl-C.
        if signal.getsignal(number) not in (signal.SIG_IGN, None)
        and threading.current_thread() is threading.main_thread()
    }
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def hold_signals() -> None:
    """The answer is in hand, so from now on a signal must not stop it being printed and saved."""
    _stop.is_held = True


def was_signalled() -> bool:
    return _stop.asked_at is not None
