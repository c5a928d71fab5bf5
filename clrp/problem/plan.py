"""Plans: routes, in the user's own ids."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

from clrp.errors import InputError

Id = int | str


def as_id(value: object, kind: str) -> Id:
    """An id as a built-in integer or text. Ids are compared as text, so 7 and "7" are one id."""
    if isinstance(value, str) and value.strip():
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    raise InputError(f"a {kind} id must be a whole number or text, not {value!r}")


@dataclass(frozen=True, init=False)
class Route:
    """One vehicle's trip: from the depot, to the customers in order, and back.

    Args:
        depot: The depot's id.
        customers: The customers' ids, in the order of the visits.
        vehicle: The id of its `VehicleType`. It may be left out where the depot has only one.
    """

    depot: Id
    customers: tuple[Id, ...]
    vehicle: Id | None = None

    def __init__(self, depot: Id, customers: Iterable[Id], vehicle: Id | None = None) -> None:
        if isinstance(customers, str):
            raise InputError(f"a route needs a list of customer ids, not the text {customers!r}")
        object.__setattr__(self, "depot", as_id(depot, "depot"))
        object.__setattr__(self, "customers", tuple(as_id(c, "customer") for c in customers))
        if vehicle is not None:
            object.__setattr__(self, "vehicle", as_id(vehicle, "vehicle type"))

    def __repr__(self) -> str:
        vehicle = "" if self.vehicle is None else f", vehicle={self.vehicle!r}"
        return f"Route(depot={self.depot!r}, customers={self.customers!r}{vehicle})"


@dataclass(frozen=True, init=False)
class Plan:
    """A set of routes. `check` gives its cost.

    Args:
        routes: Each as a `Route`, or as (depot, customers) or (depot, customers, vehicle).
    """

    routes: tuple[Route, ...]

    def __init__(
        self, routes: Iterable[Route | tuple[Id, Iterable[Id]] | tuple[Id, Iterable[Id], Id | None]]
    ) -> None:
        routes = tuple(route if isinstance(route, Route) else Route(*route) for route in routes)
        object.__setattr__(self, "routes", routes)

    @property
    def depots(self) -> tuple[Id, ...]:
        """The depots that routes leave from."""
        return tuple(dict.fromkeys(route.depot for route in self.routes))
