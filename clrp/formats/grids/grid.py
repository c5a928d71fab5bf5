"""A grid of cells, and the place of each cell in its file."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from clrp.formats.files.limits import require_cells

Cell = Any  # None where empty; otherwise trimmed text, a number, or whatever a workbook holds


class UnsavedFormula(str):
    """A formula that no spreadsheet program has computed, so that the file has no value for it."""


class PaddedNumber(str):
    """A number that its cell shows with leading zeros, as an id may be."""


class Share(float):
    """A number that its cell shows as a percentage, perhaps with its sign."""

    has_sign = False


@dataclass(frozen=True)
class Grid:
    name: str  # of the sheet, or of the file without its extension
    place: str
    rows: list[list[Cell]]
    separator: str | None = None  # of a CSV file
    record: str | None = None  # what a row is called, where the source has no rows and letters
    # The currency in the format of a cell near the top, by its row and column.
    currencies: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: frozenset[tuple[int, int]] = frozenset()  # the cells that repeat one above them

    def locate(self, row: int, column: int | None = None, title: Cell = None) -> str:
        if self.record and not row:
            return self.place
        place = f"{self.place}, {self.record or 'row'} {row if self.record else row + 1}"
        if column is None:
            return place
        if self.record:
            return f"{place}, column {column if title is None else title}"
        return f"{place}, column {_letters(column)}" + ("" if title is None else f" ({title})")

    @property
    def is_empty(self) -> bool:
        return all(cell is None for row in self.rows for cell in row)


def tidy(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).strip() or None
    is_huge = isinstance(cell, int) and abs(cell) > 1e308  # so it becomes infinite, as 1e999 does
    return float(Decimal(cell)) if is_huge or isinstance(cell, Decimal) else cell


def padded(place: str, rows: Iterable[list[Cell]]) -> list[list[Cell]]:
    """Rows of one width, without the empty cells that formatting alone leaves on the right."""
    rows = list(rows)
    for row in rows:
        while row and row[-1] is None:
            row.pop()
    width = max(map(len, rows), default=0)
    require_cells(place, len(rows), width)
    return [row + [None] * (width - len(row)) for row in rows]


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
