"""Reading an instance, whose format is recognised by its content."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from clrp.base.decoding import PathLike
from clrp.formats.sources import read_sources
from clrp.formats.titles.choices import Columns
from clrp.problem import schema
from clrp.problem.instance import Instance

_TABLES = ("customers", "depots", "distances", "vehicles", "durations", "orders")
_SHARED = """
    encoding: The code page of files that are not Unicode or Windows-1252, such as 'cp1250'.
    columns: The title of the column that holds a field, or the name of the sheet that holds
        a table: {'demand': 'Total weight', 'depots.id': 'Code', 'customers': 'Ship-to'}.
        None says that there is no such column, and the columns of a list are added up.
    ignore: The titles of columns, sheets, settings, keys or rows to leave out on purpose.
""" + "".join(f"    {field.name}: {field.help}\n" for field in schema.OPTIONS)


def read(
    path: PathLike,
    *,
    depots: PathLike | Literal[False] | None = None,
    distances: PathLike | None = None,
    vehicles: PathLike | None = None,
    durations: PathLike | None = None,
    orders: PathLike | None = None,
    vehicle_capacity: float | str | None = None,
    route_cost: float | str | None = None,
    cost_per_distance: float | str | None = None,
    detour_factor: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Columns | None = None,
    ignore: str | Iterable[str] | None = None,
    period: str | None = None,
    working_days: float | None = None,
    symmetric: bool | None = None,
    matrix_order: str | None = None,
    missing_trips: str | None = None,
    speed: float | str | None = None,
    max_duration: float | str | None = None,
    max_distance: float | str | None = None,
    service_time: float | str | None = None,
    max_vehicles: int | None = None,
    vehicle_count: int | str | None = None,
    currency: str | None = None,
    distance_unit: str | None = None,
    load_unit: str | None = None,
    time_unit: str | None = None,
    duration_unit: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    depot_rows: str | None = None,
    only: str | None = None,
    max_snap: float | str | None = None,
    route_by: str | None = None,
) -> Instance:
    """Read a workbook, a folder of tables, or a file in our own or a benchmark format.

    An argument outranks the setting of the same name in the tables. Whatever states a rule or a
    figure that cannot be applied raises `InputError`, which lists all such faults.

    Args:
        path: The file or the folder.
        depots: The table of depots, where `path` lists only customers. False says that there may
            be none, as for `propose_sites`: one closed depot then holds the vehicles' figures.
        distances: A table of travel costs, a router's saved reply, or a GraphML road network.
        vehicles: A table of vehicle types, or of single vehicles.
        durations: A table of driving minutes, in any form that `distances` takes.
        orders: A table of order lines, which are added up for each customer.
    """
    return _read(locals())


def read_tables(
    customers: Any,
    depots: Any,
    *,
    distances: Any = None,
    vehicles: Any = None,
    durations: Any = None,
    orders: Any = None,
    vehicle_capacity: float | str | None = None,
    route_cost: float | str | None = None,
    cost_per_distance: float | str | None = None,
    detour_factor: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Columns | None = None,
    ignore: str | Iterable[str] | None = None,
    period: str | None = None,
    working_days: float | None = None,
    symmetric: bool | None = None,
    matrix_order: str | None = None,
    missing_trips: str | None = None,
    speed: float | str | None = None,
    max_duration: float | str | None = None,
    max_distance: float | str | None = None,
    service_time: float | str | None = None,
    max_vehicles: int | None = None,
    vehicle_count: int | str | None = None,
    currency: str | None = None,
    distance_unit: str | None = None,
    load_unit: str | None = None,
    time_unit: str | None = None,
    duration_unit: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    depot_rows: str | None = None,
    only: str | None = None,
    max_snap: float | str | None = None,
    route_by: str | None = None,
) -> Instance:
    """An instance from tables in memory, which are read as `read` reads files.

    Args:
        customers: A data frame, a dictionary of columns, a list of dictionaries or a path. The
            columns are those of a workbook.
        depots: Likewise, or None if some rows of `customers` are marked as depots.
        distances: A labelled matrix, a from/to/cost table, a router's reply, an array with the
            depots first, `Roads`, or a NetworkX graph whose edges have a `length`.
        vehicles: The vehicles, in any form that `customers` takes.
        durations: Driving minutes, in any form that `distances` takes.
        orders: Order lines, in any form that `customers` takes.
    """
    return _read(locals())


def _read(given: Mapping[str, Any]) -> Instance:
    instance, account = read_sources(
        given.get("path"),
        {role: given.get(role) for role in _TABLES},
        {field.name: given[field.name] for field in schema.OPTIONS},
        **{name: given[name] for name in ("columns", "ignore", "encoding")},
    )
    account.faults.raise_any()
    assert instance is not None
    return instance


for _reader in (read, read_tables):  # they share the rest of their arguments
    _reader.__doc__ = (inspect.getdoc(_reader) or "") + _SHARED
