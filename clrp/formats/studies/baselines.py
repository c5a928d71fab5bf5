"""Reading today's network: a plan, a table of customer and depot, or a list of depots."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from clrp.base.naming import Directory
from clrp.errors import Faults, InputError, listing
from clrp.formats.grids.grid import Cell, Grid
from clrp.formats.plans import holds_routes, read_plan
from clrp.formats.studies.sources import grids_of, named_for, site_column
from clrp.formats.tables.cells import Reading, to_text
from clrp.formats.tables.header import HEADER_WITHIN, Header
from clrp.formats.tables.table import Table
from clrp.formats.tables.ties import directory
from clrp.formats.titles.names import DEPOTS, HOMES, OPEN_TODAY, TABLES, TOTAL, key, meaning, says
from clrp.problem.instance import Instance
from clrp.problem.plan import Id, Plan

_OPEN = {"open", "existing", "current", "operating"}
_NOT_OPEN = {"", "closed", "candidate", "new", "potential", "proposed", "planned"}


def read_baseline(
    source: Any, instance: Instance, *, decimal: str | None = None, encoding: str | None = None
) -> Plan | dict[Id, Id] | list[Id]:
    """Read today's network as a plan, as each customer's depot, or as a list of open depots.

    Args:
        source: A plan file; or a file, a folder or a data frame with a table of customer and depot,
            or of depots. The instance's own workbook will do, if its customers have a `depot`.
        instance: The instance, whose sites the table gives by id or by name.
        decimal: 'point' or 'comma', for a route sheet in which 1,234 is ambiguous.
        encoding: The code page of a file that is not Unicode, such as 'cp1250'.
    """
    is_path = isinstance(source, str | os.PathLike)
    if is_path and not Path(source).is_dir() and holds_routes(source, encoding):
        return read_plan(source, instance, decimal=decimal, encoding=encoding)
    customers = directory(instance.customers, "customer")
    depots = directory(instance.depots, "depot")
    grids = [_unsplit(grid, depots) for grid in grids_of(source, "baseline", encoding)]
    grids = named_for("baseline", grids) or grids
    assignments = [
        found
        for grid in grids
        if _role(grid) in (None, "customers") or len(grids) == 1
        if (found := _assignment_table(grid, customers, depots))
    ]
    if len(assignments) > 1:
        places = listing(table.grid.place for table in assignments)
        raise InputError(f"{places} each give customers a depot: name the right one 'Baseline'")
    if assignments:
        return _assignment(assignments[0], customers, depots)
    for grid in grids:
        is_alone = len(grids) == 1
        if (is_alone or _role(grid) == "depots") and (opened := _opened(grid, depots, is_alone)):
            return opened
    raise InputError(
        f"{source if is_path else 'baseline'}: holds no baseline: expected a plan, a table with "
        "the columns customer and depot, a list of the open depots, or depots with a column 'open'"
    )


def _unsplit(grid: Grid, depots: Directory) -> Grid:
    """A file with one depot to a line has no separator, so its spaces were taken for one."""
    if grid.separator != " ":
        return grid
    lines = [" ".join(str(cell) for cell in row if cell is not None) for row in grid.rows]
    is_list = any(map(depots.matches, lines))
    return replace(grid, rows=[[line or None] for line in lines]) if is_list else grid


def _role(grid: Grid) -> str | None:
    return found[0] if (found := meaning(grid.name, TABLES)) else None


def _assignment_table(grid: Grid, customers: Directory, depots: Directory) -> Table | None:
    """Of several titles that may mean a customer's depot, one whose cells name depots counts."""
    for row, titles in enumerate(grid.rows[:HEADER_WITHIN]):
        ranks = {c: found[1] for c, t in enumerate(titles) if (found := meaning(t, HOMES))}
        if not ranks or any(meaning(t, {"capacity": [], "opening_cost": []}) for t in titles):
            continue
        below = grid.rows[row + 1 :][:HEADER_WITHIN]
        named = {c: any(depots.matches(cells[c]) for cells in below) for c in ranks}
        home = min(ranks, key=lambda column: (not named[column], ranks[column]))
        others = [column for column in ranks if named[column]] or [home]
        if (column := site_column(grid, row, "customers", customers, others)) is None:
            continue
        if not any(customers.matches(cells[column]) for cells in below) and not any(
            meaning(title, {"customer": ["customerid"]}) for title in titles
        ):
            continue  # a list of depots with their names
        header = Header(grid, "baseline", {}, (reading := Reading()).account, row)
        header.columns = {"id": column, "depot": home}
        return Table(header, reading, ())
    return None


def _assignment(table: Table, customers: Directory, depots: Directory) -> dict[Id, Id]:
    homes: dict[Id, Any] = {}
    faults = table.account.faults
    for row in table.rows:
        written = table.cell(row, "id")
        if table.cell(row, "depot") is None and (
            written is None or customers.matches(written) or TOTAL.match(str(written))
        ):
            continue
        customer = table.read(row, "id", lambda cell: customers.find(to_text(cell)))
        depot = table.read(row, "depot", lambda cell: depots.find(to_text(cell)))
        if customer is not None and depot not in (None, homes.setdefault(customer, depot)):
            faults.add(
                f"{table.place(row, 'depot')}: customer {customer} already has depot "
                f"{homes[customer]}, and can have only one"
            )
    faults.raise_any()
    if not homes:
        raise InputError(f"{table.grid.place}: gives no customer a depot")
    return homes


def _opened(grid: Grid, depots: Directory, is_alone: bool) -> list[Id]:
    """A bare list, or a table of depots with a column that says which are open."""
    faults, opened = Faults(), []
    filled = [(r, c) for r, row in enumerate(grid.rows) for c, x in enumerate(row) if x is not None]
    top, titles = filled[0][0], grid.rows[filled[0][0]]
    state = next((c for c, title in enumerate(titles) if meaning(title, OPEN_TODAY)), None)
    width, height = (len({cell[axis] for cell in filled}) for axis in (1, 0))
    if 1 in (width, height):
        is_titled = not depots.matches(first := titles[filled[0][1]]) and (
            "depot" in key(first)
            or any(meaning(first, v) for v in (HOMES, OPEN_TODAY, DEPOTS, TABLES))
        )
        places = filled[is_titled:] if is_alone else []
    elif (column := site_column(grid, top, "depots", depots, [state] if state else [])) is None:
        return []
    else:
        places = [(r, c) for r, c in filled if c == column and r > top]
        if state is None and (not is_alone or width > 2):
            return []  # a table of candidates, which says nothing of today
    for row, column in places:
        if state is not None and 1 not in (width, height):
            with faults.noting(grid.locate(row, state, titles[state])):
                if not _is_open(grid.rows[row][state]):
                    continue
        with faults.noting(grid.locate(row, column)):
            opened.append(depots.find(to_text(grid.rows[row][column])))
    faults.raise_any()
    return list(dict.fromkeys(opened))


def _is_open(cell: Cell) -> bool:
    word = "" if cell is None else key(to_text(cell))
    if not (word in _OPEN | _NOT_OPEN or says(cell, "yes") or says(cell, "no")):
        raise InputError(f"expected yes or no, or open or closed, not {cell!r}")
    return word in _OPEN or says(cell, "yes")
