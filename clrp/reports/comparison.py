"""A comparison as text, as rows for a spreadsheet, and as JSON."""

from typing import Any

from clrp.base.units import Units
from clrp.formats.files.json_text import dump_object
from clrp.formats.plan_json import FORMAT
from clrp.formats.tables.sheets import Rows
from clrp.reports.studies import parts
from clrp.result import Result, reading_lines, reading_notes
from clrp.studies.comparing import (
    Comparison,
    comparison_cells,
    comparison_conclusion,
    comparison_findings,
    named_rows,
    rerouted,
    saving,
)


def describe_comparison(comparison: Comparison) -> str:
    table = parts.text_table(comparison_cells(comparison), words=(-2, -1))
    return "\n".join([*table, "", *_sentences(comparison), *reading_lines(comparison.instance)])


def comparison_sheets(comparison: Comparison) -> dict[str, Rows]:
    units = next((result.instance.units for result in comparison.results.values()), Units())
    undecided = comparison.undecided
    records = [
        {"depots": name.lower() if isinstance(name, str) else name}
        | parts.with_names(_fields(comparison, result), result)
        | {"undecided": "yes" if name in undecided else None}
        for name, result in named_rows(comparison)
    ]
    # Programs take the last row for the baseline, so that with clrp's routes has its own sheet.
    apart = {"Rerouted": [records.pop()]} if rerouted(comparison) else {}
    return {
        **{
            title: parts.sheet(rows, units, "depots", money=["saving"])
            for title, rows in ({"Comparison": records} | apart).items()
        },
        "Summary": parts.summary_sheet(
            _sentences(comparison), units, comparison.warnings, comparison.instance
        ),
    }


def comparison_json(comparison: Comparison) -> str:
    def entry(result: Result | None, count: int | None = None) -> dict[str, Any] | None:
        if result is None:
            return None
        depots = {"depots": len(result.open_depots) if count is None else count}
        return parts.with_routes(depots | _fields(comparison, result), result)

    best = comparison.best
    return dump_object(
        {
            "format": FORMAT,
            "best": None if best is None else len(best.open_depots),
            "undecided": comparison.undecided,
            "baseline": entry(comparison.baseline),
            "rerouted": entry(rerouted(comparison)),
            "warnings": comparison.warnings,
            **reading_notes(comparison.instance),
            "rows": [entry(result, count) for count, result in comparison.results.items()],
        }
    )


def _sentences(comparison: Comparison) -> list[str]:
    return [comparison_conclusion(comparison), *comparison_findings(comparison)]


def _fields(comparison: Comparison, result: Result) -> dict[str, Any]:
    return parts.result_fields(result, saving=saving(comparison, result))
