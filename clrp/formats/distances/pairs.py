"""Travel costs as a table with a row for each pair of sites."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from clrp.base.numeric import Floats
from clrp.formats.distances.entries import Entries, minutes_in, priced_by, to_cost, to_minutes
from clrp.formats.distances.labels import Kind, SiteLabels
from clrp.formats.grids.grid import Cell, Grid
from clrp.formats.tables.cells import Reading
from clrp.formats.tables.header import Header, find_header, named_fields
from clrp.formats.tables.leftovers import account_for
from clrp.formats.tables.table import Table
from clrp.formats.titles.names import PAIRS, likeness
from clrp.formats.titles.units import unit_of
from clrp.problem.sites import Customer, Depot

_ENDS = ("origin", "destination")
_TIME = "driving_time"


def names_pairs(grid: Grid, reading: Reading, role: str) -> bool:
    """Whether titles or options say so. A matrix may say From and To, but has no third title."""
    if any(title for title, _ in reading.account.choices.of_table(role).values()):
        return True
    titles = [] if (row := find_header(grid, PAIRS)) is None else grid.rows[row]
    return named_fields(titles, PAIRS).issuperset(_ENDS) and sum(map(bool, titles)) > 2


def repeats_labels(grid: Grid, labels: SiteLabels) -> bool:
    """Whether two columns hold sites over and over, as no edge of a matrix does."""
    sample = grid.rows[:400]
    columns = [[row[c] for row in sample] for c in range(min(len(grid.rows[0]), 30))]
    sites = [[cell for cell in cells if labels.matches(cell)] for cells in columns]
    full = [cells for cells in sites if 2 * len(cells) > len(sample)]
    is_long = len(grid.rows) > len(labels.sites) + 1 and len(columns) < max(4, len(labels.sites))
    return len(full) > 1 and is_long and any(len(set(cells)) < len(cells) for cells in full[:1])


def read_pairs(
    grid: Grid, labels: SiteLabels, reading: Reading, role: str, timed: bool
) -> Entries | None:
    """None if no two columns hold sites. If the instance is `timed`, its times are read too."""
    is_costs = role == "distances"
    header = Header(grid, role, PAIRS, reading.account)
    header.match({end: PAIRS[end] for end in _ENDS})
    if not header.columns and sum(bool(labels.matches(title)) for title in header.titles) > 1:
        header.take_for_data()
    if not _settle_ends(header, labels):
        return None
    field = "cost" if is_costs else _TIME
    header.match({"cost": PAIRS["cost"][:2]} if is_costs else {})
    header.guess(field)
    figures = [column for column in header.free_columns() if header.holds_figures(column)]
    if field not in header.columns and len(figures) == 1:
        header.columns[field] = figures[0]
    header.require(field)
    if is_costs and timed:
        header.guess(_TIME)
    # Where no rule needs times, they are harmless; and so are distances in a table of times.
    others = (c for c in header.free_columns() if likeness(header.stated(c), "cost") is not None)
    times = [] if timed else header.likeliest(_TIME)
    header.harmless.update(c for c in others if not is_costs or c in times)
    table = Table(header, reading, [field])
    account_for(table, {**PAIRS, _TIME: []})
    labels.prefer_ids({table.cell(row, end) for row in table.rows for end in _ENDS})
    finders = [partial(labels.find, kind=_kind(table, labels, end)) for end in _ENDS]
    costs, title = _matrix(table, labels, finders, field), f"{header.statement(field)} {grid.name}"
    unit, factor = priced_by(header.statement(field)) if is_costs else (None, 1.0)
    unit, minutes = unit or unit_of(grid.name).length, None
    if is_costs and _TIME in table.columns:
        minutes, title = _matrix(table, labels, finders, _TIME), header.statement(_TIME)
    elif unit == "minutes" and _TIME not in header.chosen:
        minutes = costs * factor
    return Entries(costs * factor, unit, minutes=minutes, has_bare_times=not minutes_in(title))


def _matrix(
    table: Table, labels: SiteLabels, finders: Sequence[Callable[[Cell], list[int]]], field: str
) -> Floats:
    convert = partial(to_cost, mark=table.mark(field))
    if field == _TIME:
        unit = minutes_in(table.header.statement(field)) or minutes_in(table.grid.name)
        convert = partial(to_minutes, mark=table.mark(field), unit=unit)
    figures = np.full((len(labels.sites),) * 2, np.nan)
    for row in table.rows:
        origins = table.read(row, "origin", finders[0]) or ()
        destinations = table.read(row, "destination", finders[1]) or ()
        if not (pairs := [(a, b) for a in origins for b in destinations if a != b]):
            continue
        blank = table.cell(row, field) is None
        if (figure := math.nan if blank else table.read(row, field, convert)) is None:
            figure = math.inf  # so that its fault is no gap as well
        for pair in pairs * (not math.isnan(figure)):
            if math.isnan(earlier := figures[pair]):
                figures[pair] = figure
            elif earlier != figure:
                verb = "takes" if field == _TIME else "costs"
                fault = f"this pair already {verb} {earlier:g}"
                table.account.faults.add(f"{table.place(row, field)}: {fault}")
    for label in labels.shared:
        together = labels.matches(label)
        figures[np.ix_(together, together)] = 0
    return figures


def _settle_ends(header: Header, labels: SiteLabels) -> bool:
    """Titles tell which end each column of sites is. Failing that, the first is 'from'."""

    def share(column: int) -> float:
        cells = header.sample(column)
        return sum(bool(labels.matches(cell)) for cell in cells) / max(1, len(cells))

    for end in (end for end in _ENDS if end not in header.columns):
        holding = [c for c in header.free_columns()[:30] if share(c) > 0.5]
        holding = [c for c in holding if likeness(header.titles[c], "cost") is None] or holding
        other = _ENDS[end == "origin"]
        titled = [c for c in holding if likeness(header.titles[c], end) is not None]
        untitled = [c for c in holding if likeness(header.titles[c], other) is None]
        if titled or untitled:
            header.columns[end] = max(titled, key=share) if titled else untitled[0]
    if header.chosen or any(likeness(title, end) == 0 for title in header.titles for end in _ENDS):
        header.require(*_ENDS, hint=", or none that holds the sites' ids or names")
    return header.columns.keys() >= set(_ENDS)


def _kind(table: Table, labels: SiteLabels, end: str) -> Kind:
    """Under a title such as 'Warehouse', a label that two sites share is the depot."""
    cells = {table.cell(row, end) for row in table.rows}
    for role, kind in (("depots", Depot), ("customers", Customer)):
        fits = all(labels.matches(cell, kind) or not labels.matches(cell) for cell in cells)
        if likeness(table.header.title(end), role) == 0 and fits:
            return kind
    return None
