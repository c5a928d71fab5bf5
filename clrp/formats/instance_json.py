"""Our own instance format, which holds every feature of `Instance`."""

import json
import math
from collections.abc import Callable
from dataclasses import MISSING, asdict, fields
from functools import partial
from typing import Any

from clrp.base.decoding import PathLike
from clrp.base.units import Units
from clrp.errors import Faults, InputError, located
from clrp.formats.account import InputAccount
from clrp.formats.files.json_text import dump_object, exact, require_format
from clrp.formats.files.limits import require_sites
from clrp.formats.tables.leftovers import refuse_keys
from clrp.problem import schema
from clrp.problem.instance import Customer, Depot, Instance, geometry_of
from clrp.problem.roads import Roads
from clrp.problem.rules import is_set, load_kinds
from clrp.problem.travel import Euclidean, GreatCircle, Metric
from clrp.problem.vehicles import VehicleType

FORMAT = 3  # an instance is written in the oldest format that holds it

_RULES: dict[str, Any] = {"euclidean": Euclidean, "great_circle": GreatCircle, "roads": Roads}
_FIGURES = [f.name for f in schema.TABLES["instance"].values() if f.since_format > 1]
_FIGURES += ["travel_scale"]
_KEYS = {"format", *(field.name for field in fields(Instance))} - {"ignored", "assumed"}


def format_instance(instance: Instance) -> str:
    is_quickest = getattr(instance.travel, "quickest", False)
    ruled = is_quickest or is_ruled(instance)
    head: dict[str, Any] = {
        "format": 3 if is_quickest else 2 if ruled else 1,
        "max_depots": instance.max_depots,
        "geographic": instance.geographic,
    }
    body: dict[str, Any] = {
        "depots": [_given_fields(depot) for depot in instance.depots],
        "customers": [_given_fields(customer) for customer in instance.customers],
        "travel": _travel_fields(instance),
    }
    if ruled:
        figures = {name: getattr(instance, name) for name in _FIGURES}
        head |= {name: exact(v) for name, v in figures.items() if v not in (None, math.inf)}
        head |= {"units": units} if (units := _given_fields(instance.units)) else {}
        if instance.vehicles:
            head["vehicles"] = list(map(_given_fields, instance.vehicles))
        if isinstance(instance.travel, Roads) and instance.travel.minutes:
            body["travel"]["minutes"] = instance.travel.minutes
        if instance.durations is not None:
            body["durations"] = _matrix_rows(instance.durations.tolist())
    return dump_object(head | body, ascii_only=False)


def is_ruled(instance: Instance) -> bool:
    """Whether it has anything that a reader of format 1 would drop."""
    later = (field for field in schema.FIELDS if field.since_format > 1)
    if instance.vehicles or instance.durations is not None or load_kinds(instance):
        return True
    return any(is_set(instance, field) for field in later)


def parse_instance(path: PathLike, data: dict[str, Any], account: InputAccount) -> Instance:
    require_format(path, data, FORMAT)
    faults = Faults()
    unknown = [item for item in data.items() if item[0] not in _KEYS]
    data = {"vehicles": []} | {k: v for k, v in data.items() if v is not None}
    build = partial(_build, unknown=unknown)
    sites: dict[type, list[Any]] = {Depot: [], Customer: [], VehicleType: []}
    for kind, found in sites.items():
        word = kind.__name__.lower().removesuffix("type")
        if not isinstance(entries := data.get(f"{word}s"), list):
            raise InputError(f"{path}: expected a list of '{word}s'")
        if kind is not VehicleType:
            require_sites(path, **{f"{word}s": len(entries)})
        for number, entry in enumerate(entries, start=1):
            with faults.noting(f"{path}, {word} entry {number}"):
                found.append(build(kind, entry))
    faults.raise_any()
    with located(str(path)):
        if not isinstance(geographic := data.get("geographic", False), bool):
            raise InputError(f"'geographic' must be true or false, not {json.dumps(geographic)}")
        instance = Instance(
            sites[Depot],
            sites[Customer],
            travel=_travel(data.get("travel"), geographic, build),
            max_depots=data.get("max_depots"),
            geographic=geographic,
            vehicles=sites[VehicleType],
            durations=data.get("durations") and _matrix(data["durations"], "'durations' must be"),
            units=build(Units, data.get("units", {})),
            **{name: data[name] for name in _FIGURES if name in data},
        )
    refuse_keys(path, unknown, account, [*_KEYS, *(field.name for field in schema.FIELDS)])
    return instance


def _given_fields(site: Depot | Customer | VehicleType | Units) -> dict[str, Any]:
    values = ((field, getattr(site, field.name)) for field in fields(site))
    return {field.name: exact(value) for field, value in values if value != field.default}


def _travel_fields(instance: Instance) -> dict[str, Any]:
    travel = instance.travel
    if isinstance(travel, Roads):
        arcs = [arc if arc.bends else arc[:3] for arc in travel.arcs]
        head = {"kind": "roads", "scale": travel.scale, "geographic": travel.geographic}
        head |= {"quickest": True} if travel.quickest else {}
        return head | {"nodes": travel.nodes, "arcs": arcs}
    for kind, rule in _RULES.items():
        if type(travel) is rule and isinstance(travel, Euclidean | GreatCircle):
            return {"kind": kind} | asdict(travel)
    return {"kind": "matrix", "costs": _matrix_rows(geometry_of(instance).written_costs())}


def _matrix_rows(rows: list[list[float]]) -> list[list[float | None]]:
    return [[None if figure == math.inf else exact(figure) for figure in row] for row in rows]


def _matrix(rows: object, needs: str) -> list[list[float]]:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{needs} a list of rows")
    return [[math.inf if figure is None else figure for figure in row] for row in rows]


def _build(kind: Any, entry: object, unknown: list[tuple[str, Any]]) -> Any:
    """A dataclass from a JSON object, in which null stands for the default."""
    if not isinstance(entry, dict):
        raise InputError(f"expected an object, not {json.dumps(entry)[:40]}")
    known = {field.name: field for field in fields(kind)}
    unknown += (item for item in entry.items() if item[0] not in known)
    given = {key: value for key, value in entry.items() if key in known and value is not None}
    for name, field in known.items():
        if field.default is MISSING and name not in given:
            raise InputError(f"the field {name!r} is missing")
    return kind(**given)


def _travel(entry: object, geographic: bool, build: Callable[[Any, object], Any]) -> Metric | Any:
    if entry is None:
        return GreatCircle() if geographic else Euclidean()
    rest = dict(entry) if isinstance(entry, dict) else {}
    kind = str(rest.pop("kind", None))
    if kind == "matrix":
        return _matrix(rest.get("costs"), "a travel matrix needs 'costs',")
    if kind not in _RULES:
        raise InputError(f"the 'kind' of 'travel' must be one of matrix, {', '.join(_RULES)}")
    try:
        return build(_RULES[kind], rest)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("'nodes' must be [id, x, y] and 'arcs' [from, to, length]") from None
