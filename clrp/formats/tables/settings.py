"""What holds for the whole instance: from a table of settings, or from options."""

import re
import zoneinfo
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from clrp.errors import InputError, listing
from clrp.formats.account import TableAccount
from clrp.formats.files.notation import is_number, named_mark
from clrp.formats.grids.grid import Cell, Grid
from clrp.formats.tables.cells import Mark, Reading, is_figure, to_number, to_text
from clrp.formats.tables.leftovers import refuse_keys
from clrp.formats.titles.choices import ignore_option
from clrp.formats.titles.names import SETTINGS, key, meaning, says
from clrp.formats.titles.units import currency_of, unit_of
from clrp.problem import schema
from clrp.problem.schema import Field, Kind

_CHOICE = re.compile(r"(?i)(?:columns?|sheets?)(?:[\s._:]+(.+))?")
_VALUE = ("value", "values", "wert")


class SettingRow(NamedTuple):
    title: str  # with any unit that its row states
    cell: Cell
    place: str
    mark: Mark = lambda: "."
    currency: str | None = None
    is_option: bool = False


class Settings(dict[str, SettingRow]):
    """By name. Words are read at once, and figures once their units can be converted."""

    @classmethod
    def of_options(cls, options: Mapping[str, Any]) -> "Settings":
        settings = cls()
        for name, value in options.items():
            if value is not None:
                settings._add(name, SettingRow(name, value, flag(name), is_option=True))
        return settings

    def word(self, name: str) -> Any:
        return self[name].cell if name in self else None

    @property
    def mark(self) -> str | None:
        return named_mark(self.word("decimal"))

    def add_table(self, grid: Grid, reading: Reading) -> None:
        """An option outranks the setting of the same name."""
        account, entries = reading.account, list(_entries(grid))
        mark = reading.mark_for(grid, (grid.rows[row][column] for _, row, column in entries))
        titles, unknown = dict[str, str](), []
        for title, row, column in entries:  # choices first, since they may leave settings out
            with account.faults.noting(grid.locate(row)):
                _choose(title, grid.rows[row][column], reading)
        for title, row, column in entries:
            cell, place = grid.rows[row][column], grid.locate(row, column, title)
            if _CHOICE.fullmatch(str(title)) or key(title) == "ignore" or key(cell) in _VALUE:
                continue
            if (found := meaning(title, SETTINGS)) is None:
                unknown.append((str(title), cell))
            elif account.choices.of_table("depots").get(name := found[0]) == ("", True):
                account.note_ignored(grid.place, title)
            elif not account.ignores(grid.place, title, table="settings"):
                with account.faults.noting(place):
                    if name in titles:
                        raise InputError(f"is given twice; give {ignore_option(title)}")
                    before, _, after = [None, *grid.rows[row], None][column : column + 3]
                    if grid.separator == "," and before == title and is_number(after or ""):
                        raise InputError("has two values; put quotation marks around any ','")
                    titles[name] = _with_unit(title, grid.rows[row], column)
                    signs = (*map(currency_of, grid.rows[row]), grid.currencies.get((row, column)))
                    sign = next(filter(None, signs), None)
                    if name not in self:
                        self._add(name, SettingRow(titles[name], cell, place, mark, sign))
        if not entries and sum(any(row) for row in grid.rows) > 1:
            account.refuse(grid.place, grid.name, "no row holds a setting's name and its value")
        reading.decimal = self.mark
        account.tables["settings"] = TableAccount(grid.place, titles)
        refuse_keys(grid.place, unknown, account, schema.SETTINGS)
        account.is_saved_by_clrp = grid.rows[:1] == [["setting", "value"]] and (
            titles.get("max_depots") == "max_depots"
            and all(map(str.__eq__, titles, titles.values()))
        )

    def _add(self, name: str, entry: SettingRow) -> None:
        field = schema.SETTINGS[name]
        try:
            if field.kind == Kind.WORD:
                entry = entry._replace(cell=_word(field, entry.cell))
            elif name == "working_days":
                entry = entry._replace(cell=to_number(entry.cell, entry.mark))
                if not 1 <= entry.cell <= 366:
                    raise InputError(f"must be from 1 to 366 a year, not {entry.cell:g}")
        except InputError as error:
            raise InputError(f"{entry.place}: " * entry.is_option + str(error)) from None
        self[name] = entry


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _word(field: Field, cell: Cell) -> Any:
    if field.name == "symmetric" and (says(cell, "yes") or says(cell, "no")):
        return says(cell, "yes")
    text = to_text(cell)
    if field.name == "time_zone":
        try:
            return zoneinfo.ZoneInfo(text)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"expected a zone such as Europe/Zurich, not {text[:40]!r}") from None
    if field.option and field.option[0] == "TITLE=VALUE" and "=" not in text:
        raise InputError(f"expected TITLE=VALUE, not {text[:40]!r}")
    if not field.words:
        if is_figure(cell) or len(text) > 300:
            raise InputError(f"expected a word, not {text[:40]!r}")
        return text
    unit, marks = unit_of(f"({text})"), {".": "point", ",": "comma"}
    period = unit.period.name if unit.period and unit.period.length == 1 else None
    for word in (re.sub(r"[\s_]", "-", text.casefold()), unit.name, period, marks.get(text)):
        if word in field.words:
            return word
    raise InputError(f"expected one of {listing(field.words, 9)}, not {text[:40]!r}")


