"""A plan as a table with a row for each stop, as saved and then perhaps edited."""

from collections import defaultdict
from functools import partial

from clrp.base.decoding import PathLike
from clrp.base.numeric import as_number
from clrp.errors import InputError, listing, warn
from clrp.formats.files.text import loose_id
from clrp.formats.grids.grid import Grid
from clrp.formats.tables.cells import Reading, to_id
from clrp.formats.tables.header import Header, fields_in
from clrp.formats.tables.table import Table
from clrp.formats.titles.names import STOPS, key
from clrp.problem.plan import Id, Plan

_VEHICLE_TITLES = ("vehicle", "vehicletype")

Stops = dict[tuple[Id, str], list[tuple[float, Id]]]  # by depot and route: stop number, customer


def parse_route_sheet(path: PathLike, grids: list[Grid], decimal: str | None) -> Plan:
    """Only the columns route, depot, vehicle, stop and customer count: the rest is recomputed."""
    reading = Reading(decimal)
    grid = _sheet_of_stops(path, grids)
    if "depot" not in fields_in(grid, STOPS):
        raise InputError(f"{grid.place}: no column for depot: give one of them that title")
    header = Header(grid, "stops", STOPS, reading.account)
    header.match(STOPS)
    typed = [c for c in header.free_columns() if key(header.titles[c]) in _VEHICLE_TITLES]
    if typed:
        header.columns["vehicle"] = typed[0]
    table = Table(header, reading, ["stop"])
    vehicles: dict[tuple[Id, str], Id | None] = {}
    stops: Stops = defaultdict(list)
    route = depot = None
    for row in table.rows:
        if table.cell(row, "customer") is None:
            continue
        # An empty cell repeats the one above, as merged cells and inserted rows leave them.
        if table.cell(row, "route") is not None or route is None:
            route = table.read(row, "route", to_id)
        if table.cell(row, "depot") is not None or depot is None:
            depot = table.read(row, "depot", to_id)
        customer = table.read(row, "customer", to_id)
        if route is None or depot is None or customer is None:
            continue
        if table.cell(row, "vehicle") is not None:
            vehicle = table.read(row, "vehicle", to_id)
            if (first := vehicles.setdefault((depot, loose_id(route)), vehicle)) != vehicle:
                fault = f"route {route} has the vehicle {first} above: give all its rows the same"
                reading.account.faults.add(f"{table.place(row, 'vehicle')}: {fault}")
        earlier = stops[depot, loose_id(route)]
        number = earlier[-1][0] if earlier else 0.0
        if table.cell(row, "stop") is not None:
            number = table.number(row, "stop", partial(as_number, what="a stop")) or 0.0
        earlier.append((number, customer))
    reading.account.faults.raise_any()
    _require_one_depot_a_route(table.grid.place, stops)
    ordered = {route: sorted(rows, key=lambda row: row[0]) for route, rows in stops.items()}
    if moved := [route[1] for route in stops if ordered[route] != stops[route]]:
        warn(
            f"{table.grid.place}: the stop numbers of route {listing(moved)} are not in the order "
            "of the rows; the numbers decide"
        )
    return Plan(
        (route[0], [stop[1] for stop in rows], vehicles.get(route))
        for route, rows in ordered.items()
    )


def _sheet_of_stops(path: PathLike, grids: list[Grid]) -> Grid:
    likely = [grid for grid in grids if {"route", "customer"} <= fields_in(grid, STOPS)]
    named = [grid for grid in likely if key(grid.name) == "stops"]
    if not likely:
        raise InputError(
            f"{path}: holds no plan: expected JSON, an SMIO or CVRPLIB plan, or a table with the "
            "columns route, depot and customer"
        )
    if len(named or likely) > 1:
        sheets = listing(grid.name for grid in likely)
        raise InputError(f"{path}: the sheets {sheets} all list stops: name the right one 'Stops'")
    return (named or likely)[0]


def _require_one_depot_a_route(place: str, stops: Stops) -> None:
    """A stop that was moved to another route may have kept its old depot by mistake."""
    depots_of, routes_of = defaultdict(list), defaultdict(set)
    for depot, route in stops:
        depots_of[route].append(depot)
        routes_of[depot].add(route)
    if all(own == {str(k + 1) for k in range(len(own))} for own in routes_of.values()):
        return  # each depot numbers its routes from 1
    for route, depots in depots_of.items():
        if len(depots) > 1:
            raise InputError(
                f"{place}: route {route} has the depots {listing(depots)}: give all its rows the "
                "same one"
            )
