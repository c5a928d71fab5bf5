"""A result as tables: one of stops, which can be edited and read back, and others that sum up."""

from dataclasses import replace
from typing import Any

from clrp.accounts import Trip
from clrp.base.wording import singular
from clrp.formats.tables.sheets import Rows
from clrp.problem.roads import Roads
from clrp.reports.assumptions import assumptions_of, warnings_of
from clrp.reports.cells import as_rows, money_cell, number_cell, percent_cell, time_cell, unit_rows
from clrp.reports.changes import Changes, changes_of
from clrp.reports.ledger import Ledger
from clrp.reports.timeline import Visit, visits
from clrp.result import conclusion, decision, settled_depots, todays_cost

_LONGEST_CELL = 32_767  # characters: Excel's own limit


def result_sheets(ledger: Ledger) -> dict[str, Rows]:
    changes = changes_of(ledger)
    sheets = {
        "Summary": _summary(ledger, changes),
        "Depots": _depots(ledger, changes),
        "Routes": _routes(ledger),
        "Stops": stop_rows(ledger),
    }
    if changes and changes.measures():
        sheets["Changes"] = _changes(changes)
    if changes and changes.moves:
        sheets["Moved"] = _moved(changes)
    return sheets


def stop_rows(ledger: Ledger) -> Rows:
    instance, units = ledger.instance, ledger.instance.units
    axes = {"latitude": "y", "longitude": "x"} if instance.geographic else {"x": "x", "y": "y"}
    records = [
        {
            "route": trip.number,
            "depot": trip.depot.id,
            "stop": k + 1,
            "customer": stop.id,
            "name": stop.name,
            "vehicle": trip.fleet.vehicle,
            **(_visit_times(timed[k]) if timed else {}),
            **{title: getattr(stop, axis) for title, axis in axes.items()},
            "demand": stop.demand,
            **{f"demand_{kind}": (stop.demands or {}).get(kind, 0) for kind in ledger.load_kinds},
            "travel_cost": money_cell(trip.legs[k], units),
            "return_cost": money_cell(trip.legs[-1] if k + 1 == len(trip.stops) else None, units),
            "depot_name": trip.depot.name,
        }
        for trip in ledger.trips
        for timed in [visits(trip)]
        for k, stop in enumerate(trip.stops)
    ]
    return as_rows(records, "route", "depot", "stop", "customer")


def _visit_times(visit: Visit) -> dict[str, Any]:
    minutes = {
        "arrives": visit.arrives,
        "waits": visit.starts - visit.arrives,
        "starts": visit.starts,
        "departs": visit.departs,
        "earliest": visit.customer.earliest or None,
        "latest": visit.customer.latest,
    }
    return {title: time_cell(value) for title, value in minutes.items()}


def _summary(ledger: Ledger, changes: Changes | None) -> Rows:
    result, units = ledger.result, ledger.instance.units
    costs = {"Total cost": result.cost}
    costs |= {f"{name} cost": part for name, part in ledger.cost_parts.items()}
    further = {f"Cost per {singular(units.load)}": ledger.unit_cost}
    if changes:
        further["Cost today"] = todays_cost(changes.baseline)
        for cause, saved in changes.savings().items():
            further["Saving" if cause == "total" else f"Saving from {cause}"] = saved
    rows = [
        ("Decision", str(decision(result))),
        ("Status", result.status),
        *((title, money_cell(cost, units)) for title, cost in costs.items()),
        ("Lower bound", money_cell(result.lower_bound, units)),
        ("Gap (%)", percent_cell(result.gap)),
        ("Open depots", len(ledger.open_accounts)),
        ("Routes", len(ledger.trips)),
        *((title, money_cell(cost, units)) for title, cost in further.items()),
        *unit_rows(replace(units, distance=ledger.distance_unit)),
        ("Conclusion", conclusion(result)),
        ("Proved of the depots", settled_depots(result) or None),
        *(("Warning", warning) for warning in warnings_of(result)),
        *(("Assumption", line) for line in assumptions_of(ledger)),
        ("To try a change", "Edit the sheet Stops, then run clrp check on this file."),
    ]
    return [("Result", "Value"), *(row for row in rows if row[1] is not None)]


