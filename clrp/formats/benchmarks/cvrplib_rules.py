"""The times and the fleets of a VRPLIB file, in the sections that PyVRP defines."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from clrp.base.numeric import show
from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.figures import refuse_depot_service
from clrp.formats.benchmarks.tsplib import Document
from clrp.problem.instance import Customer, Depot
from clrp.problem.vehicles import VehicleType

RULE_NAMES = (
    "SERVICE_TIME|TIME_WINDOW|DISTANCE"
    "|VEHICLES_(MAX_DURATION|MAX_DISTANCE|FIXED_COST|UNIT_DISTANCE_COST|ALLOWED_CLIENTS)"
)

_FIGURES = {
    "route_cost": "VEHICLES_FIXED_COST",
    "cost_per_distance": "VEHICLES_UNIT_DISTANCE_COST",
    "max_duration": "VEHICLES_MAX_DURATION",
    "max_distance": "VEHICLES_MAX_DISTANCE",
}


@dataclass
class InstanceParts:
    """The arguments of `Instance`, apart from travel."""

    depots: list[Depot]
    customers: list[Customer]
    limits: dict[str, Any] = field(default_factory=dict)


def further_loads(figures: list[float]) -> dict[str, float] | None:
    """The columns after the first of a demand or a capacity."""
    return {f"load{k}": amount for k, amount in enumerate(figures[1:], start=2)} or None


def add_times(document: Document, network: InstanceParts, size: int, account: InputAccount) -> None:
    """The ids are the nodes' numbers."""
    if lines := document.sections.get("TIME_WINDOW_SECTION"):
        hours = _of_nodes(document, "TIME_WINDOW_SECTION", size, "earliest time", "latest time")
        for line, (opens, closes) in zip(lines, hours, strict=True):
            if not 0 <= opens <= closes:
                raise line.error(f"a window cannot run from {show(opens)} to {show(closes)}")
        ends: list[Any] = [{"earliest": opens, "latest": closes} for opens, closes in hours]
        network.depots = [replace(d, **ends[int(d.id) - 1]) for d in network.depots]
        network.customers = [replace(c, **ends[int(c.id) - 1]) for c in network.customers]
    if "SERVICE_TIME_SECTION" in document.sections:
        times = [t for (t,) in _of_nodes(document, "SERVICE_TIME_SECTION", size, "service time")]
        if any(times[int(depot.id) - 1] for depot in network.depots):
            refuse_depot_service(document.path, account)
    else:
        times = [_amount(document, "SERVICE_TIME")] * size if document.has("SERVICE_TIME") else []
    if times:
        network.customers = [
            replace(c, service_time=times[int(c.id) - 1]) for c in network.customers
        ]
    if "DISTANCE" in document.keywords:  # Christofides et al. (1979) count the service in it
        name = "max_duration" if document.has("SERVICE_TIME") else "max_distance"
        network.limits[name] = _amount(document, "DISTANCE") or None


