"""An instance in the making, and the settings that complete it."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from clrp.base.wording import listed
from clrp.errors import InputError, listing
from clrp.formats.account import InputAccount
from clrp.formats.distances.durations import Minutes, with_minutes
from clrp.formats.tables.measures import Measures
from clrp.formats.tables.settings import Settings, flag
from clrp.formats.tables.table import Record
from clrp.formats.titles.choices import ignore_option, option
from clrp.formats.titles.synonyms import words
from clrp.problem import schema
from clrp.problem.instance import Customer, Depot, Instance, travel_scale_of
from clrp.problem.schema import Field, Kind
from clrp.problem.travel import Euclidean, GreatCircle
from clrp.problem.vehicles import VehicleType

_CLASSES = {"customers": Customer, "depots": Depot, "vehicles": VehicleType}
_APART = ("working_days", "max_snap")  # which are read where they are used
_OF_TRAVEL = {
    "cost_per_distance": "scale",
    "detour_factor": "detour",
    "rounding": "rounding",
    "decimals": "decimals",
}


@dataclass
class InstanceDraft:
    records: dict[str, list[Record]]  # of each table: only the fields that a row has of its own
    parts: dict[str, Any] = field(default_factory=dict)  # the other arguments of `Instance`
    minutes: Minutes | None = None

    @classmethod
    def of(cls, instance: Instance) -> Self:
        parts = {each.name: getattr(instance, each.name) for each in fields(instance)}
        records = {table: [dict(vars(item)) for item in parts.pop(table)] for table in _CLASSES}
        records["vehicles"] = [
            {name: value for name, value in record.items() if value not in (None, math.inf)}
            for record in records["vehicles"]
        ]
        return cls(records, parts)

    def sites(self) -> list[Depot | Customer]:
        """With their ids and places alone."""
        return [
            _CLASSES[table](**{k: record.get(k) for k in ("id", "x", "y", "name", "node")}, **more)
            for table, more in (("depots", {}), ("customers", {"demand": 0}))
            for record in self.records[table]
        ]

    def times(self) -> list[str]:
        """The fields that need driving times."""
        rows = self.records | {"instance": [self.parts]}
        timed = (f for f in schema.FIELDS if f.kind in (Kind.SPAN, Kind.MOMENT) and f.table in rows)
        found = (
            f for f in timed if any(0 < (r.get(f.name) or 0) < math.inf for r in rows[f.table])
        )
        return list(dict.fromkeys(each.label for each in found))


def complete(
    draft: InstanceDraft, settings: Settings, measures: Measures, account: InputAccount
) -> Instance:
    records, parts = draft.records, draft.parts
    figures = [f for f in map(schema.SETTINGS.__getitem__, settings) if f.kind != Kind.WORD]
    values: dict[str, Any] = {f.name: measures.setting(f) for f in figures if f.name not in _APART}
    if "rounding" in settings:
        values["rounding"] = settings.word("rounding").replace("-", "_").replace("none", "") or None
    _doubt_fleet_size(draft, settings, account)
    for each in schema.FIELDS:  # vehicle types come before the depots and the instance
        name = each.setting or ""
        if name in values and not _spread(draft, each, values[name], settings, account):
            del values[name]
    has_driving = bool(draft.minutes or getattr(parts["travel"], "minutes", None))
    has_driving |= parts.get("durations") is not None
    if (times := draft.times()) and not (has_driving or parts.get("speed")):
        account.faults.add(
            f"the instance has times ({listed(times, 'and')}), but nothing gives driving times; "
            "give --speed 50 or another speed, or a table of --durations"
        )
        parts["speed"] = 1
    elif has_driving and "speed" in settings:
        account.assume("the driving times that are given outrank the speed")
    if draft.minutes:
        parts["durations"] = np.zeros_like(draft.minutes.table)
        account.driving = draft.minutes.place
    _keep_distances(draft, values)
    parts["units"] = measures.units()
    for customer in records["customers"] if account.faults else ():
        customer.setdefault("demand", 0)
    items = {
        table: [kind(**record) for record in records[table]] for table, kind in _CLASSES.items()
    }
    instance = _priced(Instance(**items, **parts), values, settings, account)  # type: ignore[arg-type]
    return with_minutes(instance, draft.minutes, settings, account) if draft.minutes else instance


def _spread(
    draft: InstanceDraft, target: Field, value: Any, settings: Settings, account: InputAccount
) -> bool:
    """Give a setting to the rows that have no figure of their own. Tell whether it is still needed.

    An option that would then have no effect at all replaces their figures.
    """
    name, entry = target.name, settings[target.setting or ""]
    if target.table == "instance":
        draft.parts[name] = value
        return True
    records, kind = draft.records[target.table], target.table.removesuffix("s")
    own = [record for record in records if name in record]
    lacking = [record for record in records if name not in record]
    looser = [r["id"] for r in own if target.is_limit and _limit(r[name]) > _limit(value)]
    if entry.is_option and own and not lacking:
        account.assume(f"{entry.place} replaces the {target.label} of every {kind}")
        lacking, looser = own, []
        for record in own:
            record[name] = value
    elif entry.is_option and looser:
        account.faults.add(
            f"{entry.place}: {kind} {listing(looser)} has a higher {target.label} of its own; to "
            f"replace it, give {option(f'{target.table}.{name}')}, or to keep it, fill in the "
            "empty cells"
        )
    elif entry.is_option and own:
        account.assume(f"{entry.place} is for each {kind} that has no {target.label} of its own")
    # A type takes what its depot or the instance has, unless that would hold back another type.
    is_passed_on = target.table == "vehicles" and name != "count" and not looser
    for record in () if is_passed_on else lacking:
        record[name] = value
    return is_passed_on or target.table != "vehicles"


def _limit(value: float | None) -> float:
    return math.inf if value is None else value


def _doubt_fleet_size(draft: InstanceDraft, settings: Settings, account: InputAccount) -> None:
    """clrp limits the vehicles at each depot, but a 'fleet size' is usually that of them all."""
    entry = settings.get("max_vehicles") if len(draft.records["depots"]) > 1 else None
    if entry and entry.title != "max_vehicles" and "per" not in words(entry.title).split():
        account.faults.add(
            f"{entry.place}: limits the fleet as a whole, which clrp does not model; for that many "
            f"at each depot, give --max-vehicles {entry.cell}, or to leave it out, "
            f"{ignore_option(entry.title)}"
        )
    if "vehicle_count" in settings and not draft.records["vehicles"]:
        account.faults.add(f"{settings['vehicle_count'].place}: needs a table of vehicles")


def _keep_distances(draft: InstanceDraft, values: dict[str, Any]) -> None:
    """Free travel would leave no distances to measure, so it is the vehicles that pay nothing."""
    rows, types = [draft.parts, *draft.records["vehicles"]], draft.records["vehicles"]
    is_measured = any(_limit(row.get("max_distance")) < math.inf for row in rows)
    is_measured |= bool(draft.parts.get("speed")) or any("cost_per_distance" in t for t in types)
    if values.get("cost_per_distance") == 0 and is_measured:
        types += [] if types else [{"id": "vehicle"}]
        for record in types:
            record.setdefault("cost_per_distance", 0.0)
        del values["cost_per_distance"]


def _priced(
    instance: Instance, values: dict[str, Any], settings: Settings, account: InputAccount
) -> Instance:
    given = {name: value for name, value in values.items() if name in _OF_TRAVEL}
    given = {name: value for name, value in given.items() if value is not None}
    account.cost_per_distance = given.get("cost_per_distance", instance.travel_scale or 1.0)
    if not given:
        return instance
    travel: Any = instance.travel
    price = given.get("cost_per_distance", travel_scale_of(instance))  # of one unit of distance
    if instance.travel_scale and "cost_per_distance" in given:  # the new price replaces the old
        given["cost_per_distance"] *= getattr(travel, "scale", 1.0) / instance.travel_scale
    if isinstance(travel, np.ndarray):
        scale = given.pop("cost_per_distance", 1.0)
        travel = np.multiply(travel, scale, out=travel.copy(), where=np.isfinite(travel))
    else:
        if isinstance(travel, Euclidean) and "detour_factor" in given:
            detour = GreatCircle(detour=given.pop("detour_factor")).detour
            given["cost_per_distance"] = given.get("cost_per_distance", travel.scale) * detour
        own = [name for name in given if hasattr(travel, _OF_TRAVEL[name])]
        travel = replace(travel, **{_OF_TRAVEL[name]: given.pop(name) for name in own})
    for name in (name for name in given if (name, given[name]) != ("detour_factor", 1)):
        entry, cause = settings[name], f"a {name.replace('_', ' ')} is only for straight lines"
        if entry.is_option:
            raise InputError(f"{flag(name)}: {cause}, and travel is given otherwise: leave it out")
        account.refuse(entry.place, entry.title, f"{cause}, and travel is given otherwise")
    differs = price and price != getattr(travel, "scale", 1.0)
    return replace(instance, travel=travel, travel_scale=price if differs else None)
