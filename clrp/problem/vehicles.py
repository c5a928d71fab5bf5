"""Types of vehicle."""

import math
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

from clrp.base.numeric import as_amount
from clrp.base.times import as_time_limit
from clrp.errors import InputError
from clrp.problem.plan import Id, as_id
from clrp.problem.sites import as_ids, as_limit, as_loads


@dataclass(frozen=True)
class VehicleType:
    """A kind of vehicle that depots may send. Whatever is not given has no limit.

    Args:
        id: A whole number or text, by which routes and customers name it.
        capacity: The most `demand` that it carries. A depot's `vehicle_capacity` holds as well.
        capacities: The most that it carries of each further kind of load, such as {"kg": 900}.
        route_cost: The fixed cost of each of its routes. The default is the depot's `route_cost`.
        cost_per_distance: What it costs to drive one unit of distance. The default is what the
            instance's `travel` charges.
        count: The most routes of this type from each depot.
        max_duration: The most minutes from leaving to returning, with service and waiting. Text
            such as "9h" will do too.
        max_distance: The furthest that it may drive on a route, in units of distance.
        depots: The ids of the only depots that have this type, or None for all.
        name: What reports show beside the id.
    """

    id: Id
    _: KW_ONLY
    capacity: float = math.inf
    capacities: Mapping[str, float] | None = field(default=None, hash=False)
    route_cost: float | None = None
    cost_per_distance: float | None = None
    count: int | None = None
    max_duration: float = math.inf
    max_distance: float = math.inf
    depots: Collection[Id] | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        settle = partial(object.__setattr__, self)
        settle("id", as_id(self.id, "vehicle type"))
        name = f"vehicle type {self.id}"
        for part in ("capacity", "max_distance", "route_cost", "cost_per_distance"):
            is_limit, value = "cost" not in part, getattr(self, part)
            if is_limit or value is not None:
                what = f"the {part.replace('_', ' ')} of {name}"
                settle(part, as_amount(value, what, unlimited=is_limit))
        settle("capacities", as_loads(self.capacities, f"the capacities of {name}", unlimited=True))
        settle("count", as_limit(self.count, f"the count of {name}"))
        settle("max_duration", as_time_limit(self.max_duration, f"the max duration of {name}"))
        settle("depots", as_ids(self.depots, "depot", name))
        if self.name is not None and not isinstance(self.name, str):
            raise InputError(f"the name of {name} must be text, not {self.name!r}")
