"""Where a search's runs are carried out."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any


def thread_pool(threads: int) -> Executor:
    """A pool of one would keep two cores busy, as its caller prepares the next run meanwhile."""
    return ThreadPoolExecutor(threads) if threads > 1 else _ThisThread()


class _ThisThread(Executor):
    def submit(self, task: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        done: Future[Any] = Future()
        done.set_result(task(*arguments, **options))
        return done
