"""From tables to an instance: first their columns, then travel, and then every figure."""

from collections.abc import Mapping
from typing import Any

from clrp.base.units import Units
from clrp.errors import InputError
from clrp.formats.draft import InstanceDraft, complete
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.loading import RoadGraph
from clrp.formats.tables import orders, sites, vehicles
from clrp.formats.tables.cells import Reading
from clrp.formats.tables.features import add_feature_ties
from clrp.formats.tables.figures import add_figures, add_ties, doubt_homes
from clrp.formats.tables.geography import doubt_positions, is_geographic
from clrp.formats.tables.header import Header
from clrp.formats.tables.hours import add_hours
from clrp.formats.tables.leftovers import account_for
from clrp.formats.tables.loads import place_loads
from clrp.formats.tables.measures import Measures
from clrp.formats.tables.positions import settle_position_columns
from clrp.formats.tables.settings import Settings
from clrp.formats.tables.table import Table
from clrp.formats.tables.ties import Names
from clrp.formats.titles.names import CUSTOMERS, SITES, VEHICLES
from clrp.formats.titles.units import unit_of
from clrp.formats.travelling import add_travel, doubt_travel
from clrp.problem.instance import Instance
from clrp.problem.plan import Id
from clrp.problem.roads import Roads
from clrp.problem.rules import load_kinds
from clrp.problem.sites import STAND_IN

_VOCABULARIES = {**SITES, "orders": CUSTOMERS, "vehicles": {**VEHICLES, "capacity": []}}
_TIMES = {"service_time", "max_duration"}


def assemble(
    sources: Mapping[str, Any], settings: Settings, reading: Reading, whole: Instance | None = None
) -> Instance:
    """`sources` has each table by its role. A `whole` instance stands for those of the sites."""
    account = reading.account
    draft = (
        InstanceDraft.of(whole)
        if whole
        else InstanceDraft({"customers": [], "depots": [], "vehicles": []})
    )
    tables, are_sound = _open_tables(sources, draft, reading, whole)
    records, fleet, travel = draft.records, tables.get("vehicles"), sources.get("distances")
    measures = Measures(settings, account, whole.units if whole else Units())
    if are_sound and not whole:
        _place_sites(tables, draft, is_placed=_needs_places(travel), is_measured=travel is None)
    for role, table in tables.items():
        sites.place_tentative_rules(table.header, {} if role == "vehicles" else _ties(draft))
    for role in filter(tables.__contains__, ("orders", "customers", "depots")):
        add_figures(tables[role], records[role], measures)
    add_hours(tables, records, settings, account)
    if not are_sound:  # with no more than their own cells to go by
        for role in tables.keys() & SITES if not fleet else ():
            account_for(tables[role], _VOCABULARIES[role], [*tables.values()], reading.studied)
        account.faults.raise_any()
    _add_ties(tables, draft)
    names = {role: _names(tables, draft, role) for role in SITES}
    if "orders" in tables:
        lines = records.pop("orders")
        records["customers"] = orders.join_orders(tables["orders"], lines, records["customers"])
    is_timed = bool(draft.times() or _TIMES & {*settings, *(fleet.columns if fleet else ())})
    if "customers" in tables and "x" in tables["customers"].columns:
        measures.distance = unit_of(tables["customers"].header.statement("x")).length
    labels = [names[role][r["id"]] for role in ("depots", "customers") for r in records[role]]
    with account.faults.noting():
        add_travel(draft, sources, labels, settings, measures, reading, is_timed=is_timed)
    if fleet:  # whose lengths need the unit of the distances
        add_figures(fleet, records["vehicles"], measures)
        vehicles.add_speed(fleet, draft.parts, settings, measures, is_timed and not draft.minutes)
        vehicles.settle_counts(fleet, records, settings)
    for role, table in tables.items():
        account_for(table, _VOCABULARIES[role], list(tables.values()), reading.studied)
    if not whole:
        _assume_what_is_absent(tables, draft, settings, reading)
    instance = complete(draft, settings, measures, account)
    doubt_travel(instance, settings, measures, account)
    return instance


