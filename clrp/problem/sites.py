"""Customers and depots."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from clrp.base.numeric import as_amount, as_count, as_number
from clrp.base.times import as_minutes, as_time_limit, clock
from clrp.base.wording import one_line
from clrp.errors import InputError
from clrp.problem.plan import Id, as_id

# The id of the closed depot that holds the vehicles' figures where the tables list no depots.
STAND_IN = "(no depot yet)"


@dataclass(frozen=True)
class Customer:
    """A place that one vehicle must visit.

    Args:
        id: A whole number or text, by which plans name it.
        demand: The load that it needs, which may be zero or fractional.
        x: Its position in the plane, or its longitude. It is optional where costs are a matrix.
        y: Its other coordinate, or its latitude.
        name: What reports show beside the id.
        node: Its node on a road network. Without one, it stands at the node nearest to it.
        demands: What it needs of further kinds of load, such as {"kg": 400}.
        service_time: The minutes that a vehicle spends there.
        earliest: When service may begin, in minutes after midnight or as text such as "08:30". A
            vehicle that is early waits.
        latest: When service must have begun.
        depots: The ids of the only depots that may serve it, or None for all.
        vehicles: The ids of the only vehicle types that may serve it, or None for all.
    """

    id: Id
    _: KW_ONLY
    demand: float
    x: float | None = None
    y: float | None = None
    name: str | None = None
    node: Id | None = None
    demands: Mapping[str, float] | None = field(default=None, hash=False)
    service_time: float = 0.0
    earliest: float = 0.0
    latest: float = math.inf
    depots: Collection[Id] | None = None
    vehicles: Collection[Id] | None = None

    def __post_init__(self) -> None:
        name = _settle_site(self, "customer")
        object.__setattr__(self, "demand", as_amount(self.demand, f"the demand of {name}"))
        if (self.demands, self.service_time, self.depots, self.vehicles) != (None, 0, None, None):
            minutes = 0 if self.service_time is None else self.service_time
            for part, value in (
                ("demands", as_loads(self.demands, f"the demands of {name}")),
                ("service_time", as_minutes(minutes, f"the service time of {name}")),
                ("depots", as_ids(self.depots, "depot", name)),
                ("vehicles", as_ids(self.vehicles, "vehicle type", name)),
            ):
                object.__setattr__(self, part, value)


@dataclass(frozen=True)
class Depot:
    """A candidate site and its vehicles. Capacities and the fleet are unlimited unless given.

    Args:
        id: A whole number or text, by which plans name it.
        x: Its position in the plane, or its longitude. It is optional where costs are a matrix.
        y: Its other coordinate, or its latitude.
        capacity: The most that all its routes together may carry.
        opening_cost: What it costs if it is open.
        vehicle_capacity: The most that one of its routes may carry.
        route_cost: The fixed cost of each of its routes.
        max_vehicles: The most routes that may leave from it.
        forced: 'open', 'closed', or None to let clrp choose. A depot that is forced open is paid
            for even if no route uses it.
        name: What reports show beside the id.
        node: Its node on a road network. Without one, it stands at the node nearest to it.
        handling_cost: What it pays for each unit of `demand` that it ships.
        earliest: When its vehicles may leave, in minutes after midnight or as text such as "06:00".
        latest: When they must be back.
    """

    id: Id
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    capacity: float = math.inf
    opening_cost: float = 0.0
    vehicle_capacity: float = math.inf
    route_cost: float = 0.0
    max_vehicles: int | None = None
    forced: Literal["open", "closed"] | None = None
    name: str | None = None
    node: Id | None = None
    handling_cost: float = 0.0
    earliest: float = 0.0
    latest: float = math.inf

    def __post_init__(self) -> None:
        name = _settle_site(self, "depot")
        for part in ("capacity", "opening_cost", "vehicle_capacity", "route_cost", "handling_cost"):
            what = f"the {part.replace('_', ' ')} of {name}"
            amount = as_amount(getattr(self, part), what, unlimited=part.endswith("capacity"))
            object.__setattr__(self, part, amount)
        fleet = as_limit(self.max_vehicles, f"the vehicle limit of {name}")
        object.__setattr__(self, "max_vehicles", fleet)
        if self.forced not in ("open", "closed", None):
            raise InputError(f"{name} can be forced 'open' or 'closed', not {self.forced!r}")


def site_name(site: Depot | Customer) -> str:
    return f"{'depot' if isinstance(site, Depot) else 'customer'} {site.id}"


def called(site: Depot | Customer) -> str:
    """For a sentence: its name, or else its kind and id."""
    return one_line(site.name or site_name(site))


def label(site: Depot | Customer) -> str:
    """The id, and the name where it adds to it."""
    return one_line(site.id if site.name in (None, str(site.id)) else f"{site.id} {site.name}")


def _settle_site(site: Depot | Customer, kind: str) -> str:
    """Check what all sites have, store it as built-in types, and return the site's name."""
    object.__setattr__(site, "id", as_id(site.id, kind))
    if site.x is not None or site.y is not None:
        for axis in "xy":
            value = as_number(getattr(site, axis), f"the {axis} coordinate of {site_name(site)}")
            object.__setattr__(site, axis, value)
    if site.name is not None and not isinstance(site.name, str):
        raise InputError(f"the name of {site_name(site)} must be text, not {site.name!r}")
    if site.node is not None:
        object.__setattr__(site, "node", as_node(site.node))
    if (site.earliest, site.latest) != (0, math.inf):
        _settle_hours(site)
    return site_name(site)


