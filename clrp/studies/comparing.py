"""The best plan for each number of open depots."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from clrp.base.numeric import as_count
from clrp.base.wording import (
    counted,
    listed,
    money,
    notebook_summary,
    one_line,
    percent,
    recurring,
    rough_percent,
    rounded,
)
from clrp.errors import InputError, listing
from clrp.problem.instance import Instance, with_choices
from clrp.problem.plan import Plan
from clrp.result import Progress, Result, reading_lines, unproved_result
from clrp.studies.cases import Prices, StudyCase, may_match
from clrp.studies.depot_counts import Rows, allowed_counts, roomy_counts
from clrp.studies.phrases import site_names
from clrp.studies.runner import Runner
from clrp.studies.today import Baseline, Today

_BASELINE_SHARE = 0.12  # of the time: about what a row gets, so that neither is routed better


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The best plan found for each number of open depots.

    An open depot is paid for even if idle, so each result's instance forces its depots open.

    Args:
        results: `results[k]` has exactly k depots open, and its bound holds for every such plan.
            Its own `baseline` is today's network as clrp routes it.
        baseline: What savings are measured against: a plan as it was given, priced as a result;
            or an assignment or a list of depots, routed by clrp.
        warnings: What went wrong on the way.
        instance: The instance that was compared.
    """

    results: Mapping[int, Result]
    baseline: Result | None = None
    warnings: tuple[str, ...] = field(default=(), repr=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)

    @property
    def best(self) -> Result | None:
        """The cheapest of the results."""
        found = [result for result in self.results.values() if result.plan is not None]
        return min(found, key=lambda result: result.cost or 0, default=None)

    @property
    def undecided(self) -> tuple[int, ...]:
        """The other numbers of depots that, for all the bounds show, may be as cheap as `best`."""
        best = self.best
        rows = self.results.items()
        return tuple(k for k, row in rows if best and row is not best and may_match(row, best))

    def _repr_html_(self) -> str:
        return notebook_summary(
            " ".join([comparison_conclusion(self), *comparison_findings(self)]),
            comparison_cells(self),
            self.warnings,
            reading_lines(self.instance),
        )


