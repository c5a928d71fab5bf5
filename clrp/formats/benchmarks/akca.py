"""Akca's format: two header lines, then a line for each customer and each depot."""

from dataclasses import replace

from clrp.base.numeric import as_amount, as_count
from clrp.compute.loads import load_limit
from clrp.errors import located
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.figures import customer_rows, depot_rows, rows_text, vehicle
from clrp.formats.files.limits import require_sites
from clrp.formats.files.text import Line, parse_id, reject_repeated_ids
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.travel import Euclidean

_TRAVEL = {0.0: Euclidean(), 1.0: Euclidean(rounding="up"), 2.0: Euclidean(rounding="nearest")}


def parse_akca(lines: list[Line], account: InputAccount) -> Instance:
    header, flags, *body = lines
    n, m, vehicle_capacity, route_cost, unit_cost = header.numbers(
        "customers", "depots", "vehicle capacity", "route cost", "unit cost"
    )
    with located(header.place):
        n, m = as_count(n, "the number of customers"), as_count(m, "the number of depots")
        as_amount(vehicle_capacity, "the vehicle capacity", unlimited=True)
        as_amount(route_cost, "the route cost")
    if unit_cost:
        account.refuse(header.place, "unit cost", "clrp does not model a cost per unit carried")
    if len(body) != n + m:
        raise header.error(
            f"{n} customers and {m} depots are declared, but {len(body)} lines of them are found"
        )
    require_sites(header.place, customers=n, depots=m)
    if (flag := flags.numbers("lower bound", "upper bound", "rounding flag")[2]) not in _TRAVEL:
        raise flags.error("the rounding flag must be 0 (real), 1 (up) or 2 (nearest)")
    reject_repeated_ids("customer", body[:n])
    reject_repeated_ids("depot", body[n:])
    listed = [parse_depot(line, vehicle_capacity, route_cost) for line in body[n:]]
    if any(0 < k < n and load_limit(k * vehicle_capacity) < d.capacity for d, k in listed):
        account.assume("a depot's number of vehicles is no limit, as in the published costs")
    depots = [depot for depot, _ in listed]
    return Instance(depots, map(parse_customer, body[:n]), travel=_TRAVEL[flag])


def format_akca(instance: Instance) -> str:
    rule = instance.travel if isinstance(instance.travel, Euclidean) else None
    flag = next((flag for flag, travel in _TRAVEL.items() if travel == rule), 0)
    header = len(instance.customers), len(instance.depots), *vehicle(instance), 0
    return rows_text([header, (0, 0, flag), *customer_rows(instance), *depot_rows(instance)])


def parse_customer(line: Line) -> Customer:
    x, y, demand = line.numbers("x", "y", "demand", skip=1)
    with located(line.place):
        return Customer(parse_id(line.words[0]), x=x, y=y, demand=demand)


def parse_depot(line: Line, vehicle_capacity: float, route_cost: float) -> tuple[Depot, float]:
    """The depot, and the number of vehicles at the end of its line."""
    x, y, cost, capacity, fleet = line.numbers(
        "x", "y", "opening cost", "capacity", "vehicles", skip=1
    )
    with located(line.place):
        site = Depot(parse_id(line.words[0]), x=x, y=y, capacity=capacity, opening_cost=cost)
        return replace(site, vehicle_capacity=vehicle_capacity, route_cost=route_cost), fleet
