"""An instance as the tables that a planner can edit."""

import math
from itertools import chain
from typing import Any

from clrp.base.times import DAY
from clrp.formats.distances.labels import labels_for
from clrp.formats.distances.matrix import CORNER
from clrp.formats.instance_json import is_ruled
from clrp.formats.tables.sheets import Rows
from clrp.formats.titles.units import unit_of
from clrp.problem import schema
from clrp.problem.instance import Instance, geometry_of, travel_scale_of
from clrp.problem.rules import is_set, load_kinds
from clrp.problem.schema import Kind
from clrp.problem.travel import Euclidean, GreatCircle

_FLEET = [field.name for field in schema.TABLES["depots"].values() if field.setting]


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """A figure that all depots share goes into the settings, where it is changed in one cell."""
    fleet = {field: {getattr(depot, field) for depot in instance.depots} for field in _FLEET}
    settings = {field: next(iter(values)) for field, values in fleet.items() if len(values) == 1}
    if instance.vehicles and settings.get("vehicle_capacity", math.inf) < math.inf:
        del settings["vehicle_capacity"]  # there, a type's own capacity would outrank it
    tables = {table: _rows(instance, table, settings) for table in ("customers", "depots")}
    tables |= {"vehicles": _rows(instance, "vehicles", {})} if instance.vehicles else {}
    settings["max_depots"] = instance.max_depots
    if any(depot.forced for depot in instance.depots):
        settings["column status"] = "status"  # says that it is meant to force them
    for field in schema.TABLES["instance"].values():
        if is_set(instance, field):
            settings[field.name] = getattr(instance, field.name)
    units = instance.units
    named = {"currency": units.currency, "period": units.period, "load_unit": units.load}
    settings |= {name: word for name, word in named.items() if word}
    if unit_of(f"({units.distance})").length and type(instance.travel) is not GreatCircle:
        settings["distance_unit"] = units.distance
    # Rules measure distances, so then the price of one must stay apart from them.
    ruled = is_ruled(instance)
    travel, price = instance.travel, instance.travel_scale if ruled else None
    if type(travel) is GreatCircle:
        settings |= {"cost_per_distance": travel.scale, "detour_factor": travel.detour}
    elif type(travel) is Euclidean and not instance.geographic:
        settings["cost_per_distance"] = price or travel.scale
        if price and price != travel.scale:
            settings["detour_factor"] = _quotient(travel.scale, price)
        if travel.rounding:
            settings |= {"rounding": travel.rounding, "decimals": travel.decimals}
    else:
        rows = geometry_of(instance).written_costs()
        if ruled and (scale := travel_scale_of(instance)) not in (0, 1):
            settings["cost_per_distance"] = scale
            rows = [[_quotient(cost, scale) for cost in row] for row in rows]
        tables["distances"] = _matrix_rows(instance, rows)
    if instance.durations is not None:
        tables["durations"] = _matrix_rows(instance, instance.durations.tolist())
    tables["settings"] = [["setting", "value"], *([k, _limit(k, v)] for k, v in settings.items())]
    return tables


def _matrix_rows(instance: Instance, figures: list[list[float]]) -> Rows:
    labels = labels_for(instance.sites)
    return [[CORNER, *labels], *([a, *row] for a, row in zip(labels, figures, strict=True))]


def _quotient(product: float, factor: float) -> float:
    """The number that gives exactly this product again, with as few digits as can be found."""
    near = product / factor
    nearby = float(f"{near:.12g}"), near, math.nextafter(near, 0), math.nextafter(near, math.inf)
    return next((each for each in nearby if each * factor == product), near)


def _rows(instance: Instance, table: str, shared: dict[str, Any]) -> Rows:
    """The fields of the first format always get a column, and later ones if some row has them."""
    items, columns = getattr(instance, table), dict[str, list[Any]]()
    axes = {"latitude": "y", "longitude": "x"} if instance.geographic else {"x": "x", "y": "y"}
    for title, name in ({"id": "id", "name": "name"} | axes | {"node": "node"}).items():
        if name == "id" or any(getattr(s, name, None) is not None for s in items or instance.sites):
            columns[title] = [getattr(item, name) for item in items]
    for field in schema.TABLES[table].values():
        cells = [getattr(item, field.name) for item in items]
        if field.since_format == 1 and field.name not in shared:
            columns[field.name] = [_limit(field.name, cell) for cell in cells]
        elif field.since_format > 1 and (is_set(instance, field) or field.kind == Kind.LOAD):
            usual = getattr(type(items[0]), field.name)
            title = "depot" if (table, field.name) == ("vehicles", "depots") else field.name
            columns[title] = [None if cell == usual else _cell(field.kind, cell) for cell in cells]
        if field.kind == Kind.LOAD and table != "depots":
            further = "demands" if table == "customers" else "capacities"
            loads = [getattr(item, further) or {} for item in items]
            for kind in dict.fromkeys(chain(load_kinds(instance), *loads)):
                columns[f"{field.name}_{kind}"] = [each.get(kind) for each in loads]
    if table == "depots":
        columns["status"] = [depot.forced for depot in items]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _cell(kind: Kind, value: Any) -> Any:
    if kind == Kind.TIE:
        return "|".join(map(str, value))
    if kind == Kind.MOMENT and 0 < value < 2 * DAY and not value % 1:
        return "{:02}:{:02}".format(*divmod(int(value), 60))
    return value


def _limit(field: str, value: Any) -> Any:
    return (
        "unlimited" if value == math.inf or (value is None and field.startswith("max_")) else value
    )
