"""A result as GeoJSON: a point for each site, and a line for each route."""

from itertools import pairwise
from typing import Any

from clrp.accounts import Trip
from clrp.base.numeric import Floats, plain
from clrp.base.times import clock
from clrp.errors import InputError, warn
from clrp.formats.files.json_text import dump_object
from clrp.problem.instance import Instance
from clrp.reports.layout import route_line, site_positions
from clrp.reports.ledger import Ledger
from clrp.reports.timeline import visits
from clrp.result import reading_notes


def require_positions(instance: Instance) -> Floats:
    if (positions := site_positions(instance)) is None:
        raise InputError("GeoJSON needs a position for every depot and customer")
    return positions


def format_geojson(ledger: Ledger) -> str:
    instance = ledger.instance
    positions = require_positions(instance)
    if not instance.geographic:
        warn(
            "the GeoJSON holds x and y as given, not the longitudes and latitudes that most "
            "viewers expect"
        )
    served = {
        node: {"depot": trip.depot.id, "route": trip.number, "stop": stop} | _vehicle(trip)
        for trip in ledger.trips
        for stop, node in enumerate(trip.nodes[1:-1], start=1)
    }
    for visit in (visit for trip in ledger.trips for visit in visits(trip)):
        served[visit.node] |= _minutes(arrives=visit.arrives, starts=visit.starts)
    routes = [
        _feature(
            instance.geographic,
            route_line(instance, positions, trip),
            kind="route",
            route=trip.number,
            depot=trip.depot.id,
            stops=len(trip.stops),
            load=plain(trip.load),
            cost=plain(trip.cost),
            **_route_details(ledger, trip),
        )
        for trip in ledger.trips
    ]
    customers = [
        _feature(
            instance.geographic,
            positions[node],
            kind="customer",
            id=c.id,
            name=c.name,
            demand=plain(c.demand),
            **{f"demand_{kind}": plain(amount) for kind, amount in (c.demands or {}).items()},
            **served.get(node, {}),
        )
        for node, c in enumerate(instance.customers, start=len(instance.depots))
    ]
    depots = [
        _feature(
            instance.geographic,
            positions[account.node],
            kind="depot",
            id=account.depot.id,
            name=account.depot.name,
            open=account.is_open,
            load=plain(account.load),
            cost=plain(account.cost),
            **_handling(ledger, account.cost_parts["Handling"]),
        )
        for account in ledger.accounts
    ]
    notes = {kind: lines for kind, lines in reading_notes(instance).items() if lines}
    features = [*routes, *customers, *depots]
    return dump_object({"type": "FeatureCollection", **notes, "features": features})


def _route_details(ledger: Ledger, trip: Trip) -> dict[str, Any]:
    details = _vehicle(trip) | _handling(ledger, trip.handling_cost)
    details |= {f"load_{kind}": plain(trip.further_load(kind)) for kind in ledger.load_kinds}
    if times := trip.timetable:
        details |= _minutes(leaves=times.leaves, returns=times.returns)
    return details


def _vehicle(trip: Trip) -> dict[str, Any]:
    return {} if trip.fleet.vehicle is None else {"vehicle": trip.fleet.vehicle}


def _handling(ledger: Ledger, cost: float) -> dict[str, Any]:
    return {"handling_cost": plain(cost)} if "Handling" in ledger.cost_parts else {}


def _minutes(**times: float) -> dict[str, Any]:
    """As the result's JSON has them, and as a clock does, for a viewer's labels."""
    clocks = {f"{name}_at": clock(minutes) for name, minutes in times.items()}
    return {name: plain(minutes) for name, minutes in times.items()} | clocks


def _feature(on_globe: bool, points: Floats, **properties: Any) -> dict[str, Any]:
    if on_globe:  # longitudes may run from 0 to 360
        points = points.copy()
        points[..., 0] -= 360 * (points[..., 0] > 180) - 360 * (points[..., 0] < -180)
    kind, coordinates = "Point" if points.ndim == 1 else "LineString", points.tolist()
    if on_globe and points.ndim > 1 and len(parts := _cut_at_meridian(coordinates)) > 1:
        kind, coordinates = "MultiLineString", parts
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _cut_at_meridian(line: list[list[float]]) -> list[list[list[float]]]:
    """A viewer draws a line across the 180th meridian the long way round (RFC 7946, 3.1.9)."""
    parts = [line[:1]]
    for (x, y), (next_x, next_y) in pairwise(line):
        if abs(next_x - x) > 180:
            side = 180.0 if x > 0 else -180.0
            crossing = y + (next_y - y) * (side - x) / ((next_x + 2 * side - x) or 1)
            parts[-1].append([side, crossing])
            parts.append([[-side, crossing]])
        parts[-1].append([next_x, next_y])
    return parts
