"""Choosing among a table's rows: its depots and its customers, or only those of one day."""

import re
from collections.abc import Iterable
from dataclasses import replace

from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.files.text import loose_id
from clrp.formats.grids.grid import Cell, Grid
from clrp.formats.tables.header import find_header
from clrp.formats.tables.moments import to_date
from clrp.formats.titles.choices import find_title
from clrp.formats.titles.names import CUSTOMERS, likeness, meaning, says
from clrp.formats.titles.synonyms import words


def rows_with(grid: Grid, condition: str) -> tuple[int, set[int]] | None:
    """For TITLE=VALUE, its column and the rows that hold any of the values between bars."""
    title, _, values = (part.strip() for part in condition.partition("="))
    header = find_header(grid, CUSTOMERS, [title]) or 0
    if len(found := find_title(title, grid.rows[header])) != 1:
        return None
    wanted, body = set(map(_plain, values.split("|"))), range(header + 1, len(grid.rows))
    return found[0], {row for row in body if _plain(grid.rows[row][found[0]]) in wanted}


def only(grid: Grid, condition: str) -> Grid:
    """A table that lacks the column keeps all its rows."""
    if (found := rows_with(grid, condition)) is None:
        return grid
    if not found[1]:
        raise InputError(f"{grid.place}: no row has {condition}")
    return _part(grid, found[1], found[:1], [condition.partition("=")[0]])


def split_by_kind(
    grid: Grid, condition: str | None, account: InputAccount
) -> dict[str, Grid] | None:
    """Both tables from one, if the condition or some column marks its depots.

    A column for each kind, such as 'Is depot' and 'Is customer', lets a site be both.
    """
    if (header := find_header(grid, CUSTOMERS)) is None:
        return None
    titles, body = grid.rows[header], range(header + 1, len(grid.rows))
    rows = {r for r in body if sum(cell is not None for cell in grid.rows[r]) > 1}
    marked: dict[str, tuple[int, set[int]]] = {}
    if condition:
        if not (found := rows_with(grid, condition)) or not found[1]:
            raise InputError(f"{grid.place}: no row has {condition}")
        marked["depots"] = found
    # A column of kinds goes before one of names, in which a shop may be called Depot.
    for column in sorted(range(len(titles)), key=lambda c: bool(meaning(titles[c], CUSTOMERS))):
        cells = {r: str(grid.rows[r][column]) for r in rows}
        kinds, title = set(cells.values()), words(titles[column])
        is_flag = all(kind == "None" or says(kind, "yes") or says(kind, "no") for kind in kinds)
        role = next((r for r in ("depots", "customers") if likeness(title, r) == 0), None)
        if role and is_flag and re.fullmatch(r"(is )?\w+( flag)?", title):
            marked.setdefault(role, (column, {r for r in rows if says(cells[r], "yes")}))
        elif "depots" not in marked:
            marks = {kind for kind in kinds if says(kind, "depot")}
            if marks and marks != kinds and (len(kinds) <= 8 or words(min(marks))[1:2].isalpha()):
                marked["depots"] = column, {r for r in rows if cells[r] in marks}
    if "depots" not in marked:
        return None
    column, depots = marked["depots"]
    account.assume(f"{titles[column]!r} marks {len(depots)} of the rows as depots")
    customers = marked.get("customers", (column, rows - depots))[1]
    flags = [c for c, own in marked.values() if all(says(grid.rows[r][c], "yes") for r in own)]
    flags = [c for c in flags if not meaning(titles[c], {"id": CUSTOMERS["id"]})]
    return {"customers": _part(grid, customers, flags), "depots": _part(grid, depots, flags)}


def likely_depot(grid: Grid) -> str | None:
    """The condition for a first row that has no demand, as the depot has in Solomon's layout."""
    header = find_header(grid, CUSTOMERS) or 0
    titles, first = [*grid.rows, grid.rows[-1]][header : header + 2]
    demands = (cell for t, cell in zip(titles, first, strict=True) if likeness(t, "demand") == 0)
    return f"{titles[0] or '#1'}={first[0]}" if says(next(demands, 1), "no") else None


def _part(grid: Grid, own: set[int], used: Iterable[int], titles: Iterable[str] = ()) -> Grid:
    """The other rows are emptied, so that the numbers of these stay."""
    header, gone = find_header(grid, CUSTOMERS, titles) or 0, set(used)
    empty = [None] * len(grid.rows[0])
    cells = [
        [None if c in gone else cell for c, cell in enumerate(row)] if r in own else empty
        for r, row in enumerate(grid.rows)
    ]
    return replace(grid, rows=[*grid.rows[: header + 1], *cells[header + 1 :]])


def _plain(cell: Cell) -> str:
    return str(to_date(cell) or loose_id(cell))
