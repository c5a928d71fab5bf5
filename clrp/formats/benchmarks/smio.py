"""The SMIO-Hexaly challenge's format: `KEY : value` lines, then sections."""

from dataclasses import replace

from clrp.base.decoding import PathLike
from clrp.base.numeric import as_count, show
from clrp.errors import InputError, located
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.akca import parse_customer, parse_depot
from clrp.formats.benchmarks.figures import customer_rows, depot_rows, rows_text, vehicle
from clrp.formats.files.limits import require_sites
from clrp.formats.files.text import Line, reject_repeated_ids
from clrp.formats.tables.leftovers import refuse_keys
from clrp.problem.instance import Depot, Instance, geometry_of
from clrp.problem.travel import Euclidean

_SECTIONS = ("DEPOT_SECTION", "CUSTOMER_SECTION", "DISTANCE_SECTION")
_KEYS = ("CUSTOMERS", "DEPOTS", "VEHICLE_CAPACITY", "ROUTE_FIXED_COST", "DISTANCE_FORMAT")
_TENTHS = Euclidean(rounding="nearest", decimals=1)


def parse_smio(path: PathLike, lines: list[Line], account: InputAccount) -> Instance:
    header, sections = _split(lines)
    for key in _KEYS:
        if key not in header:
            raise InputError(f"{path}: the line '{key} : ...' is missing")
    for kind in ("depot", "customer"):
        line, listed = header[f"{kind.upper()}S"], sections[f"{kind.upper()}_SECTION"]
        declared = line.count(f"number of {kind}s")
        if declared != len(listed):
            raise line.error(f"{declared} {kind}s are declared, but {len(listed)} are found")
        require_sites(line.place, **{f"{kind}s": declared})
        reject_repeated_ids(kind, listed)
    vehicle_capacity = header["VEHICLE_CAPACITY"].amount("vehicle capacity")
    route_cost = header["ROUTE_FIXED_COST"].amount("route cost")
    depots = [_depot(line, vehicle_capacity, route_cost) for line in sections["DEPOT_SECTION"]]
    customers = [parse_customer(line) for line in sections["CUSTOMER_SECTION"]]
    size = len(depots) + len(customers)
    travel = _travel(header["DISTANCE_FORMAT"], sections["DISTANCE_SECTION"], size)
    others = (key for key in header if key not in (*_KEYS, "NAME", "COMMENT"))
    refuse_keys(path, ((key, " ".join(header[key].words)) for key in others), account)
    return Instance(depots, customers, travel=travel)


def format_smio(instance: Instance) -> str:
    by_rule = isinstance(instance.travel, Euclidean) and instance.travel == _TENTHS
    counts = len(instance.customers), len(instance.depots)
    values = *counts, *vehicle(instance), "COORDS" if by_rule else "FULL_MATRIX"
    return rows_text(
        [
            ["NAME : clrp-{}-{}".format(*counts)],
            *([key, ":", value] for key, value in zip(_KEYS, values, strict=True)),
            ["DEPOT_SECTION"],
            *depot_rows(instance),
            ["CUSTOMER_SECTION"],
            *customer_rows(instance),
            *([] if by_rule else [["DISTANCE_SECTION"]]),
            *([] if by_rule else geometry_of(instance).written_costs()),
            ["EOF"],
        ]
    )


def _split(lines: list[Line]) -> tuple[dict[str, Line], dict[str, list[Line]]]:
    header: dict[str, Line] = {}
    sections: dict[str, list[Line]] = {name: [] for name in _SECTIONS}
    section = None
    for line in lines:
        key, colon, value = (part.strip() for part in " ".join(line.words).partition(":"))
        if (key := key.upper()) in sections:
            section = sections[key]
        elif key.endswith("_SECTION"):
            raise line.error(f"unknown section {key}: expected one of {', '.join(_SECTIONS)}")
        elif key in header:
            raise line.error(f"{key} is given twice")
        elif colon and (section is None or key in _KEYS):
            header[key] = line.having(*value.split())
        elif section is None and not header:
            continue  # a title
        elif section is None:
            raise line.error("expected 'KEY : value' or the start of a section")
        elif key != "EOF":
            section.append(line)
    return header, sections


def _depot(line: Line, vehicle_capacity: float, route_cost: float) -> Depot:
    depot, fleet = parse_depot(line, vehicle_capacity, route_cost)
    with located(line.place):
        return replace(
            depot, max_vehicles=as_count(fleet, f"the vehicle limit of depot {depot.id}")
        )


def _travel(choice: Line, rows: list[Line], size: int) -> Euclidean | list[list[float]]:
    kind = " ".join(choice.words).upper()
    if kind == "COORDS":
        if rows:
            raise rows[0].error("distances are listed, but DISTANCE_FORMAT says COORDS")
        return _TENTHS
    if kind != "FULL_MATRIX":
        raise choice.error(f"DISTANCE_FORMAT must be COORDS or FULL_MATRIX, not {kind!r}")
    costs: list[float] = []
    for row in rows:
        figures = [row.number(word, "travel cost") for word in row.words]
        for wrong in (figure for figure in figures if not figure >= 0):
            raise row.error(f"a travel cost must be a number of at least 0, not {show(wrong)}")
        costs += figures
    if len(costs) != size * size or (len(rows) == size and any(len(r.words) != size for r in rows)):
        place = next((row for row in rows if len(row.words) != size), choice)
        raise place.error(f"the matrix needs {size} rows of {size} costs; {len(costs)} are found")
    return [costs[start : start + size] for start in range(0, len(costs), size)]
