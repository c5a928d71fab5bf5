"""A result as GeoJSON: a point for each site, and a line for each route."""

from typing import Any

from clrp.errors import InputError, warn
from clrp.formats.json_text import dump_object
from clrp.instance import Instance
from clrp.numeric import Floats, plain
from clrp.reports.layout import route_line, site_positions
from clrp.reports.ledger import Ledger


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
        node: {"depot": trip.depot.id, "route": trip.number, "stop": stop}
        for trip in ledger.trips
        for stop, node in enumerate(trip.nodes[1:-1], start=1)
    }
    routes = [
        _feature(
            route_line(instance, positions, trip),
            kind="route",
            route=trip.number,
            depot=trip.depot.id,
            stops=len(trip.stops),
            load=plain(trip.load),
            cost=plain(trip.cost),
        )
        for trip in ledger.trips
    ]
    customers = [
        _feature(
            positions[node],
            kind="customer",
            id=c.id,
            name=c.name,
            demand=plain(c.demand),
            **served.get(node, {}),
        )
        for node, c in enumerate(instance.customers, start=len(instance.depots))
    ]
    depots = [
        _feature(
            positions[account.node],
            kind="depot",
            id=account.depot.id,
            name=account.depot.name,
            open=account.is_open,
            load=plain(account.load),
            cost=plain(account.cost),
        )
        for account in ledger.accounts
    ]
    return dump_object({"type": "FeatureCollection", "features": [*routes, *customers, *depots]})


def _feature(points: Floats, **properties: Any) -> dict[str, Any]:
    geometry = {
        "type": "Point" if points.ndim == 1 else "LineString",
        "coordinates": points.tolist(),
    }
    return {"type": "Feature", "geometry": geometry, "properties": properties}
