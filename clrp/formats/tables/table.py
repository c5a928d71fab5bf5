"""The rows of data below a header: no notes or totals."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from clrp.errors import InputError
from clrp.formats.files.notation import is_number
from clrp.formats.grids.grid import Cell, UnsavedFormula
from clrp.formats.tables.cells import Mark, Reading, is_figure, to_number
from clrp.formats.tables.header import LABELS, Header
from clrp.formats.titles.names import TOTAL, key

T = TypeVar("T")
Record = dict[str, Any]  # the fields of a Customer, a Depot or a VehicleType

_TOTAL_FIRST = re.compile(rf"{TOTAL.pattern}\b")
_NOTE = re.compile(r"^[*#]|: |( \S+){3}")  # unlike an id: marked, or a sentence


class Table:
    """`numeric` names the fields that hold numbers. The first is what a totals row adds up."""

    def __init__(self, header: Header, reading: Reading, numeric: Iterable[str]) -> None:
        self.header, self.reading, self.account = header, reading, header.account
        self.grid = grid = header.grid
        self.titles, self.columns = header.titles, header.columns
        titled = [c for c, title in enumerate(self.titles) if title is not None]
        self._width = 1 + max(*titled, *self.columns.values(), 0) if titled else len(self.titles)
        below = [r for r in range(header.first_row, len(grid.rows)) if self._filled(r)]
        self._marks: dict[str, Mark] = {
            field: reading.mark_for(grid, (self.cell(row, field) for row in below))
            for field in numeric
            if field in self.columns
        }
        # A latitude has no thousands, so a comma in one shows the decimal mark for certain.
        if any("," in str(self.cell(row, "latitude")) for row in below):
            reading.mark_for(grid, ["0,5"])
        self.notes: list[str] = []
        self.rows = self._data_rows(below)
        self._refuse_rows_above()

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
            self.account.faults.add(f"{self.place(row, field)}: {error}")
            return None

    def number(self, row: int, field: str, check: Callable[[float], T]) -> T | None:
        return self.read(row, field, lambda cell: check(to_number(cell, self.mark(field))))

    def mark(self, field: str) -> Mark:
        if field not in self._marks:
            cells = (self.cell(row, field) for row in self.rows)
            self._marks[field] = self.reading.mark_for(self.grid, cells)
        return self._marks[field]

    def _filled(self, row: int) -> list[Cell]:
        return [cell for cell in self.grid.rows[row] if cell is not None]

    def _data_rows(self, rows: list[int]) -> list[int]:
        while rows and self._is_note(rows[-1]):
            self.notes.append(f"the note {self._filled(rows.pop())[0]!r}")
        data: list[int] = []
        since_total = 0
        labels = [field for field in LABELS if field in self.columns] * self.account.choices.omits
        for row in rows:
            if self.grid.rows[row] == self.titles:  # repeated on each page of a printed export
                continue
            names = [cell for field in labels if (cell := self.cell(row, field)) is not None]
            if names and self.account.ignores(self.grid.place, *names, table=self.header.role):
                continue
            if self._is_total(row, data, since_total):
                since_total = len(data)
                self.notes.append(f"the total in row {row + 1}")
                continue
            data.append(row)
            self._note_surplus_values(row)
        return data

    def _refuse_rows_above(self) -> None:
        """Sorting can move a header down among its rows."""
        least = max(2, sum(title is not None for title in self.titles) - 1)
        rows = (r for r in range(self.header.row) if len(self._filled(r)) >= least)
        usual = [
            c for f, c in self.columns.items() if f not in LABELS and self.header.holds_figures(c)
        ]
        above = [r for r in rows if usual and all(is_figure(self.grid.rows[r][c]) for c in usual)]
        if above and not any(TOTAL.match(str(c)) for r in above for c in self._filled(r)):
            cause = f"is the header, but {len(above)} row(s) of figures stand above it"
            self.account.refuse(self.header.place, "rows above", cause, "move the header up")

    def _is_note(self, row: int) -> bool:
        first, *others = self._filled(row)
        return not others and isinstance(first, str) and bool(_NOTE.search(first))

    def _note_surplus_values(self, row: int) -> None:
        """In a CSV file, 1,200 without quotation marks pushes the rest of its row to the right."""
        beyond = self.grid.rows[row][self._width :]
        if self.grid.separator and any(cell is not None and is_number(cell) for cell in beyond):
            self.account.faults.add(
                f"{self.grid.locate(row)}: has more values than the header has titles; "
                f"put quotation marks around any value that holds a {self.grid.separator!r}"
            )

    def _is_total(self, row: int, above: list[int], since_total: int) -> bool:
        """A customer may be called Total, so the figures must bear the label out."""
        names = [self.cell(row, field) for field in LABELS if field in self.columns]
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

        axes = [axis for axis in ("x", "latitude", "node") if axis in self.columns]
        places = [axis for axis in axes if self.cell(row, axis) not in (None, text)]
        amount, only_total = next(iter(self._marks)), bool(TOTAL.fullmatch(key(text)))
        if not all(map(adds_up, places)):
            return False
        if self.cell(row, amount) is None:
            return only_total
        return adds_up(amount) or (only_total and bool(axes))  # no site lacks a position
