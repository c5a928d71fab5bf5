"""Reading scenarios, from a table with a row for each change or a column for each."""

import datetime
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from clrp.base.limits import require_few_scenarios
from clrp.base.numeric import show
from clrp.base.times import as_minutes
from clrp.errors import Faults, InputError
from clrp.formats.files.notation import named_mark
from clrp.formats.grids.grid import Cell, Grid, Share
from clrp.formats.studies.columns import FurtherColumns
from clrp.formats.studies.sources import grids_of, named_for
from clrp.formats.tables.cells import Reading, to_text
from clrp.formats.tables.header import Header, find_header
from clrp.formats.titles.names import meaning
from clrp.problem.instance import Instance
from clrp.studies.changes import changed
from clrp.studies.phrasing import Change, parse_changes, subject_named, unknown_subject
from clrp.studies.regret import require_own_name

_COLUMNS = {
    "scenario": ["scenarioname", "name", "case"],
    "change": ["changes", "what", "parameter", "setting"],
    "value": ["by", "to", "amount"],
    "where": ["at", "for", "only", "appliesto"],
}
_REMARKS = {"note": ["notes", "comment", "comments", "description", "remark", "remarks", "why"]}

Entry = tuple[str, str, Any]  # a scenario's name, a place, and a function that gives its changes


def read_scenarios(
    source: Any,
    instance: Instance,
    *,
    tables: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Instance]:
    """Read scenarios as variants of the instance, by name. Every faulty row is named at once.

    Args:
        source: A file, a folder or a data frame with the columns scenario, change, value and where;
            or a dictionary from each name to its changes as text.
        instance: The base case.
        tables: The workbook, folder or data frame that has any further columns that the changes
            name, such as the customers' regions. By default it is `source`.
        decimal: 'point' or 'comma', for such a column in which 1,234 is ambiguous.
        encoding: The code page of files that are not Unicode, such as 'cp1250'.
    """
    further = [each for each in (tables, source) if each is not None and not _is_texts(each)]
    return read_all_scenarios([source], instance, further, decimal, encoding)


def read_all_scenarios(
    sources: Sequence[Any],
    instance: Instance,
    tables: Sequence[Any],
    decimal: str | None,
    encoding: str | None,
) -> dict[str, Instance]:
    columns = FurtherColumns(tables, instance, Reading(named_mark(decimal), encoding=encoding))
    faults, variants = Faults(), dict[str, Instance]()
    given = [source if _is_texts(source) else _sheet(source, encoding) for source in sources]
    names = {name for each in given for name, _, _ in _entries_of(each, Faults())}
    require_few_scenarios(len(names), len(instance.customers))
    for name, place, changes in (entry for each in given for entry in _entries_of(each, faults)):
        with faults.noting(place):
            require_own_name(name)
            variants[name] = changed(variants.get(name, instance), changes(), columns, place)
    faults.raise_any()
    return variants


def _entries_of(source: Grid | Mapping[str, str], faults: Faults) -> Iterator[Entry]:
    if isinstance(source, Grid):
        return _entries(source, faults)
    return ((str(n), f"scenario {n}", partial(parse_changes, text)) for n, text in source.items())


def _is_texts(source: Any) -> bool:
    return isinstance(source, Mapping) and all(isinstance(text, str) for text in source.values())


def _sheet(source: Any, encoding: str | None) -> Grid:
    grids = grids_of(source, "scenarios", encoding)
    named = named_for("scenarios", grids)
    found = named or [grid for grid in grids if find_header(grid, {"scenario": []}) is not None]
    if not found:
        raise InputError(
            f"{source if isinstance(source, str | os.PathLike) else 'scenarios'}: has no table of "
            "scenarios, with the columns scenario, change and value; or give one with --scenario, "
            'as in --scenario "Growth: demand +20%"'
        )
    return found[0]


def _entries(grid: Grid, faults: Faults) -> Iterator[Entry]:
    header = Header(grid, "scenarios", _COLUMNS, Reading().account)
    header.match(_COLUMNS)
    if "scenario" not in (columns := header.columns):
        raise InputError(f"{header.place}: no column for scenario: give the names that title")
    subjects = _subject_columns(header, faults)
    name, rows = None, range(header.row + 1, len(grid.rows))
    if not (filled := [row for row in rows if any(c is not None for c in grid.rows[row])]):
        raise InputError(f"{grid.place}: has a header but no rows, so it lists no scenarios")
    for row in filled:
        cells = {field: grid.rows[row][column] for field, column in columns.items()}
        given = {c: subject for c, subject in subjects.items() if grid.rows[row][c] is not None}
        with faults.noting(grid.locate(row)):
            name = _text(cells["scenario"]) or name  # an empty cell repeats the one above
            if name is None:
                raise InputError("the scenario has no name")
            if not given and cells.get("change") is None:
                if name.casefold() == "base" and cells.get("value") is None:
                    continue
                raise InputError(f"scenario {name} has no change in this row")
            if cells.get("change") is not None:
                yield name, grid.locate(row), partial(_row_changes, cells)
            for column, subject in given.items():
                own = cells | {"change": subject, "value": grid.rows[row][column]}
                place = grid.locate(row, column, header.titles[column])
                yield name, place, partial(_row_changes, own)


def _subject_columns(header: Header, faults: Faults) -> dict[int, str]:
    subjects = {}
    for column in filter(header.sample, header.free_columns()):
        title = header.titles[column]
        if subject := subject_named(str(title)):
            subjects[column] = subject
        elif not meaning(title, _REMARKS):
            cause = "has no title" if title is None else unknown_subject(str(title))
            faults.add(f"{header.grid.locate(header.row, column)}: {cause}")
    return subjects


def _row_changes(cells: dict[str, Cell]) -> list[Change]:
    what, value, where = (_text(cells.get(field)) for field in ("change", "value", "where"))
    if subject := subject_named(what):
        return [Change(subject, value, where)]
    if value:
        raise unknown_subject(what)
    changes = parse_changes(what)  # the whole change in one cell
    if where and any(change.where for change in changes):
        raise InputError("says twice where the change applies")
    return [change._replace(where=change.where or where) for change in changes]


def _text(cell: Cell) -> str:
    if isinstance(cell, datetime.time | datetime.timedelta):
        return show(as_minutes(cell, "the time"))
    if isinstance(cell, Share):  # a workbook holds +20% as 0.2
        return f"{'+' * cell.has_sign}{show(100 * cell)}%"
    return "" if cell is None else to_text(cell).removeprefix("'")
