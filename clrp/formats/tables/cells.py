"""What one cell means, as a number, an id or text."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from numbers import Real

from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.files.notation import is_number, marks_shown, parse_number
from clrp.formats.files.text import parse_id
from clrp.formats.grids.grid import Cell, Grid, UnsavedFormula
from clrp.problem.plan import Id

Mark = Callable[[], str | None]

_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!)")
_UNLIMITED = {"unlimited", "inf", "infinity", "infinite", "∞", "no limit"}
_DEGREES = re.compile(
    r"([NSEW-])?\s*([\d.,]+)\s*[°º]?\s*(?:([\d.,]+)\s*['\u2032\u2019]\s*)?"
    r"(?:([\d.,]+)\s*(?:[\"\u2033\u201d]|'')\s*)?([NSEW])?"
)
_MARKED_DEGREES = re.compile(r"[NSEW-]?\s*\d[\d.,]*\s*([°º]|[NSEW]$)")


@dataclass
class Reading:
    """What the tables of one instance share: their account, and their way with numbers."""

    decimal: str | None = None  # the decimal mark that the user names
    encoding: str | None = None
    account: InputAccount = field(default_factory=InputAccount)
    studied: str = ""  # the words of any scenarios, which may name further columns
    _numbers: list[tuple[Grid, list[Cell]]] = field(default_factory=list)

    def mark_for(self, grid: Grid, cells: Iterable[Cell]) -> Mark:
        """How to settle whether 1,234 among these cells is about one or about a thousand.

        The nearest numbers that can be read in only one way decide. Failing those, a file that
        commas divide cannot be using decimal commas.
        """
        self._numbers.append((grid, own := list(cells)))

        @cache
        def mark() -> str | None:
            same_table = (c for other, cs in self._numbers if other is grid for c in cs)
            convention = ["0.5"] if grid.separator == "," or grid.record else []
            everywhere = (cell for _, cells in self._numbers for cell in cells)
            for witnesses in (own, same_table, convention, everywhere):
                if shown := marks_shown(witnesses):
                    return shown.pop() if len(shown) == 1 else None
            return None

        return lambda: self.decimal or mark()


def is_figure(cell: Cell) -> bool:
    """Whether a cell holds a number, in any of the ways that amounts and degrees are written."""
    if isinstance(cell, str):
        return is_number(cell) or cell.casefold() in _UNLIMITED or bool(_MARKED_DEGREES.match(cell))
    return isinstance(cell, Real) and not isinstance(cell, bool)


def counts(cells: list[Cell]) -> bool:
    """As the numbers of rows do."""
    texts = [str(cell) for cell in cells]
    return any(texts == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def to_number(cell: Cell, mark: Mark) -> float:
    """A number, which is infinite if the cell says unlimited."""
    if type(cell) in (int, float) or (isinstance(cell, Real) and not isinstance(cell, bool)):
        return float(cell)
    if isinstance(_computed(cell), str):
        if (number := parse_number(cell, mark)) is not None:
            return number
        if cell.casefold() in _UNLIMITED:
            return math.inf
    if hasattr(cell, "year"):
        raise InputError(f"expected a number, but the spreadsheet made it a date, {cell:%Y-%m-%d}")
    raise InputError("is empty" if cell is None else f"expected a number, not {str(cell)[:40]!r}")


def to_degrees(cell: Cell, hemispheres: str) -> float:
    """A latitude (hemispheres 'NS') or a longitude ('EW'): -33.9, 33.9 S or 33°54'S."""
    found = _DEGREES.fullmatch(cell) if isinstance(cell, str) else None
    if found is None or {found[1], found[5]} - {None, "-", *hemispheres}:
        return to_number(cell, lambda: "," if "," in cell else ".")
    parts = [(part or "0").replace(",", ".") for part in found.groups()[1:4]]
    degrees = sum(to_number(part, lambda: ".") / 60**k for k, part in enumerate(parts))
    return -degrees if {found[1], found[5]} & {"-", "S", "W"} else degrees


def to_text(cell: Cell) -> str:
    if cell is None:
        raise InputError("is empty")
    whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell) if whole else _computed(cell))


def to_id(cell: Cell) -> Id:
    if hasattr(cell, "year"):
        raise InputError(f"the spreadsheet made this id a date, {cell:%Y-%m-%d}: retype it as text")
    return parse_id(to_text(cell))


def _computed(cell: Cell) -> Cell:
    if isinstance(cell, UnsavedFormula):
        raise InputError(
            "holds a formula without a value: open the workbook in a spreadsheet program "
            "and save it"
        )
    if type(cell) is str and cell[:1] == "#" and _ERROR.fullmatch(cell):
        raise InputError(f"holds the spreadsheet error {cell}")
    return cell
