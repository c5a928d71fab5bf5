"""One question of a study, with the best answer that any of the study's solves has given it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from clrp.base.numeric import COST_TOLERANCE
from clrp.checking import check
from clrp.problem.instance import Instance, with_choices
from clrp.problem.plan import Plan
from clrp.result import Result, unproved_result

NO_PLAN = "the search found no plan"  # a warning that starts so is about its own case alone


class PricedPlan(NamedTuple):
    plan: Plan
    depots: frozenset[str]  # that its routes leave from
    running_cost: float  # everything but opening


class Prices:
    """What a growing list of plans costs on an instance, whichever of its depots are forced.

    Each plan is checked once, however many cases then ask about it.
    """

    def __init__(self, instance: Instance, plans: list[Plan] | None = None) -> None:
        self.plans = [] if plans is None else plans
        self._unforced = with_choices(instance, [None] * len(instance.depots), None)
        self._opening = {str(depot.id): depot.opening_cost for depot in instance.depots}
        self._feasible: list[PricedPlan] = []
        self._checked = 0

    def add(self, plan: Plan | None) -> None:
        if plan is not None and plan not in self.plans:
            self.plans.append(plan)

    def opening_cost(self, depots: frozenset[str]) -> float:
        return math.fsum(self._opening[depot] for depot in depots)

    def __iter__(self) -> Iterator[PricedPlan]:
        for plan in self.plans[self._checked :]:
            if found := check(self._unforced, plan):
                parts = found.route_cost, found.travel_cost, found.handling_cost
                cost = math.fsum(part or 0 for part in parts)
                self._feasible.append(PricedPlan(plan, frozenset(map(str, plan.depots)), cost))
            self._checked += 1
        return iter(self._feasible)


class StudyCase:
    """`instance` differs from that of `prices` at most in which depots may and must open.

    If the case is `within` another, each of its plans is one of the other's, at no lower cost. So
    the other's bound holds here too, and so does a proof that the other has no plan. The same is
    true of the cases that are `easier`, but their proofs would speak in other figures.
    """

    def __init__(
        self, task: str, instance: Instance, prices: Prices, within: "StudyCase | None" = None
    ) -> None:
        self.task, self.instance, self.prices, self.within = task, instance, prices, within
        self.easier: list[StudyCase] = []
        self.solves: list[Result] = []
        self._forced_open, self._closed = (
            frozenset(str(d.id) for d in instance.depots if d.forced == state)
            for state in ("open", "closed")
        )

    def problem(self) -> Instance:
        """What a solve is given."""
        return self.instance

    def take(self, result: Result) -> None:
        self.solves.append(result)
        self.prices.add(result.plan)

    def admissible(self) -> Iterator[tuple[PricedPlan, frozenset[str]]]:
        """The plans that keep the case's choices, each with the depots that it pays for."""
        most = self.instance.max_depots
        for priced in self.prices:
            opened = priced.depots | self._forced_open
            if not opened & self._closed and (most is None or len(opened) <= most):
                yield priced, opened

    def best(self) -> tuple[float, Plan | None, frozenset[str]]:
        """The cost, the plan and the open depots. With no plan, the cost is infinite."""
        options = (
            (priced.running_cost + self.prices.opening_cost(opened), priced.plan, opened)
            for priced, opened in self.admissible()
        )
        return min(options, key=lambda option: option[0], default=(math.inf, None, frozenset()))

    @property
    def cost(self) -> float:
        return self.best()[0]

    @property
    def bound(self) -> float | None:
        bounds = [*self.own_bounds(), self.within.bound if self.within else None]
        bounds += [bound for case in self.easier for bound in case.own_bounds()]
        return max((bound for bound in bounds if bound is not None), default=None)

    def own_bounds(self) -> list[float | None]:
        return [result.lower_bound for result in self.solves]

    @property
    def impossibility(self) -> str | None:
        """Why there is proved to be no plan."""
        proofs = (result.reason for result in self.solves if result.status == "infeasible")
        return next(proofs, self.within.impossibility if self.within else None)

    @property
    def is_settled(self) -> bool:
        bound = self.bound
        return bool(self.impossibility) or (bound is not None and reaches(bound, self.cost))

    def result(self) -> Result:
        _, plan, opened = self.best()
        seconds, bound = sum(result.seconds for result in self.solves), self.bound
        if plan is None:
            proof = self.impossibility
            return Result(
                status="infeasible" if proof else "unknown",
                instance=self.instance,
                reason=proof or self._excuse(),
                lower_bound=None if proof else bound,
                seconds=seconds,
            )
        result = replace(unproved_result(self.answered(opened), plan), seconds=seconds)
        if self.solves and self.solves[-1].plan == plan:
            notes = (text for text in self.solves[-1].warnings if text.startswith(NO_PLAN))
            result = replace(result, warnings=tuple(f"{self.task}: {text}" for text in notes))
        cost = result.cost or 0.0
        if self.impossibility or (bound is not None and bound > cost * (1 + 10 * COST_TOLERANCE)):
            doubt = f"{self.task}: a plan contradicts the bound, which is withdrawn"
            return replace(result, warnings=(f"{doubt}; please report this instance",))
        if bound is not None and reaches(bound, cost):
            return replace(result, status="optimal", lower_bound=cost)
        return replace(result, lower_bound=bound)

    def answered(self, opened: frozenset[str]) -> Instance:
        """The instance on which the best plan pays for these depots."""
        return self.instance

    def _excuse(self) -> str:
        if not self.solves:
            return "the run ended before this was searched"
        last = self.solves[-1]
        notes = [last.reason, *(text for text in last.warnings if text.startswith(NO_PLAN))]
        obstacles = [text.removeprefix(f"{NO_PLAN}, and ") for text in notes if text]
        return "; ".join(["no plan was found in the time given, though one may exist", *obstacles])


def reaches(bound: float, cost: float) -> bool:
    return bound >= cost * (1 - COST_TOLERANCE)


def may_match(result: Result, best: Result) -> bool:
    """Whether the bounds leave it open that `result`'s question has a plan as cheap as `best`."""
    if result.status == "infeasible" or best.cost is None:
        return False
    return result.lower_bound is None or reaches(best.cost, result.lower_bound)


def excess(result: Result, other: Result) -> tuple[float, float, float] | None:
    """How much more `result` costs than `other`; and the least and the most that its optimum can.

    No plan costs less than nothing, so that is the bound where none was proved.
    """
    if result.cost is None or other.cost is None:
        return None
    floor, other_floor = result.lower_bound or 0.0, other.lower_bound or 0.0
    return result.cost - other.cost, floor - other.cost, result.cost - other_floor