def add_fleets(
    document: Document, network: InstanceParts, cost_scale: float, account: InputAccount
) -> None:
    """Neighbouring vehicles that are alike make a type, so the types keep the vehicles' order."""
    keywords, homes = document.keywords, [depot.id for depot in network.depots]
    count = keywords["VEHICLES"].count("number of vehicles") if "VEHICLES" in keywords else None
    columns, count = _columns(document, count)
    for name in {"route_cost", "cost_per_distance"}.intersection(columns):
        columns[name] = [cost / cost_scale for cost in columns[name]]
    bases = columns.pop("depot", None)
    if strangers := set(bases or ()).difference(homes):
        raise InputError(f"VEHICLES_DEPOT_SECTION names node {show(min(strangers))}, no depot")
    is_shared = bases is None and count is not None and len(homes) > 1
    if is_shared and ((count or 0) < len(network.customers) or len(columns["capacity"]) > 1):
        cause = "VEHICLES counts the fleet of all depots together, which clrp does not model"
        account.refuse(document.path, "VEHICLES", cause, "add a VEHICLES_DEPOT_SECTION")
    own = {name: column[0] for name, column in columns.items()}
    is_plain = own.get("cost_per_distance", 1) == 1 and len(own["capacity"]) == 1
    if is_plain and "clients" not in own and all(len(set(c)) == 1 for c in columns.values()):
        network.depots = [
            replace(
                depot,
                vehicle_capacity=own["capacity"][0],
                route_cost=own.get("route_cost", 0),
                max_vehicles=(None if is_shared else count)
                if bases is None
                else bases.count(depot.id),
            )
            for depot in network.depots
        ]
        network.limits |= {name: own[name] for name in own if name.startswith("max_")}
        return
    columns |= {"depot": bases} if bases and len(homes) > 1 else {}
    size = max(map(len, columns.values()))
    rows = zip(*(column * (size // len(column)) for column in columns.values()), strict=True)
    types, clients = [], []
    for number, (row, alike) in enumerate(groupby(rows), start=1):
        figures = dict(zip(columns, row, strict=True))
        clients.append(figures.pop("clients", None))
        held, base = list(figures.pop("capacity")), figures.pop("depot", None)
        figures |= {"capacity": held[0], "capacities": further_loads(held)}
        figures["count"] = None if is_shared else len(list(alike)) if size > 1 else count
        types.append(VehicleType(number, **figures, depots=base and [int(base)]))
    network.limits["vehicles"] = types
    if "clients" in columns:
        network.customers = [_tied(c, clients) for c in network.customers]


def _columns(document: Document, count: int | None) -> tuple[dict[str, list[Any]], int | None]:
    """Each figure for every vehicle, or else once for them all; and the number of vehicles."""
    columns: dict[str, list[Any]] = {}

    def listed(what: str, column: list[Any]) -> list[Any]:
        nonlocal count
        if len(column) != (count or len(column)) or count == 0 or not column:
            raise InputError(f"{count or 0} vehicles are declared, but {len(column)} have a {what}")
        count = len(column)
        return column

    def figures(name: str, what: str) -> list[float]:
        if f"{name}_SECTION" not in document.sections:
            return [_amount(document, name)]
        return listed(
            what, [x for (x,) in document.numbered(f"{name}_SECTION", what, of="vehicle")]
        )

    if "CAPACITY_SECTION" in document.sections:
        rows = document.loads("CAPACITY_SECTION", "capacity", of="vehicle")
        columns["capacity"] = listed("capacity", list(map(tuple, rows)))
    elif "CAPACITY" in document.keywords:
        columns["capacity"] = [(document.keywords["CAPACITY"].amount("capacity"),)]
    else:
        raise InputError("CAPACITY is missing")
    if "VEHICLES_DEPOT_SECTION" in document.sections:
        columns["depot"] = figures("VEHICLES_DEPOT", "depot")
    for figure, name in _FIGURES.items():
        if document.has(name):
            columns[figure] = figures(name, figure.replace("_", " "))
    if lines := document.sections.get("VEHICLES_ALLOWED_CLIENTS_SECTION"):
        lists = [frozenset(line.number(w, "client") for w in line.words[1:]) for line in lines]
        columns["clients"] = listed("list of clients", lists)
    return columns, count


def _tied(customer: Customer, clients: list[Any]) -> Customer:
    allowed = [number for number, own in enumerate(clients, start=1) if customer.id in own]
    if not allowed:
        raise InputError(f"VEHICLES_ALLOWED_CLIENTS_SECTION lets no vehicle serve {customer.id}")
    return replace(customer, vehicles=allowed) if len(allowed) < len(clients) else customer


def _of_nodes(document: Document, section: str, size: int, *names: str) -> list[list[float]]:
    if len(rows := document.numbered(section, *names)) != size:
        raise InputError(f"{document.path}: {section} lists {len(rows)} nodes, and not {size}")
    return rows


def _amount(document: Document, keyword: str) -> float:
    return document.keywords[keyword].amount(keyword.lower().replace("_", " "))
