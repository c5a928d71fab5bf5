"""Travel costs as the shortest or the quickest paths over a directed road network."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from clrp.base.numeric import Floats, as_amount, as_number
from clrp.base.projections import Point, Projection
from clrp.errors import InputError
from clrp.problem.plan import Id
from clrp.problem.road_map import RoadMap
from clrp.problem.sites import as_node

_Roads = TypeVar("_Roads", bound="Roads")


class RoadNode(NamedTuple):
    id: Id
    x: float | None = None
    y: float | None = None


class Arc(NamedTuple):
    origin: Id
    destination: Id
    length: float
    bends: tuple[Point, ...] = ()  # the road's shape between its ends


@dataclass(frozen=True)
class Roads:
    """A network of one-way arcs. Where no road leads, travel is forbidden.

    A site stands at its `node`, or else at the nearest node that a round trip can pass.

    Args:
        nodes: Each as (id, x, y), or as (id,) if its position is not known.
        arcs: Each as (origin, destination, length). A fourth item may list the road's bends.
        scale: The cost of one unit of length.
        geographic: Whether x is a longitude and y a latitude.
        minutes: The driving time of each arc, in their order. An instance with times then takes
            its driving times along the ways that are driven, unless it has `durations`.
        quickest: Whether vehicles drive the quickest way between two sites, by those `minutes`,
            and not the shortest. They pay for its length.
    """

    nodes: Sequence[RoadNode] = field(repr=False)
    arcs: Sequence[Arc] = field(repr=False)
    _: KW_ONLY
    scale: float = 1.0
    geographic: bool = False
    minutes: Sequence[float] | None = field(default=None, repr=False, compare=False)
    quickest: bool = False
    # What a graph says of its figures. These are no fields, since no file keeps them.
    _projection: ClassVar[Projection | None] = None
    _unit: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", as_amount(self.scale, "the cost per distance"))
        object.__setattr__(self, "nodes", tuple(_node(*node) for node in self.nodes))
        object.__setattr__(self, "arcs", tuple(_arc(*arc) for arc in self.arcs))
        if self.minutes is not None:
            minutes = tuple(as_amount(each, "a road's driving time") for each in self.minutes)
            if len(minutes) != len(self.arcs):
                raise InputError(f"{len(self.arcs)} roads need as many times, not {len(minutes)}")
            object.__setattr__(self, "minutes", minutes)
        elif self.quickest:
            raise InputError("the quickest way needs each road's travel_time or speed_kph")
        if len(self._map.index) < len(self.nodes):
            twice = next(n.id for k, n in enumerate(self.nodes) if self._map.index[str(n.id)] != k)
            raise InputError(f"node {twice} is listed twice")
        for end in (end for arc in self.arcs for end in arc[:2] if str(end) not in self._map.index):
            raise InputError(f"a road ends at node {end}, which the network does not have")

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        *,
        weight: str = "length",
        scale: float = 1.0,
        seconds: str | None = "travel_time",
        quickest: bool = False,
    ) -> Self:
        """The roads of any NetworkX graph.

        Args:
            graph: The network. As in OSMnx, nodes may have `x` and `y`, edges a `geometry`, and the
                graph a `crs`. The edges of an undirected graph run both ways.
            weight: The attribute of an edge that holds its length. OSMnx gives it in metres.
            scale: The cost of one unit of that length.
            seconds: The attribute of an edge that holds its driving time in seconds, as OSMnx adds
                it. An edge that lacks it may have a `speed_kph`. None leaves the times out.
            quickest: Whether vehicles drive the quickest way, and not the shortest.
        """
        nodes = [
            RoadNode(node, _figure(data.get("x")), _figure(data.get("y")))
            for node, data in graph.nodes(data=True)
        ]
        arcs = []
        times: list[Any] = []
        for origin, destination, data in graph.edges(data=True):
            if weight not in data:
                raise InputError(f"the road from {origin} to {destination} has no {weight!r}")
            length, bends = _figure(data[weight]), _bends(data.get("geometry"))
            arcs.append(Arc(origin, destination, length, bends))
            if not graph.is_directed():
                arcs.append(Arc(destination, origin, length, bends[::-1]))
            time, speed = _figure(data.get(seconds)), _figure(data.get("speed_kph"))
            if seconds and not _is_amount(time) and _is_amount(speed) and speed:
                time = 3.6 * as_amount(_figure(data.get("length")), "a road's length") / speed
            times += [time] * (len(arcs) - len(times))
        known = [float(time) / 60 for time in times if _is_amount(time)]
        if len(known) < len(arcs) and (known or seconds not in (None, "travel_time")):
            raise InputError(
                f"{len(arcs) - len(known):,} roads have no {seconds!r}; add it, or to leave all "
                f"times out, give --ignore {seconds} (in from_graph, seconds=None)"
            )
        projection = Projection.named(crs) if (crs := graph.graph.get("crs")) else None
        geographic = projection is not None and projection.is_in_degrees
        minutes = known or None
        roads = cls(
            nodes, arcs, scale=scale, geographic=geographic, minutes=minutes, quickest=quickest
        )
        unit = "metres" if crs and weight == "length" else None
        return _noted(roads, None if geographic else projection, unit)

    @cached_property
    def _map(self) -> RoadMap:
        weights = self.minutes if self.quickest else [arc.length for arc in self.arcs]
        return RoadMap(self.nodes, self.arcs, self.geographic, weights or ())


def road_map(roads: Roads) -> RoadMap:
    """For the rest of clrp. It is a function, so that it is no part of the public class."""
    return roads._map


def road_lengths(roads: Roads, nodes: list[int]) -> Floats:
    if roads.quickest:
        return roads._map.totals(nodes, [arc.length for arc in roads.arcs])
    return roads._map.least_weights(nodes)


def road_minutes(roads: Roads, nodes: list[int]) -> Floats:
    if roads.quickest:
        return roads._map.least_weights(nodes)
    return roads._map.totals(nodes, roads.minutes or ())


def length_unit(roads: Roads) -> str | None:
    return roads._unit


def varied(roads: Roads, **changes: Any) -> Roads:
    return _noted(replace(roads, **changes), roads._projection, roads._unit)


def is_projected(roads: Roads) -> bool:
    return roads._projection is not None


def in_kilometres(roads: Roads) -> Roads:
    """The network whose lengths are in metres, with them in kilometres."""
    arcs = [arc._replace(length=arc.length / 1000) for arc in roads.arcs]
    return _noted(replace(roads, arcs=arcs), roads._projection, "km")


def in_degrees(roads: Roads, *, assume: bool = False) -> Roads:
    """The network for sites in degrees. `assume` that one with no crs is, if it fits."""
    if roads._projection is None:
        fits = assume and not roads.geographic and roads._map.fits_globe
        return varied(roads, geographic=True) if fits else roads
    placed = [(n.x, n.y) for n in roads.nodes if n.x is not None and n.y is not None]
    bends = [bend for arc in roads.arcs for bend in arc.bends]
    points = iter(roads._projection.to_degrees([*placed, *bends]))
    nodes = [node if node.x is None else RoadNode(node.id, *next(points)) for node in roads.nodes]
    arcs = [arc._replace(bends=tuple(islice(points, len(arc.bends)))) for arc in roads.arcs]
    return _noted(replace(roads, nodes=nodes, arcs=arcs, geographic=True), None, roads._unit)


def _noted(roads: _Roads, projection: Projection | None, unit: str | None) -> _Roads:
    vars(roads).update(_projection=projection, _unit=unit)
    return roads


def _is_amount(value: object) -> bool:
    return isinstance(value, Real) and 0 <= float(value) < math.inf


def _node(node: object, x: object = None, y: object = None) -> RoadNode:
    if x is None and y is None:
        return RoadNode(as_node(node))
    return RoadNode(as_node(node), *(as_number(v, f"a coordinate of node {node}") for v in (x, y)))


def _arc(origin: object, destination: object, length: object, bends: Sequence[Point] = ()) -> Arc:
    road = f"the road from {origin} to {destination}"
    shape = tuple(
        (as_number(x, f"a bend of {road}"), as_number(y, f"a bend of {road}")) for x, y in bends
    )
    return Arc(
        as_node(origin), as_node(destination), as_amount(length, f"the length of {road}"), shape
    )


def _figure(value: Any) -> Any:
    """OSMnx saves every attribute as text."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _bends(geometry: Any) -> tuple[Point, ...]:
    """The inner points of a Shapely line, or of its text: LINESTRING (x y, x y, ...)."""
    if isinstance(geometry, str):
        pairs = geometry.partition("(")[2].rstrip(") ").split(",")
        points = [[_figure(word) for word in pair.split()] for pair in pairs]
    else:
        points = list(getattr(geometry, "coords", ()))
    return tuple((point[0], point[1]) for point in points[1:-1] if len(point) > 1)
