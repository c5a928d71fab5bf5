"""The columns and keys that no field has taken: each is harmless, or stops the reading."""

import datetime
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from clrp.formats.account import InputAccount, TableAccount
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import counts, is_figure
from clrp.formats.tables.header import LABELS, Header
from clrp.formats.tables.moments import says_no_limit, to_date
from clrp.formats.tables.table import Table
from clrp.formats.titles.choices import quoted
from clrp.formats.titles.names import (
    OPEN_TODAY,
    TENTATIVE,
    Vocabulary,
    likeness,
    meaning,
    mentions,
    says,
    unmodelled,
)
from clrp.formats.titles.synonyms import words
from clrp.formats.titles.units import unit_of
from clrp.problem import schema

_SERVED = ("customers", "orders")
_RULES = ("window", "latest", "depots", "vehicles")  # whose cells may be words
_FIGURE = re.compile(
    r"(?i)\W{0,2}\d[\d.,' ]* ?([^\W\d]{0,9}3?|%)( ?(/|per) ?\w+)?|.*\b\d\d?:\d\d\b.*"
)


def objection(title: object, cells: Iterable[Cell], role: str = "") -> str | None:
    """Why the cells under a title that is no field cannot be passed over, if they cannot."""
    title, distinct = str(title or ""), {str(cell): cell for cell in cells}
    stating = list(filter(_states, distinct.values()))[:200]
    figures, unit = sum(map(_is_figure, stating)), unit_of(title)
    is_off = any(says(text, "no") and len(text) > 5 for text in distinct)  # as 'cancelled' is
    is_flag = len(distinct) > 1 and (is_off or all(map(_is_answer, distinct.values())))
    is_remark = mentions(title, "harmless") and not (unit.currency or unit.is_load)
    if role in _SERVED and (found := [cell for cell in stating if says(cell, "collection")]):
        return f"marks some rows as {found[0]!r}, but clrp models no collections"
    if not (stating or is_flag) or (is_remark and not (figures and unmodelled(title))):
        return None
    if mentions(title, "unit") and len({unit_of(text)[:6] for text in distinct}) > 1:
        return "gives the rows units that differ, so convert their figures to one"
    is_weekly = len(distinct) > 1 and all(says(cell, "weekday") for cell in stating or [0])
    if topic := unmodelled(title) or "several days" * is_weekly:
        return f"is about {topic}, which clrp does not model"
    if role in _SERVED and mentions(title, "features"):
        return "asks something of the vehicles, but no table of vehicles has a column to match it"
    if role == "vehicles" and is_flag and mentions(title, "features"):
        return None  # what no customer asks of a vehicle does not matter
    if is_flag:
        return "tells some rows from others, and clrp does not know how they differ"
    if 2 * figures >= len(stating) and not (role and all(says(c, "yes") for c in stating)):
        return "holds figures that clrp has no place for"
    return None


def refuse_keys(
    place: object,
    entries: Iterable[tuple[str, Cell]],
    account: InputAccount,
    known: Iterable[str] = (),
) -> None:
    """For the keys of a file, and the settings, that clrp does not know."""
    values: dict[str, list[Cell]] = {}
    for name, value in entries:
        values.setdefault(name, []).append(1e3 if isinstance(value, list | dict) else value)
    for name, cells in values.items():
        cause, is_remark = objection(name, cells), mentions(name, "harmless")
        is_switch = all(map(_is_answer, cells))
        if close := get_close_matches(words(name).replace(" ", "_"), list(known), 1, 0.85):
            cause = f"is not known, but is like {close[0]!r}"
        elif not (cause or is_remark) and (is_switch or mentions(name, "aims")):
            is_off = unmodelled(name) not in (None, "open routes")  # or it had been objected to
            cause = None if is_off else "makes a choice that clrp does not offer"
        if cause:
            account.refuse(place, name, f"{name!r} {cause}")
        elif not account.ignores(place, name):
            account.harmless.append(f"{name!r} in {place}")


def account_for(
    table: Table, vocabulary: Vocabulary, others: Sequence[Table] = (), studied: str = ""
) -> None:
    """Note what each column became. `studied` is text in which a study may name some."""
    header, account = table.header, table.account
    titles = {f: header.title(f) for f in sorted(table.columns, key=table.columns.__getitem__)}
    noted = account.tables[header.role] = TableAccount(table.grid.place, titles)
    siblings = [t for t in others if t is not table and t.grid.place == table.grid.place]
    for column in sorted({*header.free_columns(), *header.harmless}):
        cells = _own_cells(table, column, siblings)
        title, (field, is_sure) = header.title_at(column), _field_named(header, column, vocabulary)
        if not cells:
            continue
        if field in header.chosen and is_sure and field not in LABELS:
            account.note_ignored(table.grid.place, title)  # as the user chose another, or none
            continue
        is_studied = re.search(
            rf"(?i)\bfrom +{re.escape(title)}(?!\w)|\b{re.escape(title)} *=", studied
        )
        is_index = not column and counts(cells) and len(words(header.titles[0] or "")) < 3
        is_harmless = is_studied or is_index or column in header.harmless or field in LABELS
        if is_harmless or not _refuse(header, column, cells, field, others):
            noted.harmless.append(repr(title))
    noted.harmless += table.notes


