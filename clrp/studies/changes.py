"""The variant of an instance that a scenario's changes make."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from clrp.base.naming import Directory, plainly
from clrp.errors import InputError, listing, warn
from clrp.problem.instance import Customer, Instance, driving_of, geometry_of, travel_scale_of
from clrp.problem.plan import Id
from clrp.problem.roads import Roads
from clrp.problem.schema import FIELDS, Kind, Rule
from clrp.problem.travel import Euclidean, GreatCircle
from clrp.studies.phrasing import Amount, Change, nearest, parse_amount

# The fields that each subject changes. A figure of the vehicles may be one of another table too.
_SUBJECTS = {f.scenario: [g for g in FIELDS if g.scenario == f.scenario] for f in FIELDS}
_KINDS = {"depots": "depot", "customers": "customer", "vehicles": "vehicle type"}
_COUNTS = {field.name for field in FIELDS if field.kind == Kind.COUNT}
_ALL_DAY = {"earliest": 0.0, "latest": math.inf}
# What dropping each rule sets, by table.
_DROPS: dict[str, dict[str, dict[str, Any]]] = {
    "time windows": {"customers": _ALL_DAY},
    "depot hours": {"depots": _ALL_DAY},
    "shifts": {table: {"max_duration": math.inf} for table in ("instance", "vehicles")},
    "max distance": {table: {"max_distance": math.inf} for table in ("instance", "vehicles")},
    "further loads": {"vehicles": {"capacities": None}},
    "depot ties": {"customers": {"depots": None}},
    "vehicle ties": {"customers": {"vehicles": None}},
    "handling costs": {"depots": {"handling_cost": 0.0}},
    "service times": {"customers": {"service_time": 0.0}},
    "capacity": {"depots": {"capacity": math.inf}},
    "vehicle limits": {"depots": {"max_vehicles": None}, "vehicles": {"count": None}},
    "max depots": {"instance": {"max_depots": None}},
}
_OTHER_NAMES = {
    "time windows": ("windows", "delivery windows"),
    "shifts": ("max duration", Rule.MAX_DURATION),
    "max distance": ("range", Rule.MAX_DISTANCE),
    "further loads": ("weight limits", Rule.FURTHER_LOADS),
    "depot ties": (Rule.DEPOT_TIES,),
    "vehicle ties": (Rule.VEHICLE_TIES,),
    "capacity": ("depot capacity",),
    "vehicle limits": ("max vehicles", "count"),
}


class Columns(Protocol):
    """The columns of the user's tables, including those that the instance does not hold."""

    def texts(self, table: str, title: str) -> Mapping[Id, str]: ...
    def demands(self, title: str, customers: Iterable[Id]) -> Mapping[Id, float]: ...


def changed(
    instance: Instance, changes: Iterable[Change], columns: Columns | None = None, place: str = ""
) -> Instance:
    for change in changes:
        before, instance = instance, _Editor(instance, change, columns).edited()
        if _figures(before) == _figures(instance):
            words = " ".join(filter(None, change[:2]))
            warn(f"{place}{': ' * bool(place)}'{words}' changes nothing in this instance")
    return instance


def _figures(instance: Instance) -> tuple[object, ...]:
    limits = instance.max_depots, instance.max_duration, instance.max_distance
    times = instance.speed, None if instance.durations is None else instance.durations.sum()
    return instance.sites, instance.vehicles, limits, times, travel_scale_of(instance)


