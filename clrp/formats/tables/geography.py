"""Whether the sites of two tables lie on the globe, and the faults where that is in doubt."""

import re

import numpy as np

from clrp.base.numeric import Floats
from clrp.errors import InputError, listing
from clrp.formats.tables.doubts import (
    are_in_empty_areas,
    belong_if_swapped,
    look_like_degrees,
    middle,
)
from clrp.formats.tables.positions import GLOBE, PLANE, position_kind, swap_option
from clrp.formats.tables.table import Record, Table
from clrp.formats.titles.choices import BOTH_AXES, option
from clrp.formats.titles.synonyms import words
from clrp.formats.titles.units import unit_of


def is_geographic(
    tables: dict[str, Table], records: dict[str, list[Record]], *, placed: bool
) -> bool:
    """Sites that need not be `placed` lose their x and y, if others have latitudes."""
    kinds = {position_kind(table.header): role for role, table in tables.items()}
    if GLOBE in kinds and PLANE in kinds:
        plane, globe = tables[kinds[PLANE]], tables[kinds[GLOBE]]
        mixed = f"{plane.grid.place} has x and y, but {globe.grid.place} has latitude and longitude"
        if placed:
            remedy = _as_degrees([plane], _points(records[kinds[PLANE]]))
            raise InputError(f"{mixed}: use one kind of position, as with {remedy}")
        plane.account.assume(f"{mixed}, so only those are on the map")
        for record in records[kinds[PLANE]]:
            record.update(x=None, y=None)
    return GLOBE in kinds


def doubt_positions(
    tables: dict[str, Table], records: dict[str, list[Record]], *, measured: bool
) -> None:
    """`measured` says that travel costs follow from the positions. Chosen columns are trusted."""
    points = {role: _points(records[role]) for role in tables}
    everyone, first = np.vstack(list(points.values())), next(iter(tables.values()))
    kinds = {position_kind(table.header) for table in tables.values()}
    if any(t.header.chosen.keys() & {*GLOBE, *PLANE, *BOTH_AXES[1:]} for t in tables.values()):
        return
    if kinds == {PLANE} and measured:
        _doubt_degrees(list(tables.values()), everyone)
    if GLOBE not in kinds:
        return

    def doubt(table: Table, cause: str, suspects: list[Table]) -> None:
        swap = " ".join(swap_option(each.header) for each in suspects)
        keep = swap_option(table.header, swapped=False)
        remedy = f"to swap them, give {swap}, or to keep them, {keep}"
        table.account.doubt(table.grid.place, cause, remedy)

    for role, other in (("depots", "customers"), ("customers", "depots")) * (len(tables) > 1):
        swapped = belong_if_swapped(points[role], points[other])
        suspect = role == "depots" or are_in_empty_areas(points[role])
        if suspect and len(swapped) and swapped.all() and not are_in_empty_areas(points[other]):
            cause = f"the {role} lie among the {other} only if latitude and longitude are swapped"
            return doubt(tables[role], cause, [tables[role]])
    if are_in_empty_areas(everyone):
        east, north = middle(everyone, on_globe=True)
        cause = f"next to nobody lives around latitude {north:.1f} and longitude {east:.1f}"
        return doubt(first, cause, [t for t in tables.values() if position_kind(t.header)])
    for role, table in tables.items():
        placed = np.array([r["id"] for r in records[role] if r.get("x") is not None], object)
        is_nowhere = (points[role] == 0).all(axis=1) & (np.abs(np.median(everyone, 0)).max() > 15)
        for odd, cause in (
            (belong_if_swapped(points[role], everyone), "seem to be swapped"),
            (is_nowhere, "are 0, as when an address is not found"),
        ):
            if odd.any():
                table.account.doubt(
                    table.grid.place,
                    f"the latitude and longitude of {role[:-1]} {listing(placed[odd])} {cause}",
                    f"mend them, or to keep them, give {swap_option(table.header, swapped=False)}",
                )


def _doubt_degrees(tables: list[Table], points: Floats) -> None:
    if not all("x" in table.columns for table in tables):
        return
    header, title = tables[0].header, tables[0].header.statement("x")
    if unit_of(title).length or "easting" in words(title):
        return
    if re.search(r"\bdeg", words(title)) or look_like_degrees(points):
        confirm = " ".join(option(axis, header.title(axis)) for axis in PLANE)
        header.account.doubt(
            header.place,
            "x and y look like degrees",
            f"for latitudes and longitudes, give {_as_degrees(tables, points)}, or for positions "
            f"in a plane, {confirm}",
        )


def _as_degrees(tables: list[Table], points: Floats) -> str:
    """The options that read x and y as degrees, the way round in which they fit the globe."""
    x_is_north = len(points) and (np.abs(points[:, 1]).max() > 90 or are_in_empty_areas(points))
    if "x_y" in tables[0].columns:
        return option("lat_lon" if x_is_north else "lon_lat", tables[0].header.title("x_y"))
    axes = list(zip(GLOBE, PLANE if x_is_north else PLANE[::-1], strict=True))
    if len(tables) > 1 and len({tuple(t.header.title(a) for a in PLANE) for t in tables}) == 1:
        return " ".join(option(field, tables[0].header.title(axis)) for field, axis in axes)
    return " ".join(t.header.option(field, t.columns[axis]) for t in tables for field, axis in axes)


def _points(records: list[Record]) -> Floats:
    known = [(record["x"], record["y"]) for record in records if record.get("x") is not None]
    return np.array(known, dtype=float).reshape(-1, 2)
