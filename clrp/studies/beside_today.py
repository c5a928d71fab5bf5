"""A solve with today's network beside it, both within the one time limit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from clrp.checking import check
from clrp.coordinating import solve_once
from clrp.heuristics.registry import choose_method
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Progress, Result
from clrp.studies.cases import NO_PLAN
from clrp.studies.runner import Runner
from clrp.studies.today import Baseline, Today

# Of the time. With less, today's routes may be poorer than the plan's, which inflates the saving.
BASELINE_SHARE = 0.25
_LEAST_SHARE = 0.1  # that the solve itself keeps, if today's network overruns
_MOMENT = 0.01  # seconds in which a solve after Ctrl-C only takes up its start
_LAST_CHANCE = 1.5  # seconds at most, if it has none and must search for a first plan


def solve_beside_today(
    instance: Instance,
    baseline: Baseline,
    *,
    start: Plan | None,
    time_limit: float,
    threads: int | None,
    seed: int,
    progress: Callable[[Progress], object] | None,
    **options: Any,
) -> Result:
    """Today's network comes first, so that the solve can start from it and never does worse."""
    shared: dict[str, Any] = {"threads": threads, "seed": seed, "progress": progress}
    runner = Runner(instance, time_limit=time_limit, scheduler=None, **shared)
    choose_method(options["method"])  # so that a wrong name is refused at once
    today = Today(instance, baseline)
    with runner.running():
        today.route(runner, BASELINE_SHARE, bound=options.get("bound", True))
    routed, spent = today.result().plan, runner.clock.seconds
    is_plain = isinstance(options.get("model", ""), str)  # a user's own model may refuse the plan
    if start is None and routed is not None and is_plain and check(instance, routed):
        start = routed
    left = max(runner.time_left, _LEAST_SHARE * time_limit)
    if runner.interrupted:
        left = _MOMENT if start and check(instance, start) else min(_LAST_CHANCE, time_limit)
        shared["progress"], options["scheduler"] = _stop_at_a_plan, None
    result = solve_once(instance, start=start, time_limit=left, **shared, **options)
    if not is_plain:
        runner.warnings.append("today's network is priced without the model's own rules and costs")
    # A search that was cut short shows nothing about the rules.
    warnings = [w for w in result.warnings if not (runner.interrupted and w.startswith(NO_PLAN))]
    return with_today(
        replace(
            result,
            seconds=spent + result.seconds,
            history=tuple(replace(now, seconds=spent + now.seconds) for now in result.history),
            interrupted=result.interrupted or runner.interrupted,
            warnings=(*runner.warnings, *warnings),
        ),
        today,
    )


def _stop_at_a_plan(now: Progress) -> None:
    if now.cost is not None:
        raise KeyboardInterrupt


def with_today(result: Result, today: Today) -> Result:
    baseline = today.result([result.plan] if result.plan else [])
    warnings = tuple(dict.fromkeys([*baseline.warnings, *result.warnings]))
    return replace(result, baseline=baseline, warnings=warnings)
