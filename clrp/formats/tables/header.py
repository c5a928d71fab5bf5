"""A table's header, wherever that is, and which of its columns holds which field."""

import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NoReturn

from clrp.errors import InputError, listing
from clrp.formats.account import InputAccount
from clrp.formats.files.notation import is_number
from clrp.formats.grids.grid import Cell, Grid, UnsavedFormula
from clrp.formats.tables.cells import is_figure
from clrp.formats.titles.choices import find_title, is_column_number, option
from clrp.formats.titles.names import (
    CUSTOMERS,
    DEPOTS,
    Vocabulary,
    key,
    likeness,
    meaning,
    mentions,
)
from clrp.formats.titles.units import unit_of

LABELS = ("id", "label", "name", "town")  # of which a table may well have several
HEADER_WITHIN = 50  # rows: room for any block of titles, without judging every row of data

SAMPLE = 200  # cells: enough to tell what a column holds, without a pass over a long table
_AMOUNTS = ("demand", "capacity", "opening_cost", "cost")


def find_header(grid: Grid, vocabulary: Vocabulary, chosen: Iterable[str] = ()) -> int | None:
    """The row that names the most fields. A chosen title counts most, and a guess least."""
    wanted = [title for title in chosen if title and not is_column_number(title)]

    def merit(row: list[Cell]) -> int:
        texts = [cell for cell in row[:200] if isinstance(cell, str) and not is_number(cell)]
        if 2 * len(texts) < sum(cell is not None for cell in row[:8]) > 2:
            texts = texts[:3]  # a row of data, or a matrix's
        guessed = sum(any(likeness(t, field) is not None for t in texts) for field in vocabulary)
        found = sum(bool(find_title(title, row)) for title in wanted)
        return 8 * found + 3 * len(named_fields(texts, vocabulary)) + guessed

    merits = [merit(row) for row in grid.rows[:HEADER_WITHIN]]
    return merits.index(max(merits)) if any(merits) else None


def named_fields(titles: list[Cell], vocabulary: Vocabulary) -> set[str]:
    return {found[0] for title in titles[:200] if (found := meaning(title, vocabulary))}


def fields_in(grid: Grid, vocabulary: Vocabulary, *, guessed: bool = False) -> set[str]:
    """The fields that a grid's header names, and perhaps those that it hints at."""
    titles = [] if (row := find_header(grid, vocabulary)) is None else grid.rows[row][:200]
    hinted = (f for f in vocabulary if any(likeness(title, f) is not None for title in titles))
    return named_fields(titles, vocabulary).union(hinted if guessed else ())


