"""Where each site and route lies on a map, and its colour."""

import colorsys

import numpy as np

from clrp.accounts import Trip
from clrp.base.numeric import Floats
from clrp.problem.instance import Instance, geometry_of
from clrp.problem.roads import Roads, road_map
from clrp.reports.ledger import Ledger

INK, FAINT, GREY = "#1c2530", "#5d6875", "#8a929c"
CLOSING = "#b3261e"
COST_COLOURS = {
    "Opening": "#27435f",
    "Vehicles": "#5b8db8",
    "Travel": "#b3cfe6",
    "Handling": "#d9b36c",
    "Added": GREY,
}

_COLOURS = "#1f6fb4 #e2711d #1b9467 #7d55b8 #b38f00 #12a0b5 #d05fa8 #7a5236 #6b9a1f #c8384e"
_LANDMARKS = 200  # sites that a schematic map is fitted to: more place it better, in cubic time


def site_positions(instance: Instance) -> Floats | None:
    """The (x, y) of every site, or of its node on the roads; None unless all are known."""
    positions = geometry_of(instance).positions.copy()
    if roads := _drawable_roads(instance):
        nodes = road_map(roads).positions[geometry_of(instance).road_nodes]
        positions = np.where(np.isnan(positions), nodes, positions)
    return None if np.isnan(positions).any() else positions


def route_line(instance: Instance, positions: Floats, trip: Trip) -> Floats:
    """Along the roads where they are known, and otherwise straight from stop to stop."""
    if roads := _drawable_roads(instance):
        line = road_map(roads).shape(instance.roads_driven(trip.route))
        if len(line) > 1 and not np.isnan(line).any():
            return line
    return positions[trip.nodes]


def _drawable_roads(instance: Instance) -> Roads | None:
    """Roads in metres of an unknown projection cannot be drawn beside sites in degrees."""
    if isinstance(roads := instance.travel, Roads) and (
        not instance.geographic or road_map(roads).fits_globe
    ):
        return roads
    return None


class MapLayout:
    """Points in the instance's own units. `stretch` is how much longer a unit of y is than of x."""

    def __init__(self, ledger: Ledger) -> None:
        instance = ledger.instance
        positions = site_positions(instance)
        # SMIO files with a matrix may put every site at the origin.
        self.schematic = positions is None or (
            len(positions) > 1 and not np.ptp(positions, axis=0).any()
        )
        if positions is None or self.schematic:
            positions = _embed(instance)
        self.geographic = instance.geographic and not self.schematic and len(positions) > 0
        self._meridian = positions[0, 0] if self.geographic else 0.0
        self.points = self._unwrapped(positions)
        self.stretch = 1.0
        if self.geographic:
            self.stretch = 1 / max(0.05, np.cos(np.radians(positions[:, 1].mean())))
        roads = _drawable_roads(instance)
        self.on_roads = roads is not None and not self.schematic
        self.roads: list[Floats] = []
        if roads is not None and self.on_roads:
            shapes = (road_map(roads).shape([arc.origin, arc.destination]) for arc in roads.arcs)
            self.roads = [self._unwrapped(s) for s in shapes if not np.isnan(s).any()]
        self.lines = {
            trip.number: self._unwrapped(
                route_line(instance, positions, trip) if self.on_roads else positions[trip.nodes]
            )
            for trip in ledger.trips
        }
        self.colours = {
            account.node: depot_colour(k) for k, account in enumerate(ledger.open_accounts)
        }

    def parts(self, trip: Trip) -> tuple[Floats, list[Floats]]:
        """A route's body, and its legs to and from the depot, which are drawn fainter."""
        line = self.lines[trip.number]
        if self.on_roads or len(trip.stops) < 2:
            return line, []
        return line[1:-1], [line[:2], line[-2:]]

    def _unwrapped(self, points: Floats) -> Floats:
        """Longitudes on one side of the date line."""
        if not self.geographic:
            return points
        longitudes = (points[:, 0] - self._meridian + 180) % 360 - 180 + self._meridian
        return np.column_stack([longitudes, points[:, 1]])


def depot_colour(number: int) -> str:
    if number < len(chosen := _COLOURS.split()):
        return chosen[number]
    shade = colorsys.hls_to_rgb(number * 0.618034 % 1, 0.33 + 0.1 * (number % 3), 0.6)
    return "#" + "".join(f"{round(255 * part):02x}" for part in shade)


def _embed(instance: Instance) -> Floats:
    """Points about as far apart as their costs: multidimensional scaling from a few landmarks."""
    sites = np.arange(len(instance.sites))[:, None]
    if len(sites) < 3:
        return np.eye(2)[: len(sites)]
    landmarks = np.unique(np.linspace(0, len(sites) - 1, _LANDMARKS).astype(int))
    apart = np.minimum(
        geometry_of(instance).between(sites, landmarks),
        geometry_of(instance).between(landmarks, sites),
    )
    allowed = np.isfinite(apart)
    squares = np.where(allowed, apart, 1.5 * apart.max(where=allowed, initial=1)) ** 2
    among = squares[landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    axes = vectors[:, :-3:-1] / np.sqrt(np.maximum(values[:-3:-1], 1e-9 * values[-1] + 1e-300))
    return (among.mean(axis=0) - squares) @ axes / 2