class _Editor:
    def __init__(self, instance: Instance, change: Change, columns: Columns | None) -> None:
        self._instance, self._columns = instance, columns
        self._subject, self._value, self._where = change

    def edited(self) -> Instance:
        instance, subject = self._instance, self._subject
        if subject in ("open", "close"):
            if not (sites := "|".join(filter(None, (self._value, self._where)))):
                raise InputError(f"{subject} needs the id or the name of a depot")
            self._where = re.sub(r"(?i)^where\s+", "", sites)
            return instance.what_if(**{subject: self._chosen("depots")})  # type: ignore[arg-type]
        if subject == "drop":
            return self._dropped()
        if subject == "demand":
            return self._with_demands()
        amount = parse_amount(subject, self._value)
        if len(fields := _SUBJECTS.get(subject, [])) == 1:
            table, field = fields[0].table, fields[0].name
            if not getattr(instance, table):
                raise InputError(f"the instance has no {_KINDS[table]}s")
            return replace(instance, **self._each(table, lambda item: _set(item, field, amount)))
        if fields:
            return self._with_vehicles(amount, fields[0].name, fields[1].table, fields[1].name)
        if subject == "fuel":
            return self._with_fuel(amount)
        if self._where:
            raise InputError(f"{subject} holds everywhere, and cannot change at {self._where}")
        if subject == "speed":
            return self._with_speed(amount)
        return replace(instance, **_set(instance, "max_depots", amount))

    def _chosen(self, table: str) -> set[Id]:
        items: Sequence[Any] = getattr(self._instance, table)
        if not self._where:
            return {item.id for item in items}
        directory = Directory(items, _KINDS[table])
        title, equals, wanted = (part.strip() for part in self._where.partition("="))
        if not equals or directory.matches(self._where):
            return set(directory.find_each(self._where))
        cells = self._tables().texts(table, title)
        present = {plainly(cell): cell for cell in cells.values()}
        values = [wanted] if plainly(wanted) in present else re.split("[|,]", wanted)
        for value in (value for value in values if plainly(value) not in present):
            raise nearest(value.strip(), dict.fromkeys(present.values()), title)
        plain = set(map(plainly, values))
        return {each for each, cell in cells.items() if plainly(cell) in plain}

    def _tables(self) -> Columns:
        if self._columns is None:
            raise InputError("an instance keeps no further columns: use clrp.read_scenarios")
        return self._columns

    def _each(self, table: str, edit: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        chosen, items = self._chosen(table), getattr(self._instance, table)
        return {table: tuple(replace(i, **edit(i)) if i.id in chosen else i for i in items)}

    def _dropped(self) -> Instance:
        def stem(name: str) -> str:
            return plainly(name.replace("_", " ")).removesuffix("s")

        known = {stem(name): r for r in _DROPS for name in (r, *_OTHER_NAMES.get(r, ()))}
        if self._where:
            raise InputError("a rule is dropped everywhere; to lift it in part, change its figure")
        instance = self._instance
        for name in re.split("[|,]", self._value):
            if stem(name) not in known:
                raise nearest(name.strip(), _DROPS, "rule to drop called")
            fields: dict[str, Any] = {}
            for table, freed in _DROPS[known[stem(name)]].items():
                items = getattr(instance, table, None)
                fields |= freed if items is None else {table: [replace(i, **freed) for i in items]}
            instance = replace(instance, **fields)
        return instance

    def _with_demands(self) -> Instance:
        """Further kinds of load follow in proportion."""
        new: Mapping[Id, float]
        if column := re.fullmatch(r"(?is)(?:from|=?\s*column)\s+(?:column\s+)?(.+)", self._value):
            new = self._tables().demands(column[1].strip("'\""), self._chosen("customers"))
        else:
            amount = parse_amount("demand", self._value)
            new = {c.id: _tidy(amount.of(c.demand)) for c in self._instance.customers}

        def edit(customer: Customer) -> dict[str, Any]:
            ratio = new[customer.id] / customer.demand if customer.demand else 1.0
            further = {kind: _tidy(ratio * load) for kind, load in (customer.demands or {}).items()}
            return {"demand": new[customer.id], "demands": further or None}

        return replace(self._instance, **self._each("customers", edit))

    def _with_vehicles(self, amount: Amount, own: str, home: str, field: str) -> Instance:
        """The stricter of a type's limit and the general one holds, so both must change."""
        instance = self._instance

        def of_type(vehicle: Any) -> dict[str, Any]:
            inherits = own == "route_cost" and vehicle.route_cost is None and amount.times
            if inherits and self._where:
                raise InputError(
                    f"{vehicle.id} has no route cost of its own: give it one with 'to'"
                )
            return {} if inherits else _set(vehicle, own, amount)

        if self._where and (home == "instance" or self._names_vehicles()):
            instance = self._instance = _passed_to_types(instance, own)
            return replace(instance, **self._each("vehicles", of_type))
        if self._where and instance.vehicles:
            raise InputError(
                f"the {self._subject} goes by vehicle type here, and there is no type "
                f"{self._where}: the types are {listing(v.id for v in instance.vehicles)}"
            )
        fields = self._each("vehicles", of_type) if instance.vehicles else {}
        holders = [instance] if home == "instance" else instance.depots
        if fields and all(getattr(holder, field) == math.inf for holder in holders):
            return replace(instance, **fields)  # so that a looser limit is seen to be a relaxation
        if home == "instance":
            return replace(instance, **fields, **_set(instance, field, amount))
        return replace(instance, **fields, **self._each(home, lambda d: _set(d, field, amount)))

    def _names_vehicles(self) -> bool:
        first = re.split("[|,]", self._where)[0].strip()
        return bool(Directory(self._instance.vehicles, "vehicle type").matches(first))

    def _with_fuel(self, amount: Amount) -> Instance:
        """All that a unit of distance costs changes. Distances and driving times do not."""
        instance, scale = self._instance, travel_scale_of(self._instance)

        def of_type(vehicle: Any) -> dict[str, Any]:
            if (rate := vehicle.cost_per_distance) is None and not self._where:
                return {}
            return {"cost_per_distance": _tidy(amount.of(scale if rate is None else rate))}

        fields = self._each("vehicles", of_type)
        if self._where:
            return replace(instance, **fields)
        if not (scale and 0 < (new := amount.of(scale)) < math.inf):
            raise InputError("the cost of a unit of distance must be above 0, before and after")
        travel, factor = instance.travel, new / scale
        rounds = getattr(travel, "rounding", None) and geometry_of(instance).holds_matrix
        if isinstance(travel, Euclidean | GreatCircle | Roads) and not rounds:
            fields["travel"] = replace(travel, scale=travel.scale * factor)
            fields["travel_scale"] = instance.travel_scale and new
        else:
            fields |= {"travel": instance.costs * factor, "travel_scale": new}
        return replace(instance, **fields)

    def _with_speed(self, amount: Amount) -> Instance:
        instance = self._instance
        if not (driving := driving_of(instance)) or driving.table is None:
            if instance.speed is None and amount.times:
                raise InputError("the instance has no speed: give one with 'to'")
            return replace(instance, speed=amount.of(instance.speed or 0))
        if amount.plus or not amount.times:
            raise InputError("driving times come from a table, so give a share such as -10%")
        return replace(instance, durations=driving.table / amount.times)


def _passed_to_types(instance: Instance, field: str) -> Instance:
    """The same problem, with the instance's limit on routes held by each type of vehicle."""
    if not instance.vehicles or (limit := getattr(instance, field, math.inf)) == math.inf:
        return instance
    vehicles = (replace(v, **{field: min(limit, getattr(v, field))}) for v in instance.vehicles)
    lifted: dict[str, Any] = {field: math.inf}
    return replace(instance, vehicles=tuple(vehicles), **lifted)


def _set(item: object, field: str, amount: Amount) -> dict[str, Any]:
    """No limit stays no limit unless it is set, and a count of whole things is rounded down."""
    old = getattr(item, field)
    new = _tidy(amount.of(math.inf if old is None else old))
    if field == "earliest" and amount.times:
        new = max(new, 0.0) if old else 0.0  # a site with no window does not gain one
    return {field: math.floor(new) if field in _COUNTS and amount.times and new < math.inf else new}


def _tidy(figure: float) -> float:
    """Without the noise that would make 1.1 × 10 overflow a vehicle of 11."""
    return float(f"{figure:.14g}")
