"""A comparison as text, as rows for a spreadsheet, and as JSON."""

from typing import Any

from clrp.comparing import Comparison
from clrp.formats.json_text import dump_object
from clrp.formats.plan_json import FORMAT, route_fields
from clrp.formats.tables.sheets import Rows
from clrp.numeric import plain
from clrp.reports.ledger import Ledger
from clrp.reports.route_sheets import as_rows
from clrp.reports.wording import counted, figure, one_line, percent
from clrp.result import Result


def comparison_conclusion(comparison: Comparison) -> str:
    best, today = comparison.best, comparison.baseline
    if best is None or best.cost is None:
        return "No plan was found for any of these numbers of depots."
    depots = counted(len(best.open_depots), "depot")
    sentence = f"The cheapest plan found opens {depots} and costs {figure(best.cost)}"
    if today is None or not today.cost:
        return f"{sentence}."
    change, way = abs(today.cost - best.cost), "less" if best.cost <= today.cost else "more"
    return f"{sentence}: {figure(change)} ({change / today.cost:.1%}) {way} than the baseline."


def comparison_cells(comparison: Comparison) -> list[list[str]]:
    """The table for people to read, header first."""
    today = comparison.baseline

    def cells(name: str, result: Result) -> list[str]:
        saving = None if result is today else _saving(comparison, result)
        return [
            name,
            figure(result.cost),
            figure(result.lower_bound),
            "–" if result.gap is None else percent(result.gap),
            *([figure(saving)] if today else []),
            result.verdict or result.status,
            one_line(
                ", ".join(map(str, result.open_depots)) if result.plan else result.reason or ""
            ),
        ]

    return [
        ["Depots", "Cost", "Lower bound", "Gap", *(["Saving"] if today else []), "Status", "Open"],
        *(cells(str(count), result) for count, result in comparison.results.items()),
        *([cells("Baseline", today)] if today else []),
    ]


def describe_comparison(comparison: Comparison) -> str:
    rows = comparison_cells(comparison)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([*map(str.rjust, row[:-2], widths), row[-2].ljust(widths[-2]), row[-1]]).rstrip()
        for row in rows
    ]
    return "\n".join([*lines, "", comparison_conclusion(comparison)]).replace("–", "-")


def comparison_rows(comparison: Comparison) -> Rows:
    named: list[tuple[int | str, Result]] = [*comparison.results.items()]
    named += [("baseline", comparison.baseline)] if comparison.baseline else []
    records = [
        {"depots": name}
        | _fields(comparison, result)
        | {"open_depots": ", ".join(map(str, result.open_depots))}
        for name, result in named
    ]
    return as_rows(records)


def comparison_json(comparison: Comparison) -> str:
    def entry(count: int, result: Result) -> dict[str, Any]:
        routes = None if result.plan is None else route_fields(result.plan, result.instance)
        return {"depots": count} | _fields(comparison, result) | {"routes": routes}

    today, best = comparison.baseline, comparison.best
    return dump_object(
        {
            "format": FORMAT,
            "best": None if best is None else len(best.open_depots),
            "baseline": None if today is None else entry(len(today.open_depots), today),
            "warnings": comparison.warnings,
            "rows": [entry(*row) for row in comparison.results.items()],
        }
    )


def _fields(comparison: Comparison, result: Result) -> dict[str, Any]:
    parts: list[float | None] = [*Ledger(result).cost_parts.values()] or [None] * 3
    return {
        "status": result.status,
        "cost": plain(result.cost),
        "lower_bound": plain(result.lower_bound),
        "gap": result.gap,
        "saving": plain(_saving(comparison, result)),
        **dict(zip(("opening_cost", "route_cost", "travel_cost"), map(plain, parts), strict=True)),
        "open_depots": result.open_depots,
        "reason": result.reason,
    }


def _saving(comparison: Comparison, result: Result) -> float | None:
    today = comparison.baseline
    return (
        None
        if today is None or today.cost is None or result.cost is None
        else today.cost - result.cost
    )
