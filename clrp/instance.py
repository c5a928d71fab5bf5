"""The problem: candidate depots, customers and travel costs."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from clrp.errors import InputError
from clrp.numeric import Floats, as_amount, as_count, as_number, show
from clrp.plan import Id, as_id
from clrp.travel import Euclidean, Metric


@dataclass(frozen=True)
class Customer:
    """A place that one vehicle must visit. The position is optional where costs are a matrix."""

    id: Id
    _: KW_ONLY
    demand: float
    x: float | None = None
    y: float | None = None

    def __post_init__(self) -> None:
        name = _settle_site(self, "customer")
        object.__setattr__(self, "demand", as_amount(self.demand, f"the demand of {name}"))


@dataclass(frozen=True)
class Depot:
    """A candidate site and its vehicles. Capacities and the fleet are unlimited unless given."""

    id: Id
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    capacity: float = math.inf
    opening_cost: float = 0.0
    vehicle_capacity: float = math.inf
    route_cost: float = 0.0
    max_vehicles: int | None = None
    forced: Literal["open", "closed"] | None = None  # one forced open is paid for even if unused

    def __post_init__(self) -> None:
        name = _settle_site(self, "depot")
        for field in ("capacity", "opening_cost", "vehicle_capacity", "route_cost"):
            what = f"the {field.replace('_', ' ')} of {name}"
            amount = as_amount(getattr(self, field), what, unlimited=field.endswith("capacity"))
            object.__setattr__(self, field, amount)
        fleet = _limit(self.max_vehicles, f"the vehicle limit of {name}")
        object.__setattr__(self, "max_vehicles", fleet)
        if self.forced not in ("open", "closed", None):
            raise InputError(f"{name} can be forced 'open' or 'closed', not {self.forced!r}")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A location-routing problem. It never changes: `dataclasses.replace` makes a variant.

    `travel` is a rule such as `Euclidean()`, the default, or a square matrix with the depots
    first. A matrix may be directed and break the triangle inequality. In it, infinity forbids
    an arc, and the diagonal is ignored.
    """

    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    travel: Metric | Floats
    max_depots: int | None

    def __init__(
        self,
        depots: Iterable[Depot],
        customers: Iterable[Customer],
        *,
        travel: Metric | ArrayLike | None = None,
        max_depots: int | None = None,
    ) -> None:
        object.__setattr__(self, "depots", _distinct(depots, Depot))
        object.__setattr__(self, "customers", _distinct(customers, Customer))
        object.__setattr__(self, "max_depots", _limit(max_depots, "the limit on open depots"))
        object.__setattr__(self, "travel", self._checked(Euclidean() if travel is None else travel))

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
        travel: Metric | ArrayLike | None = None,
        max_depots: int | None = None,
    ) -> Self:
        """An instance whose depots and customers are each numbered from 1.

        `demands` has one entry a customer and `opening_costs` one a depot. Each other depot
        figure is an array, or one number for all depots.
        """
        n, m = np.size(demands), np.size(opening_costs)
        customers = _records(n, "customer", customer_positions, demand=demands)
        depots = _records(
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

    @cached_property
    def costs(self) -> Floats:
        """The read-only matrix of travel costs, depots first."""
        if not isinstance(self.travel, Metric):
            return self.travel
        sites: list[Depot | Customer] = [*self.depots, *self.customers]
        positions = np.array([(site.x, site.y) for site in sites], dtype=np.float64).reshape(-1, 2)
        with np.errstate(over="ignore", invalid="ignore"):
            costs = self.travel.between(positions[:, None], positions[None, :])
        if not np.isfinite(costs).all():
            raise InputError("the positions lie too far apart to compute their distances")
        costs.flags.writeable = False
        return costs

    def __repr__(self) -> str:
        return f"<Instance: {len(self.customers)} customers, {len(self.depots)} depots>"

    def _checked(self, travel: Metric | ArrayLike) -> Metric | Floats:
        sites: list[Depot | Customer] = [*self.depots, *self.customers]
        if isinstance(travel, Metric):
            for site in sites:
                if site.x is None:
                    raise InputError(f"{_name(site)} has no position, and no costs are given")
            return travel
        try:
            matrix = np.array(travel, dtype=float, order="C")
        except (TypeError, ValueError):
            raise InputError("travel costs must be a square matrix of numbers") from None
        if matrix.shape != (len(sites), len(sites)):
            raise InputError(
                f"{len(self.depots)} depots and {len(self.customers)} customers need a "
                f"{len(sites)} × {len(sites)} matrix of travel costs, not shape {matrix.shape}"
            )
        np.fill_diagonal(matrix, 0)
        for a, b in np.argwhere(~(matrix >= 0)):
            raise InputError(
                f"the travel cost from {_name(sites[a])} to {_name(sites[b])} must be a number "
                f"of at least 0, not {show(matrix[a, b])}"
            )
        matrix.flags.writeable = False
        return matrix


def _name(site: Depot | Customer) -> str:
    return f"{'depot' if isinstance(site, Depot) else 'customer'} {site.id}"


def _settle_site(site: Depot | Customer, kind: str) -> str:
    """Check the id and the position, store them as built-in types, and return the site's name."""
    object.__setattr__(site, "id", as_id(site.id, kind))
    if site.x is not None or site.y is not None:
        for axis in "xy":
            value = as_number(getattr(site, axis), f"the {axis} coordinate of {_name(site)}")
            object.__setattr__(site, axis, value)
    return _name(site)


def _limit(value: object, what: str) -> int | None:
    return None if value is None or value == math.inf else as_count(value, what)


def _distinct(sites: Iterable[Depot | Customer], kind: type) -> tuple[Any, ...]:
    listed: Sequence[Depot | Customer] = tuple(sites)
    for site in listed:
        if not isinstance(site, kind):
            raise InputError(f"expected a clrp.{kind.__name__}, not {site!r}")
    for name, count in Counter(map(_name, listed)).items():
        if count > 1:
            raise InputError(f"{name} is listed {count} times")
    return tuple(listed)


def _records(
    count: int, kind: str, positions: ArrayLike | None, **columns: ArrayLike
) -> list[dict[str, Any]]:
    """One dictionary of fields a site, from columns that may each be a single number."""
    if positions is not None and count:
        if np.shape(positions) != (count, 2):
            raise InputError(f"{count} {kind}s need {count} (x, y) positions")
        columns["x"], columns["y"] = np.transpose(positions)
    for field, column in columns.items():
        if np.shape(column) not in ((), (count,)):
            raise InputError(f"{count} {kind}s need {count} values of {field}, or one for all")
    lists = {field: np.broadcast_to(column, count).tolist() for field, column in columns.items()}
    return [{"id": i + 1} | {field: lists[field][i] for field in lists} for i in range(count)]