def _refuse(
    header: Header, column: int, cells: list[Cell], field: str | None, others: Sequence[Table]
) -> bool:
    title, account = header.title_at(column), header.account
    is_shared = any(title in map(each.header.title, each.columns) for each in others)
    own = f"{header.role}.{title}" if is_shared else title  # so that the other table keeps its own
    dates = {to_date(cell) for cell in cells}
    has_times = any(re.search(r"(?<![\d:])(?!00:00)\d\d?:\d\d", str(cell)) for cell in cells)
    is_rule = has_times and (len(dates) < 2 or header.role in ("depots", "vehicles"))
    if None not in dates and not is_rule:
        if len(dates) < 2 or mentions(title, "harmless") or header.role in ("depots", "vehicles"):
            return False
        first = quoted(f"{title}={cells[0] if isinstance(cells[0], str) else min(map(str, dates))}")
        account.faults.add(
            f"{header.place}: {title!r} holds {len(dates)} dates, but clrp plans one day at a "
            f"time; to plan the first, give --only {first}, or for one plan that serves them all, "
            f"--ignore {quoted(own)}"
        )
        return True
    is_rival = field is not None and not unmodelled(title)
    cause = objection(header.stated(column), cells, header.role)
    if header.role == "depots" and meaning(title, OPEN_TODAY) and all(map(_is_answer, cells)):
        account.assume(f"{title!r} tells which depots are open today, and forces none")
        return False
    if not cause and field in _RULES and header.role in _SERVED and any(map(_states, cells)):
        cause = "may state a rule, but clrp cannot read its cells as one"
    if cause and is_rival and field in header.columns:
        taken, label = header.columns[field], field.replace("_", " ")
        adding = f"to add them up, give {header.option(field, taken, column)}; " * ("cost" in field)
        account.faults.add(
            f"{header.place}: {header.title_at(taken)!r} and {title!r} may each be the {label}; "
            f"{adding}to choose, give {header.option(field, taken)} or "
            f"{header.option(field, column)}; to leave it out, give --ignore {quoted(own)}"
        )
    elif cause:
        needed = [
            f
            for f in ("demand", "opening_cost", "capacity", "route_cost")
            if f not in header.columns
        ]
        needed = [f for f in needed if f in schema.TABLES.get(header.role, ())]
        use = header.option(field or next(iter(needed), "FIELD"), column)
        otherwise = f"if it is a field of clrp's, {use}" * ("figures" in cause)
        account.refuse(header.place, own, f"{header.stated(column) or title!r} {cause}", otherwise)
    return bool(cause)


def _field_named(header: Header, column: int, vocabulary: Vocabulary) -> tuple[str | None, bool]:
    """The field that the title stands for, and whether it surely does."""
    title = header.stated(column)
    if found := meaning(title, vocabulary) or meaning(title, TENTATIVE):
        return found[0], True
    hints = ((likeness(title, f), f) for f in vocabulary if f not in (*LABELS, "depots"))
    rank, field = min(((rank, f) for rank, f in hints if rank is not None), default=(0, None))
    return field, rank == 0 or field == "demand"


def _own_cells(table: Table, column: int, siblings: Sequence[Table]) -> list[Cell]:
    """Less what another table reads from the same sheet, as where a site is of both kinds."""
    readers = [other for other in siblings if column in other.columns.values()]
    read = {other.grid.rows[row][column] for other in readers for row in other.rows}
    cells = (table.grid.rows[row][column] for row in table.rows)
    return [cell for cell in cells if cell is not None and not (read and cell in read)]


def _is_answer(cell: Cell) -> bool:
    return says(cell, "yes") or says(cell, "no")


def _states(cell: Cell) -> bool:
    return not (says_no_limit(cell) or says(cell, "no") or re.fullmatch(r"[0.,:]+", str(cell)))


def _is_figure(cell: Cell) -> bool:
    is_time = isinstance(cell, datetime.time | datetime.timedelta | datetime.datetime | bool)
    return is_time or is_figure(cell) or bool(_FIGURE.fullmatch(str(cell)[:60]))
