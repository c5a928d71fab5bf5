"""One solve: its clock and scoreboard, and the threads that work on it."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

from clrp.base.numeric import as_amount, as_count, show
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.compute.compiling import paused_while_compiling
from clrp.errors import InputError
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Progress, Result
from clrp.runtime.infeasibility import obvious_infeasibility, on_the_best_roads
from clrp.runtime.presolve import presolve
from clrp.runtime.reach import Reach
from clrp.runtime.relaxing.board import RelaxedBoard
from clrp.runtime.relaxing.relaxation import relax
from clrp.runtime.scoreboard import Scoreboard

Task = Callable[[], None]
ProgressCallback = Callable[[Progress], object]

_MOST_THREADS = 8  # by default, so that a solve does not take over a large shared machine
_TICK = 0.1  # seconds between looks at the clock and reports of progress
_PATHS_SHARE = 0.1  # of the time, at most, for the shortest paths that tighten a relaxation
_GRACE = 1.2  # how long a task may overrun before its work is given up


@dataclass(frozen=True)
class Watcher:
    """A progress callback that may also fetch the result so far, for as long as the run goes on."""

    show: ProgressCallback
    follow: Callable[[Progress, Callable[[], Result]], None]

    def __call__(self, now: Progress) -> None:
        self.show(now)


class _TaskThread(threading.Thread):
    def __init__(self, task: Task) -> None:
        super().__init__(target=task, name="clrp")
        self.caller = threading.current_thread()


class Run:
    def __init__(
        self,
        instance: Instance,
        *,
        time_limit: float,
        gap: float = 0.0,
        threads: int | None = None,
        seed: int = 0,
        may_presolve: bool = False,
    ) -> None:
        """If it `may_presolve`, `arrays` is a classic instance wherever one says the same."""
        if not isinstance(instance, Instance):
            raise InputError(f"expected a clrp.Instance, as clrp.read gives, not {instance!r}")
        if not as_amount(time_limit, "the time limit"):
            raise InputError("the time limit must be above 0")
        if as_amount(gap, "the gap") >= 1:
            raise InputError(f"the gap is a fraction below 1 (0.01 is 1%), not {show(gap)}")
        usual = min(usable_cores(), _MOST_THREADS)
        threads = as_count(usual if threads is None else threads, "threads", least=1)
        self.clock = Clock()
        self.budget = Budget(self.clock, time_limit, threads, as_count(seed, "the seed"))
        self.folding = folding = presolve(instance)
        self.arrays = Arrays(folding.classic if folding and may_presolve else instance)
        self.board = Scoreboard(self.arrays, self.clock, gap, folding)
        self._interrupted = False
        self._errors: list[BaseException] = []

    def begin(self, start: Plan | None) -> bool:
        """Take the start, and settle what needs no solver. Return whether any work is left."""
        if start is not None and (fault := self.board.offer(start)):
            self.board.warnings.append(f"the starting plan is ignored: {fault}")
        if reason := obvious_infeasibility(self.arrays, self.budget):
            self.board.prove_infeasible(reason)
        elif not self.arrays.n:
            fault, settled, *_ = self.board.consider(Plan([]))
            if settled:
                if fault:
                    self.board.prove_infeasible(f"the only plan has no routes, and {fault}")
                self.board.raise_bound(self.board.cost)
            self.clock.stopped.set()
        return not self.clock.stopped.is_set()

    def bound_relaxed(
        self, bound: Callable[[Arrays, Scoreboard, Budget], None], budget: Budget
    ) -> None:
        """Run a bound that knows no operating rules, on a relaxation if the instance has some."""
        if self._relaxed:
            bound(*self._relaxed, budget)

    def work(self, tasks: list[Task], progress: ProgressCallback | None) -> None:
        """Run the tasks side by side. This thread only waits, so Ctrl-C always reaches it."""
        with paused_while_compiling(self.clock):
            self._work(tasks, progress)

    def result(self) -> Result:
        result = replace(self.board.result(), interrupted=self._interrupted)
        if result.status != "infeasible" or not (best := on_the_best_roads(result.instance)):
            return result
        if obvious_infeasibility(Arrays(best), Budget(Clock(), _GRACE)):
            return result
        driven, other = ("shortest", "quickest")[:: -1 if result.instance.travel.quickest else 1]  # type: ignore[union-attr]
        advice = f"other ways may allow a plan: try --route-by {other}"
        return replace(
            result, status="unknown", reason=f"on the {driven} ways, {result.reason}; {advice}"
        )

    @cached_property
    def _relaxed(self) -> tuple[Arrays, Scoreboard] | None:
        """None if even the relaxation has no plan."""
        if not self.arrays.has_rules:
            return self.arrays, self.board
        budget = self.budget.within(_PATHS_SHARE * self.budget.deadline)
        relaxation = relax(self.arrays, Reach(self.arrays, budget))
        if relaxation is None or obvious_infeasibility(relaxation.arrays, budget):
            self.board.prove_no_plan()
            return None
        return relaxation.arrays, RelaxedBoard(relaxation, self.board)

    def _work(self, tasks: list[Task], progress: ProgressCallback | None) -> None:
        finished: list[threading.Event] = []
        try:
            for task in tasks:
                _TaskThread(partial(self._guarded, task, event := threading.Event())).start()
                finished.append(event)
            self._wait(finished, progress)
        except KeyboardInterrupt:
            self._interrupted = True
            self.clock.stopped.set()
            with suppress(KeyboardInterrupt):  # a second one ends the wait, and keeps the plan
                self._wait(finished, None, patient=False)
        finally:
            self.clock.stopped.set()
        for error in self._errors:
            if not isinstance(error, MemoryError) or self.board.plan is None:
                raise error
            self.board.warnings.append("part of the solve stopped early: it ran out of memory")

    def _guarded(self, task: Task, finished: threading.Event) -> None:
        try:
            task()
        except KeyboardInterrupt:
            self._interrupted = True
            self.clock.stopped.set()
        except MemoryError as error:  # the other tasks may need less, so they go on
            self._errors.append(error.with_traceback(None))  # frees what its frames hold
        except BaseException as error:
            self._errors.append(error)
            self.clock.stopped.set()
        finally:
            finished.set()

    def _wait(
        self,
        finished: list[threading.Event],
        progress: ProgressCallback | None,
        *,
        patient: bool = True,
    ) -> None:
        """A `patient` wait lets a compilation end, so that it is cached."""
        on_time = time.monotonic()
        for event in finished:
            while time.monotonic() < on_time + _GRACE and not event.wait(_TICK):
                if not self.budget.expired or (patient and self.clock.paused):
                    on_time = time.monotonic()
                if progress:
                    progress(now := self.board.progress())
                    if isinstance(progress, Watcher) and not self.budget.expired:
                        progress.follow(now, self.result)
        if progress:
            progress(self.board.progress())


def usable_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def stragglers() -> set[threading.Thread]:
    """The tasks that still run although their solve, called from this thread, has returned."""
    caller = threading.current_thread()
    return {t for t in threading.enumerate() if isinstance(t, _TaskThread) and t.caller is caller}
