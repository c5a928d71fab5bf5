"""Finding the tables of an instance in a path or in memory, and reading them as one."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from clrp.base.decoding import PathLike, decode, read_bytes, read_text
from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.assembling import assemble
from clrp.formats.benchmarks.barreto import parse_barreto
from clrp.formats.files.json_text import looks_like_json, parse_json
from clrp.formats.files.text import data_lines, without_titles
from clrp.formats.grids.delimited import csv_grid
from clrp.formats.grids.frames import frame_grid
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.loading import Reply, RoadGraph, read_graph
from clrp.formats.grids.points import is_geojson, points_grid
from clrp.formats.grids.workbooks import is_workbook, workbook_grids
from clrp.formats.recognising import parse_json_instance, parse_text_instance
from clrp.formats.studies.sources import grids_of
from clrp.formats.tables.cells import Reading
from clrp.formats.tables.finding import folder_tables, one_table, study_text, workbook_tables
from clrp.formats.tables.header import fields_in
from clrp.formats.tables.settings import Settings, flag
from clrp.formats.tables.splitting import likely_depot, only, rows_with, split_by_kind
from clrp.formats.titles.choices import Choices, Columns, option, quoted
from clrp.formats.titles.names import CUSTOMERS, SITES
from clrp.problem.instance import Instance, with_notes
from clrp.problem.roads import Roads
from clrp.problem.travel import Metric

_TRAVEL = ("distances", "durations")
_FOR_TABLES = ("period", "working_days", "date_order", "time_zone", "depot_rows", "only")


def read_sources(
    path: PathLike | None,
    tables: Mapping[str, Any],
    options: Mapping[str, Any],
    *,
    columns: Columns | None = None,
    ignore: Any = None,
    encoding: str | None = None,
    studies: Iterable[Path | str] = (),
) -> tuple[Instance | None, InputAccount]:
    """The instance, unless the account has faults. `tables` are those that arguments give.

    False for the depots says that there may be none. `studies` are files and texts of scenarios.
    """
    account = InputAccount(Choices(columns, ignore or ()))
    with account.faults.noting():
        settings = Settings.of_options(options)
        reading = Reading(settings.mark, encoding, account)
        for each in studies:
            grids = grids_of(each, "", encoding) if isinstance(each, Path) else []
            reading.studied += "".join(map(study_text, grids)) or f"\n{each}"
        instance = _read(path, tables, settings, reading)
        for fault in account.choices.unused():
            account.faults.add(fault)
        if not account.faults:
            notes = _without_folders(account, [path, *tables.values()])
            return with_notes(instance, *notes), account
    return None, account


def _without_folders(account: InputAccount, sources: list[Any]) -> Iterator[list[str]]:
    """What was ignored and assumed. Reports are passed on, and need not tell where files lie."""
    folders = {f"{Path(each).parent}{os.sep}" for each in filter(_is_path, sources)}
    form = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    for lines in (account.ignored, account.assumed):
        yield [re.sub(rf"(?<!\S)(?:{form})", "", line) for line in lines]


def _read(
    path: PathLike | None, tables: Mapping[str, Any], settings: Settings, reading: Reading
) -> Instance:
    given = {role: each for role, each in tables.items() if each is not None and each is not False}
    files = {role: Path(each) if _is_path(each) else None for role, each in given.items()}
    whole, found = None, dict[str, Any]()
    if path is None:
        reading.account.choices.settle_vehicles([])
    elif Path(path).is_dir():
        found = folder_tables(path, reading, settings, files)
    elif is_workbook(path, raw := read_bytes(path)):
        grids = workbook_grids(path, raw, "customers")
        found = workbook_tables(path, grids, reading, settings, files)
    else:
        text = decode(path, raw, reading.encoding)
        first = _parse_text(path, text, files.get("depots"), settings, reading)
        whole, found = (first, {}) if isinstance(first, Instance) else (None, {"customers": first})
    if whole is not None:
        given.pop("depots", None)  # a list of customers has had its depots
        for name in {*settings, *given} & {*_FOR_TABLES, "distances", "orders"}:
            raise InputError(f"{path}: {flag(name)} goes only with tables")
        if not (given or settings.keys() - {"decimal"}):
            reading.account.cost_per_distance = whole.travel_scale or 1.0
            return whole
    found |= {role: _source(role, each, reading) for role, each in given.items()}
    if whole is None:
        _choose_rows(found, settings, reading.account)
        for role in SITES.keys() - found - ({"depots"} if tables.get("depots") is False else set()):
            raise InputError(_lacks(path, role, found.get("customers"), reading.account))
    return assemble(found, settings, reading, whole)


def _source(role: str, source: Any, reading: Reading) -> Any:
    """A table; or for travel also a router's reply, roads, a rule or a bare array."""
    if _is_path(source):
        is_graph = Path(source).suffix.lower() == ".graphml" and role in _TRAVEL
        return read_graph(source) if is_graph else one_table(source, role, reading)
    if role not in _TRAVEL:
        return frame_grid(role, source)
    if hasattr(source, "is_directed"):
        return RoadGraph(role, source)
    is_nested = isinstance(source, list | tuple) and not any(isinstance(r, dict) for r in source)
    is_array = hasattr(source, "ndim") and not hasattr(source, "columns")
    if is_nested or is_array or isinstance(source, Roads | Metric):
        return source
    keys = source.keys() if isinstance(source, dict) else set()
    is_reply = "sources_to_targets" in keys or (
        keys & {"code", "sources", "info", "metadata"} and keys & {*_TRAVEL, "times"}
    )
    return Reply(role, source) if is_reply else frame_grid(role, source)


