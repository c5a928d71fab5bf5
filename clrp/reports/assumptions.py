"""What a reader must know before trusting a result: its warnings, and what it takes as given."""

import math
from collections.abc import Iterator

from clrp.base.times import span
from clrp.base.wording import (
    counted,
    each_period,
    figure,
    listed,
    money,
    names_of,
    one_line,
    quantity,
    rate,
    singular,
)
from clrp.problem.instance import Instance, travel_scale_of
from clrp.problem.roads import Roads
from clrp.problem.rules import Fleet, fleets_at, rules_of
from clrp.problem.schema import Rule
from clrp.problem.travel import Euclidean, GreatCircle
from clrp.reports.ledger import Ledger
from clrp.result import Result, reading_lines

_MOST_TYPES = 4  # of vehicle, each with a line of its own: more would push the map far down


def warnings_of(result: Result) -> list[str]:
    notes = list(result.warnings)
    if result.interrupted:
        notes.append("the search was stopped early, so more time may find a cheaper plan")
    if today := result.baseline:
        notes += today.warnings
        if today.reason and not any(today.reason in note for note in notes):
            notes.append(f"today's network has no plan as it stands: {today.reason}")
    return list(dict.fromkeys(notes))


def assumptions_of(ledger: Ledger) -> list[str]:
    instance = ledger.instance
    lines = [
        *reading_lines(instance),
        _demand(ledger),
        _costs(instance),
        _travel(ledger),
        _driving(ledger),
    ]
    lines += [*_vehicles(ledger), *_limits(ledger)]
    if ledger.result.baseline:
        lines.append("The one-off costs of opening, closing and moving are not added.")
    return [one_line(line) for line in lines if line]


def _demand(ledger: Ledger) -> str:
    customers, units = ledger.instance.customers, ledger.instance.units
    loads = [quantity(math.fsum(c.demand for c in customers), units.load or "units")]
    loads += [
        f"{figure(math.fsum((c.demands or {}).get(kind, 0) for c in customers))} {kind}"
        for kind in ledger.load_kinds
    ]
    needs = f"{listed(loads, 'and')} {each_period(units)}".strip()
    return f"{counted(len(customers), 'customer')} need{'s' * (len(customers) == 1)} {needs}."


def _costs(instance: Instance) -> str:
    units = instance.units
    lacking = [word for word in ("currency", "period") if not getattr(units, word)]
    return f"The data names no {' or '.join(lacking)} for its costs." if lacking else ""


def _travel(ledger: Ledger) -> str:
    travel = ledger.instance.travel
    if isinstance(travel, GreatCircle):
        times = "" if travel.detour == 1 else f"{travel.detour:g} times "
        return f"Distances are {times}the direct line, and are not measured on roads."
    if isinstance(travel, Euclidean):
        return "Distances are straight lines, and are not measured on roads."
    if isinstance(travel, Roads):
        return f"Travel follows the {'quickest' if travel.quickest else 'shortest'} way by road."
    return "Travel between sites is as the data gives it."


def _driving(ledger: Ledger) -> str:
    instance = ledger.instance
    if instance.durations is not None:
        return "Driving times are as the data gives them, at any hour."
    if instance.speed is None:
        return "Shifts and opening hours are not considered."
    speed = quantity(instance.speed, ledger.distance_unit or "units of distance")
    return f"Vehicles drive {speed} an hour."


def _vehicles(ledger: Ledger) -> Iterator[str]:
    instance = ledger.instance
    if len(instance.vehicles) > _MOST_TYPES:
        yield f"There are {len(instance.vehicles):,} types of vehicle."
        return
    names = dict(zip((v.id for v in instance.vehicles), names_of(instance.vehicles), strict=True))
    terms: dict[str, set[str]] = {}
    for depot in instance.depots:
        for fleet in fleets_at(instance, depot):
            name = "A vehicle" if fleet.vehicle is None else f"Vehicle “{names[fleet.vehicle]}”"
            terms.setdefault(name, set()).add(_terms(ledger, fleet))
    for name, each in terms.items():
        if len(each) > 1:
            yield f"{name} has limits or costs that differ from depot to depot."
        elif only := each.pop():
            yield f"{name} {only}."


def _terms(ledger: Ledger, fleet: Fleet) -> str:
    units, unit = ledger.instance.units, ledger.distance_unit
    holds = [quantity(fleet.capacity, units.load or "units")] * (fleet.capacity < math.inf)
    holds += [f"{figure(most)} {kind}" for kind, most in fleet.capacities.items()]
    costs = [f"{money(fleet.route_cost, units)} a route"] * (fleet.route_cost > 0)
    if unit or any(v.cost_per_distance is not None for v in ledger.instance.vehicles):
        cost = fleet.cost_factor * travel_scale_of(ledger.instance)
        costs.append(f"{rate(cost, units)} per {singular(unit or 'unit of distance')}")
    parts = {"holds": holds, "costs": costs}
    if fleet.max_duration < math.inf:
        parts["is out for at most"] = [span(fleet.max_duration)]
    if fleet.max_distance < math.inf:
        parts["drives at most"] = [quantity(fleet.max_distance, unit or "units of distance")]
    clauses = [f"{verb} {listed(words, 'and')}" for verb, words in parts.items() if words]
    if fleet.count is not None:
        clauses.append(f"each depot has {fleet.count:,}")
    return "; ".join(clauses)


def _limits(ledger: Ledger) -> Iterator[str]:
    instance, present = ledger.instance, rules_of(ledger.instance)
    told = (Rule.TIME_WINDOWS, Rule.DEPOT_HOURS, Rule.DEPOT_TIES, Rule.VEHICLE_TIES)
    if rules := [rule.value for rule in told if rule in present]:
        yield f"The rules include {listed(rules, 'and')}."
    for way in ("open", "closed"):
        if names := [account.name for account in ledger.accounts if account.depot.forced == way]:
            yield f"Fixed {way} beforehand: {listed(names, 'and')}."
    if instance.max_depots is not None:
        yield f"At most {counted(instance.max_depots, 'depot')} may open."
