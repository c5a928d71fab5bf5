"""Runs the solves of a study within one time limit, and stops them all at Ctrl-C."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from clrp.base.numeric import as_count, as_number
from clrp.checking import check
from clrp.compute.budget import Clock
from clrp.compute.compiling import paused_while_compiling
from clrp.coordinating import solve_once
from clrp.errors import InputError, describe_error, listing
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Progress, Result
from clrp.studies.cases import NO_PLAN, StudyCase

if TYPE_CHECKING:
    from clrp.studies.workers import Workers

_SHORTEST_SOLVE = 0.02  # seconds: enough for a first plan of a small instance
_OVERTIME = 1.0  # seconds past the limit in which a case with no plan still gets that chance
_SEARCH_PACE = 0.1  # seconds a customer at most, for a search that no proof will end
_ASSURED = 0.5  # of its fair time, which a case gets however far those before it overran
_WARMING_UP = 1.0  # seconds at least for the first solve, which may have to load the kernels
_LEAST_SPREAD = 3.0  # seconds: a shorter solve ends before workers can help with it


@dataclass(frozen=True, kw_only=True)
class Step(Progress):
    """The cost and bound of the solve that is running, and the seconds since the study began."""

    task: str


class Runner:
    def __init__(
        self,
        instance: Instance,
        time_limit: float,
        threads: int | None,
        seed: int,
        progress: Callable[[Progress], object] | None,
        scheduler: str | None,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected a clrp.Instance, as clrp.read gives, not {instance!r}")
        if as_number(time_limit, "the time limit") <= 0:
            raise InputError(f"the time limit must be above 0, not {time_limit:g}")
        self.clock = Clock()
        self.interrupted = False
        self.warnings: list[str] = []
        self._limit, self._threads = time_limit, threads
        self._seed, self._progress = as_count(seed, "the seed"), progress
        self._scheduler, self._has_solved = scheduler, False
        self._last_chance = math.inf  # for a case with no plan
        self._workers: Workers | None = None

    @property
    def time_left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._limit - self.clock.seconds)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Ctrl-C ends the block, and the cases keep what they have."""
        try:
            if self._scheduler is not None:
                from clrp.studies.workers import Workers

                self._workers = Workers(self._scheduler)
            with paused_while_compiling(self.clock):
                yield
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self._leave_cluster()

    def start_from(self, start: Plan | None, case: StudyCase) -> None:
        if start is not None and not (checked := check(case.instance, start)):
            self.warnings.append(f"the starting plan is ignored: {listing(checked.violations, 3)}")
        else:
            case.prices.add(start)

    def notes(self, results: Iterable[Result]) -> tuple[str, ...]:
        """The warnings of a whole study."""
        stopped = ["interrupted, so some cases were searched briefly or not at all"]
        own = [warning for result in results for warning in result.warnings]
        return tuple(dict.fromkeys([*self.warnings, *own, *stopped * self.interrupted]))

    def solve(
        self, cases: Iterable[StudyCase], share: float, *, by_size: bool = False, **options: Any
    ) -> None:
        """Spend about this share of the time left. What one case leaves goes to the next."""
        waiting = list(cases)
        pot, everything = share * self.time_left, _weight(waiting, by_size)
        end = self.clock.seconds + pot
        while waiting := [case for case in waiting if self._deserves_time(case)]:
            width = 1 + self._slots()
            own = _weight(waiting[:1], by_size)
            part = own / _weight(waiting, by_size) if width == 1 else 1 / -(-len(waiting) // width)
            assured = min(_ASSURED * pot * own / everything, self.time_left)
            seconds = max(part * (end - self.clock.seconds), assured, _SHORTEST_SOLVE)
            if not options.get("bound", True):
                seconds = min(seconds, _SEARCH_PACE * (1 + len(waiting[0].instance.customers)))
            if not self._has_solved:
                seconds = max(seconds, min(_WARMING_UP, self.time_left / 2))
            waiting[:width] = self._solve_together(waiting[:width], seconds, options)
            if not self._has_solved:  # loading the kernels must not use up the others' chance
                self._last_chance = max(self._limit, self.clock.seconds) + _OVERTIME
            self._has_solved = True

    def spend_rest(self, cases: Iterable[StudyCase], share: float = 1.0) -> None:
        """Give the time that is left to the unsettled cases, and first to those with no plan."""
        unsettled = [case for case in cases if not case.is_settled]
        if self.time_left > len(unsettled) * 5 * _SHORTEST_SOLVE:
            self.solve((case for case in unsettled if case.cost == math.inf), share / 2)
            self.solve(unsettled, share)

    def _deserves_time(self, case: StudyCase) -> bool:
        if self.clock.seconds > self._last_chance or case.is_settled:
            return False
        return self.clock.seconds < self._limit or case.cost == math.inf

    def _solve_together(
        self, cases: list[StudyCase], seconds: float, options: dict[str, Any]
    ) -> list[StudyCase]:
        """The first runs here, and the others on workers. Return those that got no answer."""
        here, *away = cases
        end = self.clock.seconds + seconds
        with self._cluster_optional():
            for case in away if self._workers else ():
                assert self._workers
                self._workers.send(case, seconds, self._options(case) | options)
        spreads = self._workers and not away and seconds >= _LEAST_SPREAD
        result = solve_once(
            here.problem(),
            time_limit=seconds,
            threads=self._threads,
            progress=partial(self._report, here.task) if self._progress else None,
            scheduler=self._scheduler if spreads else None,
            **self._options(here) | options,
        )
        self._take(here, result)
        if result.interrupted:
            raise KeyboardInterrupt
        with self._cluster_optional():
            left = max(0.0, end - self.clock.seconds)
            for case, result in self._workers.collect(left) if self._workers else ():
                self._take(case, result)
                away.remove(case)
        return away

    def _options(self, case: StudyCase) -> dict[str, Any]:
        return {"start": case.best()[1], "seed": self._seed + len(case.solves)}

    def _take(self, case: StudyCase, result: Result) -> None:
        case.take(result)
        self.warnings += [text for text in result.warnings if not text.startswith(NO_PLAN)]

    def _report(self, task: str, now: Progress) -> None:
        assert self._progress
        seconds = self.clock.seconds
        self._progress(Step(seconds=seconds, cost=now.cost, lower_bound=now.lower_bound, task=task))

    def _slots(self) -> int:
        with self._cluster_optional():
            return self._workers.slots if self._workers else 0
        return 0

    @contextmanager
    def _cluster_optional(self) -> Iterator[None]:
        """If the cluster fails, the study goes on without it."""
        try:
            yield
        except Exception as error:
            cause = error if isinstance(error, InputError) else describe_error(error)
            self.warnings.append(f"the cluster is left out: {cause}")
            self._leave_cluster()

    def _leave_cluster(self) -> None:
        if self._workers:
            self._workers.close()
        self._workers = None


def _weight(cases: list[StudyCase], by_size: bool) -> int:
    return sum(1 + by_size * len(case.instance.customers) for case in cases)
