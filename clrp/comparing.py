"""The best plan for each number of open depots."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import clrp
from clrp.arrays import Arrays
from clrp.checking import check
from clrp.errors import InputError, listing
from clrp.formats.plans import unproved_result
from clrp.instance import Depot, Instance
from clrp.numeric import COST_TOLERANCE, LOAD_TOLERANCE, Floats, Ints, as_count, as_number, batches
from clrp.plan import Id, Plan
from clrp.result import Progress, Result

_FEWER, _MORE = 4, 2  # how many rows to show below and above the best number of depots
_FIRST_SHARE = 0.3  # of the time, for the solve that finds the best number


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`results[k]` has exactly k depots open, and its bound holds for every such plan.

    An open depot is paid for even if idle, so each result's instance forces its depots open.
    """

    results: Mapping[int, Result]
    baseline: Result | None = None
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def best(self) -> Result | None:
        """The cheapest of the results."""
        found = [result for result in self.results.values() if result.plan is not None]
        return min(found, key=lambda result: result.cost or 0, default=None)

    def _repr_html_(self) -> str:
        from clrp.reports.page import format_summary

        return format_summary(self)


def compare(
    instance: Instance,
    *,
    counts: Iterable[int] | None = None,
    baseline: Plan | None = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Solve for each number of open depots in `counts`: by default, those around the best.

    `baseline` is the plan to measure savings against. All solves share the time limit.
    """
    if as_number(time_limit, "the time limit") <= 0:
        raise InputError(f"the time limit must be above 0, not {time_limit:g}")
    allowed = _allowed_counts(instance)
    wanted = sorted({as_count(count, "a number of depots") for count in counts or ()})
    if outside := [count for count in wanted if count not in allowed]:
        raise InputError(
            f"{listing(outside)} depots cannot be open: the instance allows from {allowed.start} "
            f"to {allowed.stop - 1}"
        )
    today = None if baseline is None else _priced_baseline(instance, baseline)
    runner = _Runner(time_limit, {"threads": threads, "seed": seed, "progress": progress})
    if today is not None and today.reason:
        runner.warnings.append(
            f"the baseline breaks the rules, so savings may mislead: {today.reason}"
        )
    start = baseline if baseline is not None and check(instance, baseline) else None
    overall = runner.solve(instance, _FIRST_SHARE, start=start)
    wanted = wanted or _sensible_counts(instance, overall)
    plans = [plan for plan in (overall.plan, start) if plan is not None]
    results = {}
    for done, count in enumerate(wanted):
        results[count] = _solve_exactly(
            instance, count, overall, plans, runner, 1 / (len(wanted) - done)
        )
    if runner.interrupted:
        runner.warnings.append("interrupted, so some numbers of depots were not searched")
    return Comparison(
        results=results, baseline=today, warnings=tuple(dict.fromkeys(runner.warnings))
    )


class _Runner:
    """Runs solves within one time limit, and stops them all at Ctrl-C."""

    def __init__(self, time_limit: float, options: dict[str, Any]) -> None:
        self.time_left = time_limit
        self.warnings: list[str] = []
        self.interrupted = False
        self._options = options

    def solve(self, instance: Instance, share: float, **options: Any) -> Result:
        if self.interrupted:
            return Result(status="unknown", instance=instance, seconds=0.0)
        time_limit = max(share * self.time_left, 0.02)
        result = clrp.solve(instance, time_limit=time_limit, **self._options, **options)
        self.time_left -= result.seconds
        self.warnings += result.warnings
        self.interrupted = result.interrupted
        return result


def _solve_exactly(
    instance: Instance,
    count: int,
    overall: Result,
    plans: list[Plan],
    runner: _Runner,
    share: float,
) -> Result:
    """The row for `count` depots. The plans that it finds join `plans`, for later rows."""
    if overall.status == "infeasible":
        return overall
    began = runner.time_left
    capped = replace(instance, max_depots=count)
    bounds = [overall.lower_bound]  # what holds for any number of depots holds for this one
    if overall.status != "optimal" or len(overall.open_depots) != count:
        # Above the best number, a solve may leave depots closed. So first add some by estimate.
        if count > len(overall.open_depots) and (grown := _cheapest(instance, plans, count)):
            found = runner.solve(grown.instance, share / 3, start=grown.plan, bound=False)
            plans += [found.plan] if found.plan else []
        rebated, rebates = _with_rebates(capped, count)
        start = _cheapest(instance, plans, count)
        found = runner.solve(rebated, share, start=start.plan if start else None)
        if found.status == "infeasible":
            return replace(found, instance=capped)
        bounds.append(None if found.lower_bound is None else found.lower_bound + rebates)
        plans += [found.plan] if found.plan else []
    bound = max((bound for bound in bounds if bound is not None), default=None)
    best = _cheapest(instance, plans, count)
    if best is None or best.cost is None:
        best = Result(status="unknown", instance=capped, seconds=0.0)
    elif bound is not None and bound >= best.cost * (1 - COST_TOLERANCE):
        best, bound = replace(best, status="optimal"), best.cost
    return replace(best, lower_bound=bound, seconds=began - runner.time_left)


def _with_rebates(instance: Instance, count: int) -> tuple[Instance, float]:
    """The least opening cost off each optional depot, and the sum of that for `count` depots.

    Every plan with exactly `count` depots gets that same sum. So a bound for at most `count`
    depots with rebates, plus the sum, is a bound for exactly `count` without.
    """
    rebate = min((d.opening_cost for d in instance.depots if d.forced is None), default=0.0)
    depots = (
        d if d.forced else replace(d, opening_cost=d.opening_cost - rebate) for d in instance.depots
    )
    optional = count - _allowed_counts(instance).start
    return replace(instance, depots=tuple(depots)), rebate * optional


def _cheapest(instance: Instance, plans: list[Plan], count: int) -> Result | None:
    """The best of the plans that use at most `count` depots, with more opened up to `count`."""
    results = []
    for plan in plans:
        opened = unproved_result(instance, plan).open_depots
        if len(opened) <= count:
            variant = instance.what_if(open=_extended(instance, opened, count), max_depots=count)
            results.append(unproved_result(variant, plan))
    return min(results, key=lambda result: result.cost or 0, default=None)


def _extended(instance: Instance, opened: Iterable[Id], count: int) -> list[Id]:
    """Add the depots that look best by a rough estimate: round trips, shared by load."""
    depots, m = instance.depots, len(instance.depots)
    demands = np.array([customer.demand for customer in instance.customers])
    holds = np.array([min(depot.vehicle_capacity, demands.sum()) or 1 for depot in depots])
    customers = m + np.arange(len(demands))
    longest = Arrays(instance).longest_arc if instance._holds_matrix else math.inf

    def serving(some: Ints) -> Floats:
        homes = some[:, None]
        trips = instance._between(homes, customers) + instance._between(customers, homes)
        return np.minimum(trips, 4 * longest) * demands / holds[homes]

    chosen = [i for i, depot in enumerate(depots) if depot.id in opened]
    paid = np.full(len(demands), np.inf)
    for i in chosen:
        paid = np.minimum(paid, serving(np.array([i]))[0])
    while len(chosen) < count:
        others = np.setdiff1d([i for i, depot in enumerate(depots) if depot.forced is None], chosen)
        totals = np.array([depots[i].opening_cost for i in others])
        for part in batches(len(others), len(demands)):
            totals[part] += np.minimum(paid, serving(others[part])).sum(axis=1)
        chosen.append(int(others[totals.argmin()]))
        paid = np.minimum(paid, serving(np.array(chosen[-1:]))[0])
    return [depots[i].id for i in chosen]


def _allowed_counts(instance: Instance) -> range:
    forced = [depot.forced for depot in instance.depots]
    most = len(forced) - forced.count("closed")
    if instance.max_depots is not None:
        most = min(most, instance.max_depots)
    return range(forced.count("open"), most + 1)


def _sensible_counts(instance: Instance, overall: Result) -> list[int]:
    """Those near the best, of the counts whose largest depots could hold the demand."""
    allowed = _allowed_counts(instance)
    if overall.status == "infeasible":
        return [allowed.stop - 1]

    def first_the_largest(depot: Depot) -> tuple[bool, float]:
        return depot.forced != "open", -depot.capacity

    usable = sorted((d for d in instance.depots if d.forced != "closed"), key=first_the_largest)
    demand = math.fsum(customer.demand for customer in instance.customers) * (
        1 - 2 * LOAD_TOLERANCE
    )
    enough = [
        count
        for count in allowed
        if (count or not instance.customers) and sum(d.capacity for d in usable[:count]) >= demand
    ] or [allowed.stop - 1]
    best = enough[0] + 1 if overall.plan is None else len(overall.open_depots)
    return [count for count in enough if best - _FEWER <= count <= best + _MORE]


def _priced_baseline(instance: Instance, plan: Plan) -> Result:
    """Today's network pays for the depots that it uses, whatever the what-if forces."""
    depots = tuple(replace(depot, forced=None) for depot in instance.depots)
    result = unproved_result(replace(instance, depots=depots, max_depots=None), plan)
    if result.cost is None:
        raise InputError(f"the baseline has no cost: {result.reason}")
    return result
