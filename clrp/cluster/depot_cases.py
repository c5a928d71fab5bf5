"""The choice of depots, split into cases that workers bound independently.

Take some depots of a good plan, in order. Case k opens the first k of them and closes the next, and
the last case opens them all. Every plan falls under a case, so the lowest of their bounds is a
bound. Forcing a depot open only admits more plans: those that pay for it and leave it unused.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from clrp.cluster.parcels import Job
from clrp.problem.instance import Instance
from clrp.problem.plan import Id, Plan
from clrp.result import Result
from clrp.runtime.run import ProgressCallback, Run

Bound = Callable[..., Result]


class DepotCases:
    def __init__(self, run: Run, plan: Plan, most: int) -> None:
        """At most this many cases, on the depots with the most routes; none if all are forced."""
        self._run, depots = run, run.arrays.instance.depots
        busiest = Counter(i for i, _ in run.arrays.routes(plan)).most_common()
        self._depots = [i for i, _ in busiest if depots[i].forced is None][: most - 1]
        self._bounds = np.full(len(self._depots) + bool(self._depots), -np.inf)

    def __len__(self) -> int:
        return len(self._bounds)

    def job(self, case: int, bound: Bound, instance: Instance, seconds: float) -> Job:
        ids = [instance.depots[i].id for i in self._depots]
        return partial(_bound, bound, instance, ids[:case], ids[case : case + 1], seconds)

    def take(self, case: int, bound: float) -> None:
        """A case with no answer yet bounds nothing, and so holds back only what rests on it."""
        board, m = self._run.board, self._run.arrays.m
        self._bounds[case] = bound
        lowest, if_closed = np.minimum.accumulate(self._bounds), np.full(m, -np.inf)
        if_closed[self._depots] = lowest[:-1]  # a plan without depot k is in one of cases 0 to k
        board.depots.raise_each(np.full(m, -np.inf), if_closed)
        if lowest[-1] > -np.inf:
            board.raise_bound(float(lowest[-1]))


def _bound(
    bound: Bound,
    instance: Instance,
    opened: list[Id],
    closed: list[Id],
    seconds: float,
    progress: ProgressCallback,
) -> float:
    """A worker's job."""
    case = instance.what_if(open=opened, close=closed)
    result = bound(case, time_limit=seconds, threads=1, progress=progress)
    if result.status == "infeasible":
        return math.inf
    return -math.inf if result.lower_bound is None else result.lower_bound
