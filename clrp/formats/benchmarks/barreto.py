"""Barreto's pairs of files without headers: one of customers, and one of depots."""

from clrp.errors import Faults, located
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.akca import parse_customer
from clrp.formats.files.limits import require_sites
from clrp.formats.files.text import Line, parse_id, reject_repeated_ids, without_titles
from clrp.problem.instance import Customer, Depot, Instance


def parse_barreto(
    customer_lines: list[Line], depot_lines: list[Line], account: InputAccount
) -> Instance:
    """The files say nothing of vehicles, so these come out unlimited and free."""
    faults = Faults()
    customers: list[Customer] = []
    depots: list[Depot] = []
    unit_costs = False
    for line in _rows("customer", customer_lines):
        with faults.noting():
            customers.append(parse_customer(line))
    for line in _rows("depot", depot_lines):
        with faults.noting():
            names = ("x", "y", "capacity", "opening cost", "unit cost")
            x, y, capacity, cost, *rest = line.numbers(
                *names[: max(4, len(line.words) - 1)], skip=1
            )
            unit_costs |= any(rest)
            with located(line.place):
                depots.append(
                    Depot(parse_id(line.words[0]), x=x, y=y, capacity=capacity, opening_cost=cost)
                )
    faults.raise_any()
    if unit_costs:
        account.assume("the depots' unit costs are not paid, as in Barreto's published costs")
    return Instance(depots, customers)


def _rows(kind: str, lines: list[Line]) -> list[Line]:
    rows = without_titles(lines)
    if rows and rows[-1].words[0].lower().rstrip(":") in ("total", "sum"):
        rows = rows[:-1]
    if rows:
        require_sites(rows[0].place, **{f"{kind}s": len(rows)})
    reject_repeated_ids(kind, rows)
    return rows
