"""The problem: candidate depots, customers and travel costs."""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from clrp.base import limits
from clrp.base.naming import Directory
from clrp.base.numeric import Floats, as_amount
from clrp.base.times import as_time_limit
from clrp.base.units import Units
from clrp.errors import InputError
from clrp.problem.driving import Driving
from clrp.problem.geometry import Geometry, as_matrix, as_travel
from clrp.problem.membership import distinct, require_known_ties
from clrp.problem.plan import Id, Route
from clrp.problem.roads import Roads, in_degrees, length_unit, road_map
from clrp.problem.sites import Customer, Depot, as_limit, require_on_globe, site_fields, site_name
from clrp.problem.travel import Euclidean, GreatCircle, Metric
from clrp.problem.vehicles import VehicleType

__all__ = [
    "Customer",
    "Depot",
    "Instance",
    "driving_of",
    "geometry_of",
    "has_times",
    "travel_scale_of",
]

_NO_UNITS = Units()
_Instance = TypeVar("_Instance", bound="Instance")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A location-routing problem. It never changes: `dataclasses.replace` makes a variant.

    Args:
        depots: The candidate sites, each with an id of its own.
        customers: The places to serve, likewise.
        travel: A rule such as `Euclidean()`, the default; a network of `Roads`; or a square matrix
            with the depots first. A matrix may be directed and break the triangle inequality. In
            it, infinity forbids an arc, and the diagonal is ignored.
        max_depots: The most depots that may open, or None for any number.
        geographic: Whether x is a longitude and y a latitude, as `GreatCircle` travel implies.
        vehicles: The types of vehicle. With none, each depot has the one that its fields describe.
        speed: The distance driven in an hour, which gives the driving times.
        durations: A matrix of driving minutes, in the order of `sites`. It outranks `speed`.
        max_duration: The most minutes that any route may take, or text such as "9h".
        max_distance: The furthest that any route may drive.
        travel_scale: The cost that `travel` already gives to one unit of distance, which tells
            distances from costs. The default is its `scale`, or 1 for a matrix.
        units: The currency, period and units that reports show.
        ignored: What its source holds that was left out on purpose. Results and reports repeat it.
        assumed: What was taken for granted in reading its source, likewise.
    """

    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    travel: Metric | Roads | Floats
    max_depots: int | None
    geographic: bool
    vehicles: tuple[VehicleType, ...] = ()
    speed: float | None = None
    durations: Floats | None = None
    max_duration: float = math.inf
    max_distance: float = math.inf
    travel_scale: float | None = None
    units: Units = _NO_UNITS
    ignored: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()

    def __init__(
        self,
        depots: Iterable[Depot],
        customers: Iterable[Customer],
        *,
        travel: Metric | Roads | ArrayLike | None = None,
        max_depots: int | None = None,
        geographic: bool = False,
        vehicles: Iterable[VehicleType] = (),
        speed: float | None = None,
        durations: ArrayLike | None = None,
        max_duration: float | str | None = None,
        max_distance: float | None = None,
        travel_scale: float | None = None,
        units: Units = _NO_UNITS,
        ignored: Iterable[str] = (),
        assumed: Iterable[str] = (),
    ) -> None:
        object.__setattr__(self, "depots", distinct(depots, Depot))
        object.__setattr__(self, "customers", distinct(customers, Customer))
        limits.require_size(len(self.customers), len(self.depots))
        object.__setattr__(self, "max_depots", as_limit(max_depots, "the limit on open depots"))
        if geographic and isinstance(travel, Roads):
            travel = in_degrees(travel)
        object.__setattr__(
            self, "travel", as_travel(Euclidean() if travel is None else travel, self.sites)
        )
        if isinstance(travel, Roads):
            _ = self._geometry.road_nodes  # a site that is off the network is refused at once
        on_globe = isinstance(travel, GreatCircle) or (
            isinstance(travel, Roads) and travel.geographic
        )
        object.__setattr__(self, "geographic", bool(geographic) or on_globe)
        for site in self.sites if self.geographic else ():
            require_on_globe(site)
        if not isinstance(units, Units):
            raise InputError(f"expected a clrp.Units, not {units!r}")
        for field, value in {
            "vehicles": distinct(vehicles, VehicleType),
            "speed": _above_zero(speed, "the speed"),
            "durations": None
            if durations is None
            else as_matrix(durations, self.sites, "driving time"),
            "max_duration": as_time_limit(max_duration, "the max duration"),
            "max_distance": as_amount(max_distance, "the max distance", unlimited=True),
            "travel_scale": _above_zero(travel_scale, "the travel scale"),
            "units": units,
            "ignored": tuple(ignored),
            "assumed": tuple(assumed),
        }.items():
            object.__setattr__(self, field, value)
        require_known_ties(self.depots, self.customers, self.vehicles)
        self._require_measures()
        if isinstance(travel, Roads) and length_unit(travel) == "metres" and travel.scale:
            self._refuse_kilometres(travel_scale_of(self) / travel.scale)

    @classmethod
    def from_arrays(
        cls,
        *,
        demands: ArrayLike,
        opening_costs: ArrayLike,
        depot_capacities: ArrayLike = math.inf,
        vehicle_capacity: ArrayLike = math.inf,
        route_cost: ArrayLike = 0.0,
        max_vehicles: ArrayLike = math.inf,
        depot_positions: ArrayLike | None = None,
        customer_positions: ArrayLike | None = None,
        travel: Metric | Roads | ArrayLike | None = None,
        max_depots: int | None = None,
    ) -> Self:
        """An instance whose depots and customers are each numbered from 1.

        Each figure of the depots but `opening_costs` may be one number for all of them.

        Args:
            demands: One for each customer.
            opening_costs: One for each depot.
            depot_capacities: The most that each depot may ship.
            vehicle_capacity: What a vehicle of each depot holds.
            route_cost: The fixed cost of a route from each depot.
            max_vehicles: The most routes from each depot.
            depot_positions: An (x, y) row for each depot. It is optional where `travel` is a
                matrix.
            customer_positions: Likewise for each customer.
            travel: A rule, a road network or a matrix, as for `Instance`.
            max_depots: The most depots that may open, or None for any number.
        """
        n, m = np.size(demands), np.size(opening_costs)
        limits.require_size(n, m)
        customers = site_fields(n, "customer", customer_positions, demand=demands)
        depots = site_fields(
            m,
            "depot",
            depot_positions,
            opening_cost=opening_costs,
            capacity=depot_capacities,
            vehicle_capacity=vehicle_capacity,
            route_cost=route_cost,
            max_vehicles=max_vehicles,
        )
        return cls(
            (Depot(**fields) for fields in depots),
            (Customer(**fields) for fields in customers),
            travel=travel,
            max_depots=max_depots,
        )

    def what_if(
        self, *, open: Iterable[Id] = (), close: Iterable[Id] = (), max_depots: int | None = None
    ) -> Self:
        """A variant with some of the choice of depots already made.

        Args:
            open: The ids or names of depots to force open. They are paid for even if idle.
            close: The ids or names of depots to force closed.
            max_depots: The most depots that may open. None keeps the instance's own limit.
        """
        find = Directory(self.depots, "depot").find
        opened, closed = (
            {find(each) for each in ([ids] if isinstance(ids, str | int) else ids)}
            for ids in (open, close)
        )
        for both in sorted(opened & closed, key=str):
            raise InputError(f"depot {both} cannot be forced both open and closed")
        forced: dict[Id, Any] = dict.fromkeys(opened, "open") | dict.fromkeys(closed, "closed")
        most = self.max_depots if max_depots is None else max_depots
        return with_choices(self, [forced.get(d.id, d.forced) for d in self.depots], most)

    @property
    def sites(self) -> tuple[Depot | Customer, ...]:
        """The depots, then the customers: the order of `costs`."""
        return self.depots + self.customers

    @cached_property
    def costs(self) -> Floats:
        """The read-only matrix of travel costs, depots first. It takes 8 bytes a pair of sites."""
        return self._geometry.matrix

    def roads_driven(self, route: Route) -> list[Id]:
        """The nodes of the road network that a route passes, from its depot and back.

        Args:
            route: A route in this instance's ids.
        """
        if not isinstance(self.travel, Roads):
            raise InputError("the instance has no road network")
        places = {site_name(site): k for k, site in enumerate(self.sites)}
        home = f"depot {route.depot}"
        names = [home, *(f"customer {customer}" for customer in route.customers), home]
        for unknown in (name for name in names if name not in places):
            raise InputError(f"the instance has no {unknown}")
        nodes = self._geometry.road_nodes
        sites, stops = self.sites, [places[name] for name in names]
        return road_map(self.travel).path([sites[k] for k in stops], [nodes[k] for k in stops])

    def __repr__(self) -> str:
        return f"<Instance: {len(self.customers)} customers, {len(self.depots)} depots>"

    @cached_property
    def _geometry(self) -> Geometry:
        return Geometry(self.sites, self.travel)

    @cached_property
    def _has_times(self) -> bool:
        limited: list[Instance | VehicleType] = [self, *self.vehicles]
        return (
            any(each.max_duration < math.inf for each in limited)
            or any(site.earliest or site.latest < math.inf for site in self.sites)
            or any(customer.service_time for customer in self.customers)
        )

    def _require_measures(self) -> None:
        """A rule of time needs driving times, and a rule of distance needs distances."""
        limited: list[Instance | VehicleType] = [self, *self.vehicles]
        if self.durations is not None:
            sites, lacking = self.sites, np.argwhere(np.isinf(self.durations))
            for a, b in lacking[np.isfinite(self._geometry.between(*lacking.T))]:
                raise InputError(
                    f"there is a way from {site_name(sites[a])} to {site_name(sites[b])}, "
                    "but no driving time for it"
                )
        elif self.speed is None and self._has_times and not getattr(self.travel, "minutes", None):
            raise InputError(
                "the instance has times, but no driving times: give speed or durations"
            )
        if not travel_scale_of(self) and (
            (self.speed and self.durations is None)
            or any(each.max_distance < math.inf for each in limited)
            or any(vehicle.cost_per_distance is not None for vehicle in self.vehicles)
        ):
            raise InputError(
                "travel with a scale of 0 gives no distances: leave the scale at 1, "
                "and give the vehicle types a cost_per_distance of 0"
            )

    def _refuse_kilometres(self, metres: float) -> None:
        """Figures that were surely meant in kilometres, where a unit of distance is `metres`."""
        shortest = min([self.max_distance, *(each.max_distance for each in self.vehicles)])
        is_tiny = min(shortest, 5 * (self.speed or math.inf)) * metres < 1000
        if (is_tiny or (self.units.distance and metres == 1)) and self.units.distance != "metres":
            raise InputError(
                "the roads are in metres, but the speed, a max distance or the units seem not to "
                "be: for kilometres, give from_graph scale=0.001 and the instance travel_scale=1; "
                "for metres, give units=Units(distance='metres')"
            )


def geometry_of(instance: Instance) -> Geometry:
    """For the rest of clrp. It is a function, so that it is no part of the public class."""
    return instance._geometry


def with_choices(instance: _Instance, forced: Iterable[Any], max_depots: int | None) -> _Instance:
    """A variant with new `forced` depots. It shares the matrices: studies have many."""
    _ = instance._geometry
    variant, pairs = copy.copy(instance), zip(instance.depots, forced, strict=True)
    depots = tuple(d if d.forced == state else replace(d, forced=state) for d, state in pairs)
    object.__setattr__(variant, "depots", depots)
    object.__setattr__(variant, "max_depots", as_limit(max_depots, "the limit on open depots"))
    return variant


def with_notes(instance: Instance, ignored: Iterable[str], assumed: Iterable[str]) -> Instance:
    variant = copy.copy(instance)
    vars(variant).update(ignored=tuple(ignored), assumed=tuple(assumed))
    return variant


def travel_scale_of(instance: Instance) -> float:
    """A distance is its travel cost over this."""
    return instance.travel_scale or getattr(instance.travel, "scale", 1.0)


def has_times(instance: Instance) -> bool:
    """Whether any site or vehicle has a time, so that driving times are needed."""
    return instance._has_times


def driving_of(instance: Instance) -> Driving | None:
    """The driving times, if anything gives them."""
    if instance.durations is not None:
        return Driving(instance._geometry, instance.durations)
    if getattr(instance.travel, "minutes", None) and instance._has_times:
        return Driving(instance._geometry, instance._geometry.road_minutes)
    if instance.speed is None:
        return None
    return Driving(instance._geometry, None, 60 / (instance.speed * travel_scale_of(instance)))


def _above_zero(value: object, what: str) -> float | None:
    if value is not None and not as_amount(value, what):
        raise InputError(f"{what} must be above 0")
    return None if value is None else as_amount(value, what)
