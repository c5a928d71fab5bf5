"""Columns of the user's tables that an instance does not keep, such as a region or a forecast."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from clrp.base.numeric import as_amount
from clrp.errors import Faults, InputError, listing
from clrp.formats.grids.grid import Grid
from clrp.formats.studies.sources import grids_of, site_column
from clrp.formats.tables.cells import Reading, to_number, to_text
from clrp.formats.tables.header import HEADER_WITHIN
from clrp.formats.tables.ties import directory
from clrp.formats.titles.choices import find_title
from clrp.formats.titles.names import SITES, TABLES, meaning
from clrp.formats.titles.units import unit_of
from clrp.problem.instance import Instance
from clrp.problem.plan import Id
from clrp.studies.phrasing import nearest


class FurtherColumns:
    """They are read only if a scenario asks for one. Any table that names the sites may have it."""

    def __init__(self, sources: Sequence[Any], instance: Instance, reading: Reading) -> None:
        self._sources, self._instance, self._reading = sources, instance, reading

    def texts(self, table: str, title: str) -> Mapping[Id, str]:
        grid, _, column, rows = self._find(table, title)
        cells = {site: grid.rows[row][column] for site, row in rows.items()}
        return {site: to_text(cell) for site, cell in cells.items() if cell is not None}

    def demands(self, title: str, customers: Iterable[Id]) -> Mapping[Id, float]:
        grid, header, column, rows = self._find("customers", title)
        title, usual = grid.rows[header][column], self._instance.units.period
        if usual and (period := unit_of(str(title)).period) and period != unit_of(usual).period:
            raise InputError(
                f"the column {title!r} is for {period}, but the instance for a {usual}"
            )
        if missing := sorted(set(customers) - rows.keys(), key=str):
            raise InputError(f"{grid.place}: has no row for customer {listing(missing)}")
        mark = self._reading.mark_for(grid, (grid.rows[row][column] for row in rows.values()))
        faults, demands = Faults(), {}
        for customer in sorted(customers, key=rows.__getitem__):
            with faults.noting(grid.locate(row := rows[customer], column, title)):
                demands[customer] = as_amount(to_number(grid.rows[row][column], mark), "a demand")
        faults.raise_any()
        return demands

    @cached_property
    def _grids(self) -> list[Grid]:
        read = (grids_of(source, "tables", self._reading.encoding) for source in self._sources)
        return [grid for grids in read for grid in grids]

    def _find(self, table: str, title: str) -> tuple[Grid, int, int, dict[Id, int]]:
        """The grid, the row of its header, the column, and each site's row."""
        if table not in SITES:
            raise InputError(f"{table} are chosen by id or name, and not by a column")
        sites = directory(getattr(self._instance, table), table.removesuffix("s"))
        titles: dict[str, None] = {}
        for grid in self._grids:
            if (meaning(grid.name, TABLES) or (table,))[0] != table:
                continue
            for header, cells in enumerate(grid.rows[:HEADER_WITHIN]):
                if not any(meaning(cell, SITES[table]) for cell in cells):
                    continue
                if (labels := site_column(grid, header, table, sites)) is None:
                    continue
                rows = {
                    found[0]: row
                    for row in range(header + 1, len(grid.rows))
                    if (cell := grid.rows[row][labels]) is not None
                    and len(found := sites.matches(cell)) == 1
                }
                if rows and (columns := find_title(title, cells)):
                    return grid, header, columns[0], rows
                titles |= dict.fromkeys(str(cell) for cell in cells if cell is not None and rows)
                break
        if not titles:
            raise InputError(f"the column {title!r} needs a table of the {table} with their ids")
        raise nearest(title, titles, f"column of the {table} called")
