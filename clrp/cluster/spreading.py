"""One solve, spread over workers: its search by depot sets and seeds, and its bound by cases."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from functools import partial
from itertools import count
from typing import Any

from clrp.checking import check
from clrp.cluster.depot_cases import Bound, DepotCases
from clrp.cluster.parcels import Job, lightened
from clrp.cluster.pool import Pool, WorkerDiedError
from clrp.cluster.scheduler import SchedulerPool
from clrp.errors import InputError, describe_error
from clrp.heuristics.location.choices import given_depots
from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.method import Method, UserMethod
from clrp.problem.instance import Instance
from clrp.problem.plan import Id, Plan
from clrp.result import Result
from clrp.runtime.run import ProgressCallback, Run, Task

_MOST_RANKED_CUSTOMERS = 2000  # ranking depot sets needs the full matrix
_ROUNDS = 6  # a worker's jobs in one solve: half try new sets, and half improve the best plans
_SHORTEST, _LONGEST = 1.0, 60.0  # seconds for a job; its plan comes back only when it ends
_RETURN_TRIP = 0.4  # seconds that are allowed for that, on either side of the time limit
_CASE_SHARE = 0.9  # of the time left: the rest is for a worker to set up and to answer
_POLL = 0.05  # seconds: a shorter wait notices a stop sooner, but takes the GIL from the search

Solve = Callable[..., Result]


@contextmanager
def spread(
    run: Run, method: Method | None, address: str, solve: Solve, bound: Bound | None
) -> Iterator[Task]:
    """Connect, and give the task that keeps the workers busy beside the run's own search.

    `solve` and `bound` are what workers call. They call this module, so it cannot import them.
    Without `bound`, they only search.
    """
    if method is None:
        raise InputError("a scheduler spreads the search, so it needs a method")
    with closing(SchedulerPool(address)) as pool:
        yield Spreader(run, method, pool, solve, bound).work


class Spreader:
    """The run checks each plan of a worker. It trusts their bounds, as they run the same code."""

    def __init__(
        self, run: Run, method: Method, pool: Pool, solve: Solve, bound: Bound | None = None
    ) -> None:
        self._solve, self._bound = solve, bound
        self._cases: DepotCases | None = None
        self._next_case = 0
        self._bounding: dict[Future[Any], int] = {}  # the case of each busy job that has one
        self._run, self._method, self._pool = run, method, pool
        self._instance = lightened(run.arrays.instance)
        self._seeds = count(run.budget.seed + 1)  # the first is the run's own
        # A user's function need not respect closed depots.
        self._by_sets = run.arrays.n <= _MOST_RANKED_CUSTOMERS and not isinstance(
            method, UserMethod
        )
        self._untried: deque[set[Id]] = deque()
        self._leaders: dict[frozenset[Id], tuple[float, Plan]] = {}  # the best for each set
        self._busy: set[Future[Any]] = set()
        self._answers = 0

    def work(self) -> None:
        """If the cluster fails, the run goes on without it."""
        budget, warnings = self._run.budget, self._run.board.warnings
        try:
            self._rank_sets()
            while not budget.clock.stopped.is_set() and (
                not budget.expired
                or (self._busy and budget.clock.seconds < budget.deadline + _RETURN_TRIP)
            ):
                self._hand_out()
                self._collect()
        except Exception as error:
            cause = error if isinstance(error, InputError | WorkerDiedError) else None
            warnings.append(f"the cluster is left out: {cause or describe_error(error)}")
        else:
            if not self._answers and not budget.clock.stopped.is_set():
                warnings.append("no worker answered in time, so only this machine searched")

    def _rank_sets(self) -> None:
        arrays, budget = self._run.arrays, self._run.budget
        if self._by_sets:
            ranked = DepotSets(arrays).ranked(budget.within(budget.deadline / 20))
            # With time windows and few vehicles, a depot is seldom idle if it is free to open.
            given = given_depots(arrays) if arrays.has_rules else frozenset()
            for each in dict.fromkeys(depots | given for depots in ranked):
                self._untried.append({self._instance.depots[i].id for i in each})

    def _hand_out(self) -> None:
        budget = self._run.budget
        left = budget.remaining - _RETURN_TRIP
        if left < _RETURN_TRIP:
            return
        rounds = _ROUNDS if self._by_sets else _ROUNDS // 2  # large instances are slow to set up
        usual = min(max(budget.deadline / rounds, _SHORTEST), _LONGEST)
        slots = sum(self._pool.threads())
        for _ in range(slots - len(self._busy)):
            if not self._hand_out_case(left, slots):
                job = self._job(left if left < 1.5 * usual else usual, slots)
                self._busy.add(self._pool.submit(job))

    def _hand_out_case(self, left: float, slots: int) -> bool:
        """Up to half of the workers bound, once a round of searches has shown good depots."""
        plan, share = self._run.board.plan, slots // 2
        if not (self._bound and plan and self._answers and len(self._bounding) < share):
            return False
        if self._cases is None:
            self._cases = DepotCases(self._run, plan, max(2, share))
        if not (waiting := len(self._cases) - self._next_case):
            return False
        seconds = _CASE_SHARE * left / math.ceil(waiting / share)
        future = self._pool.submit(
            self._cases.job(self._next_case, self._bound, self._instance, seconds)
        )
        self._busy.add(future)
        self._bounding[future] = self._next_case
        self._next_case += 1
        return True

    def _job(self, seconds: float, slots: int) -> Job:
        budget, seed = self._run.budget, next(self._seeds)
        start = self._run.board.plan
        depots = set(start.depots) if start and self._by_sets else None
        if self._untried and (start is None or budget.remaining > budget.deadline / 2):
            depots, start = self._untried.popleft(), None
        elif self._by_sets and self._leaders and seed % 2:
            # The other half of the jobs improve the best plan of all.
            leaders = sorted(self._leaders.values(), key=lambda leader: leader[0])[: slots // 2 + 1]
            start = leaders[seed // 2 % len(leaders)][1]
            depots = set(start.depots)
        options = {"method": self._method, "start": start, "time_limit": seconds, "seed": seed}
        return partial(_search, self._solve, self._instance, depots, options)

    def _collect(self) -> None:
        if not self._busy:
            time.sleep(_POLL)
        done, self._busy = wait(self._busy, _POLL, FIRST_COMPLETED)
        for future in done:
            outcome = self._pool.outcome(future)
            self._answers += 1
            if self._cases and future in self._bounding:
                self._cases.take(self._bounding.pop(future), outcome)
            elif outcome is not None:
                self._take(outcome)

    def _take(self, plan: Plan) -> None:
        board, checked = self._run.board, check(self._run.arrays.instance, plan)
        fault = board.offer(plan)
        if checked.cost is None or not checked.feasible:
            board.warnings.append(f"a worker gave an invalid plan: {fault}")
        elif (depots := frozenset(plan.depots)) not in self._leaders or (
            checked.cost < self._leaders[depots][0]
        ):
            self._leaders[depots] = checked.cost, plan


def _search(
    solve: Solve,
    instance: Instance,
    depots: set[Id] | None,
    options: dict[str, Any],
    progress: ProgressCallback,
) -> Plan | None:
    """A worker's job: the best plan that it finds with no other depots than these."""
    if depots is not None:
        others = [d.id for d in instance.depots if d.id not in depots and d.forced != "open"]
        instance = instance.what_if(close=others)
    return solve(instance, bound=False, threads=1, progress=progress, **options).plan
