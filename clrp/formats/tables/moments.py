"""What one cell means as a length of time, a time of day or a window."""

import datetime
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from clrp.base.numeric import as_amount
from clrp.base.times import DAY, as_minutes
from clrp.errors import InputError
from clrp.formats.files.notation import is_number
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import Mark, is_figure, to_number, to_text

MINUTES = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0, "days": float(DAY), "hhmm": 1.0}

_OPEN = re.compile(
    r"(?i)[-–]+|n/?a|none|any ?(time)?|all( day)?|always|no limit|unlimited|inf|24 ?/ ?7|jederzeit"
    r"|ganztags|alle|tous|todos"
)
_ISO = re.compile(r"\d{4}[-/]\d\d[-/]\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?)?")
_DATED = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?:,? (\d\d?:.{2,12}))?")
_NAMED = re.compile(r"(?=.*[a-zA-Z]{3})(\w{1,9})[ -](\w{1,9})[ -](20\d\d)(?: (\d\d?:.{2,12}))?")
_BETWEEN = re.compile(r"\s*(?:[-–—~]|\.\.+)\s*|\s+(?:to|until|till|and|bis|à|a|hasta|às)\s+")
_LEAD = re.compile(r"^(?:from|between|von|de|das)\s+|^[\[(]\s*|\s*[\])]$")
_ONE_END = re.compile(
    r"(?:(after|from|ab|après|desde|>=?)|before|by|until|bis|vor|avant|<=?)\s*(.+)"
)
_HALF_DAY = re.compile(r"[ap]\.?\s?m\.?$")
_SPREADSHEET_ZERO = datetime.datetime(1899, 12, 31)


class Moment(NamedTuple):
    minutes: float  # after midnight
    on_clock: bool = False  # and no bare number
    when: datetime.datetime | None = None  # if it has a date


def says_nothing(cell: Cell) -> bool:
    """For an amount, which unlike a limit cannot be 'unlimited'."""
    return cell is None or (type(cell) is str and bool(re.fullmatch(r"(?i)[-–]+|n/?a|none", cell)))


def says_no_limit(cell: Cell) -> bool:
    return cell is None or cell == math.inf or (type(cell) is str and bool(_OPEN.fullmatch(cell)))


def to_span(cell: Cell, mark: Mark, unit: float | None = None) -> float:
    """Minutes. `unit` is the minutes that a bare 1 stands for, where the title states it."""
    if is_figure(cell):
        return as_amount(to_number(cell, mark), "a time") * (unit or 1)
    if isinstance(cell, datetime.date):
        cell = _with_time(cell)
        if cell.year > 1900:
            raise InputError(f"expected a length of time, not the date {cell:%Y-%m-%d}")
        # A spreadsheet holds 26 hours as a time on the first day of 1900.
        return max(cell - _SPREADSHEET_ZERO, cell - _midnight(cell)).total_seconds() / 60
    is_time = isinstance(cell, datetime.time | datetime.timedelta)
    return as_minutes(cell if is_time else to_text(cell)[:60], "a time")


def to_moment(cell: Cell, mark: Mark, unit: float, is_month_first: bool) -> Moment:
    if (when := _dated(cell, is_month_first)) is None:
        return Moment(to_span(cell, mark, unit), unit >= 60 or not is_figure(cell))
    return Moment((when.replace(tzinfo=None) - _midnight(when)).total_seconds() / 60, True, when)


def to_date(cell: Cell) -> datetime.date | None:
    """For telling days apart, in which the order of day and month does not matter."""
    for is_month_first in (False, True):
        with suppress(InputError):
            return (when := _dated(cell, is_month_first)) and when.date()
    return None


def date_orders(cells: Iterable[Cell]) -> set[str]:
    """The orders of day and month that all these cells allow. For one date, either will do."""
    found = (_DATED.fullmatch(cell) for cell in cells if isinstance(cell, str))
    dates = {(int(each[1]), int(each[3]), each[2]) for each in found if each}
    orders = {"day-first"} if all(second <= 12 for _, second, _ in dates) else set()
    if all(first <= 12 and mark != "." for first, _, mark in dates):
        orders = orders if orders and len(dates) < 2 else orders | {"month-first"}
    return orders


def _dated(cell: Cell, is_month_first: bool) -> datetime.datetime | None:
    try:
        if isinstance(cell, str) and (found := _DATED.fullmatch(cell)):
            day, month = (int(found[k]) for k in ((3, 1) if is_month_first else (1, 3)))
            date = datetime.datetime(int(found[4]) + 2000 * (len(found[4]) == 2), month, day)
            return date + datetime.timedelta(minutes=as_minutes(found[5] or 0, "a time"))
        if isinstance(cell, str) and (found := _NAMED.fullmatch(cell.replace(",", ""))):
            number, name = sorted(found.groups()[:2])  # digits sort before letters
            date = datetime.datetime.strptime(f"{number} {name[:3]} {found[3]}", "%d %b %Y")
            return date + datetime.timedelta(minutes=as_minutes(found[4] or 0, "a time"))
        if isinstance(cell, str) and _ISO.fullmatch(cell):
            text = re.sub(r" ?UTC", "Z", cell.replace("/", "-"))
            return datetime.datetime.fromisoformat(re.sub(r" (?=[+-])", "", text))
    except ValueError as error:
        raise InputError(f"{cell!r} is no date: {error}") from None
    return _with_time(cell) if isinstance(cell, datetime.date) and cell.year > 1900 else None


def split_window(cell: Cell) -> tuple[str | None, str | None]:
    """The two ends of '07:00-12:00', '8 to 11am' or 'before 10:00'."""
    if isinstance(cell, list | tuple) and len(cell) == 2:  # as a data frame may hold it
        cell = "{}..{}".format(*cell)
    text = to_text(cell).casefold()[:100]
    if re.fullmatch(r"24 ?(h|hrs|hours)", text):
        return None, None
    bare = _LEAD.sub("", text)
    ends = [found[0].upper() for found in _ISO.finditer(bare.upper())] or _BETWEEN.split(bare)
    if len(ends) == 1 and text[0] in "[(":
        ends = re.split(r"\s*[,;]\s*", bare)
    if len(ends) == 1 and (found := _ONE_END.fullmatch(text)):
        return (found[2], None) if found[1] else (None, found[2])
    if len(ends) > 2 and all(re.search(r"\d", end) for end in ends):
        raise InputError(f"clrp models one window at a site, but {text!r} gives more")
    if len(ends) != 2 or not isinstance(cell, str):
        raise InputError(f"expected a window such as 07:00-12:00, not {to_text(cell)[:40]!r}")
    first, last = ends
    if (half := _HALF_DAY.search(last)) and first and not _HALF_DAY.search(first):
        same, morning = f"{first} {half[0]}", f"{first} am"
        if re.match(r"(0?[1-9]|1[0-2])\b", first):
            first = same if as_minutes(same, "a time") <= as_minutes(last, "a time") else morning
    return first or None, last or None


def as_clock(text: str | None) -> str | None:
    """A bare end of a window as a time of day: 7, 7.30 and 0730."""
    if text is None or not is_number(text):
        return text
    found = re.fullmatch(r"(\d\d?)(?:[.,]?([0-5]\d))?", text)
    return f"{found[1]}:{found[2] or '00'}" if found and 60 * int(found[1]) <= DAY else text


def _with_time(date: datetime.date) -> datetime.datetime:
    if isinstance(date, datetime.datetime):
        return date
    return datetime.datetime.combine(date, datetime.time())


def _midnight(moment: datetime.datetime) -> datetime.datetime:
    return datetime.datetime.combine(moment.date(), datetime.time())
