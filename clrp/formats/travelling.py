"""An instance's travel costs and driving times, from whatever gives them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from clrp.base import limits
from clrp.base.units import Units
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.errors import InputError, listing, located
from clrp.formats.account import InputAccount
from clrp.formats.distances.costs import Context, parse_distances, parse_durations
from clrp.formats.distances.durations import Minutes
from clrp.formats.distances.labels import SiteLabels
from clrp.formats.distances.plausibility import presumed_unit
from clrp.formats.draft import InstanceDraft
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.loading import Reply, RoadGraph
from clrp.formats.tables.cells import Reading
from clrp.formats.tables.measures import Measures
from clrp.formats.tables.settings import Settings
from clrp.problem import schema
from clrp.problem.geometry import Geometry
from clrp.problem.instance import Instance, travel_scale_of
from clrp.problem.roads import (
    Roads,
    in_degrees,
    in_kilometres,
    is_projected,
    length_unit,
    road_map,
    varied,
)
from clrp.problem.sites import site_name
from clrp.problem.travel import Euclidean, GreatCircle
from clrp.runtime.infeasibility import obvious_infeasibility, on_the_best_roads

_USUAL_SNAP = 2.0  # km: further than any gate lies from a road, and nearer than the next town
_ALIKE = (("miles", "km"), (None, "miles"))  # a guess, and a fitting unit that allows it
_FOR_TABLES = ("symmetric", "matrix_order", "missing_trips", "duration_unit")
_CHECK_SECONDS = 5.0  # for whether the shortest roads are too slow


def add_travel(
    draft: InstanceDraft,
    sources: Mapping[str, Any],
    names: list[list[str]],
    settings: Settings,
    measures: Measures,
    reading: Reading,
    *,
    is_timed: bool,
) -> None:
    """The times that come with distances count only if the instance `is_timed`."""
    parts, account = draft.parts, reading.account
    travel, durations = sources.get("distances", parts.get("travel")), sources.get("durations")
    ruler = GreatCircle() if parts["geographic"] else Euclidean()
    parts["travel"] = ruler if isinstance(travel, Grid | Reply | RoadGraph | None) else travel
    if isinstance(parts["travel"], GreatCircle):
        measures.distance = measures.distance or "km"
    tables = [each for each in (travel, durations) if isinstance(each, Grid | Reply)]
    has_roads = any(isinstance(each, Roads | RoadGraph) for each in (travel, durations))
    unused = [*_FOR_TABLES * (not tables), *("route_by",) * (not has_roads)]
    for name in (name for name in unused if name in settings and settings[name].is_option):
        account.faults.add(f"{settings[name].place}: is for travel that is not given: leave it out")
    if not (tables or has_roads):
        parts["durations"] = parts.get("durations") if durations is None else durations
        return
    sites = draft.sites()
    with located(tables[0].place if tables else "the roads"):
        limits.require_matrix_size(len(sites))
    known = ruler if all(site.x is not None for site in sites) else None
    context = Context(
        sites, lambda: SiteLabels(sites, names), known, settings, reading, _snap(settings)
    )
    if isinstance(travel, Roads | RoadGraph):
        timed = is_timed and durations is None
        parts["travel"] = _roads(travel, draft, context, is_timed=timed)
        measures.distance = length_unit(parts["travel"]) or (
            measures.distance if "distances" not in sources else None
        )
    elif isinstance(travel, Grid | Reply):
        parts["travel"] = np.zeros((len(sites), len(sites)))  # in case the table has a fault
        found = parse_distances(travel, context, is_timed and durations is None)
        parts["travel"], measures.distance, draft.minutes = found
    if isinstance(durations, Roads | RoadGraph):
        table = Geometry(sites, _roads(durations, draft, context, is_timed=True)).road_minutes
        if table is None:
            raise InputError("the roads that are to give the durations have no travel_time")
        draft.minutes = Minutes("the roads", table.copy())
    elif isinstance(durations, Grid | Reply):
        draft.minutes = Minutes(durations.place, np.zeros((len(sites), len(sites))))
        draft.minutes = parse_durations(durations, context)
    elif durations is not None:
        parts["durations"] = durations


def doubt_travel(
    instance: Instance, settings: Settings, measures: Measures, account: InputAccount
) -> None:
    """A matrix may not be in the unit that the rates assume, and short roads may be too slow."""
    is_placed = instance.geographic and all(site.x is not None for site in instance.sites)
    if measures.is_distance_guessed and is_placed and isinstance(instance.travel, np.ndarray):
        unit = presumed_unit(instance.costs / (travel_scale_of(instance) or 1), instance.sites)
        guess = measures.distance or "km"
        if unit and unit != guess and (measures.distance, unit) not in _ALIKE:
            cause = f"a figure seems to be in {guess}, but they fit the sites' positions as {unit}"
            account.doubt("the distances", cause, f"give --distance-unit {unit}")
    is_chosen = "route_by" in settings or getattr(instance.travel, "quickest", False)
    if is_chosen or account.faults or (best := on_the_best_roads(instance)) is None:
        return
    budget = Budget(Clock(), _CHECK_SECONDS)
    reason = obvious_infeasibility(Arrays(instance), budget)
    if reason and not obvious_infeasibility(Arrays(best), budget):
        cause = f"on the shortest ways, {reason}"
        account.doubt("the roads", cause, "to drive quicker ones, give --route-by quickest")


def _snap(settings: Settings) -> float:
    """In kilometres, whatever the distances are in."""
    if "max_snap" not in settings:
        return _USUAL_SNAP
    measures, entry = (
        Measures(Settings(), InputAccount(), Units(distance="km")),
        settings["max_snap"],
    )
    with located(entry.place):
        read = measures.reader(schema.SETTINGS["max_snap"], entry.title, "", entry.mark)
        return read(entry.cell) or 0


def _roads(
    source: Roads | RoadGraph, draft: InstanceDraft, context: Context, *, is_timed: bool
) -> Roads:
    account, sites = context.reading.account, context.sites
    if isinstance(roads := source, RoadGraph):
        seconds = "travel_time" if is_timed or "route_by" in context.settings else None
        seconds = None if account.ignores(roads.place, "travel_time", "speed_kph") else seconds
        speed, draft.parts["speed"] = draft.parts.get("speed"), 1  # in case the times have a fault
        with located(roads.place):
            built = Roads.from_graph(roads.graph, seconds=seconds)
        draft.parts["speed"] = speed
        roads = in_kilometres(built) if roads.is_file and length_unit(built) else built
    assert isinstance(roads, Roads)
    if route_by := context.settings.word("route_by"):
        roads = varied(roads, quickest=route_by == "quickest")
    if draft.parts["geographic"] or (is_projected(roads) and all(s.x is None for s in sites)):
        roads = in_degrees(roads, assume=True)
    nearest = (found := road_map(roads)).nearest_nodes(sites)
    nodes = found.reachable_nodes(sites, nearest)
    if moved := [site_name(s) for s, a, b in zip(sites, nearest, nodes, strict=True) if a != b]:
        account.assume(
            f"no round trip passes the node nearest to {listing(moved)}, so the nearest node that "
            "one does pass is used"
        )
    if roads.geographic and context.ruler:
        places = np.array([(site.x, site.y) for site in sites]).reshape(-1, 2)
        gaps = GreatCircle().between(places, found.positions[nodes])
        context.refuse_far("the roads", np.where([s.node is None for s in sites], gaps, 0))
    return roads
