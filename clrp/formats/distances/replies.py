"""The saved matrix of a router: OSRM, openrouteservice, Valhalla or GraphHopper.

Each gives times in seconds, and null where it found no way. Distances are in metres, unless
openrouteservice's query or Valhalla's reply states `units`; Valhalla's default is kilometres.
"""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.errors import InputError, located
from clrp.formats.distances.entries import Entries
from clrp.formats.distances.labels import Sites, marked_sites
from clrp.formats.files.json_text import part
from clrp.formats.grids.loading import Reply
from clrp.formats.titles.units import conversion, unit_of
from clrp.problem.travel import GreatCircle

_SAME_PLACE = 0.03  # km: the rounding of coordinates, and the difference between two earths
_NEXT_DOOR = 0.3  # km: sites further apart cannot share a waypoint that gives no snapping distance


def read_reply(
    reply: Reply, sites: Sites, by_position: bool, reorder: Callable[[Floats], Ints], role: str
) -> tuple[Entries, Floats]:
    """Also how far each site lies from its waypoint, in kilometres."""
    with located(reply.place):
        kilometres, minutes = _tables(reply.fields)
        figures = minutes if role == "durations" or kilometres is None else kilometres
        if figures is None:
            raise InputError(_what_it_lacks(reply.fields, role))
        if minutes is not None and minutes.shape != figures.shape:
            raise InputError("its distances and its durations differ in size")
        ends = [
            _waypoints(next(filter(None, map(reply.fields.get, names)), None), count)
            for names, count in zip(
                (["sources"], ["destinations", "targets"]), figures.shape, strict=True
            )
        ]
        gaps = np.zeros(len(sites))
        if by_position and ends[0] is not None and ends[1] is not None:
            (origins, gaps), (destinations, _) = _matched(sites, ends[0]), _matched(sites, ends[1])
            if (lost := (origins < 0) & (destinations < 0)).any():
                raise InputError(
                    f"has no waypoint at the position of {marked_sites(sites, lost)}"
                    "; to go by the order of the sites instead, give --matrix-order depots-first"
                )
        elif figures.shape != (len(sites),) * 2:
            rows, columns = figures.shape
            raise InputError(f"has {rows} × {columns} trips, but there are {len(sites)} sites")
        else:
            origins = destinations = reorder(figures)
            gaps = gaps if ends[0] is None else np.nan_to_num(ends[0][origins, 2])
        guessed = _fallback_cells(reply.fields, figures.shape)

    def in_order(table: Floats) -> Floats:
        known = np.outer(origins >= 0, destinations >= 0) & ~guessed[np.ix_(origins, destinations)]
        return np.where(known, table[np.ix_(origins, destinations)], np.nan)

    why = "has only a fallback, as OSRM found no road, for" if guessed.any() else None
    timed = None if minutes is None else in_order(minutes)
    unit = "minutes" if figures is minutes else "km"
    return Entries(in_order(figures), unit, minutes=timed, why_missing=why), gaps


def _tables(fields: dict[str, Any]) -> tuple[Floats | None, Floats | None]:
    unit = part(fields, "metadata", "query", "units") or "m"
    if (cells := fields.get("sources_to_targets")) is not None:
        unit = fields.get("units") or "km"
        if isinstance(cells, list) and all(isinstance(row, list) for row in cells):
            names = {"distances": "distance", "durations": "time"}
            cells = {
                k: [[part(c, name) for c in row] for row in cells] for k, name in names.items()
            }
        fields = cells if isinstance(cells, dict) else {}
    if not (size := conversion(unit_of(f"({unit})").name or "", "km")):
        raise InputError(f"has distances in the unknown unit {unit!r}")
    distances = _figures(fields, "distances")
    seconds = _figures(fields, "durations" if "durations" in fields else "times")
    return (
        None if distances is None else distances / 1000 if size == 0.001 else distances * size,
        None if seconds is None else seconds / 60,
    )


def _figures(fields: dict[str, Any], name: str) -> Floats | None:
    if not (rows := fields.get(name)):
        return None
    if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        raise InputError(f"{name!r} must be a list of rows")
    for number, row in enumerate(rows, start=1):
        is_numbers = all(c is None or (type(c) in (int, float) and abs(c) < 1e300) for c in row)
        if len(row) != len(rows[0]) or not is_numbers:
            raise InputError(f"row {number} of {name!r} must be {len(rows[0])} numbers")
    table = np.array([[math.inf if cell is None else cell for cell in row] for row in rows], float)
    if (table < -1).any():  # OSRM rounds some trips of no length to just below 0
        raise InputError(f"{name!r} must not be negative")
    return table.clip(0)


def _what_it_lacks(fields: dict[str, Any], role: str) -> str:
    if refusal := fields.get("message") or part(fields, "error", "message") or fields.get("error"):
        return f"is the router's refusal {fields.get('code', '')}: {refusal}"
    return f"expected the {role} of OSRM, openrouteservice, Valhalla or GraphHopper"


def _fallback_cells(fields: dict[str, Any], shape: tuple[int, ...]) -> Any:
    guessed = np.zeros(shape, bool)
    try:
        for row, column in fields.get("fallback_speed_cells") or ():
            guessed[row, column] = True
    except (TypeError, ValueError, IndexError):
        raise InputError("'fallback_speed_cells' must list rows and columns") from None
    return guessed


def _waypoints(listed: Any, count: int) -> Floats | None:
    """Each one's longitude and latitude, and the kilometres that it was moved, or NaN."""
    if isinstance(listed, list) and len(listed) == 1 and isinstance(listed[0], list):
        listed = listed[0]  # as older versions of Valhalla nest them
    if not isinstance(listed, list) or len(listed) != count:
        return None
    points = []
    for each in listed:
        place = part(each, "location") or [part(each, "lon"), part(each, "lat")]
        moved = part(each, "snapped_distance") or part(each, "distance")
        if not (isinstance(place, list) and len(place) == 2 and all(map(_is_figure, place))):
            return None
        points.append([*place, moved if _is_figure(moved) else math.nan])
    return np.array(points, dtype=float).reshape(-1, 3) / [1, 1, 1000]


def _matched(sites: Sites, waypoints: Floats) -> tuple[Ints, Floats]:
    """For each site, the waypoint that was moved just as far as it lies from that site; or -1."""
    moved, found, gaps = waypoints[:, 2], np.full(len(sites), -1), np.zeros(len(sites))
    for k, site in enumerate(sites):
        apart = GreatCircle().between(waypoints[:, :2], np.array([site.x, site.y]))
        misfits = np.abs(apart - np.nan_to_num(moved))
        misfits[apart > 1.01 * moved + _SAME_PLACE] = np.inf
        if misfits.min() < np.inf:  # of waypoints that fit alike, that in the site's place is best
            is_own = k < len(apart) and misfits[k] <= misfits.min() + 0.001
            found[k] = k if is_own else misfits.argmin()
            gaps[k] = apart[found[k]]
    nearest = np.full(len(waypoints), np.inf)
    np.minimum.at(nearest, found[found >= 0], gaps[found >= 0])
    return np.where(gaps > nearest[found] + _NEXT_DOOR, -1, found), gaps


def _is_figure(value: Any) -> bool:
    return isinstance(value, Real) and abs(value) < 1e9  # type: ignore[operator]