def _open_tables(
    sources: Mapping[str, Any], draft: InstanceDraft, reading: Reading, whole: Instance | None
) -> tuple[dict[str, Table], bool]:
    """Place their columns, and read each row's id and place. Tell whether all that succeeded."""
    account, is_placed, failed = reading.account, _needs_places(sources.get("distances")), False
    headers: dict[str, Header] = {}
    for role in (role for role in _VOCABULARIES if role in sources):
        with account.faults.noting():
            headers[role] = _header(sources[role], role, reading, is_placed=is_placed)
    needs = headers.get("orders") or headers.get("customers")
    if whole and "vehicles" in headers:
        account.assume(f"{sources['vehicles'].place} has the only vehicle types")
        needs = Header(_loads_of(whole), "customers", CUSTOMERS, Reading().account)
    if needs:
        with account.faults.noting():
            place_loads(needs, headers.get("vehicles"), headers.get("depots"))
            failed = "demand" not in needs.columns
            needs.require("demand")
    tables: dict[str, Table] = {}
    for role, header in headers.items():
        with account.faults.noting():
            if role in SITES:
                tables[role] = table = sites.site_table(header, reading)
                draft.records[role] = sites.site_records(table, placed=is_placed)
                placing = (r[k] for r in draft.records[role] for k in r.keys() & {"id", "x", "y"})
                failed |= None in placing
            elif role == "vehicles":
                tables[role], draft.records[role] = vehicles.fleet_table(header, reading)
            elif "customers" in tables and all(
                r["id"] is not None for r in draft.records["customers"]
            ):
                names = Names("customer", draft.records["customers"])
                orders.place_customer(header, names)
                tables[role] = Table(header, reading, ["demand"])
                draft.records[role] = orders.order_records(tables[role], names)
    return tables, not failed and tables.keys() == sources.keys() & _VOCABULARIES


def _needs_places(travel: Any) -> bool:
    return travel is None or isinstance(travel, Roads | RoadGraph)


def _header(grid: Any, role: str, reading: Reading, *, is_placed: bool) -> Header:
    if not isinstance(grid, Grid):
        raise InputError(f"{grid.place}: expected a table of {role}")
    if role == "vehicles":
        return vehicles.open_fleet(grid, reading)
    header = Header(grid, role, _VOCABULARIES[role], reading.account)
    header.match(_VOCABULARIES[role], lambda field, _: field != "demand")
    if role in SITES:
        has_rows = any(map(header.sample, range(min(len(header.titles), 50))))
        settle_position_columns(header, placed=is_placed and has_rows)
    if role == "depots":
        header.guess("vehicle_capacity")
        header.guess("capacity")
    return header


def _place_sites(
    tables: dict[str, Table], draft: InstanceDraft, *, is_placed: bool, is_measured: bool
) -> None:
    own = {role: table for role, table in tables.items() if role in SITES}
    draft.parts["geographic"] = is_geographic(own, draft.records, placed=is_placed)
    doubt_positions(own, draft.records, measured=is_measured)
    if "depots" not in tables:  # one closed depot holds the vehicles' figures, for new sites
        place = {k: v for k, v in draft.records["customers"][0].items() if k in ("x", "y", "node")}
        draft.records["depots"] = [{"id": STAND_IN, "forced": "closed", **place}]


def _add_ties(tables: dict[str, Table], draft: InstanceDraft) -> None:
    records, fleet = draft.records, tables.get("vehicles")
    if fleet:
        add_ties(fleet, records["vehicles"], _ties(draft))
        vehicles.add_homes(fleet, records)
        vehicles.tell_apart(fleet, records["vehicles"])
        vehicles.pass_on_hours(fleet, records)
    for role in filter(tables.__contains__, ("orders", "customers")):
        add_ties(tables[role], records[role], _ties(draft))
        doubt_homes(tables[role].header, _ties(draft)["depots"])
        if fleet:
            add_feature_ties(tables[role], records[role], fleet, records["vehicles"])


def _assume_what_is_absent(
    tables: dict[str, Table], draft: InstanceDraft, settings: Settings, reading: Reading
) -> None:
    columns = tables["depots"].columns if "depots" in tables else {"capacity": 0, "opening_cost": 0}
    types, depots = draft.records["vehicles"], draft.records["depots"]
    is_held = any(row.keys() & {"capacity", "capacities"} for row in types)
    is_held |= "vehicle_capacity" in settings or all("vehicle_capacity" in d for d in depots)
    for is_given, sentence in (
        ("capacity" in columns, "no capacity is given for the depots, so each is unlimited"),
        ("opening_cost" in columns, "no opening cost is given, so each depot is free to open"),
        (is_held, "a vehicle with no --vehicle-capacity holds any load"),
    ):
        if not is_given:
            reading.account.assume(sentence)


def _ties(draft: InstanceDraft) -> dict[str, Names]:
    depots, types = draft.records["depots"], draft.records["vehicles"]
    named = {"vehicles": Names("vehicle type", types)} if types else {}
    return named | {"depots": Names("depot", depots)}


def _names(tables: dict[str, Table], draft: InstanceDraft, role: str) -> dict[Id, list[str]]:
    """What else a table of travel may call each site."""
    records = draft.records[role]
    own = ([record["name"]] if record.get("name") else [] for record in records)
    names = sites.other_names(tables[role]) if role in tables else own
    return {record["id"]: each for record, each in zip(records, names, strict=True)}


def _loads_of(instance: Instance) -> Grid:
    """The titles that its loads would have in a table."""
    unit = f" ({instance.units.load})" if instance.units.load else ""
    titles = [f"demand{unit}", *(f"demand_{kind}" for kind in load_kinds(instance))]
    return Grid("customers", "the instance", [titles, [1] * len(titles)])
