"""The windows of customers and the hours of depots and vehicles, brought onto one clock.

The order of dates, the unit of bare numbers and the zone are each decided once, for all tables.
"""

import datetime
import math
import re
import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

from clrp.base.times import DAY, clock
from clrp.errors import listing
from clrp.formats.account import InputAccount
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import Mark, is_figure, to_number
from clrp.formats.tables.moments import (
    MINUTES,
    Moment,
    as_clock,
    date_orders,
    says_no_limit,
    split_window,
    to_moment,
)
from clrp.formats.tables.settings import Settings
from clrp.formats.tables.table import Record, Table
from clrp.formats.titles.units import unit_of

_ENDS = ("earliest", "latest")
_SERIAL_DAY = 40_000  # as a spreadsheet counts them: a date since 2009
_UNIX_TIME = 1e9  # seconds: a moment since 2001


@dataclass
class _Window:
    table: Table
    row: int
    record: Record
    cells: list[tuple[str, Cell] | None]  # each end, with the field that it comes from
    ends: tuple[Moment | None, ...] = ()

    @property
    def place(self) -> str:
        field, _ = self.cells[1] or self.cells[0] or ("", "")
        return self.table.place(self.row, field)


def add_hours(
    tables: Mapping[str, Table],
    records: Mapping[str, list[Record]],
    settings: Settings,
    account: InputAccount,
) -> None:
    """Give the records `earliest` and `latest`."""
    windows = [window for role in tables for window in _windows(tables[role], records[role])]
    if not windows:
        return
    is_month_first = _is_month_first(windows, settings, account)
    units = {
        (table, field): _bare_unit(table, field, windows, settings)
        for table in tables.values()
        for field in ("window", *_ENDS)
        if field in table.columns
    }

    read = cache(partial(_moment, is_month_first=bool(is_month_first)))  # many share their hours

    def moment(table: Table, row: int, field: str, cell: Cell) -> Moment | None:
        return table.read(row, field, lambda _: read(cell, table.mark(field), units[table, field]))

    for window in windows:
        window.ends = tuple(end and moment(window.table, window.row, *end) for end in window.cells)
    if is_month_first is not None:
        _count_days(windows, settings, account)
    if overnight := [window for window in windows if _settle(window, account)]:
        first, more = overnight[0], f", and so do {len(overnight) - 1} more" * (len(overnight) > 1)
        account.assume(f"{first.place} runs overnight, until {clock(first.record['latest'])}{more}")
        customers = [w for w in windows if w.table.header.role in ("customers", "orders")]
        _meet_depots(customers, records.get("depots", []), overnight, account)


def _windows(table: Table, records: list[Record]) -> Iterator[_Window]:
    """Where a row has both, a column for one end outranks that end of a window."""
    has_hours = table.columns.keys() & {"window", *_ENDS}
    for row, record in zip(table.rows, records, strict=True) if has_hours else ():
        cells: list[tuple[str, Cell] | None] = [None, None]
        if not says_no_limit(table.cell(row, "window")):
            texts = table.read(row, "window", split_window) or (None, None)
            cells = [("window", text) if text else None for text in texts]
        for k, end in enumerate(_ENDS):
            if not says_no_limit(cell := table.cell(row, end)):
                cells[k] = end, cell
        if any(cells):
            yield _Window(table, row, record, cells)


def _bare_unit(table: Table, field: str, windows: list[_Window], settings: Settings) -> str:
    """What a number with no colon means. By the manual it is minutes, unless that looks wrong."""
    group = ("window",) if field == "window" else [end for end in _ENDS if end in table.columns]
    names = (unit_of(table.header.statement(each)).name for each in (field, *group))
    stated = next(filter(MINUTES.__contains__, names), None) or settings.word("time_unit")
    ends = ((w.table, *end) for w in windows for end in w.cells if end and ":" not in str(end[1]))
    bare = [end for end in ends if is_figure(end[2])]
    cells = [cell for own, end, cell in bare if own is table and end in group]
    texts = [str(cell) for cell in cells]
    fits_clock = all(as_clock(text) != text for text in texts)
    has_zero = any(re.fullmatch(r"0\d[.,]?\d\d", text) for text in texts)
    is_short = all(re.fullmatch(r"\d\d?([.,]\d\d)?", text) for text in texts)
    if fits_clock and (has_zero or (field == "window" and is_short)) and stated in (None, "hours"):
        return "hhmm"  # as in 0830 and 7-12
    figures = [each for cell in cells if (each := to_number(cell, lambda: ".")) > 0]
    if figures and _SERIAL_DAY < min(figures) < max(figures) < min(figures) + 7 and not stated:
        return "days"
    if stated or not figures or min(figures) > _UNIX_TIME:
        return stated or ("seconds" if figures else "minutes")
    likely = None
    if max(figures) <= 24:
        likely = "days" if max(figures) <= 1 else "hours"
    elif statistics.median(figures) > 7 * DAY:
        likely = "seconds"
    elif all(re.fullmatch(r"0|0?([4-9]|1\d|2[0-4])(00|15|30|45|59)", str(c)) for *_, c in bare):
        likely = "hhmm"
    if likely:
        meant = "times of day with no colon" if likely == "hhmm" else likely
        table.account.doubt(
            table.header.place,
            f"{table.header.title(group[-1])!r} may be {meant}, since as minutes after midnight "
            f"{max(figures):g} is {clock(max(figures))}",
            f"give --time-unit {likely} or --time-unit minutes",
        )
    return "minutes"


