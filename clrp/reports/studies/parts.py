"""What the reports of every study are made of."""

from collections.abc import Iterable, Sequence
from typing import Any

from clrp.base.numeric import plain
from clrp.base.units import Units
from clrp.checking import Check, check
from clrp.formats.plan_json import route_fields
from clrp.formats.tables.sheets import Rows
from clrp.problem.instance import Instance
from clrp.reports.cells import as_rows, money_cell, unit_rows
from clrp.result import Result, reading_lines
from clrp.studies.phrases import site_names


def text_table(rows: Sequence[Sequence[str]], words: Iterable[int]) -> list[str]:
    """Lines of aligned columns. Those at the indices `words` lie to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = {index % len(widths) for index in words} if rows else set()
    return [
        "  ".join(
            (cell.ljust if k in left else cell.rjust)(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        .rstrip()
        .replace("–", "-")
        for row in rows
    ]


def result_fields(result: Result, **figures: float | None) -> dict[str, Any]:
    """A result's row in a sheet or in JSON, with the study's own `figures` after its bound."""
    checked = Check(violations=()) if result.plan is None else check(result.instance, result.plan)
    parts = ["opening_cost", "route_cost", "travel_cost"]
    parts += ["handling_cost"] * any(depot.handling_cost for depot in result.instance.depots)
    return {
        "status": result.status,
        "cost": plain(result.cost),
        "lower_bound": plain(result.lower_bound),
        "gap": result.gap,
        **{name: plain(value) for name, value in figures.items()},
        **{name: plain(getattr(checked, name)) for name in parts},
        "open_depots": result.open_depots,
        "reason": result.reason,
    }


def with_routes(fields: dict[str, Any], result: Result) -> dict[str, Any]:
    routes = None if result.plan is None else route_fields(result.plan, result.instance)
    return fields | {"routes": routes}


def with_names(fields: dict[str, Any], result: Result) -> dict[str, Any]:
    """For a sheet: the open depots in one cell, and their names in another if they have any."""
    ids = ", ".join(map(str, result.open_depots))
    names = ", ".join(site_names(result.instance, result.open_depots))
    return fields | {"open_depots": ids, "open_names": None if names == ids else names}


def sheet(records: list[dict[str, Any]], units: Units, *always: str, money: Iterable[str]) -> Rows:
    """The columns that are costs, and those named in `money`, show the currency."""
    titles = {"cost", "lower_bound", *money}
    shown = [
        {
            title: money_cell(value, units)
            if units.currency and (title in titles or title.endswith("_cost"))
            else value
            for title, value in record.items()
        }
        for record in records
    ]
    every = dict.fromkeys(title for record in shown for title in record)
    return as_rows([every | record for record in shown], *always)


def summary_sheet(
    sentences: Iterable[str], units: Units, warnings: Iterable[str], instance: Instance | None
) -> Rows:
    rows = [*(("Finding", sentence) for sentence in sentences), *unit_rows(units)]
    rows += [("Warning", warning) for warning in warnings]
    return [("Item", "Value"), *rows, *(("Assumption", line) for line in reading_lines(instance))]
