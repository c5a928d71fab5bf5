"""GeoJSON points as a table: their properties, a longitude and a latitude."""

import json
from numbers import Real
from pathlib import Path
from typing import Any

from clrp.base.decoding import PathLike
from clrp.base.projections import Projection
from clrp.errors import InputError
from clrp.formats.files.json_text import part
from clrp.formats.files.limits import require_sites
from clrp.formats.grids.grid import Grid, tidy
from clrp.formats.titles.names import CUSTOMERS, likeness, meaning

_AXES = ("latitude", "longitude")


def is_geojson(data: object) -> bool:
    return isinstance(data, dict) and data.get("type") in ("FeatureCollection", "Feature")


def points_grid(path: PathLike, data: dict[str, Any]) -> Grid:
    features = data.get("features") if data["type"] == "FeatureCollection" else [data]
    if not isinstance(features, list):
        raise InputError(f"{path}: expected a list of 'features'")
    require_sites(path, customers=sum(part(f, "geometry", "type") == "Point" for f in features))
    records = [_record(f"{path}, feature {k}", each) for k, each in enumerate(features, start=1)]
    points = [record for record in records if "latitude" in record]
    # GeoJSON is in degrees by its standard, but GIS programs still save it in a named projection.
    if crs := part(data, "crs", "properties", "name"):
        if (projection := Projection.named(crs)) is None:
            raise InputError(f"{path}: has the unknown crs {crs!r}: save it in WGS 84")
        if any(isinstance(record[axis], str) for record in points for axis in _AXES):
            raise InputError(f"{path}: coordinates in a named crs must be numbers, not text")
        degrees = projection.to_degrees([(r["longitude"], r["latitude"]) for r in points])
        for record, (longitude, latitude) in zip(points, degrees, strict=True):
            record.update(longitude=longitude, latitude=latitude)
    titles = list(dict.fromkeys([*(title for record in records for title in record), *_AXES]))
    rows = [[tidy(record.get(title)) for title in titles] for record in records]
    return Grid(Path(path).stem, str(path), [titles, *rows], record="feature")


def _record(place: str, feature: object) -> dict[str, Any]:
    """Empty for a line that is no site, such as a route."""
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise InputError(f"{place}: expected an object with 'geometry' and 'properties'")
    record = {
        title: json.dumps(value) if isinstance(value, dict | list) else value
        for title, value in (feature.get("properties") or {}).items()
    }
    known = {title: found[0] for title in record if (found := meaning(title, CUSTOMERS))}
    if feature.get("id") is not None and "id" not in known.values():
        record["id"] = feature["id"]
    if (geometry := feature.get("geometry")) is None:
        return record
    kind, point = part(geometry, "type"), part(geometry, "coordinates")
    if kind == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        kind, point = "Point", point[0]
    is_line = kind in ("LineString", "MultiLineString")
    if is_line and all(likeness(t, f) is None for t in record for f in ("demand", "capacity")):
        return {}
    if kind != "Point":
        shape = "a line" if is_line else kind
        raise InputError(f"{place}: expected a Point, not {shape}: save its centre instead")
    if not (
        isinstance(point, list) and len(point) > 1 and all(isinstance(v, Real | str) for v in point)
    ):
        raise InputError(f"{place}: a Point needs [longitude, latitude], not {json.dumps(point)}")
    record = {title: value for title, value in record.items() if known.get(title) not in _AXES}
    return record | {"longitude": point[0], "latitude": point[1]}
