"""What the readers and writers of the benchmark formats share.

A writer puts down what its format can hold. `write` reads that back to find what is lost.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from clrp.formats.account import InputAccount
from clrp.formats.files.json_text import exact
from clrp.problem.instance import Customer, Depot, Instance, has_times


def timed_instance(depots: list[Depot], customers: list[Customer], **others: Any) -> Instance:
    """In the benchmarks, a unit of distance takes a unit of time, which clrp calls a minute."""
    instance = Instance(depots, customers, speed=60, **others)
    return instance if has_times(instance) else replace(instance, speed=None)


def refuse_depot_service(place: object, account: InputAccount) -> None:
    account.refuse(place, "depot service", "clrp does not model a service at a depot")


def rows_text(rows: Iterable[Iterable[object]]) -> str:
    return "".join(" ".join(str(exact(value)) for value in row) + "\n" for row in rows)


def position(site: Depot | Customer) -> tuple[float, float]:
    return site.x or 0.0, site.y or 0.0


def finite(capacity: float, instance: Instance) -> float:
    """These formats have no word for unlimited, but the total demand never binds."""
    if capacity < math.inf:
        return capacity
    return math.ceil(math.fsum(customer.demand for customer in instance.customers))


def vehicle(instance: Instance) -> tuple[float, float]:
    """The one vehicle capacity and route cost that these formats allow."""
    depot = instance.depots[0] if instance.depots else Depot(1)
    return finite(depot.vehicle_capacity, instance), depot.route_cost


def customer_rows(instance: Instance) -> list[tuple[object, ...]]:
    return [(c.id, *position(c), c.demand) for c in instance.customers]


def depot_rows(instance: Instance) -> list[tuple[object, ...]]:
    """Each depot's id, position, opening cost, capacity and vehicle limit."""
    return [
        (
            d.id,
            *position(d),
            d.opening_cost,
            finite(d.capacity, instance),
            len(instance.customers) if d.max_vehicles is None else d.max_vehicles,
        )
        for d in instance.depots
    ]
