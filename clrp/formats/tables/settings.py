"""Figures that hold for the whole instance: from a table of settings, or from options."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

from clrp.errors import InputError, listing, warn
from clrp.formats.notation import is_number
from clrp.formats.tables.cells import Mark, Reading, to_number, to_text
from clrp.formats.tables.grid import Cell, Grid
from clrp.formats.tables.headers import SETTINGS, key, meaning
from clrp.numeric import as_amount, as_count
from clrp.sites import as_limit

_WORDS: dict[str, dict[str, Any]] = {
    "rounding": {"up": "up", "nearest": "nearest", "none": None},
    "symmetric": {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False},
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What is None was not given."""

    vehicle_capacity: float | None = None
    route_cost: float | None = None
    max_vehicles: int | None = None
    cost_per_distance: float | None = None
    detour_factor: float | None = None
    max_depots: int | None = None
    rounding: Any = None
    decimals: int | None = None
    symmetric: bool | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            if name not in _WORDS:
                check_figure(name, value)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def overridden_by(self, other: Self) -> Self:
        return replace(self, **other.given())


def check_figure(name: str, value: float) -> Any:
    """The value of the setting or the column `name`, if it is allowed."""
    what = f"the {name.replace('_', ' ')}"
    if name.startswith("max_"):
        return as_limit(value, f"the limit on {name.removeprefix('max_')}")
    if name == "decimals":
        return as_count(value, "the number of decimals")
    return as_amount(value, what, unlimited=name.endswith("capacity"))


def parse_settings(grid: Grid, reading: Reading) -> tuple[Settings, dict[str, Cell]]:
    """The settings, and the title under which each was found."""
    entries = list(_entries(grid))
    mark = reading.mark_for(grid, (grid.rows[row][column] for _, row, column in entries))
    values: dict[str, Any] = {}
    titles, unused = {}, []
    for title, row, column in entries:
        cell = grid.rows[row][column]
        if found := meaning(title, SETTINGS):
            with reading.faults.noting(grid.locate(row, column, title)):
                if found[0] in titles:
                    raise InputError("this setting is given twice")
                titles[found[0]] = title
                before, _, after = [None, *grid.rows[row], None][column : column + 3]
                if grid.separator == "," and before == title and is_number(after or ""):
                    raise InputError("has two values; put quotation marks around one with a ','")
                values[found[0]] = _value(found[0], cell, mark)
        elif key(cell) not in ("value", "values", "wert"):
            unused.append(repr(str(title)))
    if unused:
        warn(f"{grid.place}: clrp has no such setting, and leaves out: {listing(unused, 20)}")
    elif not entries and sum(any(row) for row in grid.rows) > 1:
        warn(f"{grid.place}: is left out, because no row holds a setting's name and its value")
    return Settings(**values), titles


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
        known = sum(meaning(title, SETTINGS) is not None for title in titles)
        values_below = not any(meaning(cell, SETTINGS) for cell in grid.rows[below])
        if known > 1 or (known and below == rows[-1] and len(titles) == 1 and values_below):
            both = (column for column in filled[row] if column in filled[below])
            yield from ((grid.rows[row][column], below, column) for column in both)
            return
    valued = (c for row in rows for c in filled[row] if key(grid.rows[row][c]) == "value")
    value_column = next(valued, None)
    for row, columns in filled.items():
        named = (column for column in columns if meaning(grid.rows[row][column], SETTINGS))
        title = next(named, columns[0])
        beside = next((column for column in columns if column > title), None)
        column = beside if value_column is None else value_column
        if column in columns and column != title:
            yield grid.rows[row][title], row, column


def _value(name: str, cell: Cell, mark: Mark) -> Any:
    if name not in _WORDS:
        return check_figure(name, to_number(cell, mark))
    if (word := to_text(cell).casefold()) not in _WORDS[name]:
        raise InputError(f"expected one of {', '.join(_WORDS[name])}, not {cell!r}")
    return _WORDS[name][word]
