"""The best plan and bound of a solve, shared between its threads."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import COST_TOLERANCE, Floats, show
from clrp.checking import Check, check
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Clock
from clrp.problem.plan import Id, Plan
from clrp.result import Progress, Result, Status
from clrp.runtime.depot_bounds import DepotFindings
from clrp.runtime.infeasibility import no_plan_reason
from clrp.runtime.presolve import Folding
from clrp.runtime.tally import Tally


class Review(NamedTuple):
    """What the rules and the user's model say of a plan."""

    fault: str | None = None
    settled: bool = True  # if not, the fault or the added cost may be for want of time alone
    added_cost: float = 0.0
    values: Floats | None = None  # of the model's variables


class AddedCost(NamedTuple):
    """What is known of the terms that a user added to the objective, for any plan."""

    least: float  # which may be negative, or even −∞
    is_whole: bool


class Scoreboard:
    """Admits only checked plans, and stops the clock once the gap is small enough."""

    is_relaxed = False  # whether it shows a relaxation, whose optimum may be no plan

    def __init__(
        self, arrays: Arrays, clock: Clock, target_gap: float = 0.0, folding: Folding | None = None
    ) -> None:
        """With a `folding`, `plan` names no vehicles, so it suits either instance."""
        self._folding = folding
        self.plan: Plan | None = None
        self.cost = math.inf
        self.found_at = math.inf  # on the clock, for the best plan
        self.warnings: list[str] = []
        self.depots = DepotFindings(arrays)
        self.tally = Tally(clock)
        # A user's model sets these two. It may be given a solution of its own as a hint.
        self.review: Callable[[Plan, Floats | None], Review] = lambda plan, hint: Review()
        self.added_cost: AddedCost | None = None
        self._arrays = arrays
        self._clock = clock
        self._target_gap = target_gap
        self._best = Review()
        self._size = 0.0  # of the best plan's cost, with no part cancelling another
        self._bound: float | None = None
        self._instance_bound = 0.0
        self._reason: str | None = None
        self._history: list[Progress] = []
        self.lock = threading.RLock()

    @property
    def values(self) -> Floats | None:
        """Of a user's model's variables, for the best plan."""
        return self._best.values

    @property
    def least_cost(self) -> float:
        """The bound that needs no work."""
        return self.added_cost.least if self.added_cost else 0.0

    def offer(self, plan: Plan) -> str | None:
        """Keep the plan if it is the best so far. Return what is wrong with it, if anything."""
        return self.consider(plan).fault

    def consider(self, plan: Plan, hint: Floats | None = None) -> Review:
        """As `offer`. A plan that cannot be the best is not held to the user's model."""
        checked = self.check(plan)
        if checked.cost is None or not checked.feasible:
            return Review(summarise(checked.violations))
        if not self._improved_by(checked.cost + self.least_cost):
            return Review()
        plan = self._folding.unnamed(plan) if self._folding else plan
        review = self.review(plan, hint)
        with self.lock:
            if not review.fault and self._improved_by(cost := checked.cost + review.added_cost):
                self._best, self._size = review, checked.cost + abs(review.added_cost)
                self.plan, self.cost, self.found_at = plan, cost, self._clock.seconds
                self._record()
        return review

    def check(self, plan: Plan) -> Check:
        """Against the instance as the user gave it."""
        if self._folding and isinstance(plan, Plan):
            return check(self._folding.instance, self._folding.named(plan))
        return check(self._arrays.instance, plan)

    def raise_bound(self, bound: float) -> None:
        """Record that no plan costs less than `bound`."""
        bound = self._sharpened(max(self.least_cost, bound))
        with self.lock:
            if math.isfinite(bound) and (self._bound is None or bound > self._bound):
                self._bound = bound
                self._record()

    def raise_instance_bound(self, bound: float) -> None:
        """The same, for a bound that knows nothing of the costs that a user added."""
        if math.isfinite(bound):
            self._instance_bound = max(self._instance_bound, bound)
        self.raise_bound(self._instance_bound + self.least_cost)

    def note_root_bound(self, bound: float) -> None:
        self.tally.root_bound = bound

    def rules_out(self, bound: float) -> bool:
        """Whether plans that cost at least `bound` cannot beat the best one."""
        return self._sharpened(bound) >= self.cost - COST_TOLERANCE * self._size

    @property
    def tie_limit(self) -> float:
        """Plans that cost more than this do not even tie with the best one."""
        return self.cost + 10 * COST_TOLERANCE * self._size + math.ulp(0)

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
        bound = self._instance_bound if self.added_cost else self._bound
        return bound or (self._size if self.plan else self._arrays.longest_arc)

    def progress(self) -> Progress:
        with self.lock:
            bound = self._bound
            if bound is not None and self.rules_out(bound):
                bound = self.cost
            cost = None if self.plan is None else self.cost
            return Progress(seconds=self._clock.seconds, cost=cost, lower_bound=bound)

    def result(self) -> Result:
        with self.lock:
            self._withdraw_contradicted_proofs()
            now = self.progress()
            status: Status = "feasible" if now.gap != 0 else "optimal"
            if self.plan is None:
                status = "infeasible" if self._reason else "unknown"
            always_open, never_open = self._settled_depots()
            folding = self._folding
            return Result(
                status=status,
                instance=folding.instance if folding else self._arrays.instance,
                plan=folding.named(self.plan) if folding and self.plan else self.plan,
                cost=now.cost,
                lower_bound=None if self._reason else now.lower_bound,
                seconds=now.seconds,
                reason=self._reason,
                warnings=tuple(dict.fromkeys(self.warnings)),
                history=tuple(self._history),
                always_open=always_open,
                never_open=never_open,
                added_cost=self._best.added_cost if self.added_cost and self.plan else None,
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

    def _improved_by(self, cost: float) -> bool:
        return cost < self.cost - COST_TOLERANCE / 10 * self._size  # not by rounding noise alone

    def _sharpened(self, bound: float) -> float:
        """Round up where all costs are whole, after allowing for the solver's own error."""
        added = self.added_cost
        if (
            not self._arrays.has_integer_costs
            or math.isinf(bound)
            or (added and not added.is_whole)
        ):
            return float(bound)
        size = max(abs(bound), self._instance_bound)
        return float(math.ceil(bound - min(0.5, size * COST_TOLERANCE + 1e-6)))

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
