"""How large an input may be. Reading takes many times a file's size in memory."""

from clrp import limits
from clrp.errors import InputError, located

MOST_BYTES = 250_000_000  # a full matrix of 6,000 places
MOST_CELLS = 50_000_000  # empty ones included

_ADVICE = "give positions or a road network in place of a matrix, or use Instance.from_arrays"


def require_size(place: object, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{place}: is over the limit of {MOST_BYTES / 1e6:g} MB: {_ADVICE}")


def require_sites(place: object, *, customers: int = 0, depots: int = 0) -> None:
    """For readers, as soon as they have counted: making a million sites takes half a minute."""
    with located(str(place)):
        limits.require_size(customers, depots)


def require_cells(place: object, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{place}: {rows:,} rows of {columns:,} columns are over the limit of {MOST_CELLS:,} "
            f"cells: delete any stray cell far from the table; or {_ADVICE}"
        )
