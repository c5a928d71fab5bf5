"""A table within a grid: its header, wherever that is, and its rows of data."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeVar

from clrp.errors import InputError, listing, warn
from clrp.formats.notation import is_number
from clrp.formats.tables.cells import Mark, Reading, to_number
from clrp.formats.tables.grid import Cell, Grid, UnsavedFormula
from clrp.formats.tables.headers import Vocabulary, key, meaning

T = TypeVar("T")

_HEADER_WITHIN = 50  # rows
_TOTAL = re.compile(
    r"(?i)(grand ?|sub-?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|suma|somme)"
)
_TOTAL_FIRST = re.compile(rf"{_TOTAL.pattern}\b")
_NOTE = re.compile(r"^[*#]|: |( \S+){3}")  # unlike an id: marked, or a sentence
_LABELS = ("id", "label", "name", "town")  # of which a table may well have several


def find_header(grid: Grid, vocabulary: Vocabulary) -> tuple[int, set[str]]:
    """The row that names the most fields, and those fields."""
    named = [
        {found[0] for cell in row[:200] if (found := meaning(cell, vocabulary))}
        for row in grid.rows[:_HEADER_WITHIN]
    ]
    return max(enumerate(named), key=lambda pair: len(pair[1]), default=(0, set()))


class Table:
    """`numeric` names the fields that hold numbers. The first is what a totals row adds up."""

    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, reading: Reading, numeric: Iterable[str]
    ) -> None:
        self.grid, self.reading = grid, reading
        self.header, named = find_header(grid, vocabulary)
        if not named:
            wanted = listing(vocabulary, 8)
            cause = (
                f"no row names the columns ({wanted})" if any(map(any, grid.rows)) else "is empty"
            )
            raise InputError(f"{grid.place}: {cause}")
        self.titles = grid.rows[self.header]
        self._width = 1 + max(c for c, title in enumerate(self.titles) if title is not None)
        self.columns = self._match_columns(vocabulary)
        below = [r for r in range(self.header + 1, len(grid.rows)) if self._filled(r)]
        self._marks: dict[str, Mark] = {
            field: reading.mark_for(grid, (self.cell(row, field) for row in below))
            for field in numeric
            if field in self.columns
        }
        # A latitude has no thousands, so a comma in one shows the decimal mark for certain.
        if any("," in str(self.cell(row, "latitude")) for row in below):
            reading.mark_for(grid, ["0,5"])
        self.units_row = below.pop(0) if below and self._holds_units(below[0]) else None
        self.rows = self._data_rows(below)

    def cell(self, row: int, field: str) -> Cell:
        return self.grid.rows[row][self.columns[field]] if field in self.columns else None

    def place(self, row: int, field: str) -> str:
        column = self.columns.get(field)
        return self.grid.locate(row, column, None if column is None else self.titles[column])

    def read(self, row: int, field: str, convert: Callable[[Cell], T]) -> T | None:
        """The converted cell; or None, with the fault noted."""
        try:
            return convert(self.cell(row, field))
        except InputError as error:
            self.reading.faults.add(f"{self.place(row, field)}: {error}")
            return None

    def number(self, row: int, field: str, check: Callable[[float], T]) -> T | None:
        return self.read(row, field, lambda cell: check(to_number(cell, self._marks[field])))

    def require(self, *fields: str, hint: str = "") -> None:
        if missing := [field for field in fields if field not in self.columns]:
            found = listing((repr(title) for title in self.titles if title is not None), 12)
            raise InputError(
                f"{self.grid.locate(self.header)}: no column for {' and '.join(missing)} "
                f"among {found}{hint}"
            )

    def warn_of_unused_columns(self) -> None:
        unused = [
            repr(str(title)) if title is not None else f"column {column + 1}, which has no title"
            for column, title in enumerate(self.titles)
            if column not in self.columns.values()
            and any(self.grid.rows[row][column] is not None for row in self.rows)
        ]
        if unused:
            warn(f"{self.grid.place}: clrp does not model, and leaves out: {listing(unused, 20)}")

    def _match_columns(self, vocabulary: Vocabulary) -> dict[str, int]:
        candidates: dict[str, list[tuple[int, int]]] = {}
        for column, title in enumerate(self.titles):
            if found := meaning(title, vocabulary):
                candidates.setdefault(found[0], []).append((found[1], column))
        for field, ranked in candidates.items():
            ranked.sort()
            if len(ranked) > 1 and field not in _LABELS and (ranked[0][0] or not ranked[1][0]):
                rivals = " and ".join(repr(self.titles[column]) for _, column in ranked)
                raise InputError(
                    f"{self.grid.locate(self.header)}: the columns {rivals} may each be the "
                    f"{field}: name the right one '{field}', and only that one"
                )
        return {field: ranked[0][1] for field, ranked in candidates.items()}

    def _filled(self, row: int) -> list[Cell]:
        return [cell for cell in self.grid.rows[row] if cell is not None]

    def _holds_units(self, row: int) -> bool:
        """Words under the numeric titles, and nothing under the others that could be an id."""
        cells = {
            field: cell for field in self.columns if (cell := self.cell(row, field)) is not None
        }
        units = [cells.pop(f) for f in (*self._marks, "latitude", "longitude") if f in cells]
        return (
            bool(units)
            and all(type(unit) is str and not re.search(r"(?<![a-zA-Z])\d", unit) for unit in units)
            and all(
                str(other)[0] in "([-" and not is_number(str(other)) for other in cells.values()
            )
        )

    def _data_rows(self, rows: list[int]) -> list[int]:
        if self.units_row is not None:
            warn(f"{self.grid.locate(self.units_row)}: is taken for a row of units, and left out")
        while rows and self._is_note(rows[-1]):
            note = rows.pop()
            warn(
                f"{self.grid.locate(note)}: is taken for a note, and left out: "
                f"{self._filled(note)[0]!r}"
            )
        data: list[int] = []
        since_total = 0
        for row in rows:
            if self.grid.rows[row] == self.titles:  # repeated on each page of a printed export
                continue
            if self._is_total(row, data, since_total):
                since_total = len(data)
                continue
            data.append(row)
            self._note_surplus_values(row)
        return data

    def _is_note(self, row: int) -> bool:
        first, *others = self._filled(row)
        return not others and isinstance(first, str) and bool(_NOTE.search(first))

    def _note_surplus_values(self, row: int) -> None:
        """In a CSV file, 1,200 without quotation marks pushes the rest of its row to the right."""
        beyond = self.grid.rows[row][self._width :]
        if self.grid.separator and any(cell is not None and is_number(cell) for cell in beyond):
            self.reading.faults.add(
                f"{self.grid.locate(row)}: has more values than the header has titles; "
                f"put quotation marks around any value that holds a {self.grid.separator!r}"
            )

    def _is_total(self, row: int, above: list[int], since_total: int) -> bool:
        """A customer may be called Total, so the label alone does not decide."""
        names = [self.cell(row, field) for field in _LABELS if field in self.columns]
        unnamed = bool(names) and not any(names) and 0 not in names and len(above) > 1
        texts = [cell for cell in self.grid.rows[row] if type(cell) is str]
        if not (unnamed or any(map(_TOTAL_FIRST.match, texts))):  # quicker than telling numbers
            return False
        text = next((cell for cell in texts if not is_number(cell)), "")
        if not (above and self._marks and (unnamed or _TOTAL_FIRST.match(text))):
            return False

        def adds_up(field: str) -> bool:
            if isinstance(self.cell(row, field), UnsavedFormula):
                return True
            mark = self._marks.get(field, lambda: ".")
            with suppress(InputError):
                total, *parts = (to_number(self.cell(r, field) or 0, mark) for r in (row, *above))
                sums = sum(parts), sum(parts[since_total:])
                return any(math.isclose(total, each, rel_tol=1e-4, abs_tol=0.01) for each in sums)
            return False

        amount, only_total = next(iter(self._marks)), bool(_TOTAL.fullmatch(key(text)))
        places = (axis for axis in ("x", "latitude", "node") if self.cell(row, axis) is not None)
        if not all(map(adds_up, places)):
            if only_total and adds_up(amount):
                warn(f"{self.grid.locate(row)}: looks like a total, but is kept for having a place")
            return False
        if self.cell(row, amount) is None:
            return only_total
        if only_total and not adds_up(amount):
            warn(f"{self.grid.locate(row)}: is left out as a total, though not of the rows above")
        return only_total or adds_up(amount)
