"""Which sheet of a workbook, or file of a folder, holds which table."""

from pathlib import Path

from clrp.errors import InputError, listing, warn
from clrp.formats.decoding import PathLike
from clrp.formats.tables.grid import Grid, read_grids
from clrp.formats.tables.headers import CUSTOMERS, DEPOTS, TABLES, meaning
from clrp.formats.tables.table import find_header

_TELLING_COLUMNS = {
    "depots": (DEPOTS, {"capacity", "opening_cost"}),
    "customers": (CUSTOMERS, {"demand"}),
}


def table_files(folder: PathLike) -> list[Path]:
    """The files of a folder that are named as one of the tables."""
    try:
        paths = sorted(Path(folder).iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    readable = (path for path in paths if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"))
    return [path for path in readable if meaning(path.stem, TABLES) and path.name[0] not in ".~"]


def folder_tables(folder: PathLike, encoding: str | None) -> dict[str, Grid]:
    files = table_files(folder)
    others = [
        path.name for path in sorted(Path(folder).glob("[!.]*.[cC][sS][vV]")) if path not in files
    ]
    if others:
        warn(
            f"{folder}: these files are not named {listing(TABLES)}, and are left out: "
            f"{listing(others)}"
        )
    return _by_name([(path.stem, one_table(path, path.stem, encoding)) for path in files])


def workbook_tables(grids: list[Grid]) -> dict[str, Grid]:
    """By the sheets' names; and for customers and depots, failing that, by their columns."""
    filled = [grid for grid in grids if any(cell is not None for row in grid.rows for cell in row)]
    tables = _by_name([(grid.name, grid) for grid in filled])
    others = [grid for grid in filled if not any(grid is used for used in tables.values())]
    for role, (vocabulary, telling) in _TELLING_COLUMNS.items():
        likely = [grid for grid in others if telling <= find_header(grid, vocabulary)[1]]
        if role not in tables and len(likely) == 1:
            tables[role] = others.pop(others.index(likely[0]))
    for grid in others:
        warn(f"{grid.place}: is left out, because its name is none of {listing(TABLES)}")
    return tables


def one_table(path: PathLike, role: str, encoding: str | None) -> Grid:
    """The table in a CSV file, or in the only or the so-named sheet of a workbook."""
    grids = read_grids(path, encoding)
    if len(grids) == 1:
        return grids[0]
    found = meaning(role, TABLES)
    if (grid := workbook_tables(grids).get(found[0] if found else role)) is None:
        raise InputError(f"{path}: has no sheet named {role}")
    return grid


def _by_name(named: list[tuple[str, Grid]]) -> dict[str, Grid]:
    ranked: dict[str, list[tuple[int, Grid]]] = {}
    for name, grid in named:
        if found := meaning(name, TABLES):
            ranked.setdefault(found[0], []).append((found[1], grid))
    for role, rivals in ranked.items():
        rivals.sort(key=lambda rival: rival[0])
        if len(rivals) > 1 and (rivals[0][0] or not rivals[1][0]):
            places = " and ".join(grid.place for _, grid in rivals)
            raise InputError(f"{places} may each hold the {role}: name only the right one '{role}'")
    return {role: rivals[0][1] for role, rivals in ranked.items()}
