"""From the tables of customers, depots, settings and distances to an instance."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from clrp.errors import InputError, listing, warn
from clrp.formats.tables import sites
from clrp.formats.tables.cells import Reading
from clrp.formats.tables.distances import parse_distances
from clrp.formats.tables.grid import Cell, Grid
from clrp.formats.tables.headers import unit
from clrp.formats.tables.settings import Settings, parse_settings
from clrp.formats.tables.table import Table
from clrp.instance import Customer, Depot, Instance
from clrp.roads import Roads
from clrp.travel import Euclidean, GreatCircle


def assemble(
    grids: dict[str, Grid], options: Settings, decimal: str | None, travel: Any = None
) -> Instance:
    """`options` outrank the table of settings. `travel`, if given, replaces any distances."""
    reading = Reading(decimal)
    tables = {}
    for role, opener in (("customers", sites.open_customers), ("depots", sites.open_depots)):
        with reading.faults.noting():
            tables[role] = opener(grids[role], reading)
    own, titles = (
        parse_settings(grids["settings"], reading) if "settings" in grids else (Settings(), {})
    )
    placed = isinstance(travel, Roads) or (travel is None and "distances" not in grids)
    records = {}
    for role, lister in (("customers", sites.customer_records), ("depots", sites.depot_records)):
        if role in tables:
            with reading.faults.noting():
                records[role] = lister(tables[role], placed=placed)
    reading.faults.raise_any()
    _warn_of_mixed_units(tables["customers"], tables["depots"], titles.get("vehicle_capacity"))

    settings = own.overridden_by(options)
    _equip(records["depots"], settings, options, grids["depots"].place)
    depots = [Depot(**record) for record in records["depots"]]
    customers = [Customer(**record) for record in records["customers"]]
    geographic = _geographic(tables["customers"], tables["depots"])
    if travel is None and "distances" in grids:
        travel = parse_distances(
            grids["distances"], [*depots, *customers], reading, settings.symmetric
        )
    elif "distances" in grids:
        warn(f"{grids['distances'].place}: is left out, because other travel costs are given")
    instance = Instance(
        depots,
        customers,
        travel=(GreatCircle() if geographic else Euclidean()) if travel is None else travel,
        max_depots=settings.max_depots,
        geographic=geographic,
    )
    return priced(instance, settings)


def priced(instance: Instance, settings: Settings) -> Instance:
    """The instance with the settings that bear on travel."""
    names = {
        "cost_per_distance": "scale",
        "detour_factor": "detour",
        "rounding": "rounding",
        "decimals": "decimals",
    }
    given = {name: value for name, value in settings.given().items() if name in names}
    if not given:
        return instance
    travel: Any = instance.travel
    if isinstance(travel, np.ndarray):
        scale = given.pop("cost_per_distance", 1.0)
        travel = np.multiply(travel, scale, out=travel.copy(), where=np.isfinite(travel))
    else:
        if isinstance(travel, Euclidean) and "detour_factor" in given:
            detour = GreatCircle(detour=given.pop("detour_factor")).detour
            given["cost_per_distance"] = given.get("cost_per_distance", travel.scale) * detour
        own = {field.name for field in fields(travel)}
        travel = replace(travel, **{names[n]: given.pop(n) for n in list(given) if names[n] in own})
    if given:
        warn(
            "these settings do not apply to this kind of travel cost, and are left out: "
            f"{listing(given)}"
        )
    return replace(instance, travel=travel)


def _equip(depots: list[sites.Record], settings: Settings, options: Settings, place: str) -> None:
    """A depot's own figure stands, unless that would leave an option with no effect at all."""
    for field in sites.FLEET:
        lacking = [depot for depot in depots if field not in depot]
        value, words = getattr(settings, field), field.replace("_", " ")
        if getattr(options, field) is not None and len(lacking) < len(depots):
            if lacking:
                kept = listing(depot["id"] for depot in depots if field in depot)
                warn(f"{place}: the option is not for a depot that keeps its own {words}: {kept}")
            else:
                warn(f"{place}: the option replaces every depot's own {words}")
                lacking = depots
        if value is not None:
            for depot in lacking:
                depot[field] = value
        elif lacking and field == "vehicle_capacity":
            which = "" if lacking == depots else f" of depot {listing(d['id'] for d in lacking)}"
            warn(
                f"{place}: no vehicle capacity is given, so the vehicles{which} hold any load; set "
                "it with --vehicle-capacity"
            )


def _geographic(customers: Table, depots: Table) -> bool:
    kinds = {
        axis: table
        for table in (customers, depots)
        for axis in ("x", "latitude")
        if axis in table.columns
    }
    if len(kinds) > 1:
        raise InputError(
            f"{kinds['x'].grid.place} has x and y, but {kinds['latitude'].grid.place} has "
            "latitude and longitude: use one kind of position"
        )
    return "latitude" in kinds


def _warn_of_mixed_units(customers: Table, depots: Table, setting: Cell) -> None:
    titles = [setting]
    for table, field in ((customers, "demand"), (depots, "capacity"), (depots, "vehicle_capacity")):
        if field in table.columns:
            below = None if table.units_row is None else table.cell(table.units_row, field)
            title = table.titles[table.columns[field]]
            titles.append(title if below is None else f"{title} ({below.strip('()[]')})")
    units = {unit(title): title for title in titles if title is not None and unit(title)}
    if len(units) > 1:
        warn(
            f"{' and '.join(map(repr, units.values()))} seem to be in different units, but clrp "
            "compares their numbers as they are"
        )
