"""Order lines in a table of their own, added up for each customer."""

from clrp.base.wording import counted
from clrp.formats.tables.header import LABELS, Header
from clrp.formats.tables.table import Record, Table
from clrp.formats.tables.ties import Names
from clrp.formats.titles.names import likeness, says

_AT_THE_SITE = ("id", "name", "x", "y", "node")


def place_customer(header: Header, customers: Names) -> None:
    """The column whose cells name the most customers. Of two alike, its title decides."""
    for field in LABELS:
        header.columns.pop(field, None)

    def merit(column: int) -> tuple[float, bool]:
        cells = header.sample(column)
        share = sum(map(customers.knows, cells)) / max(1, len(cells))
        title = header.titles[column]
        is_titled = likeness(title, "customers") == 0 or "order" not in str(title).casefold()
        return share * (share > 0.5), is_titled

    best = max(header.free_columns(), key=merit, default=None)
    if "customer" not in header.chosen and best is not None and merit(best)[0]:
        header.columns["customer"] = best
    header.harmless |= {c for c in header.free_columns() if says(header.titles[c], "order")}
    header.require("customer", hint=", or none that holds the customers' ids")


def order_records(table: Table, customers: Names) -> list[Record]:
    return [{"id": table.read(row, "customer", customers.one)} for row in table.rows]


def join_orders(table: Table, orders: list[Record], customers: list[Record]) -> list[Record]:
    """The customers that have orders, with their loads. Their lines must agree in all else."""
    by_id, ordering = {customer["id"]: customer for customer in customers}, set()
    for row, order in zip(table.rows, orders, strict=True):
        if (customer := by_id.get(order["id"])) is None:
            continue
        ordering.add(order["id"])
        customer["demand"] = customer.get("demand", 0) + order.pop("demand", 0)
        for kind, amount in order.pop("demands", {}).items():
            loads = customer.setdefault("demands", {})
            loads[kind] = loads.get(kind, 0) + amount
        for field in order.keys() - _AT_THE_SITE:
            if customer.setdefault(field, order[field]) != order[field]:
                table.account.faults.add(
                    f"{table.grid.locate(row)}: gives customer {order['id']} a second "
                    f"{field.replace('_', ' ')}, but clrp serves each customer in one visit"
                )
    if idle := len(customers) - len(ordering):
        table.account.assume(f"{counted(idle, 'customer')} with no order will not be visited")
    return [customer for customer in customers if customer["id"] in ordering]
