"""Plans, results and checks as JSON."""

import json
from typing import Any

from clrp.checking import Check
from clrp.errors import InputError
from clrp.formats.json_text import parse_json
from clrp.formats.text import PathLike, located, read_text
from clrp.numeric import plain
from clrp.plan import Plan, Route
from clrp.result import Result

FORMAT = 1


def read_plan(path: PathLike) -> Plan:
    """Read the routes of a plan or result file."""
    data = parse_json(path, read_text(path))
    if not isinstance(data, dict) or not isinstance(data.get("routes"), list):
        raise InputError(f"{path}: holds no plan: expected an object with a list of 'routes'")
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path}: has format {data['format']!r}, but this clrp reads {FORMAT}")
    routes = []
    for number, entry in enumerate(data["routes"], start=1):
        with located(f"{path}, route {number}"):
            if not isinstance(entry, dict) or not isinstance(entry.get("customers"), list):
                raise InputError("expected a 'depot' and a list of 'customers'")
            routes.append(Route(entry.get("depot"), entry["customers"]))  # type: ignore[arg-type]
    return Plan(routes)


def to_json(item: Plan | Result | Check) -> str:
    """One object, with a line for each field and each route."""
    fields: dict[str, Any] = {"format": FORMAT}
    if isinstance(item, Check):
        fields |= {"feasible": item.feasible, "violations": item.violations}
        fields |= _numbers(item, "cost", "opening_cost", "route_cost", "travel_cost")
    elif isinstance(item, Result):
        fields |= _result_fields(item)
    else:
        fields["routes"] = _routes(item)
    lines = [f' "{key}": {_value(key, value)}' for key, value in fields.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _result_fields(result: Result) -> dict[str, Any]:
    fields: dict[str, Any] = {"status": result.status}
    if result.verdict:
        fields |= {"verdict": result.verdict} | _numbers(result, "given_cost")
    return fields | {
        **_numbers(result, "cost", "lower_bound"),
        "gap": result.gap,
        "seconds": round(result.seconds, 3),
        "reason": result.reason,
        "warnings": result.warnings,
        "interrupted": result.interrupted,
        "routes": None if result.plan is None else _routes(result.plan),
    }


def _numbers(item: object, *names: str) -> dict[str, float | None]:
    return {name: plain(getattr(item, name)) for name in names}


def _routes(plan: Plan) -> list[dict[str, Any]]:
    return [{"depot": route.depot, "customers": route.customers} for route in plan.routes]


def _value(key: str, value: Any) -> str:
    if key == "routes" and value:
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
    return json.dumps(value)
