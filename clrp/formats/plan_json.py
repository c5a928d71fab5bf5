"""Plans, results and checks as JSON."""

from dataclasses import asdict
from typing import Any, get_args

from clrp.accounts import Accounts
from clrp.base.decoding import PathLike
from clrp.base.numeric import as_amount, as_count, as_number, plain
from clrp.checking import Check, check
from clrp.errors import InputError, located
from clrp.formats.digest import fingerprint
from clrp.formats.files.json_text import dump_object, require_format
from clrp.problem.instance import Instance, driving_of
from clrp.problem.plan import Id, Plan, Route
from clrp.problem.roads import Roads
from clrp.result import Progress, Result, Statistics, Status, Verdict, reading_notes, with_only

FORMAT = 1

_COST_PARTS = ("opening_cost", "route_cost", "travel_cost", "handling_cost")


def parse_plan(path: PathLike, data: object) -> Plan:
    if not isinstance(data, dict) or not isinstance(data.get("routes"), list):
        raise InputError(f"{path}: holds no plan: expected an object with a list of 'routes'")
    require_format(path, data, FORMAT)
    routes = []
    for number, entry in enumerate(data["routes"], start=1):
        with located(f"{path}, route {number}"):
            if not isinstance(entry, dict) or not isinstance(entry.get("customers"), list):
                raise InputError("expected a 'depot' and a list of 'customers'")
            routes.append(Route(entry.get("depot"), entry["customers"], entry.get("vehicle")))  # type: ignore[arg-type]
    return Plan(routes)


def parse_result(
    path: PathLike, data: dict[str, Any], instance: Instance, plan: Plan | None
) -> Result:
    """The result as it was saved. The caller has made sure that it belongs to the instance."""

    def figures(entry: Any, *names: str) -> dict[str, Any]:
        given = (name for name in names if entry.get(name) is not None)
        read = as_number if "added_cost" in data else as_amount  # only that can be negative
        return {name: read(entry[name], repr(name)) for name in given}

    def moment(entry: Any) -> dict[str, Any]:
        return {"seconds": 0.0} | figures(entry, "seconds", "cost", "lower_bound")

    def depots(name: str) -> tuple[Id, ...]:
        ids, given = {str(depot.id): depot.id for depot in instance.depots}, data.get(name, [])
        if not isinstance(given, list) or not all(str(each) in ids for each in given):
            raise InputError(f"{name!r} must list depots of the instance")
        return tuple(ids[str(each)] for each in given)

    with located(str(path)):
        verdicts = (None, *get_args(Verdict))
        if data["status"] not in get_args(Status) or data.get("verdict") not in verdicts:
            raise InputError("the 'status' or the 'verdict' is none that clrp gives")
        try:
            return Result(
                **moment(data),
                **figures(data, "given_cost", "added_cost"),
                status=data["status"],
                instance=instance,
                plan=plan,
                reason=data.get("reason"),
                verdict=data.get("verdict"),
                warnings=tuple(map(str, data.get("warnings", ()))),
                interrupted=bool(data.get("interrupted")),
                history=tuple(Progress(**moment(entry)) for entry in data.get("history", ())),
                always_open=depots("always_open"),
                never_open=depots("never_open"),
                new_sites=tuple(site.get("id") for site in data.get("new_sites", ())),
                statistics=_parse_statistics(data.get("statistics")),
                baseline=_parse_baseline(data.get("baseline"), instance),
            )
        except (TypeError, AttributeError):
            raise InputError("'warnings' must list texts, and 'history' objects") from None


def _parse_baseline(entry: Any, instance: Instance) -> Result | None:
    if entry is None:
        return None
    if not isinstance(entry, dict) or "status" not in entry or "open_depots" not in entry:
        raise InputError("'baseline' must be an object with a 'status' and 'open_depots'")
    today = with_only(instance, entry["open_depots"])
    plan = None if entry.get("routes") is None else parse_plan("baseline", entry)
    cost = None if plan is None else check(today, plan).cost
    if plan is not None and cost is None:
        raise InputError("the routes of 'baseline' do not fit the instance")
    return parse_result("baseline", entry | {"cost": cost, "baseline": None}, today, plan)


def _parse_statistics(entry: Any) -> Statistics | None:
    if entry is None:
        return None
    if not isinstance(entry, dict) or not isinstance(entry.get("cuts"), dict):
        raise InputError("'statistics' must be an object, and so must its 'cuts'")
    root = entry.get("root_bound")
    return Statistics(
        root_bound=None if root is None else as_number(root, "'root_bound'"),
        cuts={name: as_count(count, repr(name)) for name, count in entry["cuts"].items()},
        nodes=as_count(entry.get("nodes"), "'nodes'"),
        mip_solves=as_count(entry.get("mip_solves"), "'mip_solves'"),
        seconds=as_amount(entry.get("seconds"), "'seconds'"),
    )


