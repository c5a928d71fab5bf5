"""Solomon's files: one depot that is free to open, a fleet, and customers with time windows."""

from typing import Any

from clrp.base.decoding import PathLike
from clrp.errors import InputError, located
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.figures import refuse_depot_service, timed_instance
from clrp.formats.files.limits import require_sites
from clrp.formats.files.notation import is_number
from clrp.formats.files.text import Line, parse_id, reject_repeated_ids
from clrp.problem.instance import Customer, Depot, Instance

_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")
_FIELDS = ("x", "y", "demand", "earliest", "latest", "service_time")


def parse_solomon(path: PathLike, lines: list[Line], account: InputAccount) -> Instance:
    """Distances are exact, as in the published costs of heuristics."""
    start = next((k for k, line in enumerate(lines) if "CAPACITY" in map(str.upper, line.words)), 0)
    fleet, *rest = lines[start + 1 :] or lines
    first = next((k for k, line in enumerate(rest) if is_number(line.words[0])), None)
    if first is None:
        raise InputError(f"{path}: lists no depot and no customers")
    home, *others = rows = rest[first:]
    if not others:
        raise InputError(f"{path}: lists a depot but no customers")
    require_sites(path, customers=len(others))
    reject_repeated_ids("customer", rows)
    fleet.numbers("number of vehicles", "vehicle capacity")
    vehicles = fleet.having(fleet.words[0]).count("number of vehicles")
    capacity = fleet.having(fleet.words[1]).amount("vehicle capacity")
    fields = _fields(home)
    if fields.pop("demand"):
        raise home.error("the first row is the depot, which cannot have a demand")
    if fields.pop("service_time"):
        refuse_depot_service(home.place, account)
    with located(home.place):
        depot = Depot(**fields, vehicle_capacity=capacity, max_vehicles=vehicles)
    customers = []
    for line in others:
        fields = _fields(line)
        with located(line.place):
            customers.append(Customer(**fields))
    return timed_instance([depot], customers)


def _fields(line: Line) -> dict[str, Any]:
    figures = line.numbers(*_COLUMNS, skip=1)
    return {"id": parse_id(line.words[0]), **dict(zip(_FIELDS, figures, strict=True))}