def _choose(title: Cell, cell: Cell, reading: Reading) -> None:
    """From the rows 'column demand | Total weight', 'column | demand=Weight' and 'ignore | Fax'."""
    if key(title) == "ignore":
        reading.account.choices.ignore(to_text(cell))
    elif found := _CHOICE.fullmatch(str(title)):
        name, equals, wanted = (found[1], "=", str(cell)) if found[1] else str(cell).partition("=")
        if not equals:
            raise InputError(f"expected FIELD=TITLE, not {cell!r}")
        wanted = wanted.strip('" ')
        reading.account.choices.add(name, "" if wanted.casefold() == "none" else wanted)


def _with_unit(title: Cell, row: list[Cell], value: int) -> str:
    """A row may have a cell for the unit, such as '£ per mile'."""
    cells = (c for k, c in enumerate(row) if k != value and isinstance(c, str) and c != title)
    unit = next((cell for cell in cells if not unit_of(cell).subject), None)
    return f"{title} ({unit})" if unit and title in row else str(title)


def _entries(grid: Grid) -> Iterator[tuple[Cell, int, int]]:
    """Each title, with the row and column of its value: beside it, or else below it."""
    filled = {
        row: columns
        for row, cells in enumerate(grid.rows)
        if (columns := [column for column, cell in enumerate(cells) if cell is not None])
    }
    rows = list(filled)
    for row, below in pairwise(rows):
        titles = [grid.rows[row][column] for column in filled[row]]
        is_pair = any(map(is_figure, titles))  # as in 'Route cost | 50 | currency'
        known = sum(meaning(title, SETTINGS) is not None for title in titles)
        is_above = not any(meaning(cell, SETTINGS) for cell in grid.rows[below])
        is_last = known and below == rows[-1] and len(titles) == 1
        if not is_pair and is_above and (known > 1 or is_last):
            both = (column for column in filled[row] if column in filled[below])
            yield from ((grid.rows[row][column], below, column) for column in both)
            return
    valued = (c for row in rows for c in filled[row] if key(grid.rows[row][c]) == "value")
    value_column = next(valued, None)
    for row, columns in filled.items():
        titled = (column for column in columns if meaning(grid.rows[row][column], SETTINGS))
        title = (
            columns[0] if key(grid.rows[row][columns[0]]) == "ignore" else next(titled, columns[0])
        )
        beside = next((column for column in columns if column > title), None)
        column = beside if value_column is None else value_column
        if column in columns and column != title:
            yield grid.rows[row][title], row, column
