"""How large an input may be. Reading takes many times a file's size in memory."""

import math
from collections.abc import Iterable, Iterator
from typing import TypeVar

from clrp.base import limits
from clrp.errors import InputError, located

MOST_CELLS = 50_000_000  # empty ones included: 400 MB of references, or a matrix of 7,000 sites
_OTHER_ROWS = 100  # for titles, notes and totals

Row = TypeVar("Row", bound=Iterable[object])


def require_sites(place: object, *, customers: int = 0, depots: int = 0) -> None:
    """For readers, as soon as they have counted: making a million sites takes half a minute."""
    with located(str(place)):
        limits.require_size(customers, depots)


def within_limit(place: object, role: str, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows of a table, until there are more than its sites may be."""
    most = {"customers": limits.MOST_CUSTOMERS, "depots": limits.MOST_DEPOTS}.get(role, math.inf)
    filled = 0
    for row in rows:
        if (filled := filled + any(row)) > most + _OTHER_ROWS:
            advice = "merge neighbouring sites, or solve one area at a time"
            raise InputError(f"{place}: its {role} are over the limit of {most:,}: {advice}")
        yield row


def require_cells(place: object, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{place}: {rows:,} rows of {columns:,} columns are over the limit of {MOST_CELLS:,} "
            f"cells: delete any stray cell far from the table; or {limits.SIZE_ADVICE}"
        )