def _choose_rows(found: dict[str, Any], settings: Settings, account: InputAccount) -> None:
    if condition := settings.word("only"):
        grids = {role: each for role, each in found.items() if isinstance(each, Grid)}
        if not any(rows_with(grid, condition) for grid in grids.values()):
            raise InputError(f"{settings['only'].place}: no table has that column")
        found |= {role: only(grid, condition) for role, grid in grids.items()}
        account.assume(f"only the rows with {condition} are read")
    sites = {each.place: each for role in SITES if isinstance(each := found.get(role), Grid)}
    if len(sites) == 1 and len(found.keys() & SITES) == len(SITES):
        del found["depots"]
    if len(sites) == 1 and len(found.keys() & SITES) == 1:
        found |= split_by_kind(sites.popitem()[1], settings.word("depot_rows"), account) or {}
    elif "depot_rows" in settings:
        raise InputError(f"{settings['depot_rows'].place}: the depots have a table of their own")


def _lacks(path: PathLike | None, role: str, customers: Any, account: InputAccount) -> str:
    lacks = f"{role}.csv" if path and Path(path).is_dir() else f"table of {role}"
    likely = isinstance(customers, Grid) and likely_depot(customers)
    rows = quoted(likely) if likely else "TITLE=VALUE"
    ways = f"mark their rows with --depot-rows {rows}, or give its file to --depots, or "
    names = [Path(place.rpartition("sheet ")[2]).name for place in account.harmless[:6]]
    offers = " or ".join(option(role, name) for name in names or ["NAME"])
    return (
        f"{path or 'the tables'}: has no {lacks}: {ways * (role == 'depots')}name the sheet or "
        f"the file in the folder with {offers}"
    )


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _parse_text(
    path: PathLike, text: str, depots: Path | None, settings: Settings, reading: Reading
) -> Instance | Grid | Reply:
    """A whole instance, or else a table of customers."""
    account = reading.account
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if looks_like_json(text):
        if is_geojson(data := parse_json(path, text)):
            return points_grid(path, data)
        if depots is None and isinstance(data, dict):
            return parse_json_instance(path, text, data, account)
        return one_table(path, "customers", reading)
    if depots is None and (instance := parse_text_instance(path, text, reading)):
        return instance
    grid = csv_grid(path, text, "customers")
    if account.choices or len(fields_in(grid, CUSTOMERS)) > 1:
        return grid
    lines = without_titles(data_lines(path, text, reading.decimal))
    titled = len(fields_in(grid, CUSTOMERS, guessed=True)) > 1
    if lines and len(lines[0].words) == 4 and not titled:
        if depots is None or "vehicle_capacity" not in settings:
            raise InputError(
                f"{path}: a list of customers (id x y demand) needs both its depots, with "
                "--depots FILE, and --vehicle-capacity, which Barreto's files do not give"
            )
        account.format = "Barreto"
        depot_lines = data_lines(depots, read_text(depots, reading.encoding), reading.decimal)
        return parse_barreto(lines, depot_lines, account)
    if titled or (depots is not None and grid.separator != " "):
        return grid
    place = lines[0].place if lines else path
    if depots is not None:
        raise InputError(f"{place}: --depots needs a table of customers, but this is none")
    raise InputError(
        f"{place}: not an instance that clrp knows: expected a workbook, a folder of CSV files, "
        "JSON, or the Prodhon, Akca, SMIO, Duhamel, Cordeau, Solomon or CVRPLIB format"
    )
