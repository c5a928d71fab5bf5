"""Prodhon's format, used by the Prins, Barreto and Tuzun sets: blocks of bare numbers."""

from itertools import islice

from clrp.base.numeric import as_number
from clrp.errors import located
from clrp.formats.benchmarks.figures import finite, position, rows_text, vehicle
from clrp.formats.files.limits import require_sites
from clrp.formats.files.text import Line
from clrp.problem.instance import Instance
from clrp.problem.travel import HUNDREDTHS_UP, Euclidean


def parse_prodhon(lines: list[Line]) -> Instance:
    n, m = lines[0].count("number of customers"), lines[1].count("number of depots")
    tail = lines[2 + m + n :]
    if sum(len(line.words) for line in tail) != 2 * m + n + 3:
        raise lines[0].error(
            f"{n} customers and {m} depots are declared, which takes {3 * m + 2 * n + 5} lines "
            f"of data, but {len(lines)} are found"
        )
    require_sites(lines[0].place, customers=n, depots=m)
    figures = [line.having(word) for line in tail for word in line.words]
    positions = [_position(line) for line in lines[2 : 2 + m + n]]
    rest = iter(figures)

    def amounts(count: int, what: str) -> list[float]:
        return [line.amount(what) for line in islice(rest, count)]

    (vehicle_capacity,) = amounts(1, "vehicle capacity")
    capacities, demands = amounts(m, "depot capacity"), amounts(n, "demand")
    opening_costs, (route_cost,) = amounts(m, "opening cost"), amounts(1, "route cost")
    if (flag := figures[-1].amount("cost flag")) not in (0, 1):
        raise figures[-1].error("the last figure must be 0 (integer costs) or 1 (real costs)")
    return Instance.from_arrays(
        demands=demands,
        opening_costs=opening_costs,
        depot_capacities=capacities,
        vehicle_capacity=vehicle_capacity,
        route_cost=route_cost,
        depot_positions=positions[:m],
        customer_positions=positions[m:],
        travel=Euclidean() if flag else HUNDREDTHS_UP,
    )


def format_prodhon(instance: Instance) -> str:
    depots, customers = instance.depots, instance.customers
    vehicle_capacity, route_cost = vehicle(instance)
    real = isinstance(instance.travel, Euclidean) and instance.travel != HUNDREDTHS_UP
    blocks: list[list[tuple[float, ...]]] = [
        [(len(customers),), (len(depots),)],
        [position(depot) for depot in depots],
        [position(customer) for customer in customers],
        [(vehicle_capacity,)],
        [(finite(depot.capacity, instance),) for depot in depots],
        [(customer.demand,) for customer in customers],
        [(depot.opening_cost,) for depot in depots],
        [(route_cost,)],
        [(int(real),)],
    ]
    return "\n".join(map(rows_text, blocks))


def _position(line: Line) -> tuple[float, float]:
    # One Barreto file pads its depot lines with two zeros.
    padded = len(line.words) == 4 and not any(line.numbers("x", "y", "padding", "padding")[2:])
    x, y = (line.having(*line.words[:2]) if padded else line).numbers("x", "y")
    with located(line.place):
        return as_number(x, "x"), as_number(y, "y")
