"""Each study as one HTML page, which leads with its decision."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from clrp.base.wording import counted
from clrp.reports.assumptions import assumptions_of
from clrp.reports.frame import render
from clrp.reports.ledger import Ledger
from clrp.reports.maps.small import small_map_note, small_maps
from clrp.reports.studies.records import changes_of, network_label, regrets_of
from clrp.result import Result, decision
from clrp.studies.alternatives import RunnersUp
from clrp.studies.comparing import (
    Comparison,
    comparison_cells,
    comparison_conclusion,
    comparison_findings,
    named_rows,
)
from clrp.studies.phrases import sites_named
from clrp.studies.regret import BASE
from clrp.studies.scenario_findings import letter, regret_cells, scenario_cells, scenario_findings
from clrp.studies.scenarios import Scenarios
from clrp.studies.site_findings import by_worth, instead, runner_up_cells, runner_up_findings, worth

_MOST_MAPPED = 400_000  # customers over all the maps of a page: each adds some 15 bytes to it

Card = tuple[str, str, Result]  # a title, a caption, and the plan to draw


def comparison_page(comparison: Comparison, title: str | None) -> str:
    best, rows = comparison.best, named_rows(comparison)
    sentences = [comparison_conclusion(comparison), *comparison_findings(comparison)]
    if best is not None:
        depots = counted(len(best.open_depots), "depot")
        sites = sites_named(best.instance, best.open_depots)
        steps = decision(best).choice if best.baseline else f"{sites}."
        steps = steps[0].lower() + steps[1:] if best.baseline else steps
        sentences.insert(
            0, f"Run {depots}." if steps.endswith(" sites.") else f"Run {depots}: {steps}"
        )
    cards = [
        (
            counted(name, "depot") if isinstance(name, int) else name,
            sites_named(result.instance, result.open_depots),
            result,
        )
        for name, result in rows
    ]
    return _page(
        "comparison.html",
        title or "Cost by number of depots",
        sentences,
        comparison.warnings,
        cards,
        best and replace(best, instance=comparison.instance or best.instance),
        best=best,
        undecided=comparison.undecided,
        rows=[(name, result, Ledger(result).cost_parts) for name, result in rows],
        dearest=max((r.cost or r.lower_bound or 0 for _, r in rows), default=0) or 1,
        cells=_planned(comparison_cells(comparison), rows),
    )


def scenarios_page(study: Scenarios, title: str | None) -> str:
    regrets = regrets_of(study)
    cards = []
    for row in regrets.rows:
        shown = next((name for name, cell in row.cells.items() if cell.plan), BASE)
        caption = network_label(regrets, row) + f", in “{shown}”" * (shown != BASE)
        cards.append((f"Network {letter(regrets, row)}", caption, row.cells[shown]))
    return _page(
        "scenarios.html",
        title or "Scenarios",
        scenario_findings(regrets),
        study.warnings,
        cards or [(BASE, "", regrets.base)],
        regrets.base,
        best=regrets.leader and cards[0][2],
        labels=[(letter(regrets, row), network_label(regrets, row)) for row in regrets.rows],
        regret=regret_cells(regrets),
        cells=scenario_cells(regrets),
        changes=list(changes_of(study).values()),
        failures=[
            (letter(regrets, row), name, row.cells[name].reason)
            for row in regrets.rows
            for name in row.failures
        ],
    )


def runners_up_page(study: RunnersUp, title: str | None) -> str:
    best, instance = study.best, study.best.instance
    ranked = [(sites_named(instance, [s]), r) for s, r in by_worth(best, study.results)]
    bars = [(name, result, worth(best, result)) for name, result in ranked]
    return _page(
        "runners_up.html",
        title or "The runners-up",
        runner_up_findings(best, study.results),
        study.warnings,
        [
            ("The best network", sites_named(instance, best.open_depots), best),
            *(
                (f"Without {sites_named(instance, [site])}", instead(best, site, result), result)
                for site, result in by_worth(best, study.results)
            ),
        ],
        best,
        best=best,
        bars=bars,
        widest=max((found[0] for *_, found in bars if found), default=0) or 1,
        cells=_planned(runner_up_cells(best, study.results), ranked),
    )


def _planned(cells: list[list[str]], rows: Sequence[tuple[Any, Result]]) -> list[list[str]]:
    """The chart above the table has said why the other rows have no plan."""
    return cells[:1] + [line for line, row in zip(cells[1:], rows, strict=True) if row[1].plan]


def _page(
    template: str,
    title: str,
    sentences: Sequence[str],
    warnings: Sequence[str],
    cards: Sequence[Card],
    basis: Result | None,
    **values: Any,
) -> str:
    """The first sentence is the headline, and the assumptions are those of `basis`."""
    planned = [card for card in cards if card[2].plan is not None]
    most = _MOST_MAPPED // (1 + len(cards[0][2].instance.customers)) if cards else 0
    maps = small_maps([result for *_, result in planned[:most]])
    note = small_map_note(planned[0][2]) if planned else ""
    if len(planned) > most:
        note = f"The first {most} of {len(planned)} plans are drawn. {note}"
    return render(
        template,
        title=title,
        headline=sentences[0],
        sentences=sentences[1:],
        notes=warnings,
        assumptions=assumptions_of(Ledger(basis)) if basis else [],
        cards=[(*card, drawn) for card, drawn in zip(planned, maps, strict=False)],
        map_note=note,
        **({"units": cards[0][2].instance.units} if cards else {}),
        **values,
    )
