"""The tables of customers and of depots."""

import math
import re
from functools import partial
from typing import Any

from clrp.errors import InputError, listing, warn
from clrp.formats.limits import require_sites
from clrp.formats.tables.cells import Reading, to_degrees, to_id, to_text
from clrp.formats.tables.grid import Cell, Grid
from clrp.formats.tables.headers import CUSTOMERS, DEPOTS, key
from clrp.formats.tables.settings import check_figure
from clrp.formats.tables.table import Table
from clrp.numeric import as_number
from clrp.plan import Id

Record = dict[str, Any]  # the fields of a Customer or a Depot

FLEET = ("vehicle_capacity", "route_cost", "max_vehicles")

_STATUSES = {
    **dict.fromkeys(("open", "forcedopen", "forceopen", "mustopen", "required"), "open"),
    **dict.fromkeys(("closed", "close", "forcedclosed", "forceclosed", "excluded"), "closed"),
    **dict.fromkeys(("", "candidate", "optional", "free", "none", "consider", "potential"), None),
}


def open_customers(grid: Grid, reading: Reading) -> Table:
    table = Table(grid, CUSTOMERS, reading, ("demand", "x", "y"))
    table.require("demand")
    return _with_one_kind_of_position(table)


def open_depots(grid: Grid, reading: Reading) -> Table:
    table = Table(grid, DEPOTS, reading, ("opening_cost", "capacity", "x", "y", *FLEET))
    table.require("capacity", "opening_cost", hint="; a capacity may be 'unlimited', and a cost 0")
    return _with_one_kind_of_position(table)


def customer_records(table: Table, *, placed: bool) -> list[Record]:
    records = _site_records(table, "customer", placed)
    for row, record in zip(table.rows, records, strict=True):
        record["demand"] = table.number(row, "demand", partial(check_figure, "demand"))
    return records


def depot_records(table: Table, *, placed: bool) -> list[Record]:
    """A figure of the fleet is in a record only if its cell is filled."""
    records = _site_records(table, "depot", placed)
    for row, record in zip(table.rows, records, strict=True):
        for field in ("opening_cost", "capacity", *FLEET):
            if field == "opening_cost" or table.cell(row, field) is not None:
                record[field] = table.number(row, field, partial(check_figure, field))
        if table.cell(row, "status") is not None:
            record["forced"] = table.read(row, "status", _status)
    if blank := [record["id"] for record in records if "capacity" not in record]:
        warn(f"{table.grid.place}: an empty capacity is read as unlimited: depot {listing(blank)}")
    return records


def _with_one_kind_of_position(table: Table) -> Table:
    for pair in (("latitude", "longitude"), ("x", "y")):
        if any(axis in table.columns for axis in pair):
            table.require(*pair)
            break
    if "latitude" in table.columns:
        for axis in "xy":
            table.columns.pop(axis, None)
    return table


def _site_records(table: Table, kind: str, placed: bool) -> list[Record]:
    """Ids, names and places. Unless sites must be `placed`, a position may be left empty."""
    require_sites(table.grid.place, **{f"{kind}s": len(table.rows)})
    if not table.rows:
        warn(f"{table.grid.place}: lists no {kind}s")
    records: list[Record] = [{"id": each} for each in _ids(table, kind)]
    axes = (
        {"longitude": "x", "latitude": "y"} if "latitude" in table.columns else {"x": "x", "y": "y"}
    )
    if placed and "node" not in table.columns:
        table.require(*axes, hint="; give x and y, latitude and longitude, or a table of distances")
    for row, record in zip(table.rows, records, strict=True):
        for field, convert in (("name", to_text), ("node", to_id)):
            if table.cell(row, field) is not None:
                record[field] = table.read(row, field, convert)
        given = any(table.cell(row, axis) is not None for axis in axes)
        if given or (placed and "node" not in record and axes.keys() <= table.columns.keys()):
            for title, axis in axes.items():
                record[axis] = (
                    table.number(row, title, partial(as_number, what="a coordinate"))
                    if title == axis
                    else table.read(row, title, partial(_degrees, title))
                )
    table.warn_of_unused_columns()
    return records


def _ids(table: Table, kind: str) -> list[Id | None]:
    columns = table.columns
    labels = {field: columns.pop(field) for field in ("label", "name", "town") if field in columns}
    if "id" not in columns and labels:
        columns["id"] = labels.pop(next(iter(labels)))
    if labels:
        columns["name"] = labels.get("name", next(iter(labels.values())))
    first_column = (table.grid.rows[row][0] for row in table.rows)
    if "id" not in columns and table.titles[0] is None and any(first_column):
        columns["id"] = 0  # as pandas writes its index
    if "id" not in columns:
        warn(f"{table.grid.place}: has no id column, so the {kind}s are numbered from 1")
        return list(range(1, len(table.rows) + 1))
    ids = [table.read(row, "id", to_id) for row in table.rows]
    if all(re.fullmatch(r"(0|[1-9]\d{0,14})\.0", str(each)) for each in ids):  # exported as floats
        ids = [int(float(str(each))) for each in ids]
    first_rows: dict[str, int] = {}
    for row, each in zip(table.rows, ids, strict=True):
        if each is not None and (first := first_rows.setdefault(str(each), row)) != row:
            earlier = table.grid.locate(first).rpartition(", ")[2]
            table.reading.faults.add(
                f"{table.place(row, 'id')}: {kind} {each} is already in {earlier}"
            )
    return ids


def _degrees(axis: str, cell: Cell) -> float:
    limit, hemispheres = (90, "NS") if axis == "latitude" else (360, "EW")
    if math.isnan(degrees := to_degrees(cell, hemispheres)) or abs(degrees) > limit:
        raise InputError(
            f"{degrees:.10g} is no {axis}: is it swapped with the other, or its decimal mark lost?"
        )
    return degrees


def _status(cell: Cell) -> str | None:
    if (word := key(to_text(cell))) not in _STATUSES:
        raise InputError(
            f"expected 'open' or 'closed' to force the choice, or else nothing, not {cell!r}"
        )
    return _STATUSES[word]
