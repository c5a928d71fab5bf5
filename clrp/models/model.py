"""What the front door asks of a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.errors import InputError
from clrp.models.bounds.radial import raise_radial_bound
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Result
from clrp.runtime.run import ProgressCallback, Run

Prover = Callable[[Budget], None]

_QUICK_SHARE = 0.2  # of the time, at most, for the radial bound
_FIRST_SECONDS = 8e-5  # a customer, where a tighter bound is to follow: enough for a spanning tree


class Model(ABC):
    """A formulation of one instance."""

    instance: Instance

    def solve(
        self,
        *,
        start: Plan | None = None,
        gap: float = 0.0,
        time_limit: float = 30.0,
        progress: ProgressCallback | None = None,
        statistics: bool = False,
    ) -> Result:
        """Solve with no heuristic, and give every variable its value in the best plan.

        Args:
            start: The first plan to beat. One that cannot be used is named in `warnings`.
            gap: Stop once the plan is proved to be within this fraction of the optimum.
            time_limit: The most seconds to spend, not counting first-use compilation.
            progress: A function that is given a `Progress` ten times a second.
            statistics: Whether the result reports the root bound, cuts, nodes and time.
        """
        run = Run(self.instance, time_limit=time_limit, gap=gap)
        bounding = self._attach(run)

        def prove() -> None:
            bounding.bound_quickly()
            bounding.bound()

        if run.begin(start):
            run.work([prove], progress)
        return bounding.finish(statistics=statistics)

    @abstractmethod
    def _attach(self, run: Run) -> "Bounding":
        """Hold the run's plans to the user's constraints and costs, and get ready to solve."""


@dataclass(frozen=True)
class Bounding:
    """A model at work in one run: the radial bound first, and then the prover, if there is one."""

    run: Run
    prover: Prover | None
    is_exact: bool = False  # the prover searches a tree
    is_literal: bool = False  # it is being measured, so it gets no help from the radial bound
    quick_share: float = _QUICK_SHARE  # of the time, at most, for the radial bound
    most_threads: int = 1  # that the prover is worth beside a search that is still gaining
    borrows_threads: bool = False  # it gains more from a stalled search's than the plan would
    show: Callable[[Floats], None] | None = None  # gives a user's variables their values

    @property
    def is_quick(self) -> bool:
        return self.prover is None

    def bound_quickly(self) -> None:
        if not self.is_literal:
            budget = self.run.budget.within(self.run.budget.deadline * self.quick_share)
            if not self.is_quick:
                budget = budget.within(1 + _FIRST_SECONDS * self.run.arrays.n)
            self.run.bound_relaxed(raise_radial_bound, budget)

    def bound(self, threads: int = 1, lent_threads: Callable[[], int] = lambda: 0) -> None:
        """If the prover fails, the plan and the bound so far still stand."""
        self.run.board.tally.begin()
        try:
            if self.prover and not self.run.budget.expired:
                self.prover(replace(self.run.budget, threads=threads, lent_threads=lent_threads))
        except InputError:
            raise
        except Exception as error:
            cause = "it ran out of memory" if isinstance(error, MemoryError) else repr(error)
            self.run.board.warnings.append(f"the model stopped early: {cause}")
        finally:
            self.run.board.tally.end()

    def finish(self, *, statistics: bool, has_run: bool = True) -> Result:
        """The run's result, whose plan a user's model is left holding."""
        board, has_tree = self.run.board, self.is_exact and has_run
        if statistics and not has_tree:
            board.warnings.append("there are no statistics, as no exact model was run")
        with board.lock:  # a task that overran may yet find a better plan
            result, values = self.run.result(), board.values
        if self.show and values is not None:
            self.show(values)
        if has_tree and (statistics or self.is_literal):
            return replace(result, statistics=board.tally.statistics())
        return result


def attach(model: Model, run: Run) -> Bounding:
    """The way in for the rest of clrp, since `_attach` is no part of a model's public face."""
    return model._attach(run)