def compare(
    instance: Instance,
    *,
    counts: Iterable[int] | None = None,
    baseline: Baseline | None = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Find the best plan, and a bound, for each of several numbers of open depots.

    Args:
        instance: The problem.
        counts: The numbers of depots. By default they are those around the best number, with a
            dearer one on each side where there is one.
        baseline: Today's network, to measure savings against, in any form that `solve` takes.
        time_limit: Seconds, which all the solves share.
        threads: The cores to use. None takes all, up to 8.
        seed: The seed of each search.
        progress: A function to call with the `Progress` of the solve that is running.
        scheduler: The address of a Dask cluster, whose workers then solve rows side by side.
    """
    runner = Runner(instance, time_limit, threads, seed, progress, scheduler)
    allowed = allowed_counts(instance)
    wanted = sorted({as_count(count, "a number of depots") for count in counts or ()})
    if outside := [count for count in wanted if count not in allowed]:
        raise InputError(
            f"{listing(outside)} depots cannot be open: the instance allows from {allowed.start} "
            f"to {allowed.stop - 1}"
        )
    today = None if baseline is None else Today(instance, baseline)
    given = _priced(instance, baseline) if isinstance(baseline, Plan) else None
    if given is not None and given.reason:
        runner.warnings.append(
            f"the baseline breaks the rules, so savings may mislead: {given.reason}"
        )
    rows = Rows(StudyCase("any number of depots", instance, Prices(instance)), wanted)
    with runner.running():
        if today:
            today.route(runner, _BASELINE_SHARE)
            rows.overall.prices.add(today.result().plan)
        rows.search(runner)
    rows.add_missing()
    routed = today.result(rows.overall.prices.plans) if today else None
    results = {k: replace(rows.cases[k].result(), baseline=routed) for k in sorted(rows.cases)}
    if routed:
        runner.warnings += [w for w in routed.warnings if not (given and "own routes" in w)]
    if (count := rows.best_count()) is not None and count not in results:
        cheapest = (
            f"opens {counted(count, 'depot')} and costs {money(rows.overall.cost, instance.units)}"
        )
        runner.warnings.append(f"the cheapest plan found is in none of these rows: it {cheapest}")
    return Comparison(
        results=results,
        baseline=given or routed,
        warnings=runner.notes(results.values()),
        instance=instance,
    )


def _priced(instance: Instance, plan: Plan) -> Result | None:
    """Today's routes pay for the depots that they use, whatever the what-if forces."""
    result = unproved_result(with_choices(instance, [None] * len(instance.depots), None), plan)
    return None if result.cost is None else result


def rerouted(comparison: Comparison) -> Result | None:
    """Today's network with clrp's routes, where the baseline is a plan with routes of its own."""
    today = next((result.baseline for result in comparison.results.values()), None)
    return None if today is comparison.baseline else today


def saving(comparison: Comparison, result: Result) -> float | None:
    today = comparison.baseline
    if today is None or today.cost is None or result.cost is None:
        return None
    return today.cost - result.cost


def comparison_conclusion(comparison: Comparison) -> str:
    """What the best row costs and saves."""
    best, today = comparison.best, comparison.baseline
    if best is None or best.cost is None:
        return "No plan was found for any of these numbers of depots."
    depots, units = counted(len(best.open_depots), "depot"), best.instance.units
    sentence = f"The cheapest plan found opens {depots} and costs {recurring(best.cost, units)}"
    if today is None or not today.cost:
        return f"{sentence}."
    change, way = abs(today.cost - best.cost), "less" if best.cost <= today.cost else "more"
    amount = money(rounded(change, like=best.cost), units)
    share = rough_percent(change / today.cost, "down" if way == "less" else "up")
    return f"{sentence}: {amount} ({share}) {way} than the baseline."


def comparison_findings(comparison: Comparison) -> list[str]:
    """What follows the conclusion: where the saving comes from, the neighbours, and the doubts."""
    best, results, routed = comparison.best, comparison.results, rerouted(comparison)
    if best is None or best.cost is None:
        return []
    count, units, sentences = len(best.open_depots), best.instance.units, []
    if routed and routed.cost is not None and routed.verdict is None:
        by_routes = saving(comparison, routed) or 0.0
        if by_routes > 0 and best.cost < routed.cost:
            sentences.append(
                f"Better routes for today's network would save {money(by_routes, units)} of that, "
                f"and the new network saves the other {money(routed.cost - best.cost, units)}."
            )
    for other, words in ((count - 1, "One depot fewer"), (count + 1, "One depot more")):
        if (row := results.get(other)) and row.cost is not None:
            sentences.append(f"{words} adds {money(row.cost - best.cost, units, like=best.cost)}.")
        elif row:
            lack = (
                "is impossible" if row.status == "infeasible" else "had no plan in the time given"
            )
            sentences.append(f"{words} {lack}.")
        elif other and other in _cramped_counts(comparison.instance):
            sentences.append(f"{words} cannot hold the demand.")
    if undecided := [f"{k:,}" for k in comparison.undecided]:
        sentences.append(f"The bounds cannot tell {count:,} apart from {listed(undecided, 'or')}.")
    elif len(results) > 1:
        sentences.append("It is proved that no other row can match it.")
    return sentences


def _cramped_counts(instance: Instance | None) -> range:
    if instance is None:
        return range(0)
    return range(allowed_counts(instance).start, roomy_counts(instance).start)


def named_rows(comparison: Comparison) -> list[tuple[int | str, Result]]:
    """The numbers of depots, then the baseline, and then that with clrp's routes."""
    extra = {"Baseline": comparison.baseline, "Rerouted": rerouted(comparison)}
    return [*comparison.results.items(), *((name, r) for name, r in extra.items() if r)]


def comparison_cells(comparison: Comparison) -> list[list[str]]:
    """The table for people to read, header first."""
    today, best, undecided = comparison.baseline, comparison.best, comparison.undecided
    like = best.cost if best else None

    def cells(name: int | str, result: Result) -> list[str]:
        units, saved = result.instance.units, saving(comparison, result)
        standing: str = result.verdict or result.status
        if best and result.plan and isinstance(name, int):
            standing = "cheapest" if result is best else "too close to call"
            standing = standing if result is best or name in undecided else "proved dearer"
        sites = ", ".join(site_names(result.instance, result.open_depots))
        return [
            str(name),
            money(result.cost, units, like=like),
            money(result.lower_bound, units, "down", like),
            "–" if result.gap is None else percent(result.gap),
            *([money(None if result is today else saved, units, like=like)] if today else []),
            standing,
            one_line(sites if result.plan else result.reason or ""),
        ]

    return [
        ["Depots", "Cost", "Lower bound", "Gap", *(["Saving"] if today else []), "Status", "Open"],
        *(cells(*row) for row in named_rows(comparison)),
    ]