class Header:
    """The user's choices come first. Then `match` places known names, and `guess` what is missing.

    A further column that is added to a field is placed as that field, a plus and a number.
    """

    def __init__(
        self,
        grid: Grid,
        role: str,
        vocabulary: Vocabulary,
        account: InputAccount,
        row: int | None = None,
    ) -> None:
        self.grid, self.role, self.account = grid, role, account
        if grid.is_empty:
            raise InputError(f"{grid.place}: is empty")
        wanted = account.choices.of_table(role)
        self.row = self._find(vocabulary, [t for t, _ in wanted.values()]) if row is None else row
        self.titles = grid.rows[self.row] if self.row >= 0 else [None] * len(grid.rows[0])
        self.first_row = self.row + 1  # of data
        self._units = self._take_units()
        for column, title in enumerate(self.titles[1:200], start=1):  # as in 'Quantity | Unit'
            units = set(map(str, self.sample(column))) if mentions(title, "unit") else set()
            if len(units) == 1 and ((unit := unit_of(min(units))).is_load or unit.period):
                self._units.setdefault(column - 1, min(units))
        self.columns: dict[str, int] = {}
        self.chosen: dict[str, str] = {}  # as the user typed each title
        self.harmless: set[int] = set()
        self.ignored = {
            column
            for column in range(len(self.titles))
            if account.ignores(grid.place, self.title_at(column), f"#{column + 1}", table=role)
        }
        for field, (title, needed) in wanted.items():
            parts = [title] if find_title(title, self.titles) else re.split(r" ?\+ ?", title)
            if len(parts) > 1 and not re.search("cost|demand|capacity|service", field):
                raise InputError(f"--column: {field} is given twice, and cannot be added up")
            for k, part in enumerate(parts):
                self._choose(f"{field}+{k}" if k else field, part, needed)

    def take_for_data(self) -> None:
        """For a caller that can tell that the first row is no header."""
        self.row, self.first_row, self.titles = self.row - 1, self.row, [None] * len(self.titles)

    def title(self, field: str) -> str:
        return self.title_at(self.columns[field])

    def title_at(self, column: int) -> str:
        """A title that `--column` takes."""
        title = self.titles[column]
        return f"#{column + 1}" if title is None or self.titles.count(title) > 1 else str(title)

    def stated(self, column: int) -> str:
        """All that is said of a column: in its title, below it, or in the user's choice."""
        typed = (self.chosen.get(f, "") for f, c in self.columns.items() if c == column)
        title, unit = str(self.titles[column] or ""), self._units.get(column)
        usual = f"{title} ({unit})" if unit else title
        return next((each for each in typed if "(" in each and each != title), usual)

    def statement(self, field: str) -> str:
        return self.stated(self.columns[field])

    def option(self, field: str, *columns: int) -> str:
        """The option that picks these columns; or with none, that reads no column as the field."""
        is_shared = field in (*CUSTOMERS.keys() & DEPOTS, "depots", "vehicles")
        is_main = self.role in ("customers", "depots", "distances") and not is_shared
        name = field if is_main else f"{self.role}.{field}"
        return option(name, " + ".join(map(self.title_at, columns)))

    def cells(self, column: int) -> Iterable[Cell]:
        rows = islice(self.grid.rows, self.first_row, None)
        return (row[column] for row in rows if row[column] not in (None, self.titles[column]))

    def sample(self, column: int) -> list[Cell]:
        return list(islice(self.cells(column), SAMPLE))

    def free_columns(self) -> list[int]:
        taken = {*self.columns.values(), *self.harmless, *self.ignored}
        return [column for column in range(len(self.titles)) if column not in taken]

    def holds_figures(self, column: int) -> bool:
        """Mostly, and perhaps with their units."""
        cells = self.sample(column)
        figures = sum(
            isinstance(cell, UnsavedFormula)
            or is_figure(cell)
            or bool(re.fullmatch(r"\W{0,2}\d[\d.,' ]*[^\W\d]{0,9}3?(/\w+)?", str(cell)))
            for cell in cells
        )
        return 2 * figures >= len(cells) > 0

    def match(
        self, vocabulary: Vocabulary, fits: Callable[[str, int], bool] = lambda field, column: True
    ) -> None:
        """Each field takes the free column with its likeliest name, if its cells fit."""
        named = ((meaning(self.stated(c), vocabulary), c) for c in self.free_columns())
        for rank, column, field in sorted((found[1], c, found[0]) for found, c in named if found):
            is_word = rank and field in _AMOUNTS and not self.holds_figures(column)  # 'Units': kg
            if is_word or field in self.chosen or not fits(field, column):
                continue
            first = self.columns.setdefault(field, column)
            is_twin = first != column and self.stated(first) == self.stated(column)
            if is_twin and field not in LABELS:
                self.refuse(
                    f"two columns are called {self.titles[first]!r}", field, [first, column]
                )

    def likeliest(self, field: str) -> list[int]:
        """The free columns whose titles hint most strongly at the field."""
        ranks = {
            column: rank
            for column in self.free_columns()
            if (rank := likeness(self.stated(column), field)) is not None
            and (field in LABELS or self.holds_figures(column))
        }
        return [column for column, rank in ranks.items() if rank == min(ranks.values())]

    def guess(self, field: str) -> bool:
        """Tell whether a column was taken. Any rival stays free, and so has to be accounted for."""
        if field in self.columns or field in self.chosen or not (found := self.likeliest(field)):
            return False
        self.columns[field] = found[0]
        return True

    def require(self, *fields: str, hint: str = "") -> None:
        if missing := [field for field in fields if field not in self.columns]:
            options = " ".join(self.suggestion(field, k) for k, field in enumerate(missing))
            raise InputError(
                f"{self.place}: no column for {' and '.join(missing)} among {self._listed()}"
                f"{hint}; name the right one, as in {options}"
            )

    def suggestion(self, field: str, skip: int = 0) -> str:
        """The option for the column that may best serve."""
        free = [c for c in self.free_columns() if self.holds_figures(c)]
        others = [other for other in (*CUSTOMERS, *_AMOUNTS) if other != field]
        plain = [c for c in free if all(likeness(self.titles[c], f) is None for f in others)]
        misspelt = [c for c in free if key(self.titles[c])[:3] == field[:3]]
        likely = self.likeliest(field) or misspelt or plain[skip:] or free[skip:] or free
        return self.option(field, likely[0]) if likely else self.option(field)[:-1] + 'TITLE"'

    def refuse(self, cause: str, field: str, columns: Iterable[int] = ()) -> NoReturn:
        if self.role == "stops":  # --column is for the instance's tables alone
            raise InputError(f"{self.place}: {cause}: give only the right one that title")
        options = " or ".join(self.option(field, column) for column in islice(columns, 6))
        raise InputError(f"{self.place}: {cause}; choose with {options or self.suggestion(field)}")

    @property
    def place(self) -> str:
        return self.grid.locate(self.row) if self.row >= 0 else self.grid.place

    def _choose(self, field: str, title: str, needed: bool) -> None:
        if title and not (found := find_title(title, self.titles)):
            if needed:
                self.refuse(f"no column is called {title!r} among {self._listed()}", field)
            return
        if title and len(found) > 1:
            self.refuse(f"{len(found)} columns fit {title!r}", field, found)
        self.chosen[field] = title
        if title:
            self.columns[field] = found[0]
            self.account.choices.mark_used(self.role, field)

    def _find(self, vocabulary: Vocabulary, chosen: list[str]) -> int:
        """-1 for a table that starts with its data, which has more numbers than a header."""
        row = find_header(self.grid, vocabulary, chosen)
        titles = [] if row is None else self.grid.rows[row]
        is_chosen = any(find_title(title, titles) for title in chosen if title[:1] != "#")
        if row is not None and (is_chosen or named_fields(titles, vocabulary)):
            return row
        filled = (r for r, cells in enumerate(self.grid.rows) if len(set(map(str, cells))) > 1)
        row = next(filled, 0) if row is None else row
        return -1 if sum(map(is_figure, self.grid.rows[row])) > 1 else row

    def _take_units(self) -> dict[int, str]:
        """A row of words above the figures, with nothing else in it that could be an id."""
        rows = self.grid.rows
        below = (r for r in range(self.first_row, len(rows)) if any(rows[r]))
        if self.row < 0 or None in (pair := [next(below, None), next(below, None)]):
            return {}
        row, data = (rows[each or 0] for each in pair)
        filled = {c: cell for c, cell in enumerate(row) if cell is not None}
        units = {c: cell for c, cell in filled.items() if re.match(r"\W*\d", str(data[c]))}
        is_worded = all(
            type(cell) is str and not re.search(r"(?<![a-zA-Z])\d", cell) and not is_figure(cell)
            for cell in filled.values()
        )
        if not (units and is_worded and all(filled[c][0] in "([-" for c in filled.keys() - units)):
            return {}
        self.first_row = (pair[0] or 0) + 1
        return {column: unit.strip("()[]") for column, unit in units.items()}

    def _listed(self) -> str:
        titled = listing((repr(title) for title in self.titles if title is not None), 12)
        return titled or f"its {len(self.titles)} columns, which have no titles"
