"""What the published methods have in common."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from itertools import chain

from clrp.base import limits
from clrp.base.numeric import as_amount, as_count, show
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.errors import InputError
from clrp.heuristics.method import Method
from clrp.heuristics.published.parts.problem import Problem, Solution
from clrp.problem.plan import Plan


class PublishedMethod(Method):
    """A paper's algorithm as a stream of solutions, which is cut off when the budget expires."""

    @abstractmethod
    def _solutions(self, problem: Problem, start: Solution | None) -> Iterator[Solution]:
        """Yield every solution that is made, good or bad, until the paper's rule says stop."""

    def _problem(self, arrays: Arrays, budget: Budget) -> Problem:
        return Problem(arrays, budget)

    def _search(self, arrays: Arrays, budget: Budget, start: Plan | None) -> Iterator[Plan]:
        name, sites = type(self).__name__, arrays.m + arrays.n
        refusal = f"{name} cannot take {sites:,} sites: {{}}; use the method 'auto'"
        if sites > limits.MOST_DENSE_SITES:
            raise InputError(refusal.format(f"its limit is {limits.MOST_DENSE_SITES:,}"))
        try:
            yield from self._plans(self._problem(arrays, budget), start)
        except MemoryError:
            raise InputError(refusal.format("its matrices do not fit in memory")) from None

    def _plans(self, problem: Problem, start: Plan | None) -> Iterator[Plan]:
        arrays, budget, best = problem.arrays, problem.budget, math.inf
        if not problem.openable([]):
            return
        given = None if start is None else problem.evaluate(arrays.routes(start))
        for solution in chain([given] if given else [], self._solutions(problem, given)):
            if solution.feasible and solution.fitness + problem.noise(solution.fitness) < best:
                best = solution.fitness
                yield arrays.plan(solution.routes)
            if budget.expired:
                return

    def _require_counts(self, *names: str, least: int = 1, optional: bool = False) -> None:
        for name in names:
            if not (optional and getattr(self, name) is None):
                object.__setattr__(self, name, as_count(getattr(self, name), name, least=least))

    def _require_probabilities(self, *names: str) -> None:
        for name in names:
            if (chance := as_amount(getattr(self, name), name)) > 1:
                raise InputError(f"{name} must lie between 0 and 1, but is {show(chance)}")

    def _require_switches(self, *names: str) -> None:
        for name in names:
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {value!r}")
