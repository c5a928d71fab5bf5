"""Results and checks as plain text."""

import textwrap

from clrp.accounts import Trip
from clrp.base.numeric import show
from clrp.base.times import clock
from clrp.base.units import Units
from clrp.base.wording import Way, each_period, money, one_line, percent, quantity
from clrp.checking import Check, check
from clrp.reports.changes import Changes, changes_of
from clrp.reports.ledger import Ledger
from clrp.reports.timeline import visits
from clrp.result import (
    Progress,
    Result,
    Statistics,
    decision,
    depot_names,
    reading_lines,
    todays_cost,
)

_MOST_VIOLATIONS = 20  # so that the verdict above them stays on the screen
_WIDTH = 100  # characters in a line of the decision
_NO_UNITS = Units()


def describe_progress(now: Progress) -> str:
    return (
        f"{now.seconds:.1f} s   cost {_cost(now.cost)}   "
        f"bound {_cost(now.lower_bound)}   gap {percent(now.gap)}"
    )


def describe_result(result: Result, *, routes: bool = True) -> str:
    """The routes come first, so that the decision and its figures stay on the screen."""
    rows = {"Verdict": _verdict(result), "Status": result.status, "Reason": result.reason}
    if result.verdict == "invalid":
        return "\n".join([*reading_lines(result.instance), _table(rows | {"Status": None})])
    ledger, units, parts = (
        Ledger(result),
        result.instance.units,
        ["\n".join(reading_lines(result.instance))],
    )
    if result.plan is not None:
        rows["Cost"] = _breakdown(check(result.instance, result.plan), units, result.added_cost)
        if routes:
            parts.append("\n".join(_route(ledger, trip) for trip in ledger.trips))
            parts.append(textwrap.fill(one_line(decision(result)), _WIDTH, break_on_hyphens=False))
    if result.lower_bound is not None:
        way: Way = "nearest" if result.status == "optimal" else "down"
        rows["Lower bound"] = _cost(result.lower_bound, units, way)
    if result.gap is not None:
        rows["Gap"] = percent(result.gap)
    if result.plan is not None:
        rows["Open depots"] = ", ".join(depot_names(result, result.open_depots)) or "none"
        rows["Always open"] = ", ".join(depot_names(result, result.always_open))
        rows["Never open"] = ", ".join(depot_names(result, result.never_open))
        mix = ledger.vehicle_mix(ledger.trips).replace("×", "x")
        rows["Routes"] = f"{len(ledger.trips)}  ({mix})" if mix else str(len(ledger.trips))
        if ledger.distance_unit and ledger.distance:
            rows["Distance"] = quantity(ledger.distance, ledger.distance_unit)
    if changes := changes_of(ledger):
        rows |= _changes(changes, units)
    rows["Time"] = f"{result.seconds:.1f} s" + (", interrupted" if result.interrupted else "")
    if result.statistics:
        rows |= _statistics(result.statistics)
    return "\n\n".join(filter(None, [*parts, _table(rows)]))


def describe_check(checked: Check, units: Units = _NO_UNITS) -> str:
    rows = {"Plan": "feasible" if checked.feasible else "invalid"}
    if checked.cost is not None:
        rows["Cost"] = _breakdown(checked, units)
    lines = [one_line(f"- {violation}") for violation in checked.violations[:_MOST_VIOLATIONS]]
    if (hidden := len(checked.violations) - _MOST_VIOLATIONS) > 0:
        lines.append(f"- and {hidden} more, which --json lists")
    return "\n".join([_table(rows), *lines])


def _route(ledger: Ledger, trip: Trip) -> str:
    about = [f"depot {ledger.names[trip.nodes[0]]}", *filter(None, [ledger.vehicle_name(trip)])]
    stops = [ledger.names[node] for node in trip.nodes[1:-1]]
    if times := trip.timetable:
        about.append(f"{clock(times.leaves)} to {clock(times.returns)}")
        stops = [f"{ledger.names[visit.node]} at {clock(visit.starts)}" for visit in visits(trip)]
    between = ", " if any(" " in stop for stop in stops) else " "
    return f"{', '.join(about)}: {between.join(stops)}"


def _changes(changes: Changes, units: Units) -> dict[str, str | None]:
    rows: dict[str, str | None] = {"Today": "has no plan that keeps the rules"}
    if savings := changes.savings(like=1 if units.currency else None):
        total = _cost(savings.pop("total"), units)
        causes = ", ".join(f"{_cost(saved, units)} from {why}" for why, saved in savings.items())
        rows["Today"] = _cost(todays_cost(changes.baseline), units)
        rows["Saving"] = f"{total}  ({causes})" if len(savings) > 1 else total
    if changes.is_as_served:
        rows["Moved"] = f"{changes.moves.total()} of {len(changes.served_from)} customers"
    return rows


def _verdict(result: Result) -> str | None:
    given, found = (_cost(cost, result.instance.units) for cost in (result.given_cost, result.cost))
    if result.verdict == "improvable":
        return f"improvable: the given plan costs {given}, and this one {found}"
    if result.verdict == "unproved" and result.gap is not None:
        return f"unproved: no better plan was found, and none saves over {percent(result.gap)}"
    return result.verdict


def _breakdown(checked: Check, units: Units, added: float | None = None) -> str:
    parts = {
        "opening": checked.opening_cost,
        "vehicles": checked.route_cost,
        "travel": checked.travel_cost,
        "handling": checked.handling_cost or None,
        "added": added,
    }
    total = f"{_cost((checked.cost or 0) + (added or 0), units)} {each_period(units)}".strip()
    split = (f"{name} {_cost(part, units)}" for name, part in parts.items() if part is not None)
    return f"{total}  ({', '.join(split)})"


def _statistics(statistics: Statistics) -> dict[str, str | None]:
    cuts = ", ".join(f"{name} {count}" for name, count in statistics.cuts.items())
    return {
        "Root bound": _cost(statistics.root_bound),
        "Cuts": cuts or "none",
        "Nodes": str(statistics.nodes),
        "MIP solves": str(statistics.mip_solves),
        "Model time": f"{statistics.seconds:.1f} s",
    }


def _table(rows: dict[str, str | None] | dict[str, str]) -> str:
    return "\n".join(f"{name:<13}{one_line(value)}" for name, value in rows.items() if value)


def _cost(value: float | None, units: Units = _NO_UNITS, way: Way = "nearest") -> str:
    """Money to the penny, and a bare figure in full, as researchers compare it."""
    if value is None:
        return "-"
    if units.currency:
        return money(value, units, way, like=min(abs(value), 1))
    return show(round(value, 4)) if abs(value) >= 1 else f"{value:.6g}"