def _moment(cell: Cell, mark: Mark, unit: str, is_month_first: bool) -> Moment:
    if unit == "hhmm" and is_figure(cell):
        cell = as_clock(str(cell))
    elif unit == "days" and is_figure(cell) and _SERIAL_DAY < (days := to_number(cell, mark)) < 1e5:
        cell = datetime.datetime(1899, 12, 30) + datetime.timedelta(minutes=round(days * DAY))
    elif unit == "seconds" and is_figure(cell) and _UNIX_TIME < to_number(cell, mark) < 1e10:
        cell = datetime.datetime.fromtimestamp(to_number(cell, mark), datetime.UTC)
    return to_moment(cell, mark, MINUTES[unit], is_month_first)


def _is_month_first(
    windows: list[_Window], settings: Settings, account: InputAccount
) -> bool | None:
    if "date_order" in settings:
        return bool(settings.word("date_order") == "month-first")
    orders = date_orders(end[1] for window in windows for end in window.cells if end)
    if len(orders) != 1:
        account.faults.add(
            f"{windows[0].table.grid.place}: its dates do not show whether the day or the month "
            "comes first; give --date-order day-first or --date-order month-first"
        )
        return None
    return orders == {"month-first"}


def _count_days(windows: list[_Window], settings: Settings, account: InputAccount) -> None:
    """Times with dates count from the first date, in one zone. Dates alone are no times."""
    ends = [end for window in windows for end in window.ends if end]
    if not (dated := [end.when for end in ends if end.when]):
        return
    place = next(w.table.grid.place for w in windows if any(end and end.when for end in w.ends))
    zones = list(dict.fromkeys(each.tzinfo for each in dated if each.tzinfo))
    has_local = any(not (end.when and end.when.tzinfo) for end in ends)
    zone = settings.word("time_zone") or next(iter(zones), None)
    if has_local and "time_zone" not in settings and (len(zones) > 1 or zone == datetime.UTC):
        account.faults.add(
            f"{place}: some times state a zone, and others do not; for those, give --time-zone UTC "
            "or another, such as Europe/Zurich"
        )
    elif len(zones) > 1:
        account.assume(f"all times are on the clock of {zone}")

    def local(when: datetime.datetime) -> datetime.datetime:
        return (when.astimezone(zone) if when.tzinfo else when).replace(tzinfo=None)

    first, last = min(map(local, dated)), max(map(local, dated))
    is_timeless = not any(end.minutes for end in ends if end.when)
    is_long = last - first > datetime.timedelta(days=1) or (is_timeless and last > first)
    if is_long and (is_timeless or settings.word("period") in (None, "day")):
        remedy = "keep one day's rows" if is_timeless else "for longer routes, give --period week"
        account.faults.add(
            f"{place}: its windows lie on the dates {first:%Y-%m-%d} to {last:%Y-%m-%d}, but clrp "
            f"plans one day at a time; {remedy}"
        )
    midnight = datetime.datetime.combine(first.date(), datetime.time())

    def counted(end: Moment | None) -> Moment | None:
        if end is None or end.when is None:
            return end
        return None if is_timeless else Moment((local(end.when) - midnight).total_seconds() / 60)

    for window in windows:
        window.ends = tuple(map(counted, window.ends))


def _settle(window: _Window, account: InputAccount) -> bool:
    """Put the window into its record, and tell whether it runs overnight."""
    (first, last), header = window.ends, window.table.header
    opens, closes = first.minutes if first else 0.0, last.minutes if last else math.inf
    field, cell = window.cells[1] or ("", "")
    if last and last.on_clock and not closes:
        closes = DAY
    if field == "window" and re.fullmatch(r"[1-9](:\d\d)?", cell) and closes < opens <= DAY / 2:
        closes += DAY / 2  # as in 9-5, and unlike 22-05
    if is_overnight := closes < opens:
        if not (last and last.on_clock and opens < DAY):
            fault = f"the window ends at {closes:g}, before it starts at {opens:g}"
            account.faults.add(f"{window.place}: {fault}")
            return False
        closes += DAY
        if closes - opens >= DAY / 2 and field == "latest" and "latest" not in header.chosen:
            account.faults.add(
                f"{window.place}: is before the opening time; if the window runs overnight, give "
                f"{header.option(field, header.columns[field])}, and otherwise swap its ends"
            )
    window.record.update(earliest=opens, latest=closes)
    return is_overnight


def _meet_depots(
    customers: list[_Window], depots: list[Record], overnight: list[_Window], account: InputAccount
) -> None:
    """A window comes round every day, so take the one that the depots' hours can meet."""
    opens = min((depot.get("earliest", 0) for depot in depots), default=0)
    closes = max((depot.get("latest", math.inf) for depot in depots), default=math.inf)
    moved, late = [], {id(window) for window in overnight}
    for window in customers:
        record, last = window.record, window.ends[1]
        if last is None or not last.on_clock or "latest" not in record:
            continue
        if id(window) in late and record["earliest"] >= closes:
            record.update(earliest=0.0, latest=record["latest"] - DAY)
        elif record["latest"] <= opens and record["earliest"] + DAY < closes < math.inf:
            record.update(earliest=record["earliest"] + DAY, latest=record["latest"] + DAY)
        else:
            continue
        moved.append(record["id"])
    if moved:
        account.assume(f"for the depots' hours, customer {listing(moved)} is served after midnight")
