"""One search or bound, measured fairly. Ctrl-C raises KeyboardInterrupt; a failure is a record."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import clrp
from clrp.bench.journal import Record, failed_record, record_of
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.errors import describe_error
from clrp.heuristics.method import Method, UserMethod, run_method
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.problem.rules import ALL_RULES, TIME_RULES, require_support, rules_of
from clrp.result import Result
from clrp.runtime.run import ProgressCallback, stragglers

_WARM_UP_SECONDS = 1.0  # long enough to reach each kernel, and paid once for each method


class _Watched(Method):
    """Tells a method's own plans from the one that `solve` falls back on when there are none."""

    _honours = ALL_RULES  # the method itself is asked first, so that a refusal has its name

    def __init__(self, method: Method) -> None:
        self._method = method
        self.plans: WeakValueDictionary[int, Plan] = WeakValueDictionary()

    def _search(self, arrays: Arrays, budget: Budget, start: Plan | None) -> Iterator[Plan]:
        for plan in run_method(self._method, arrays, budget, start):
            self.plans[id(plan)] = plan
            yield plan


def measure_search(
    instance: Instance, method: Method, progress: ProgressCallback | None, **options: Any
) -> Record:
    rules = rules_of(instance)

    def search() -> Result:
        require_support(f"the method {type(method).__name__}", method._honours, rules)
        watched = _Watched(method)
        result = clrp.solve(instance, method=watched, bound=False, progress=progress, **options)
        if instance.customers and id(result.plan) not in watched.plans:
            return replace(result, plan=None, cost=None, history=())
        return result

    if not isinstance(method, UserMethod) and rules <= method._honours:
        _warm_up(type(method), "all" if rules & TIME_RULES else "fleet,loads" * bool(rules))
    return _recorded(search)


def measure_bound(instance: Instance, progress: ProgressCallback | None, **options: Any) -> Record:
    return _recorded(lambda: clrp.bound(instance, progress=progress, **options))


def _recorded(solve: Callable[[], Result]) -> Record:
    started = time.monotonic()
    try:
        return record_of(_to_its_end(solve))
    except (Exception, SystemExit) as error:  # one broken method must not end a night's work
        frame = traceback.extract_tb(error.__traceback__)[-1]
        failure = f"{describe_error(error)} ({Path(frame.filename).name}, line {frame.lineno})"
        return failed_record(failure, time.monotonic() - started)


def _to_its_end(solve: Callable[[], Result]) -> Result:
    """A solve gives up on a thread that overruns, which must not slow the next run down."""
    before = stragglers()
    result = solve()
    if result.interrupted:
        raise KeyboardInterrupt
    returned = time.monotonic()
    for thread in stragglers() - before:
        thread.join()
    return replace(result, seconds=result.seconds + time.monotonic() - returned)


@cache
def _warm_up(kind: type[Method], rules: str) -> None:
    """Load a method's kernels, which its first run would otherwise pay for alone."""
    options: dict[str, Any] = {"bound": False, "time_limit": _WARM_UP_SECONDS, "threads": 1}
    with suppress(Exception):  # a run will record whatever is wrong
        _to_its_end(lambda: clrp.solve(clrp.generate(10, 3, rules=rules), method=kind(), **options))