def to_json(item: Plan | Result | Check) -> str:
    """One object, with a line for each field and each route."""
    fields: dict[str, Any] = {"format": FORMAT}
    if isinstance(item, Check):
        fields |= {"feasible": item.feasible, "violations": item.violations}
        fields |= _numbers(item, "cost", *_COST_PARTS)
    elif isinstance(item, Result):
        fields |= _result_fields(item)
    else:
        fields["routes"] = route_fields(item)
    return dump_object(fields)


def route_fields(plan: Plan, instance: Instance | None = None) -> list[dict[str, Any]]:
    """With the instance, a route also has its timetable and its roads, where there are any."""
    vehicles = [route.vehicle for route in plan.routes]
    trips = []
    if instance is not None and (instance.vehicles or driving_of(instance)):
        trips = Accounts(instance, plan, ()).trips
        vehicles = [trip.fleet.vehicle for trip in trips]
    routes: list[dict[str, Any]] = [
        {"depot": route.depot}
        | ({} if vehicle is None else {"vehicle": vehicle})
        | {"customers": route.customers}
        for route, vehicle in zip(plan.routes, vehicles, strict=True)
    ]
    for fields, trip in zip(routes, trips, strict=False):
        if times := trip.timetable:
            leaves, *starts, returns = map(plain, (times.leaves, *times.starts, times.returns))
            fields.update(leaves=leaves, starts=starts, returns=returns)
    if instance is not None and isinstance(instance.travel, Roads):
        for fields, route in zip(routes, plan.routes, strict=True):
            fields["roads"] = instance.roads_driven(route)
    return routes


def _result_fields(result: Result) -> dict[str, Any]:
    fields: dict[str, Any] = {"status": result.status}
    if result.verdict:
        fields |= {"verdict": result.verdict} | _numbers(result, "given_cost")
    plan = result.plan
    checked = Check(violations=()) if plan is None else check(result.instance, plan)
    return fields | {
        **_numbers(result, "cost", "lower_bound"),
        "gap": result.gap,
        "seconds": round(result.seconds, 3),
        **_numbers(checked, *_COST_PARTS),
        **(_numbers(result, "added_cost") if _has_added_cost(result) else {}),
        "open_depots": None if plan is None else result.open_depots,
        "always_open": result.always_open,
        "never_open": result.never_open,
        "reason": result.reason,
        "warnings": result.warnings,
        **reading_notes(result.instance),
        "interrupted": result.interrupted,
        **({"statistics": _statistics_fields(result.statistics)} if result.statistics else {}),
        **({"baseline": baseline_fields(result.baseline)} if result.baseline else {}),
        **({"new_sites": _new_site_fields(result)} if result.new_sites else {}),
        "instance_fingerprint": fingerprint(result.instance),
        "routes": None if plan is None else route_fields(plan, result.instance),
        "history": [
            {"seconds": round(now.seconds, 3)} | _numbers(now, "cost", "lower_bound")
            for now in result.history
        ],
    }


def baseline_fields(today: Result) -> dict[str, Any]:
    """Its depots are listed even where they have no plan."""
    fields = _result_fields(today) | _numbers(today, "given_cost")
    fields["open_depots"] = [d.id for d in today.instance.depots if d.forced == "open"]
    left_out = (
        "always_open",
        "never_open",
        "ignored",
        "assumed",
        "instance_fingerprint",
        "history",
    )
    return {name: value for name, value in fields.items() if name not in left_out}


def _new_site_fields(result: Result) -> list[dict[str, Any]]:
    """No input file has these sites, so the result says where they are."""
    opened = result.open_depots
    return [
        {"id": d.id, "name": d.name, "x": d.x, "y": d.y, "node": d.node, "open": d.id in opened}
        for d in result.instance.depots
        if d.id in result.new_sites
    ]


def _has_added_cost(result: Result) -> bool:
    """With no plan, only a negative bound shows it."""
    lowest = min(now.lower_bound or 0 for now in (result, *result.history))
    return result.added_cost is not None or lowest < 0


def _statistics_fields(statistics: Statistics) -> dict[str, Any]:
    rounded = _numbers(statistics, "root_bound") | {"seconds": round(statistics.seconds, 3)}
    return asdict(statistics) | rounded


def _numbers(item: object, *names: str) -> dict[str, float | None]:
    return {name: plain(getattr(item, name)) for name in names}
