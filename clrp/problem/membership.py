"""What an instance's lists must keep to: no id comes twice, and every tie names a member."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from clrp.errors import InputError, listing
from clrp.problem.sites import Customer, Depot, site_name
from clrp.problem.vehicles import VehicleType


def distinct(sites: Iterable[Depot | Customer | VehicleType], kind: type) -> tuple[Any, ...]:
    listed: Sequence[Depot | Customer | VehicleType] = tuple(sites)
    for site in listed:
        if not isinstance(site, kind):
            raise InputError(f"expected a clrp.{kind.__name__}, not {site!r}")
    for name, count in Counter(map(_name, listed)).items():
        if count > 1:
            raise InputError(f"{name} is listed {count} times")
    return tuple(listed)


def require_known_ties(
    depots: Sequence[Depot], customers: Sequence[Customer], vehicles: Sequence[VehicleType]
) -> None:
    known = {
        "depot": dict.fromkeys(str(depot.id) for depot in depots),
        "vehicle type": dict.fromkeys(str(vehicle.id) for vehicle in vehicles),
    }
    owners: list[Customer | VehicleType] = [*customers, *vehicles]
    ties = [(owner, "depot", owner.depots) for owner in owners if owner.depots]
    ties += [(c, "vehicle type", c.vehicles) for c in customers if c.vehicles]
    for owner, kind, ids in ties:
        for unknown in (each for each in ids if str(each) not in known[kind]):
            others = f"the {kind}s are {listing(known[kind], 20)}" if known[kind] else None
            raise InputError(
                f"{_name(owner)} is tied to {kind} {unknown}, but {others or 'there are none'}"
            )


def _name(item: Depot | Customer | VehicleType) -> str:
    return f"vehicle type {item.id}" if isinstance(item, VehicleType) else site_name(item)
