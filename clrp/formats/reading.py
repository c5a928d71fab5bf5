"""Reading an instance, whose format is recognised by its content."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from clrp.errors import InputError, warn
from clrp.formats.akca import parse_akca
from clrp.formats.barreto import parse_barreto
from clrp.formats.cvrplib import parse_cvrplib
from clrp.formats.decoding import PathLike, decode, read_bytes, read_text
from clrp.formats.duhamel import parse_duhamel
from clrp.formats.graphml import read_roads
from clrp.formats.instance_json import parse_instance
from clrp.formats.json_text import looks_like_json, parse_json
from clrp.formats.notation import named_mark
from clrp.formats.prodhon import parse_prodhon
from clrp.formats.schneider import parse_schneider
from clrp.formats.smio import parse_smio
from clrp.formats.tables.assembling import assemble, priced
from clrp.formats.tables.finding import folder_tables, one_table, workbook_tables
from clrp.formats.tables.grid import Grid, csv_grid, frame_grid, is_workbook, workbook_grids
from clrp.formats.tables.headers import CUSTOMERS
from clrp.formats.tables.settings import Settings
from clrp.formats.tables.table import find_header
from clrp.formats.text import data_lines, without_titles
from clrp.instance import Instance
from clrp.roads import Roads
from clrp.travel import Metric


def read(
    path: PathLike,
    *,
    depots: PathLike | None = None,
    distances: PathLike | None = None,
    vehicle_capacity: float | None = None,
    route_cost: float | None = None,
    cost_per_distance: float | None = None,
    detour_factor: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a workbook, a folder of CSV files, or a file in our own or a benchmark format.

    `depots` and `distances` name tables that are kept in files of their own; `distances` may also
    be a GraphML road network. The four figures outrank the file's settings. `decimal` ('point' or
    'comma') and `encoding` settle what a file leaves ambiguous.
    """
    options = Settings(
        vehicle_capacity=vehicle_capacity,
        route_cost=route_cost,
        cost_per_distance=cost_per_distance,
        detour_factor=detour_factor,
    )
    mark = named_mark(decimal)
    if Path(path).is_dir():
        grids = folder_tables(path, encoding)
    elif is_workbook(path, raw := read_bytes(path)):
        grids = workbook_tables(workbook_grids(path, raw))
    else:
        found = _parse_text(path, decode(path, raw, encoding), depots, options, mark, encoding)
        if isinstance(found, Instance):
            if distances is not None:
                raise InputError(f"{path}: --distances goes only with tables that have headers")
            return priced(_equipped(found, options), options)
        grids = {"customers": found}
    if depots is not None:
        grids["depots"] = one_table(depots, "depots", encoding)
    for role in ("customers", "depots"):
        if role not in grids:
            lacks = f"{role}.csv" if Path(path).is_dir() else f"table of {role}"
            hint = ": give one with --depots, or keep both in a folder or a workbook"
            raise InputError(f"{path}: has no {lacks}{hint if role == 'depots' else ''}")
    return _with_distances(grids, distances, options, mark, encoding)


def read_tables(
    customers: Any,
    depots: Any,
    *,
    distances: Any = None,
    vehicle_capacity: float | None = None,
    route_cost: float | None = None,
    cost_per_distance: float | None = None,
    detour_factor: float | None = None,
    decimal: str | None = None,
) -> Instance:
    """An instance from data frames, dictionaries of columns, or lists of dictionaries.

    The columns are those of a workbook. `distances` is a labelled matrix, a from/to/cost table,
    an array with the depots first, `Roads`, or a NetworkX graph whose edges have a `length`.
    """
    options = Settings(
        vehicle_capacity=vehicle_capacity,
        route_cost=route_cost,
        cost_per_distance=cost_per_distance,
        detour_factor=detour_factor,
    )
    grids = {"customers": _grid("customers", customers), "depots": _grid("depots", depots)}
    return _with_distances(grids, distances, options, named_mark(decimal))


def _grid(role: str, source: Any, encoding: str | None = None) -> Grid:
    if isinstance(source, str | os.PathLike):
        return one_table(source, role, encoding)
    return frame_grid(role, source)


def _with_distances(
    grids: dict[str, Grid],
    source: Any,
    options: Settings,
    mark: str | None,
    encoding: str | None = None,
) -> Instance:
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".graphml":
        return assemble(grids, options, mark, read_roads(source))
    if hasattr(source, "is_directed"):
        return assemble(grids, options, mark, Roads.from_graph(source))
    unlabelled = hasattr(source, "ndim") and not hasattr(source, "columns")
    nested = isinstance(source, list | tuple) and not any(isinstance(row, dict) for row in source)
    if source is None or unlabelled or nested or isinstance(source, Roads | Metric):
        return assemble(grids, options, mark, source)
    return assemble(grids | {"distances": _grid("distances", source, encoding)}, options, mark)


def _parse_text(
    path: PathLike,
    text: str,
    depots: PathLike | None,
    options: Settings,
    mark: str | None,
    encoding: str | None,
) -> Instance | Grid:
    """A whole instance, or else a table of customers."""
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if depots is None and (instance := _parse_whole(path, text, mark)):
        return instance
    if len(find_header(grid := csv_grid(path, text), CUSTOMERS)[1]) > 1:
        return grid
    lines = without_titles(data_lines(path, text, mark))
    if lines and len(lines[0].words) == 4:
        if depots is None or options.vehicle_capacity is None:
            raise InputError(
                f"{path}: a list of customers (id x y demand) needs both its depots, with "
                "--depots FILE, and --vehicle-capacity, which Barreto's files do not give"
            )
        return parse_barreto(depots, lines, data_lines(depots, read_text(depots, encoding), mark))
    place = lines[0].place if lines else path
    if depots is not None:
        raise InputError(f"{place}: --depots needs a table of customers, but this is none")
    raise InputError(
        f"{place}: not an instance that clrp knows: expected a workbook, a folder of CSV files, "
        "JSON, or the Prodhon, Akca, SMIO, Duhamel or CVRPLIB format"
    )


def _parse_whole(path: PathLike, text: str, mark: str | None) -> Instance | None:
    if looks_like_json(text):
        data = parse_json(path, text)
        if not isinstance(data, dict) or "routes" in data:
            raise InputError(f"{path}: holds a plan or other data, not an instance")
        schneider = "format" not in data and re.search('(?i)"(index|vehicle_costs)"', text)
        return (parse_schneider if schneider else parse_instance)(path, data)
    lines, capitals = data_lines(path, text, mark), text.upper()
    if "DEMAND_SECTION" in capitals or "NODE_COORD_SECTION" in capitals:
        return parse_cvrplib(path, lines)
    if re.search("(DEPOT|CUSTOMER)_SECTION|ROUTE_FIXED_COST *:", capitals):
        return parse_smio(path, lines)
    if re.search(r"(LONGUEUR|NBDEPOT)[\s;,]*=", capitals):
        return parse_duhamel(path, lines)
    body = without_titles(lines)
    widths = [len(line.words) for line in body[:2]]
    if widths == [1, 1]:
        return parse_prodhon(body)
    return parse_akca(body) if widths == [5, 3] else None


def _equipped(instance: Instance, options: Settings) -> Instance:
    """The instance with the options' vehicles at every depot."""
    given = {k: v for k, v in options.given().items() if k in ("vehicle_capacity", "route_cost")}
    for field in given:
        if len({getattr(depot, field) for depot in instance.depots}) > 1:
            warn(f"the option replaces every depot's own {field.replace('_', ' ')}")
    depots = tuple(replace(depot, **given) for depot in instance.depots)
    return replace(instance, depots=depots) if given else instance
