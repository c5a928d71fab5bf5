"""Where a site is: in two columns, or in one cell such as '53.8, -1.55' or 'POINT (-1.55 53.8)'."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from clrp.base.numeric import as_number
from clrp.errors import InputError
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import to_degrees
from clrp.formats.tables.doubts import look_like_degrees
from clrp.formats.tables.header import LABELS, Header
from clrp.formats.tables.table import Table
from clrp.formats.titles.choices import BOTH_AXES, option
from clrp.formats.titles.names import likeness
from clrp.formats.titles.synonyms import words

GLOBE, PLANE = ("latitude", "longitude"), ("x", "y")

_MINUTES = r"(?: ?[°º](?: ?[\d.,]+ ?\S{1,2}){0,2})?"
_ONE = rf"[NSEW]? ?[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?{_MINUTES}(?: ?[NSEW])?"
_PAIR = re.compile(rf"[(\[]? ?({_ONE})(?: ?[;/|] ?| ?, | |,)({_ONE}) ?[)\]]?")
_POINT = re.compile(r"(?i)(?:SRID=\d+; ?)?POINT ?Z? ?\( ?([^\s,]+)[ ,]+([^\s,)]+)( \S+)? ?\)")
_PLACE_WORDS = r"coord|position|location|geo|point|gps|wkt|lat|\bx y\b|\bxy\b|localisation"


def settle_position_columns(header: Header, *, placed: bool) -> None:
    """Leave the header one kind of position; or none, unless sites must be `placed`."""
    columns = header.columns
    kinds = [*((field,) for field in BOTH_AXES), GLOBE, PLANE]
    kind = next((k for k in kinds if any(header.chosen.get(axis) for axis in k)), None)
    for axis in {*GLOBE, *PLANE}.intersection(columns).difference(header.chosen):
        if all(likeness(header.title(axis), each) == 0 for each in GLOBE):  # as 'Lon/Lat' is
            del columns[axis]
    if kind is None and not any(axis in columns for axis in GLOBE + PLANE):
        kind = next((k for k in (GLOBE, PLANE) if _has_both(header, k)), None)
        if kind is None and not any(field in header.chosen for field in BOTH_AXES):
            _guess_one_cell(header, placed)
    kind = kind or next((k for k in kinds if any(axis in columns for axis in k)), ())
    for axis in {*GLOBE, *PLANE, *BOTH_AXES}.difference(kind):
        if (column := columns.pop(axis, None)) is not None:
            header.harmless.add(column)  # the same places, in another form
    for axis in kind:
        header.guess(axis)
    header.require(*kind)
    if "position" in columns:
        column = columns.pop("position")
        columns[_order(header, column)] = column
    if placed and not kind and "node" not in columns:
        figures = [c for c in header.free_columns() if header.holds_figures(c)]
        degrees = any(re.search(r"\.\d{4}", str(header.sample(c)[0])) for c in figures)
        header.require(
            *(GLOBE if degrees else PLANE),
            hint=", and no table of distances; a position is x and y, or latitude and longitude",
        )


def position_kind(header: Header) -> tuple[str, str] | None:
    if header.columns.keys() & {"latitude", "lat_lon", "lon_lat"}:
        return GLOBE
    return PLANE if header.columns.keys() & {"x", "x_y"} else None


def position_fields(header: Header) -> list[str]:
    return [field for field in (*GLOBE, *PLANE, *BOTH_AXES) if field in header.columns]


def read_position(table: Table, row: int, fields: Sequence[str]) -> tuple[float | None, ...]:
    """x and y, or the longitude and the latitude."""
    if len(fields) == 1:
        return table.read(row, fields[0], partial(_pair, fields[0])) or (None, None)
    if "x" in fields:
        return tuple(table.number(row, axis, _coordinate) for axis in PLANE)
    return tuple(table.read(row, axis, partial(_degrees, axis)) for axis in GLOBE[::-1])


def swap_option(header: Header, *, swapped: bool = True) -> str:
    """The option that reads each latitude as a longitude and back, or that confirms them."""
    columns, step = header.columns, -1 if swapped else 1
    for orders in (("lat_lon", "lon_lat"), ("lon_lat", "lat_lon")):
        if orders[0] in columns:
            return option(f"{header.role}.{orders[::step][0]}", header.title(orders[0]))
    return " ".join(header.option(a, columns[b]) for a, b in zip(GLOBE, GLOBE[::step], strict=True))


def refuse_swapped_columns(table: Table) -> None:
    """One message for a whole column of impossible latitudes, in place of one for each row."""
    fields = position_fields(table.header)
    if position_kind(table.header) != GLOBE:
        return
    points = []
    for row in table.rows[:200]:
        with suppress(InputError):
            cells = [table.cell(row, field) for field in fields]
            both = cells if len(cells) == 2 else _split(cells[0]) or ["", ""]
            point = [abs(to_degrees(cell, "NSEW")) for cell in both]
            north, east = point[::-1] if "lon_lat" in fields else point
            points.append((row, north, east))
    impossible = [(row, north) for row, north, _ in points if north > 90]
    if impossible and all(north <= 360 and east <= 90 for _, north, east in points):
        row, north = impossible[0]
        raise InputError(
            f"{table.place(row, fields[0])}: {north:.10g} is no latitude: is it swapped with the "
            f"longitude? If so, give {swap_option(table.header)}"
        )


def _has_both(header: Header, axes: Sequence[str]) -> bool:
    found = [header.likeliest(axis) for axis in axes]
    return all(found) and found[0] != found[1] and not header.chosen.keys() & axes


def _guess_one_cell(header: Header, placed: bool) -> None:
    labels = {header.columns[field]: field for field in LABELS[1:] if field in header.columns}
    found = []
    for column in [*header.free_columns(), *(labels if placed else ())]:
        cells, title = header.sample(column), words(header.titles[column] or "")
        pairs = [cell for cell in cells if _split(cell)]
        telling = re.search(_PLACE_WORDS, title) or all(re.search(r"\.\d.*\.\d", c) for c in pairs)
        if pairs and telling and len(pairs) >= len(cells) * (0.5 if placed else 1):
            found.append(column)
    if len(found) > 1 and placed:
        header.refuse("several columns may each be the position", "position", found)
    if len(found) == 1:
        header.columns.pop(labels.get(found[0], ""), None)
        header.columns["position"] = found[0]


def _order(header: Header, column: int) -> str:
    """By the form or the title if they tell; otherwise latitude first, as map services give it."""
    cells, title = header.sample(column), header.titles[column]
    points = []
    for pair in filter(None, map(_split, cells)):
        with suppress(InputError):
            points.append([to_degrees(part, "NSEW") for part in pair])
    first, second = (max((abs(point[k]) for point in points), default=0) for k in (0, 1))
    text, marked = words(title or ""), " ".join(map(str, cells[:5]))
    north, east = re.search("lat", text), re.search("lon|lng", text)
    if "POINT" in marked.upper():
        if not (first <= 360 and second <= 90):
            return "x_y"
        order = "lon_lat"
    elif hemisphere := re.search("[NSEW]", marked):
        return "lat_lon" if hemisphere[0] in "NS" else "lon_lat"
    elif north and east:
        return "lat_lon" if north.start() < east.start() else "lon_lat"
    elif re.search(r"\bx ?y\b", text) or min(first, second) > 90 or max(first, second) > 360:
        return "x_y"
    else:
        order = "lon_lat" if first > 90 else "lat_lon"
    if likeness(title, "latitude") is None and not look_like_degrees(points, anywhere=True):
        header.account.assume(f"{header.title_at(column)!r} holds x and y in a plane")
        return "x_y"
    return order


def _split(cell: Cell) -> tuple[str, str] | None:
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    found = _POINT.fullmatch(text := " ".join(cell.split())) or _PAIR.fullmatch(text)
    return (found[1].strip(), found[2].strip()) if found else None


def _pair(order: str, cell: Cell) -> tuple[float, float]:
    if (pair := _split(cell)) is None:
        raise InputError("is empty" if cell is None else f"expected two coordinates, not {cell!r}")
    if order == "x_y":
        return _coordinate(to_degrees(pair[0], "")), _coordinate(to_degrees(pair[1], ""))
    east, north = pair if order == "lon_lat" else pair[::-1]
    return _degrees("longitude", east), _degrees("latitude", north)


def _coordinate(value: float) -> float:
    return as_number(value, "a coordinate")


def _degrees(axis: str, cell: Cell) -> float:
    limit, hemispheres = (90, "NS") if axis == "latitude" else (360, "EW")
    if math.isnan(degrees := to_degrees(cell, hemispheres)) or abs(degrees) > limit:
        raise InputError(
            f"{degrees:.10g} is no {axis}: is it swapped with the other, or its decimal mark lost?"
        )
    return degrees
