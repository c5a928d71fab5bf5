"""What the front door asks of a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from clrp.budget import Budget
from clrp.errors import InputError
from clrp.instance import Instance
from clrp.models.radial import raise_radial_bound
from clrp.plan import Plan
from clrp.result import Result
from clrp.run import ProgressCallback, Run

Prover = Callable[[Budget], None]

_QUICK_SHARE = 0.2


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
    ) -> Result:
        """Solve with no heuristic. A `start` that cannot be used is named in `warnings`."""
        run = Run(self.instance, time_limit=time_limit, gap=gap)
        bounding = Bounding(run, self._attach(run))

        def prove() -> None:
            bounding.bound_quickly()
            bounding.bound()

        if run.begin(start):
            run.work([prove], progress)
        if (result := run.result()).plan is not None:
            self._show(result.plan)
        return result

    @abstractmethod
    def _show(self, plan: Plan) -> None:
        """Give the model's variables the plan's values."""

    @abstractmethod
    def _attach(self, run: Run) -> Prover:
        """Hold the run's plans to the user's constraints, and return the solving loop."""


@dataclass(frozen=True)
class Bounding:
    """A model at work in one run: the radial bound first, and then the prover, if there is one."""

    run: Run
    prover: Prover | None

    @property
    def is_quick(self) -> bool:
        return self.prover is None

    def bound_quickly(self) -> None:
        budget = self.run.budget.within(self.run.budget.deadline * _QUICK_SHARE)
        raise_radial_bound(self.run.arrays, self.run.board, budget)

    def bound(self) -> None:
        """If the prover fails, the plan and the bound so far still stand."""
        try:
            if self.prover and not self.run.budget.expired:
                self.prover(self.run.budget)
        except InputError:
            raise
        except Exception as error:
            cause = "it ran out of memory" if isinstance(error, MemoryError) else repr(error)
            self.run.board.warnings.append(f"the model stopped early: {cause}")
