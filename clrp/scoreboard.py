"""The best plan and bound of a solve, shared between its threads."""

import math
import threading
from collections.abc import Callable

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Clock
from clrp.checking import check
from clrp.depot_findings import DepotFindings
from clrp.infeasibility import no_plan_reason
from clrp.numeric import COST_TOLERANCE, show
from clrp.plan import Id, Plan
from clrp.result import Progress, Result, Status


class Scoreboard:
    """Admits only checked plans, and stops the clock once the gap is small enough."""

    def __init__(self, arrays: Arrays, clock: Clock, target_gap: float = 0.0) -> None:
        self.plan: Plan | None = None
        self.cost = math.inf
        self.warnings: list[str] = []
        self.depots = DepotFindings(arrays)
        # Says which of the user's own constraints a feasible plan breaks, if any.
        self.objection: Callable[[Plan], str | None] = lambda plan: None
        self._arrays = arrays
        self._clock = clock
        self._target_gap = target_gap
        self._bound: float | None = None
        self._reason: str | None = None
        self._history: list[Progress] = []
        self._lock = threading.RLock()

    def offer(self, plan: Plan, *, vetted: bool = False) -> str | None:
        """Keep the plan if it is the best so far. Return what is wrong with it, if anything.

        A `vetted` plan comes from the model that holds the user's constraints.
        """
        checked = check(self._arrays.instance, plan)
        if checked.cost is None or not checked.feasible:
            return summarise(checked.violations)
        if not self.improved_by(checked.cost):
            return None
        if not vetted and (objection := self.objection(plan)):
            return objection
        with self._lock:
            if self.improved_by(checked.cost):
                self.plan, self.cost = plan, checked.cost
                self._record()
        return None

    def improved_by(self, cost: float) -> bool:
        return cost < self.cost * (1 - COST_TOLERANCE / 10)  # not by rounding noise alone

    def raise_bound(self, bound: float) -> None:
        """Record that no plan costs less than `bound`."""
        bound = max(0.0, self._sharpened(bound))
        with self._lock:
            if math.isfinite(bound) and (self._bound is None or bound > self._bound):
                self._bound = bound
                self._record()

    def rules_out(self, bound: float) -> bool:
        """Whether plans that cost at least `bound` cannot beat the best one."""
        return self._sharpened(bound) >= self.cost * (1 - COST_TOLERANCE)

    @property
    def tie_limit(self) -> float:
        """Plans that cost more than this do not even tie with the best one."""
        return self.cost * (1 + 10 * COST_TOLERANCE) + math.ulp(0)

    def rules_out_depots(self, depots: frozenset[int]) -> bool:
        """Whether no plan that opens exactly these depots can beat the best one."""
        return self.plan is not None and self.rules_out(self.depots.bound_of(depots))

    def prove_infeasible(self, reason: str) -> None:
        self._reason = reason
        self._clock.stopped.set()

    def prove_no_plan(self, culprit: str | None = None) -> None:
        """For a model whose full search ended empty-handed."""
        self.prove_infeasible(no_plan_reason(self._arrays, culprit))

    def magnitude(self) -> float:
        """A rough size of the optimum, to scale costs by."""
        return self._bound or (self.cost if self.plan else self._arrays.longest_arc)

    def progress(self) -> Progress:
        with self._lock:
            bound = self._bound
            if bound is not None and self.rules_out(bound):
                bound = self.cost
            cost = None if self.plan is None else self.cost
            return Progress(seconds=self._clock.seconds, cost=cost, lower_bound=bound)

    def result(self) -> Result:
        with self._lock:
            self._withdraw_contradicted_proofs()
            now = self.progress()
            status: Status = "feasible" if now.gap != 0 else "optimal"
            if self.plan is None:
                status = "infeasible" if self._reason else "unknown"
            always_open, never_open = self._settled_depots()
            return Result(
                status=status,
                instance=self._arrays.instance,
                plan=self.plan,
                cost=now.cost,
                lower_bound=None if self._reason else now.lower_bound,
                seconds=now.seconds,
                reason=self._reason,
                warnings=tuple(dict.fromkeys(self.warnings)),
                history=tuple(self._history),
                always_open=always_open,
                never_open=never_open,
            )

    def _settled_depots(self) -> tuple[tuple[Id, ...], tuple[Id, ...]]:
        """The depots that every optimal plan opens, and those that none does."""
        if self.plan is None or self._bound is None:
            return (), ()
        ids = np.array([depot.id for depot in self._arrays.instance.depots], object)
        opened = self._arrays.forced_open.copy()
        opened[[i for i, _ in self._arrays.routes(self.plan)]] = True
        hopeless_open, hopeless_closed = (
            np.array([self._sharpened(bound) > self.tie_limit for bound in bounds], bool)
            for bounds in self.depots.each()
        )
        return tuple(ids[hopeless_closed & opened]), tuple(ids[hopeless_open & ~opened])

    def _sharpened(self, bound: float) -> float:
        """Round up where all costs are whole, after allowing for the solver's own error."""
        if not self._arrays.has_integer_costs or math.isinf(bound):
            return float(bound)
        return float(math.ceil(bound - min(0.5, abs(bound) * COST_TOLERANCE + 1e-6)))

    def _record(self) -> None:
        self._history.append(now := self.progress())
        if now.gap is not None and now.gap <= self._target_gap:
            self._clock.stopped.set()

    def _withdraw_contradicted_proofs(self) -> None:
        """A checked plan outranks any proof: never report the two when they disagree."""
        too_high = self._bound is not None and self._bound > self.tie_limit
        if too_high or (self._reason and self.plan is not None):
            self.warnings.append(
                f"a plan of cost {show(self.cost)} contradicts the solver's bound, "
                "so the bound is withdrawn; please report this instance"
            )
            self._bound = self._reason = None
            self._history = [Progress(seconds=p.seconds, cost=p.cost) for p in self._history]


def summarise(violations: tuple[str, ...]) -> str:
    more = f"; and {len(violations) - 3} more" if len(violations) > 3 else ""
    return "; ".join(violations[:3]) + more
