"""What a table of distances gives, and what one of its cells means."""

import math
from dataclasses import dataclass

from clrp.base.numeric import Bools, Floats, as_amount
from clrp.errors import InputError
from clrp.formats.distances.labels import Sites
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import Mark, to_number
from clrp.formats.tables.moments import MINUTES, to_span
from clrp.formats.titles.names import likeness
from clrp.formats.titles.units import unit_of
from clrp.problem.sites import site_name

_FORBIDDEN = {"-", "–", "x", "forbidden", "null", "none", "no route", "unreachable"}
_NOT_KNOWN = {"na", "n/a", "#n/a", "nan"}


@dataclass(frozen=True)
class Entries:
    costs: Floats  # in the order of the sites, with NaN where nothing is given
    unit: str | None  # of length, or minutes
    saved_by_clrp: bool = False
    minutes: Floats | None = None  # the driving times that come with distances, if they are wanted
    has_bare_times: bool = False  # which state no unit
    why_missing: str | None = None


def priced_by(caption: str) -> tuple[str | None, float]:
    """The unit of the figures under a title, and what brings them to it."""
    unit = unit_of(caption)
    if unit.length or likeness(caption, "cost") != 2:
        return unit.length, unit.scale
    return "minutes", minutes_in(caption) or 1.0


def minutes_in(caption: str) -> float | None:
    return MINUTES.get(unit_of(caption).name or "")


def first_trip(trips: Bools, sites: Sites) -> str:
    origin, destination = divmod(int(trips.argmax()), len(trips))
    return f"from {site_name(sites[origin])} to {site_name(sites[destination])}"


def to_cost(cell: Cell, mark: Mark) -> float:
    """Infinity for a forbidden trip, and NaN for one whose cost is not known."""
    if isinstance(cell, str) and not cell[0].isdigit():
        if cell.casefold() in _FORBIDDEN:
            return math.inf
        if cell.casefold() in _NOT_KNOWN:
            return math.nan
    cost = to_number(cell, mark)
    return cost if cost >= 0 else as_amount(cost, "a travel cost")


def to_minutes(cell: Cell, mark: Mark, unit: float | None) -> float:
    """Likewise for a driving time. `unit` is the minutes that a bare 1 stands for."""
    try:
        return to_cost(cell, mark) * (unit or 1)
    except InputError:
        return to_span(cell, mark, unit)