def _depots(ledger: Ledger, changes: Changes | None) -> Rows:
    units, measured = ledger.instance.units, ledger.distance is not None
    records = [
        {
            "depot": account.depot.id,
            "name": account.depot.name,
            "status": "open" if account.is_open else "closed",
            "routes": len(account.trips),
            "customers": account.customers,
            "load": number_cell(account.load),
            "capacity": None if account.use is None else account.depot.capacity,
            "use (%)": percent_cell(account.use),
            "opening_cost": money_cell(account.cost_parts["Opening"], units),
            "total_cost": money_cell(account.cost, units),
            "route_cost": money_cell(account.cost_parts["Vehicles"], units),
            "travel_cost": money_cell(account.cost_parts["Travel"], units),
            "handling_cost": _handling(ledger, account.cost_parts["Handling"]),
            "cost_per_unit": money_cell(account.unit_cost, units),
            "distance": round(account.distance, 1) if measured else None,
            **{
                f"load_{kind}": number_cell(sum(trip.further_load(kind) for trip in account.trips))
                for kind in ledger.load_kinds
            },
            "change": changes.actions.get(account.node) if changes else None,
        }
        for account in ledger.accounts
    ]
    return as_rows(records, "depot")


def _routes(ledger: Ledger) -> Rows:
    instance, units = ledger.instance, ledger.instance.units
    measured = ledger.distance is not None
    records = [
        {
            "route": trip.number,
            "depot": trip.depot.id,
            "vehicle": trip.fleet.vehicle,
            **_route_times(trip),
            "stops": len(trip.stops),
            "load": number_cell(trip.load),
            "use (%)": percent_cell(trip.use),
            **{f"load_{kind}": number_cell(trip.further_load(kind)) for kind in ledger.load_kinds},
            "km": None if trip.kilometres is None else round(trip.kilometres, 1),
            "route_cost": money_cell(trip.fleet.route_cost, units),
            "travel_cost": money_cell(trip.travel_cost, units),
            "handling_cost": _handling(ledger, trip.handling_cost),
            "total_cost": money_cell(trip.cost, units),
            "roads": " ".join(map(str, instance.roads_driven(trip.route)))[:_LONGEST_CELL]
            if isinstance(instance.travel, Roads)
            else None,
            "distance": number_cell(trip.distance) if measured else None,
            "depot_name": trip.depot.name,
        }
        for trip in ledger.trips
    ]
    return as_rows(records, "route")


def _route_times(trip: Trip) -> dict[str, Any]:
    if (times := trip.timetable) is None:
        return {}
    waiting = sum(times.starts) - sum(times.arrives)
    service = sum(stop.service_time for stop in trip.stops)
    minutes = {"leaves": times.leaves, "returns": times.returns, "duration": times.duration}
    minutes |= {"driving": times.duration - waiting - service}
    minutes |= {"waiting": waiting, "service": service}
    return {title: time_cell(value) for title, value in minutes.items()}


def _handling(ledger: Ledger, cost: float) -> Any:
    return money_cell(cost, ledger.instance.units) if "Handling" in ledger.cost_parts else None


def _changes(changes: Changes) -> Rows:
    units = changes.ledger.instance.units
    rows = [
        [title, *(money_cell(x, units) if is_money else number_cell(x) for x in (a, b, b - a))]
        for title, a, b, is_money in changes.measures()
    ]
    return [["measure", "today, routed by clrp", "this plan", "change"], *rows]


def _moved(changes: Changes) -> Rows:
    records = [
        {"customer": stop.id, "name": stop.name, "from": before, "to": after, "demand": stop.demand}
        for trip in changes.ledger.trips
        for after in [changes.ledger.names[trip.nodes[0]]]
        for stop in trip.stops
        if (before := changes.served_from.get(str(stop.id), after)) != after
    ]
    return as_rows(records)
