"""First-improvement descent through a list of neighbourhoods."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from clrp.heuristics.published.parts.move_costs import ANYWHERE, Scan
from clrp.heuristics.published.parts.problem import Problem, Routes, Solution
from clrp.heuristics.published.parts.state import Routing, totals


class Neighbourhood(NamedTuple):
    move: Callable[[Routing, Scan], float]
    scope: int = ANYWHERE
    length: int = 1
    other_length: int = 1


class LocalSearch:
    """Exhausts each neighbourhood in turn, and goes round again until none improves.

    A customer is paired with its `neighbours` nearest, or with all if that is None. A `lenient`
    search first descends with cheap overloads, and then removes them, or starts over if it
    cannot. One that goes round only `once` may stop short of a local optimum.
    """

    def __init__(
        self,
        problem: Problem,
        neighbourhoods: Sequence[Neighbourhood],
        neighbours: int | None = None,
        *,
        lenient: bool = False,
        once: bool = False,
    ) -> None:
        self._problem = problem
        self._neighbourhoods = neighbourhoods
        self._reach = min(neighbours or problem.n, problem.n - 1)
        self._lenient = lenient
        self._once = once
        self._tested = np.zeros((len(neighbourhoods), problem.n), dtype=np.int64)
        self.lenient_price = problem.mean_arc / problem.mean_demand
        self._lowest_price = self.lenient_price / 100

    def improve(self, routes: Routes, settled: int = 0) -> Solution:
        """No move is tried among the first `settled` routes until one of them changes."""
        if self._lenient:
            self._begin(routes, settled)
            self._descend(self.lenient_price, self._reach)
            # About one lenient descent in three should end with no overload.
            self._scale_price(1.02 if self._overloaded() else 0.96)
            if (solution := self._finish()).feasible:
                return solution
            self._scale_price(1.1)
        self._begin(routes, settled)
        return self._finish()

    def _begin(self, routes: Routes, settled: int) -> None:
        allowed = self._problem.within_limits(routes)
        self._problem.write(allowed)
        # Routes are stamped in the order in which they are written.
        known = settled and allowed is routes
        self._tested[:] = self._problem.routing.routes["changed"][settled - 1] if known else 0

    def _finish(self) -> Solution:
        problem = self._problem
        self._descend(problem.strict_price, self._reach)
        if self._reach < problem.n - 1 and self._overloaded():
            self._descend(problem.strict_price, problem.n - 1)
        return problem.read()

    def _descend(self, price: float, reach: int) -> None:
        problem, routing = self._problem, self._problem.routing
        problem.set_price(price)
        order, nearest = problem.rng.permutation(problem.n), problem.nearest
        exhausted = turn = 0
        while exhausted < len(self._neighbourhoods) and not problem.budget.expired:
            if not exhausted:
                threshold = -problem.noise(sum(totals(routing)))
            move, shape = self._neighbourhoods[turn].move, self._neighbourhoods[turn][1:]
            scan = Scan(order, nearest, self._tested[turn], reach, *shape, threshold)
            if move(routing, scan):
                exhausted = 0
            else:
                exhausted += 1
                turn = (turn + 1) % len(self._neighbourhoods)
                if self._once and not turn:
                    return

    def _overloaded(self) -> bool:
        return totals(self._problem.routing)[1] > 0

    def _scale_price(self, factor: float) -> None:
        price = max(self.lenient_price * factor, self._lowest_price)
        self.lenient_price = min(price, self._problem.strict_price)
