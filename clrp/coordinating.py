"""One solve, which joins a search for plans with a model that bounds them."""

import threading
from dataclasses import replace
from functools import partial
from typing import Any

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.errors import InputError
from clrp.heuristics.method import Method, UserMethod, require_fit, run_method
from clrp.heuristics.registry import MethodChoice, choose_method
from clrp.models.model import Model
from clrp.models.registry import choose_model
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Result
from clrp.runtime.lending import Loan, warm_up_seconds
from clrp.runtime.run import ProgressCallback, Run, Task


def solve_once(
    instance: Instance,
    *,
    method: MethodChoice = "auto",
    model: str | Model = "auto",
    bound: bool = True,
    start: Plan | None = None,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
    statistics: bool = False,
    **limits: Any,
) -> Result:
    """`clrp.solve` with no baseline. The `limits` are those of a `Run`."""
    search = choose_method(method)
    presolves = not (isinstance(model, Model) or isinstance(search, UserMethod))
    run = Run(instance, may_presolve=presolves, **limits)
    if search is None and not bound:
        raise InputError("with no method and no bound, there is nothing to do")
    work = Coordinator(run, search, model, bound=bound, statistics=statistics)
    if scheduler is None:
        return work.go(start, progress)
    from clrp.cluster.spreading import spread

    # A user's own model stays here, and the other named ones gain nothing from cases.
    is_shared = bound and model in ("auto", "set-partitioning", "q-routes")
    on_workers = partial(bound_once, model=model) if is_shared else None
    with spread(run, search, scheduler, solve_once, on_workers) as spreading:
        return work.go(start, progress, spreading)


def bound_once(
    instance: Instance,
    *,
    model: str | Model,
    start: Plan | None = None,
    progress: ProgressCallback | None = None,
    statistics: bool = False,
    **limits: Any,
) -> Result:
    run = Run(instance, may_presolve=not isinstance(model, Model), **limits)
    search = choose_method("auto")
    work = Coordinator(run, search, model, bound=True, statistics=statistics, for_plan=False)
    return work.go(start, progress)


class Coordinator:
    """Shares the threads and the time between the search and the model."""

    def __init__(
        self,
        run: Run,
        method: Method | None,
        model: str | Model,
        *,
        bound: bool,
        statistics: bool,
        for_plan: bool = True,
    ) -> None:
        self._searched_arrays = run.arrays
        if run.folding and run.arrays.has_rules and not isinstance(method, UserMethod):
            self._searched_arrays = Arrays(run.folding.classic)  # only a user's model needs more
        if method:
            require_fit(method, self._searched_arrays)
        self._run, self._method = run, method
        self._model = choose_model(model, run)
        self._bound, self._statistics, self._for_plan = bound, statistics, for_plan
        self._searched, self._bounded = threading.Event(), threading.Event()
        self._loan = Loan(run)
        self._packed: Plan | None = None
        self._obstacles: list[str] = []  # as the search has seen them, while it has had no plan

    def go(self, start: Plan | None, progress: ProgressCallback | None, *more: Task) -> Result:
        run = self._run
        if run.begin(start):
            run.work([*self._tasks(), self._pack, *more], progress)
        if run.board.plan is None and self._packed and not run.board.offer(self._packed):
            run.board.warnings.append("the search found no plan: this one only fits the demands")
        result = self._model.finish(statistics=self._statistics, has_run=self._bound)
        if result.status == "unknown" and self._obstacles and not result.interrupted:
            return replace(result, warnings=(*result.warnings, self._obstacles[-1]))
        return result

    def _tasks(self) -> list[Task]:
        budget, model = self._run.budget, self._model
        if not self._bound:
            return [partial(self._search, budget)]
        if self._method is None:
            return [self._prove_alone]
        if budget.threads > 1 and model.is_quick and self._for_plan and self._run.arrays.is_large:
            return [partial(self._search, budget), model.bound_quickly]  # which soon ends
        if budget.threads == 1 or model.is_quick or (model.most_threads > 1 and not self._for_plan):
            return [self._take_turns]
        searching = budget if self._for_plan else self._warm_up()
        proving = min(model.most_threads, budget.threads // 2)
        others = replace(searching, threads=budget.threads - proving)
        return [
            partial(self._search_beside_model, others),
            partial(self._prove_beside_search, proving),
        ]

    def _warm_up(self) -> Budget:
        """Time for a plan to beat. A small instance has one at once, and need not wait for more."""
        budget, n = self._run.budget, self._run.arrays.n
        # A bound that gives no proof seldom ends early, so the search may get no second turn.
        share = (0.3 if self._model.is_exact else 0.5) if self._for_plan else 0.1
        return budget.within(min(budget.deadline * share, warm_up_seconds(n)))

    def _take_turns(self) -> None:
        self._model.bound_quickly()
        if not (self._model.is_quick and self._for_plan):
            self._search(self._warm_up())
            self._model.bound(self._run.budget.threads)
        if self._for_plan:
            self._search(self._run.budget)

    def _prove_alone(self) -> None:
        self._model.bound_quickly()
        self._model.bound(self._run.budget.threads)
        self._searched.set()

    def _prove_beside_search(self, threads: int) -> None:
        try:
            self._model.bound_quickly()
            self._await_plan()
            self._model.bound(threads, lambda: self._loan.threads)
        finally:
            self._bounded.set()

    def _search_beside_model(self, budget: Budget) -> None:
        """Only the default search is cut short: any other was asked for, and runs as told."""
        loan = self._loan
        may_end = self._model.borrows_threads and self._method == choose_method("auto")

        def is_called_off() -> bool:
            return loan.has_stalled or (may_end and not self._bounded.is_set() and loan.is_due())

        self._search(replace(budget, is_called_off=is_called_off))
        loan.threads = budget.threads
        if loan.has_stalled:
            self._bounded.wait()
            self._search(self._run.budget)  # in any time that the model leaves

    def _search(self, budget: Budget) -> None:
        run = self._run
        budget = replace(
            budget,
            is_wasted_on=run.board.rules_out_depots,
            hinted_depots=run.board.depots.lowest_sets,
            report_obstacle=self._obstacles.append,
        )
        try:
            # However short the time, a search gets its chance at one plan.
            if self._method and not (
                budget.expired and (run.board.plan or run.clock.stopped.is_set())
            ):
                for plan in run_method(self._method, self._searched_arrays, budget, run.board.plan):
                    self._obstacles.clear()
                    if (fault := run.board.offer(plan)) and not run.board.check(plan):
                        run.board.warnings.append(f"the method gave an invalid plan: {fault}")
        finally:
            self._searched.set()

    def _pack(self) -> None:
        """A search cannot prove that the demands do not fit, so if it stalls, ask a MIP."""
        run = self._run
        self._await_plan()
        if run.board.plan is None and not run.budget.expired:
            from clrp.models.bounds.packing import pack

            packed = pack(run.arrays, run.board, run.budget)
            self._packed = packed if self._method else None

    def _await_plan(self) -> None:
        patience = self._run.budget.within(min(1.5, self._run.budget.deadline / 5))
        while self._run.board.plan is None and not patience.expired:
            if self._searched.wait(0.02):
                return
