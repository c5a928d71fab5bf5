"""The tables of an experiment, as rows of plain values. What is not known is None."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from statistics import fmean, stdev
from typing import Any

from clrp.bench.records import InstanceRuns, comparable, percent_above
from clrp.bench.significance import paired_tests

Row = dict[str, Any]

_COSTS = ("best_known", "lower_bound", "best_cost", "mean_cost")


def _runs(outcomes: list[InstanceRuns], methods: list[str]) -> Iterator[Row]:
    for outcome in outcomes:
        for run in (run for method in methods for run in outcome.runs_of(method)):
            yield {
                "instance": outcome.name,
                "method": run.method,
                "seed": run.seed,
                "best_known": outcome.best_known,
                "lower_bound": outcome.lower_bound,
                "cost": run.cost,
                "gap_percent": percent_above(run.cost, outcome.best_known),
                "bound_gap_percent": outcome.gap_to_bound(run.cost),
                "seconds_to_best": run.seconds_to_best,
                "seconds": run.seconds,
                "optimal": int(outcome.proves_optimal(run.cost)),
                "failure": run.failure,
            }


def _instances(outcomes: list[InstanceRuns], methods: list[str]) -> Iterator[Row]:
    return (_over_seeds(each, m) for each in outcomes for m in methods if each.runs_of(m))


def _over_seeds(outcome: InstanceRuns, method: str) -> Row:
    runs, costs = outcome.runs_of(method), outcome.costs_of(method)
    best, mean = min(costs, default=None), _mean(costs)
    return {
        "instance": outcome.name,
        "method": method,
        "best_known": outcome.best_known,
        "lower_bound": outcome.lower_bound,
        "best_cost": best,
        "mean_cost": mean,
        "std_cost": stdev(costs) if len(costs) > 1 else None,
        "best_gap_percent": percent_above(best, outcome.best_known),
        "mean_gap_percent": percent_above(mean, outcome.best_known),
        "bound_gap_percent": _mean(map(outcome.gap_to_bound, costs)),
        "seconds_to_best": _mean(run.seconds_to_best for run in runs),
        "seconds": _mean(run.seconds for run in runs if run.cost is not None),
        "runs": len(runs),
        "optimal": sum(map(outcome.proves_optimal, costs)),
        "failed": len(runs) - len(costs),
    }


def _methods(outcomes: list[InstanceRuns], methods: list[str]) -> Iterator[Row]:
    shared = comparable(outcomes, methods)
    for method in methods:
        if every := list(_instances(outcomes, [method])):
            rows = [_over_seeds(each, method) for each in shared if each.costs_of(method)]
            gaps = _known(row["mean_gap_percent"] for row in rows)
            yield {
                "method": method,
                "instances": len(rows),
                **_means(rows, *_COSTS, "best_gap_percent", "mean_gap_percent"),
                "worst_gap_percent": max(gaps, default=None),
                **_means(rows, "bound_gap_percent", "seconds_to_best", "seconds"),
                **{key: sum(row[key] for row in every) for key in ("runs", "optimal", "failed")},
            }


def _groups(outcomes: list[InstanceRuns], methods: list[str]) -> Iterator[Row]:
    """Each size in each folder; and each folder as a whole, where that says something new."""
    folders: dict[str, dict[tuple[int, int], list[InstanceRuns]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for outcome in outcomes:
        folders[outcome.folder][outcome.size].append(outcome)
    for folder, sizes in folders.items():
        groups = {f"{n}×{m}": sizes[n, m] for n, m in sorted(sizes)}
        if len(folders) > 1 and len(sizes) > 1:
            groups["all"] = [outcome for members in sizes.values() for outcome in members]
        for size, members in groups.items():
            for row in _methods(members, methods):
                yield {"folder": folder, "size": size} | row


def _means(rows: list[Row], *columns: str) -> Row:
    return {column: _mean(row[column] for row in rows) for column in columns}


def _known(values: Iterable[float | None]) -> list[Any]:
    return [value for value in values if value is not None]


def _mean(values: Iterable[float | None]) -> float | None:
    return fmean(known) if (known := _known(values)) else None


TABLES: dict[str, Callable[[list[InstanceRuns], list[str]], Iterator[Row]]] = {
    "runs": _runs,
    "instances": _instances,
    "groups": _groups,
    "methods": _methods,
    "tests": paired_tests,
}