def _settle_hours(site: Depot | Customer) -> None:
    name = site_name(site)
    opens = as_minutes(
        0 if site.earliest is None else site.earliest, f"the earliest time of {name}"
    )
    closes = as_time_limit(site.latest, f"the latest time of {name}")
    if closes < opens:
        raise InputError(
            f"{name} closes at {clock(closes)}, before it opens at {clock(opens)}; "
            "for a time after midnight, count on from 24:00"
        )
    object.__setattr__(site, "earliest", opens)
    object.__setattr__(site, "latest", closes)


def as_ids(ids: object, kind: str, owner: str) -> tuple[Id, ...] | None:
    """The only depots or types that `owner` allows. One id counts as a list of one."""
    if ids is None:
        return None
    given = ids if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]
    if not (listed := tuple(dict.fromkeys(as_id(each, kind) for each in given))):
        raise InputError(f"{owner} has an empty list of {kind}s: give None to allow them all")
    return tuple(sorted(listed, key=str)) if isinstance(ids, set | frozenset) else listed


def as_loads(loads: object, what: str, *, unlimited: bool = False) -> dict[str, float] | None:
    """An amount of each further kind of load. One that is `unlimited` is left out."""
    if loads is None:
        return None
    if not isinstance(loads, Mapping) or not all(isinstance(k, str) and k for k in loads):
        raise InputError(f"{what} must map names to amounts, as in {{'kg': 400}}, not {loads!r}")
    amounts = {k: as_amount(v, f"{k!r} in {what}", unlimited=unlimited) for k, v in loads.items()}
    return {kind: amount for kind, amount in amounts.items() if amount < math.inf} or None


def as_limit(value: object, what: str) -> int | None:
    return None if value is None or value == math.inf else as_count(value, what)


def as_node(node: object) -> Id:
    """A graph's node as an id. One that is no number or text, such as a tuple, becomes text."""
    return as_id(node, "node") if isinstance(node, str | Real) else str(node)


def require_on_globe(site: Depot | Customer) -> None:
    if site.x is not None and site.y is not None and (abs(site.x) > 360 or abs(site.y) > 90):
        raise InputError(
            f"{site_name(site)} is not on the globe, at latitude {site.y:g} and "
            f"longitude {site.x:g}; are the two swapped?"
        )


def site_fields(
    count: int, kind: str, positions: ArrayLike | None, **columns: ArrayLike
) -> list[dict[str, Any]]:
    """One dictionary of fields a site, from columns that may each be a single number."""
    if positions is not None and count:
        if np.shape(positions) != (count, 2):
            raise InputError(f"{count} {kind}s need {count} (x, y) positions")
        columns["x"], columns["y"] = np.transpose(positions)
    for name, column in columns.items():
        if np.shape(column) not in ((), (count,)):
            raise InputError(f"{count} {kind}s need {count} values of {name}, or one for all")
    lists = {field: np.broadcast_to(column, count).tolist() for field, column in columns.items()}
    return [{"id": i + 1} | {field: lists[field][i] for field in lists} for i in range(count)]
