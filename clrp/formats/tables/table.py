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
_TOTAL = re.compile(r"(grand|sub)?(totals?|sum|summe|gesamt|gesamtsumme|totaal|totale|suma|somme)")
_LABELS = ("id", "name")  # of which a table may well have several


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
        self.columns = self._match_columns(vocabulary)
        below = [r for r in range(self.header + 1, len(grid.rows)) if self._filled(r)]
        self._marks: dict[str, Mark] = {
            field: reading.mark_for(grid, (self.cell(row, field) for row in below))
            for field in numeric
            if field in self.columns
        }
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
        """Words under the numeric titles, and no id beside them."""
        figures = [self.cell(row, field) for field in (*self._marks, "latitude", "longitude")]
        words = [cell for cell in figures if cell is not None]
        label = self.cell(row, "id") or self.cell(row, "name") or self.cell(row, "customer")
        return (
            all(type(word) is str and not re.search(r"(?<![a-zA-Z])\d", word) for word in words)
            and bool(words)
            and (label is None or len(words) > 1 or str(label)[0] in "([-")
            and not re.search(r"\d", str(label))
            and not self.grid.from_frame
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
            extra = self.grid.rows[row][
                max(c for c, t in enumerate(self.titles) if t is not None) + 1 :
            ]
            if self.grid.separator and any(cell is not None and is_number(cell) for cell in extra):
                self.reading.faults.add(
                    f"{self.grid.locate(row)}: has more values than the header has titles; "
                    f"put quotation marks around any value that holds a {self.grid.separator!r}"
                )
        return data

    def _is_note(self, row: int) -> bool:
        first, *others = self._filled(row)
        return not others and isinstance(first, str) and (" " in first or ":" in first)

    def _is_total(self, row: int, above: list[int], since_total: int) -> bool:
        """A customer may be called Total, so the label alone does not decide."""
        first_text = next((cell for cell in self._filled(row) if type(cell) is str), "")
        labelled = bool(
            _TOTAL.fullmatch(key(first_text)) or re.match(r"(?i)(sub)?total\b", first_text)
        )
        names = [self.cell(row, field) for field in _LABELS if field in self.columns]
        unnamed = bool(names) and all(name is None for name in names) and len(above) > 1
        if not (above and self._marks and (labelled or unnamed)):
            return False
        field = next(iter(self._marks))
        if self.cell(row, field) is None or isinstance(self.cell(row, field), UnsavedFormula):
            return labelled and self.cell(row, "id") in (None, first_text)
        placed = any(self.cell(row, axis) is not None for axis in ("x", "latitude", "node"))
        for axis in (field, "x") if placed and "x" in self._marks else (field,):
            if not self._adds_up(row, axis, above, since_total):
                break
        else:
            latitude = self.cell(row, "latitude")
            return (
                not placed
                or len(above) > 1
                or latitude is None
                or latitude == self.cell(above[0], "latitude")
            )
        if labelled and not placed and _TOTAL.fullmatch(key(first_text)):
            warn(
                f"{self.grid.locate(row)}: is left out as a total, though not that of the "
                "rows above"
            )
            return True
        return False

    def _adds_up(self, row: int, field: str, above: list[int], since_total: int) -> bool:
        with suppress(InputError):
            total, *parts = (
                to_number(self.cell(r, field) or 0, self._marks[field]) for r in (row, *above)
            )
            sums = sum(parts), sum(parts[since_total:])
            return any(math.isclose(total, each, rel_tol=1e-4, abs_tol=0.01) for each in sums)
        return False
