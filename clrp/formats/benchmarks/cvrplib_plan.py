"""CVRPLIB's plans: `Route #1: 4 2 7` for each vehicle, and then the cost.

A number is a site's place in the instance, counted from 0 with the depots first. With several
depots or vehicle types, a route's place tells which it has, as in PyVRP's files.
"""

import math
import re
from collections import defaultdict

from clrp.accounts import Accounts
from clrp.base.decoding import PathLike
from clrp.base.numeric import plain, show
from clrp.base.signatures import CVRPLIB_MARK
from clrp.checking import check
from clrp.errors import InputError, warn
from clrp.problem.instance import Instance
from clrp.problem.plan import Id, Plan
from clrp.problem.rules import allows

Driver = tuple[Id, Id | None]  # a depot, and a type of vehicle

ROUTE_LINE = re.compile(r'(?im)^[ \t"]*route[ \t,;]*#?[ \t]*(\d+)[ \t,;]*:(.*)')

_COST_LINE = re.compile(r'(?i)[ \t"]*cost[\s:,;]*(\d+(?:\.\d+)?)\W*')
_NO_DEPOTS = (
    "the CVRPLIB format tells a route's depot and type only by its vehicle, so with several of "
    "either each needs a number of vehicles"
)


def parse_cvrplib_plan(path: PathLike, text: str, instance: Instance | None) -> Plan:
    """With no instance, the ids are those of a CVRPLIB file whose depot is node 1."""
    routes: list[list[Id]] = []
    numbers: list[int] = []
    stated, sites = None, instance.sites if instance else ()
    for number, line in enumerate(text.split("\n"), start=1):
        if found := _COST_LINE.fullmatch(line):
            stated = float(found[1])
        if found := ROUTE_LINE.match(line):
            routes.append([])
            numbers.append(int(found[1][:9]))
            for word in re.findall(r'[^\s,;"]+', found[2]):
                place = int(word) if re.fullmatch(r"[0-9]{1,9}", word) else -1
                first, end = (len(instance.depots), len(sites)) if instance else (1, math.inf)
                if not first <= place < end:
                    most = f" to {len(sites) - 1}" if instance else ""
                    raise InputError(
                        f"{path}, line {number}: expected a customer's number from {first}{most}, "
                        f"not {word[:40]!r}"
                    )
                routes[-1].append(sites[place].id if instance else place + 1)
        elif routes and re.match(r"\s*\d", line):
            raise InputError(f"{path}, line {number}: expected 'Route #k:' before these numbers")
    plan = Plan(
        (depot, stops, vehicle)
        for (depot, vehicle), stops in zip(_drivers(path, instance, numbers), routes, strict=True)
        if stops
    )
    cost = check(instance, plan).cost if instance and stated is not None else None
    if stated is not None and cost is not None and not _agrees(stated, cost):
        warn(
            f"{path}: states the cost {show(stated)}, but here the routes cost {show(cost)}; its "
            "author may round distances otherwise, or count other costs"
        )
    return plan


def format_cvrplib_plan(plan: Plan, instance: Instance, cost: float | None) -> str:
    places = {str(c.id): k for k, c in enumerate(instance.customers, start=len(instance.depots))}
    sent = defaultdict(list)
    for trip in Accounts(instance, plan, ()).trips:
        sent[trip.depot.id, trip.fleet.vehicle].append([places[str(c.id)] for c in trip.stops])
    routes: list[list[int]] = []
    for driver, count in (fleets := _fleets(instance)):
        routes += (own := sent[driver])
        if len(fleets) > 1:
            if (idle := (count or 0) - len(own)) < 0:
                raise InputError(f"not written, because depot {driver[0]} has too many routes")
            routes += [[]] * idle
    lines = [
        " ".join(map(str, [f"Route #{k}:", *stops])) for k, stops in enumerate(routes, start=1)
    ]
    return "\n".join([*(lines or ["Route #1:"]), f"Cost {plain(cost)}", CVRPLIB_MARK, ""])


def require_numbered_vehicles(instance: Instance) -> None:
    if not _is_numbered(_fleets(instance)):
        other = "JSON names them" if instance.vehicles else "the SMIO format names the depots"
        raise InputError(f"{_NO_DEPOTS}; {other}")


def _drivers(path: PathLike, instance: Instance | None, numbers: list[int]) -> list[Driver]:
    """The depot and the type of each route. With one depot, idle vehicles may be left out."""
    fleets = _fleets(instance) if instance else []
    if len(fleets) < 2:
        return [fleets[0][0] if fleets else (1, None)] * len(numbers)
    everyone = [d for d, count in fleets for _ in range(count or 0)] if _is_numbered(fleets) else []
    if len(numbers) == len(everyone):
        return everyone
    is_one_depot = len({depot for (depot, _), _ in fleets}) == 1
    if not (is_one_depot and all(0 < number <= len(everyone) for number in numbers)):
        raise InputError(f"{path}: {_NO_DEPOTS}, and the file a line for each vehicle")
    return [everyone[number - 1] for number in numbers]


def _fleets(instance: Instance) -> list[tuple[Driver, int | None]]:
    """In the order of the vehicles' numbers, each with its count."""
    if not instance.vehicles:
        return [((depot.id, None), depot.max_vehicles) for depot in instance.depots]
    return [
        ((depot.id, vehicle.id), vehicle.count)
        for vehicle in instance.vehicles
        for depot in instance.depots
        if allows(vehicle.depots, depot.id)
    ]


def _is_numbered(fleets: list[tuple[Driver, int | None]]) -> bool:
    return len(fleets) < 2 or all(count is not None and count <= 10**5 for _, count in fleets)


def _agrees(stated: float, cost: float) -> bool:
    """PyVRP states some costs in tenths or thousandths, with each distance rounded to those."""
    scaled = (math.isclose(stated, cost * scale, rel_tol=1e-5) for scale in (10, 100, 1000, 10**5))
    return abs(cost - stated) <= 0.5 or any(scaled)
