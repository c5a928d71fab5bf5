"""The grids in a file, whose kind is recognised by its content."""

import io
from dataclasses import dataclass
from typing import Any

from clrp.base.decoding import PathLike, decode, read_bytes
from clrp.errors import InputError
from clrp.formats.files.json_text import looks_like_json, parse_json
from clrp.formats.grids.delimited import csv_grid
from clrp.formats.grids.frames import frame_grid
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.points import is_geojson, points_grid
from clrp.formats.grids.workbooks import is_workbook, workbook_grids


@dataclass(frozen=True)
class Reply:
    """A JSON object that is no table, such as a router's reply."""

    place: str
    fields: dict[str, Any]


@dataclass(frozen=True)
class RoadGraph:
    """A road network of NetworkX's."""

    place: str
    graph: Any
    is_file: bool = False


def read_graph(path: PathLike) -> RoadGraph:
    """From GraphML, which OSMnx and NetworkX save."""
    import networkx

    try:
        graph = networkx.read_graphml(io.BytesIO(read_bytes(path)), force_multigraph=True)
    except (SyntaxError, ValueError, LookupError, networkx.NetworkXError) as error:
        raise InputError(f"{path}: is not a readable GraphML file: {error}") from None
    return RoadGraph(str(path), graph, is_file=True)


def read_grids(path: PathLike, encoding: str | None = None, role: str = "") -> list[Grid] | Reply:
    """The sheets of a workbook, or the one table of a CSV or GeoJSON file; or else its JSON."""
    if is_workbook(path, raw := read_bytes(path)):
        return workbook_grids(path, raw, role)
    if not looks_like_json(text := decode(path, raw, encoding)):
        return [csv_grid(path, text, role)]
    if is_geojson(data := parse_json(path, text)):
        return [points_grid(path, data)]
    if isinstance(data, dict):
        return Reply(str(path), data)
    if all(isinstance(row, list) for row in data) and len(set(map(len, data))) == 1:
        return [Grid("", str(path), [["null" if c is None else c for c in row] for row in data])]
    if all(isinstance(row, dict) for row in data):
        return [frame_grid(str(path), data)]
    raise InputError(f"{path}: expected a table, but this JSON holds none")
