"""Paired tests between methods."""

from collections.abc import Iterator
from itertools import combinations
from statistics import fmean
from typing import Any

from clrp.bench.records import InstanceRuns, percent_above


def paired_tests(outcomes: list[InstanceRuns], methods: list[str]) -> Iterator[dict[str, Any]]:
    """Two-sided tests for each pair of methods, with one observation an instance.

    Seeds are averaged first, because runs on one instance are not independent evidence about
    other instances. Costs become percentages, so that the largest instance does not decide.
    """
    for method, other in combinations(methods, 2):
        pairs = [(_excess(outcome, method), _excess(outcome, other)) for outcome in outcomes]
        # Rounding keeps floating-point noise from breaking ties.
        differences = [round(a - b, 7) for a, b in pairs if a is not None and b is not None]
        if differences:
            yield {
                "method": method,
                "against": other,
                "instances": len(differences),
                "wins": sum(difference < 0 for difference in differences),
                "ties": differences.count(0),
                "losses": sum(difference > 0 for difference in differences),
                "difference_percent": fmean(differences),
            } | _tests(differences)


def _excess(outcome: InstanceRuns, method: str) -> float | None:
    costs = outcome.costs_of(method)
    return percent_above(fmean(costs), outcome.reference) if costs else None


def _tests(differences: list[float]) -> dict[str, float | None]:
    from scipy import stats  # slow to import, and one method alone never needs it

    figures: dict[str, float | None] = dict.fromkeys(("t", "t_p", "wilcoxon", "wilcoxon_p"))
    if len(set(differences)) > 1:
        figures["t"], figures["t_p"] = map(float, stats.ttest_1samp(differences, 0))
    if len(differences) > 1 and (untied := [each for each in differences if each]):
        figures["wilcoxon"], figures["wilcoxon_p"] = map(float, stats.wilcoxon(untied))
    return figures
