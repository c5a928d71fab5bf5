"""The JSON format of Schneider and Löffler's instances."""

from typing import Any

from clrp.base.decoding import PathLike
from clrp.errors import InputError, located
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.figures import customer_rows, depot_rows, vehicle
from clrp.formats.files.json_text import dump_object, exact
from clrp.formats.files.limits import require_sites
from clrp.formats.tables.leftovers import refuse_keys
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.travel import HUNDREDTHS_UP

_KEYS = ("depots", "customers", "vehicle_capacity", "vehicle_costs", "name", "type")
_SITE_KEYS = ("index", "x", "y", "capacity", "costs", "demand")


def parse_schneider(path: PathLike, data: dict[str, Any], account: InputAccount) -> Instance:
    with located(str(path)):
        depot_entries, customer_entries, vehicle_capacity, route_cost = _fields(
            data, "depots", "customers", "vehicle_capacity", "vehicle_costs"
        )
        if not isinstance(depot_entries, list) or not isinstance(customer_entries, list):
            raise InputError("'depots' and 'customers' must be lists")
    require_sites(path, customers=len(customer_entries), depots=len(depot_entries))
    depots, customers = [], []
    fleet = {"vehicle_capacity": vehicle_capacity, "route_cost": route_cost}
    for number, entry in enumerate(depot_entries, start=1):
        with located(f"{path}, depot entry {number}"):
            index, x, y, capacity, cost = _fields(entry, "index", "x", "y", "capacity", "costs")
            depots.append(Depot(index, x=x, y=y, capacity=capacity, opening_cost=cost, **fleet))
    for number, entry in enumerate(customer_entries, start=1):
        with located(f"{path}, customer entry {number}"):
            index, x, y, demand = _fields(entry, "index", "x", "y", "demand")
            customers.append(Customer(index, x=x, y=y, demand=demand))
    others = [item for item in data.items() if item[0] not in _KEYS]
    items = (item for entry in depot_entries + customer_entries for item in entry.items())
    refuse_keys(path, others + [item for item in items if item[0] not in _SITE_KEYS], account)
    with located(str(path)):
        return Instance(depots, customers, travel=HUNDREDTHS_UP)


def format_schneider(instance: Instance) -> str:
    def entries(rows: list[tuple[object, ...]], *keys: str) -> list[dict[str, object]]:
        return [dict(zip(keys, map(exact, row), strict=False)) for row in rows]

    vehicle_capacity, route_cost = map(exact, vehicle(instance))
    return dump_object(
        {
            "customers": entries(customer_rows(instance), "index", "x", "y", "demand"),
            "depots": entries(depot_rows(instance), "index", "x", "y", "costs", "capacity"),
            "name": f"clrp-{len(instance.customers)}-{len(instance.depots)}",
            "type": "schneider",
            "vehicle_capacity": vehicle_capacity,
            "vehicle_costs": route_cost,
        }
    )


def _fields(entry: object, *keys: str) -> list[Any]:
    for key in keys:
        if not isinstance(entry, dict) or entry.get(key) is None:
            raise InputError(f"the field {key!r} is missing")
    assert isinstance(entry, dict)
    return [entry[key] for key in keys]
