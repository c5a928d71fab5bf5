"""Scenarios and runners-up as text, as sheets and as JSON."""

import math
from typing import Any

from clrp.base.numeric import plain
from clrp.base.wording import one_line
from clrp.formats.files.json_text import dump_object
from clrp.formats.plan_json import FORMAT
from clrp.formats.tables.sheets import Rows
from clrp.problem.instance import Instance
from clrp.problem.plan import Id
from clrp.reports.studies import parts
from clrp.result import Result, reading_lines, reading_notes
from clrp.studies.alternatives import RunnersUp
from clrp.studies.differences import differences
from clrp.studies.phrases import site_names
from clrp.studies.regret import RegretRow, Regrets
from clrp.studies.scenario_findings import (
    change_from,
    letter,
    regret_cells,
    scenario_cells,
    scenario_findings,
)
from clrp.studies.scenarios import Scenarios
from clrp.studies.site_findings import by_worth, runner_up_cells, runner_up_findings, worth

Study = Scenarios | RunnersUp

_RANGE = ("at_least", "at_most")  # what the bounds allow for the figure before them


def regrets_of(study: Scenarios) -> Regrets:
    return Regrets(study.results, study.networks, study.today)


def network_label(regrets: Regrets, row: RegretRow) -> str:
    names = ", ".join(site_names(regrets.base.instance, row.network)) or "no depot"
    return names + " (today)" * (row.network == regrets.today)


def describe_study(study: Study) -> str:
    if isinstance(study, RunnersUp):
        table = parts.text_table(runner_up_cells(study.best, study.results), words=(0, -1))
        blocks = [table, runner_up_findings(study.best, study.results)]
    else:
        regrets = regrets_of(study)
        blocks = [
            [f"{name}: {text}" for name, text in changes_of(study).items() if text],
            parts.text_table(scenario_cells(regrets), words=(0, -1)),
            [f"{letter(regrets, row)}: {network_label(regrets, row)}" for row in regrets.rows],
            parts.text_table(regret_cells(regrets), words=[0]),
            scenario_findings(regrets),
        ]
    blocks.append(reading_lines(_instance(study)))
    return "\n\n".join("\n".join(map(one_line, block)) for block in blocks if block)


def changes_of(study: Scenarios) -> dict[str, str]:
    base = regrets_of(study).base
    return {
        name: "" if result is base else differences(base.instance, result.instance) or "no change"
        for name, result in study.results.items()
    }


def study_json(study: Study) -> str:
    fields: dict[str, Any]
    if isinstance(study, RunnersUp):
        fields = {
            "best": parts.with_routes(parts.result_fields(study.best), study.best),
            "runners_up": [parts.with_routes(*pair) for pair in _runner_up_records(study)],
        }
    else:
        regrets = regrets_of(study)
        fields = {
            "least_regret": study.least_regret,
            "scenarios": [parts.with_routes(*pair) for pair in _scenario_records(study)],
            "networks": [
                _network_fields(regrets, row) | {"scenarios": _cell_records(regrets, row)}
                for row in regrets.rows
            ],
        }
    return dump_object(
        {"format": FORMAT, "warnings": study.warnings} | reading_notes(_instance(study)) | fields
    )


def study_sheets(study: Study) -> dict[str, Rows]:
    """The findings come first. The sheet after them is the one that a CSV file holds."""
    if isinstance(study, RunnersUp):
        units, sentences = study.best.instance.units, runner_up_findings(study.best, study.results)
        best = {"without": "(none)"} | parts.result_fields(study.best)
        tables = {
            "Runners-up": [
                parts.with_names(*pair) for pair in [*_runner_up_records(study), (best, study.best)]
            ]
        }
    else:
        regrets = regrets_of(study)
        units, sentences = regrets.base.instance.units, scenario_findings(regrets)
        tables = {
            "Scenarios": [parts.with_names(*pair) for pair in _scenario_records(study)],
            "Networks": [
                _network_fields(regrets, row)
                | {"depots": ", ".join(site_names(regrets.base.instance, row.network))}
                for row in regrets.rows
            ],
            "Regrets": [
                {"network": letter(regrets, row)} | record
                for row in regrets.rows
                for record in _cell_records(regrets, row)
            ],
        }
    money = ("change", "regret", "worst_regret", *_RANGE)
    return {
        "Summary": parts.summary_sheet(sentences, units, study.warnings, _instance(study)),
        **{name: parts.sheet(rows, units, "network", money=money) for name, rows in tables.items()},
    }


def _instance(study: Study) -> Instance:
    return (study.best if isinstance(study, RunnersUp) else regrets_of(study).base).instance


def _ranged(name: str, found: tuple[float, ...] | None) -> dict[str, float | None]:
    figures = (plain(each) if each < math.inf else None for each in found or [math.inf] * 3)
    return dict(zip((name, *_RANGE), figures, strict=True))


def _runner_up_records(study: RunnersUp) -> list[tuple[dict[str, Any], Result]]:
    def record(site: Id, result: Result) -> dict[str, Any]:
        name = next(depot.name for depot in result.instance.depots if depot.id == site)
        extra = _ranged("extra_cost", worth(study.best, result))
        return {"without": site, "name": name} | parts.result_fields(result, **extra)

    return [(record(*pair), pair[1]) for pair in by_worth(study.best, study.results)]


def _scenario_records(study: Scenarios) -> list[tuple[dict[str, Any], Result]]:
    base, changes = regrets_of(study).base, changes_of(study)

    def record(name: str, result: Result) -> dict[str, Any]:
        change = _ranged("change", change_from(base, result))
        return {"scenario": name, "changes": changes[name]} | parts.result_fields(result, **change)

    return [(record(*pair), pair[1]) for pair in study.results.items()]


def _network_fields(regrets: Regrets, row: RegretRow) -> dict[str, Any]:
    return {
        "network": letter(regrets, row),
        "depots": row.network,
        "today": row.network == regrets.today,
        **_ranged("worst_regret", (row.worst, row.least, row.most)),
        "undecided": any(row is each for each in regrets.undecided),
    }


def _cell_records(regrets: Regrets, row: RegretRow) -> list[dict[str, Any]]:
    return [
        {
            "scenario": name,
            "status": cell.status,
            "cost": plain(cell.cost),
            "lower_bound": plain(cell.lower_bound),
            "regret": None if cell.cost is None else plain(row.regrets[name]),
            "reason": cell.reason,
        }
        for name, cell in row.cells.items()
    ]
