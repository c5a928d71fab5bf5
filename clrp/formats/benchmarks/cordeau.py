"""Cordeau's files, whose depots are free to open and have a fleet each."""

import math
from dataclasses import replace
from typing import Any

from clrp.base.numeric import as_count
from clrp.errors import located
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.figures import refuse_depot_service, timed_instance
from clrp.formats.files.limits import require_sites
from clrp.formats.files.text import Line, parse_id, reject_repeated_ids
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.vehicles import VehicleType

# The type at the start of a file is one of these, plus 4 if it has time windows.
_PLAIN, _PERIODIC, _MULTI_DEPOT, _SITE_DEPENDENT = range(4)


def parse_cordeau(lines: list[Line], account: InputAccount) -> Instance:
    """`type vehicles customers t`; `duration capacity` for t depots or vehicle types; the sites."""
    header, *body = lines
    names = ("problem type", "number of vehicles", "number of customers", "number of depots")
    figures = header.numbers(*names)
    with located(header.place):
        number, fleet, n, t = (
            as_count(v, f"the {name}") for v, name in zip(figures, names, strict=True)
        )
    has_windows, kind = divmod(number, 4)
    if number > 7 or (kind in (_PLAIN, _PERIODIC) and t != 1):
        raise header.error(
            f"this is a {'periodic' if number < 8 and kind else 'different'} problem of type "
            f"{number}, but clrp plans one day: of Cordeau's files, it reads types 0, 2, 3, 4, 6, 7"
        )
    m = t if kind == _MULTI_DEPOT else 1
    if len(body) != t + n + m:
        raise header.error(
            f"{n} customers and {m} depots are declared, which takes {t + n + m} more lines, but "
            f"{len(body)} are found"
        )
    require_sites(header.place, customers=n, depots=m)
    types = [_type(line, k, fleet) for k, line in enumerate(body[:t], start=1)]
    reject_repeated_ids("site", rows := body[t:])
    homes, others = (rows[n:], rows[:n]) if kind == _MULTI_DEPOT else (rows[:1], rows[1:])
    customers, depots = [], []
    for line in others:
        fields = _site(line, has_windows)
        tie = _allowed_types(line, t) if kind == _SITE_DEPENDENT else None
        with located(line.place):
            customers.append(Customer(**fields, vehicles=tie))
    for line, own in zip(homes, types, strict=False):
        fields = _site(line, has_windows)
        if fields.pop("service_time") + fields.pop("demand"):
            refuse_depot_service(line.place, account)
        if kind != _SITE_DEPENDENT:
            fields.update(vehicle_capacity=own.capacity, max_vehicles=fleet)
        with located(line.place):
            depots.append(Depot(**fields))
    with located(header.place):
        if kind == _SITE_DEPENDENT:
            return timed_instance(depots, customers, vehicles=types)
        if len(shifts := {own.max_duration for own in types}) < 2:
            return timed_instance(depots, customers, max_duration=min(shifts, default=None))
        types = [replace(own, depots=[d.id]) for own, d in zip(types, depots, strict=True)]
        return timed_instance(depots, customers, vehicles=types)


def _type(line: Line, number: int, count: int) -> VehicleType:
    duration, capacity = line.numbers("route duration", "vehicle capacity")
    with located(line.place):
        return VehicleType(
            number, capacity=capacity, count=count, max_duration=duration or math.inf
        )


def _site(line: Line, has_windows: int) -> dict[str, Any]:
    """`id x y service demand frequency count combinations...`, and then perhaps a window."""
    figures = line.having(*line.words[:5]).numbers("x", "y", "service time", "demand", skip=1)
    fields: dict[str, Any] = dict(zip(("x", "y", "service_time", "demand"), figures, strict=True))
    if has_windows:
        window = line.having(*line.words[5:][-2:]).numbers("earliest time", "latest time")
        fields["earliest"], fields["latest"] = window
    return {"id": parse_id(line.words[0])} | fields


def _allowed_types(line: Line, types: int) -> list[int] | None:
    """Each combination is a bit for each type, with the first type on the left."""
    count = line.having(*line.words[6:7]).count("number of vehicle types")
    codes = [line.having(word).count("vehicle type") for word in line.words[7 : 7 + count]]
    if not 0 < len(codes) == count or any(c.bit_count() != 1 or c >> types for c in codes):
        raise line.error(
            f"expected {count or 'some'} of the {types} vehicle types, as 1, 2, 4, ..."
        )
    allowed = sorted({types + 1 - code.bit_length() for code in codes})
    return allowed if len(allowed) < types else None
