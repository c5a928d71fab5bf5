"""Writing an instance in any format that can hold all of it."""

import math
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from clrp.base.decoding import PathLike
from clrp.base.writing import require_replaceable, write_file
from clrp.errors import Faults, InputError, listing
from clrp.formats.benchmarks.akca import format_akca
from clrp.formats.benchmarks.cvrplib import format_cvrplib
from clrp.formats.benchmarks.prodhon import format_prodhon
from clrp.formats.benchmarks.schneider import format_schneider
from clrp.formats.benchmarks.smio import format_smio
from clrp.formats.instance_json import format_instance, is_ruled
from clrp.formats.laying_out import instance_tables
from clrp.formats.reading import read
from clrp.formats.tables.finding import table_files
from clrp.formats.tables.sheets import csv_bytes, workbook_bytes
from clrp.problem import schema
from clrp.problem.instance import Customer, Depot, Instance, geometry_of, travel_scale_of
from clrp.problem.roads import Roads
from clrp.problem.sites import site_name
from clrp.problem.travel import Metric
from clrp.problem.vehicles import VehicleType

Content = str | bytes | dict[str, bytes]  # of a file, or of each file in a folder

_WRITERS: dict[str, Callable[[Instance], Content]] = {
    "json": format_instance,
    "xlsx": lambda instance: workbook_bytes(instance_tables(instance)),
    "csv": lambda instance: {
        f"{name}.csv": csv_bytes(rows) for name, rows in instance_tables(instance).items()
    },
    "prodhon": format_prodhon,
    "smio": format_smio,
    "akca": format_akca,
    "schneider": format_schneider,
    "cvrplib": format_cvrplib,
}
_EXTENSIONS = {f".{name}": name for name in ("json", "xlsx")}
_EXTENSIONS |= {".dat": "prodhon", ".txt": "smio", ".vrp": "cvrplib"}
_LABELS = {
    **{"x": "position", "y": "position", "forced": "status", "max_vehicles": "vehicle limit"},
    **{"earliest": "hours", "latest": "hours", "demands": "further loads"},
    **{"depots": "tie to depots", "vehicles": "tie to vehicle types"},
}


def write(
    instance: Instance, path: PathLike, *, format: str | None = None, overwrite: bool = False
) -> None:
    """Save an instance. If the format would lose anything, raise `InputError` and write nothing.

    Args:
        instance: The instance to save.
        path: The file. A name without an extension gets a folder of CSV files.
        format: 'json', 'xlsx', 'csv', 'prodhon', 'smio', 'akca', 'schneider' or 'cvrplib'. By
            default the extension tells.
        overwrite: Whether to replace a file that is no earlier result or report of clrp's.
    """
    format = _choose_format(path, format)
    content = _WRITERS[format](instance)
    if losses := _losses(instance, content):
        raise InputError(
            f"{path}: not written, because the {format} format would lose {'; '.join(losses)}. "
            "A .json file holds everything"
        )
    _store(Path(path), content, overwrite)


def _store(path: Path, content: Content, overwrite: bool = False) -> None:
    if not isinstance(content, dict):
        write_file(path, content, overwrite=overwrite)
        return
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from None
    if stale := [file.name for file in table_files(path) if file.name not in content]:
        raise InputError(
            f"{path}: not written, because its {listing(stale)} would be read as part of the "
            "instance"
        )
    faults = Faults()
    for name, data in () if overwrite else content.items():
        with faults.noting():
            require_replaceable(path / name, data)
    faults.raise_any()
    for name, data in content.items():
        write_file(path / name, data, overwrite=True)


def _choose_format(path: PathLike, format: str | None) -> str:
    suffix = Path(path).suffix.lower()
    implied = "csv" if not suffix or Path(path).is_dir() else _EXTENSIONS.get(suffix)
    chosen = implied if format is None else format.lower()
    if chosen not in _WRITERS:
        raise InputError(
            f"{path}: unknown instance format {format or suffix!r}: end the name in "
            f"{', '.join(_EXTENSIONS)}, name a folder for CSV, or give the format: "
            f"{', '.join(_WRITERS)}"
        )
    return chosen


def _losses(instance: Instance, content: Content) -> list[str]:
    """Read the content back and compare, so that no writer has to know its own limits."""
    with tempfile.TemporaryDirectory() as folder:
        _store(draft := Path(folder, "draft"), content)
        try:
            copy = read(draft)
        except InputError as error:
            if odd := [repr(site.id) for site in instance.sites if not str(site.id).isalnum()]:
                return [f"the ids {listing(odd, 3)}"]
            return [f"the instance, which would not read back ({error})".replace(folder, "")]
    return list(_differences(instance, copy))


def _differences(instance: Instance, copy: Instance) -> Iterator[str]:
    if (len(copy.depots), len(copy.customers)) != (len(instance.depots), len(instance.customers)):
        yield "some depots or customers"
        return
    changed: dict[str, dict[str, None]] = {}
    for site, twin in zip(instance.sites, copy.sites, strict=True):
        for field in fields(site):
            if not _kept(instance, site, twin, field.name):
                label = _LABELS.get(field.name, field.name.replace("_", " "))
                changed.setdefault(label, {})[site_name(site)] = None
    yield from (f"the {label} of {listing(names, 2)}" for label, names in changed.items())
    yield from _rule_differences(instance, copy)
    if copy.geographic != instance.geographic:
        yield "that positions are latitudes and longitudes"
    same_rule = isinstance(instance.travel, Metric | Roads) and (
        type(instance.travel) is type(copy.travel) and instance.travel == copy.travel
    )
    if not same_rule and isinstance(instance.travel, Roads):
        yield "the road network"
    elif not same_rule and not all(
        map(np.array_equal, geometry_of(instance).cost_rows(), geometry_of(copy).cost_rows())
    ):
        yield "the travel costs"


def _rule_differences(instance: Instance, copy: Instance) -> Iterator[str]:
    def as_text(vehicle: VehicleType) -> VehicleType:
        depots = vehicle.depots and [str(depot) for depot in vehicle.depots]
        return replace(vehicle, id=str(vehicle.id), depots=depots)

    if list(map(as_text, instance.vehicles)) != list(map(as_text, copy.vehicles)):
        yield "the vehicle types"
    for field in schema.TABLES["instance"].values():
        if getattr(instance, field.name) != getattr(copy, field.name):
            yield f"the {field.label}"
    before, after = instance.durations, copy.durations
    if before is not None and (after is None or not np.array_equal(before, after)):
        yield "the driving times"
    if is_ruled(instance) and travel_scale_of(instance) != travel_scale_of(copy):
        yield "the cost of a unit of distance"


def _kept(instance: Instance, site: Depot | Customer, twin: Depot | Customer, field: str) -> bool:
    before, after = getattr(site, field), getattr(twin, field)
    if field in ("id", "name", "node"):
        return len({unicodedata.normalize("NFC", str(text)) for text in (before, after)}) == 1
    if before == after:
        return True
    if field in ("depots", "vehicles"):
        return list(map(str, before or ())) == list(map(str, after or ()))
    if field == "max_vehicles":  # a limit that can never bind stands for none
        return before is None and after >= len(instance.customers)
    total_demand = math.fsum(customer.demand for customer in instance.customers)
    return field.endswith("capacity") and before == math.inf and after >= total_demand
