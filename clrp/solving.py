"""The front door: solve, bound and verify."""

from dataclasses import replace
from typing import Any

from clrp.coordinating import Coordinator, bound_once, solve_once
from clrp.heuristics.registry import MethodChoice, choose_method
from clrp.models.model import Model
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Result, Verdict
from clrp.runtime.run import ProgressCallback, Run
from clrp.studies.beside_today import solve_beside_today
from clrp.studies.today import Baseline


def solve(
    instance: Instance,
    *,
    method: MethodChoice = "auto",
    model: str | Model = "auto",
    bound: bool = True,
    start: Plan | None = None,
    gap: float = 0.0,
    time_limit: float = 30.0,
    threads: int | None = None,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
    statistics: bool = False,
    baseline: Baseline | None = None,
) -> Result:
    """Search for plans and bound their cost, until the time limit or until within `gap`.

    Ctrl-C ends the solve early, and it returns what it has.

    Args:
        instance: The problem.
        method: What searches for plans: a name, an object from `clrp.heuristics`, a function, or
            None for no search.
        model: What proves the bound: a name, or an object from `clrp.models`.
        bound: Whether to prove a bound. Without one, the search has every thread.
        start: The first plan to beat. One that cannot be used is named in `warnings`.
        gap: Stop once the plan is proved to be within this fraction of the optimum.
        time_limit: The most seconds to spend, not counting first-use compilation.
        threads: How many threads to use. The default is one for each core, up to eight.
        seed: The seed of the search's random numbers.
        progress: A function that is given a `Progress` ten times a second.
        scheduler: The address of a Dask cluster, whose workers then take part.
        statistics: Whether the result reports an exact model's root bound, cuts, nodes and time.
        baseline: Today's network: a plan, a dictionary from customer to depot, or a list of depots,
            by id or name. A quarter of the time goes to routing it, for the result's `baseline`.
    """
    options: dict[str, Any] = {
        "method": method,
        "model": model,
        "bound": bound,
        "start": start,
        "gap": gap,
        "time_limit": time_limit,
        "threads": threads,
        "seed": seed,
        "progress": progress,
        "scheduler": scheduler,
        "statistics": statistics,
    }
    if baseline is None:
        return solve_once(instance, **options)
    return solve_beside_today(instance, baseline, **options)


def bound(
    instance: Instance,
    *,
    model: str | Model = "auto",
    start: Plan | None = None,
    time_limit: float = 30.0,
    threads: int | None = None,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    statistics: bool = False,
) -> Result:
    """Prove the best `lower_bound` in reach. A short search gives the model a plan to beat.

    Args:
        instance: The problem.
        model: What proves the bound: a name, or an object from `clrp.models`.
        start: The first plan to beat. One that cannot be used is named in `warnings`.
        time_limit: The most seconds to spend, not counting first-use compilation.
        threads: How many threads to use. The default is one for each core, up to eight.
        seed: The seed of the search's random numbers.
        progress: A function that is given a `Progress` ten times a second.
        statistics: Whether the result reports an exact model's root bound, cuts, nodes and time.
    """
    return bound_once(
        instance,
        model=model,
        start=start,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        progress=progress,
        statistics=statistics,
    )


def verify(
    instance: Instance,
    plan: Plan,
    *,
    model: str | Model = "auto",
    time_limit: float = 30.0,
    threads: int | None = None,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    statistics: bool = False,
) -> Result:
    """Is the plan optimal? `verdict` says: optimal, improvable, unproved or invalid.

    Args:
        instance: The problem.
        plan: The plan to judge.
        model: What proves the bound: a name, or an object from `clrp.models`.
        time_limit: The most seconds to spend, not counting first-use compilation.
        threads: How many threads to use. The default is one for each core, up to eight.
        seed: The seed of the search's random numbers.
        progress: A function that is given a `Progress` ten times a second.
        statistics: Whether the result reports an exact model's root bound, cuts, nodes and time.
    """
    presolves = not isinstance(model, Model)
    run = Run(instance, time_limit=time_limit, threads=threads, seed=seed, may_presolve=presolves)
    work = Coordinator(run, choose_method("auto"), model, bound=True, statistics=statistics)
    if (review := run.board.consider(plan)).fault:
        return Result(
            status="unknown",
            instance=instance,
            seconds=run.clock.seconds,
            verdict="invalid" if review.settled else "unproved",
            reason=review.fault,
            given_cost=run.board.check(plan).cost,
        )
    given_cost = run.board.cost
    result = work.go(None, progress)
    verdict: Verdict = "optimal" if result.status == "optimal" else "unproved"
    if result.cost != given_cost:
        verdict = "improvable"
    return replace(result, verdict=verdict, given_cost=given_cost)
