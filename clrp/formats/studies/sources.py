"""The tables of a file, a folder or a data frame, and the column in one that names the sites."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from clrp.base.naming import Directory
from clrp.formats.grids.frames import frame_grid
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.loading import read_grids
from clrp.formats.tables.finding import table_files
from clrp.formats.tables.header import LABELS, SAMPLE
from clrp.formats.titles.names import SITES, STUDY_TABLES, TABLES, meaning

_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def grids_of(source: Any, name: str, encoding: str | None) -> list[Grid]:
    """A folder's tables of travel are not read, as they are large and name no further columns."""
    if not isinstance(source, str | os.PathLike):
        return [frame_grid(name, source)]
    files = [source]
    if Path(source).is_dir():
        others = (p for p in sorted(Path(source).iterdir()) if p.suffix.lower() in _SUFFIXES)
        files = [
            path
            for path in dict.fromkeys([*table_files(source), *others])
            if path.name[0] not in ".~" and not _holds_travel(path.stem)
        ]
    read = (read_grids(path, encoding) for path in files)
    return [
        grid for grids in read if isinstance(grids, list) for grid in grids if not grid.is_empty
    ]


def named_for(role: str, grids: list[Grid]) -> list[Grid]:
    """The sheets or files whose names say that they hold the scenarios, or the baseline."""
    return [grid for grid in grids if meaning(grid.name, {role: STUDY_TABLES[role]})]


def site_column(
    grid: Grid, header: int, role: str, sites: Directory, apart_from: Sequence[int] = ()
) -> int | None:
    """The column with a title for ids or names whose cells name the most sites."""

    def merit(column: int) -> tuple[int, int]:
        cells = [row[column] for row in grid.rows[header + 1 :][:SAMPLE]]
        found = {each for cell in cells if cell is not None for each in sites.matches(cell)[:1]}
        return len(found), -LABELS.index(titled[column])

    vocabulary = {field: SITES[role][field] for field in LABELS}
    titled = {
        column: found[0] if found else "town"
        for column, title in enumerate(grid.rows[header])
        if column not in apart_from
        and ((found := meaning(title, vocabulary)) or _holds_words(grid, header, column))
    }
    best = max(titled, key=merit, default=None)
    return best if best is not None and (titled[best] != "town" or merit(best)[0]) else None


def _holds_words(grid: Grid, header: int, column: int) -> bool:
    """Under an unknown title, figures may match ids by chance, except in the first column."""
    cells = (row[column] for row in grid.rows[header + 1 :][:SAMPLE])
    return not column or any(isinstance(c, str) and any(map(str.isalpha, c)) for c in cells)


def _holds_travel(name: str) -> bool:
    return (meaning(name, TABLES) or ("",))[0] in ("distances", "durations")
