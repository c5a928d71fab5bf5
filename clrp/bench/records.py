"""What an experiment measures."""

from dataclasses import dataclass, field

from clrp.base.numeric import COST_TOLERANCE
from clrp.problem.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Run:
    """One method on one instance with one seed. It has a checked plan, or else a `failure`.

    Args:
        instance: The instance's label.
        method: The method's label.
        seed: The seed that the method got.
        seconds: The time until the run ended.
        cost: The cost of `plan`.
        plan: The best plan.
        failure: Why there is no plan.
        warnings: What went wrong on the way.
        history: The seconds and the cost at each improvement.
    """

    instance: str
    method: str
    seed: int
    seconds: float
    cost: float | None = None
    plan: Plan | None = field(default=None, repr=False)
    failure: str | None = None
    warnings: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    @property
    def seconds_to_best(self) -> float | None:
        return self.history[-1][0] if self.history else None


@dataclass(frozen=True, kw_only=True)
class InstanceRuns:
    """One instance's runs, and the costs that they are measured against."""

    name: str
    folder: str
    size: tuple[int, int]  # customers, depots
    best_known: float | None
    lower_bound: float | None
    runs: tuple[Run, ...]

    @property
    def reference(self) -> float:
        """The lowest cost that is known or was found. Some run must have a plan."""
        costs = [self.best_known, *(run.cost for run in self.runs)]
        return min(cost for cost in costs if cost is not None)

    def runs_of(self, method: str) -> list[Run]:
        return [run for run in self.runs if run.method == method]

    def costs_of(self, method: str) -> list[float]:
        return [run.cost for run in self.runs_of(method) if run.cost is not None]

    def gap_to_bound(self, cost: float | None) -> float | None:
        """In percent of the cost, as in `Result.gap`."""
        if cost is None or self.lower_bound is None:
            return None
        return 0.0 if self.proves_optimal(cost) else 100 * (cost - self.lower_bound) / cost

    def proves_optimal(self, cost: float | None) -> bool:
        if cost is None or self.lower_bound is None:
            return False
        return self.lower_bound >= cost * (1 - COST_TOLERANCE)


def percent_above(cost: float | None, reference: float | None) -> float | None:
    """None where either is unknown, or where no percentage of zero can say it."""
    if cost is None or reference is None:
        return None
    if abs(cost - reference) <= COST_TOLERANCE * reference:
        return 0.0
    return 100 * (cost - reference) / reference if reference else None


def comparable(outcomes: list[InstanceRuns], methods: list[str]) -> list[InstanceRuns]:
    """The instances on which every method has a plan, so that none gains by failing a hard one.

    A method without any plan is set aside, or it would leave nothing to compare.
    """
    working = [m for m in methods if any(outcome.costs_of(m) for outcome in outcomes)]
    return [each for each in outcomes if working and all(map(each.costs_of, working))]
