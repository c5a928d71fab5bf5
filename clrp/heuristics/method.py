"""What the front door asks of a heuristic."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.errors import InputError
from clrp.problem.plan import Plan
from clrp.problem.rules import ALL_RULES, require_support
from clrp.problem.schema import Rule

# A user's own heuristic: called as function(instance, time_limit=..., seed=...).
UserHeuristic = Callable[..., Plan | Iterator[Plan] | None]


class Method(ABC):
    """A heuristic, as a frozen dataclass of its parameters."""

    _honours: ClassVar[frozenset[Rule]] = frozenset()  # it is refused an instance with any other

    @abstractmethod
    def _search(self, arrays: Arrays, budget: Budget, start: Plan | None) -> Iterator[Plan]:
        """Yield ever cheaper feasible plans, and return soon after the budget expires.

        The instance has at least one customer and one usable depot, but may be infeasible.
        `start`, if given, is feasible.
        """


def require_fit(method: Method, arrays: Arrays) -> None:
    if arrays.has_rules:
        name = f"the method {type(method).__name__}"
        require_support(name, method._honours, arrays.rules.present)


def run_method(
    method: Method, arrays: Arrays, budget: Budget, start: Plan | None
) -> Iterator[Plan]:
    """The way in for the rest of clrp, since `_search` is no part of a method's public face."""
    return method._search(arrays, budget, start)


@dataclass(frozen=True)
class UserMethod(Method):
    """A function that returns a plan, or yields better and better ones."""

    function: UserHeuristic
    _honours = ALL_RULES  # it sees the whole instance, and its plans are checked

    def _search(self, arrays: Arrays, budget: Budget, start: Plan | None) -> Iterator[Plan]:
        found = self.function(arrays.instance, time_limit=budget.remaining, seed=budget.seed)
        for plan in found if isinstance(found, Iterator) else [found]:
            if isinstance(plan, Plan):
                yield plan
            elif plan is not None:
                raise InputError(f"a heuristic must give a clrp.Plan, not {type(plan).__name__}")
            if budget.expired:
                return
