"""What was read, for the user to check before trusting a plan."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from clrp.base.times import clock, span
from clrp.base.wording import counted, figure, listed, one_line
from clrp.compute.loads import generous_limit, load_limit
from clrp.errors import listing
from clrp.formats.account import InputAccount
from clrp.formats.tables.doubts import middle
from clrp.formats.tables.settings import flag
from clrp.formats.titles.choices import quoted
from clrp.problem.instance import Instance, driving_of, geometry_of
from clrp.problem.roads import Roads
from clrp.problem.rules import fleets_at, load_kinds, rules_of
from clrp.problem.schema import Rule
from clrp.problem.sites import STAND_IN, label
from clrp.problem.travel import Euclidean, GreatCircle
from clrp.reports.outliers import outlier_lines

_MOST_TYPES = 20  # lines: a longer fleet would bury the rest
_ONE = {"units": "unit", "miles": "mile", "metres": "metre"}
_ROUNDINGS = {"up": "rounded up", "nearest": "rounded", "half_up": "rounded with halves up"}


def summary(instance: Instance, account: InputAccount) -> str:
    """Two lines, and a third for any operating rules."""
    columns = {f: t for table in account.tables.values() for f, t in table.columns.items()}
    demand = f" ({columns['demand']!r})" if columns.get("demand", "demand") != "demand" else ""
    odd = sum(count for _, count in outlier_lines(instance))
    capacity = _amount(_capacity(instance), "capacity")
    depots = f"{counted(len(instance.depots), 'depot')} with {capacity}"
    if [depot.id for depot in instance.depots] == [STAND_IN]:
        depots = "no depots"
    lines = (
        f"read {counted(len(instance.customers), 'customer')} with a demand of "
        f"{figure(_demand(instance))}{demand}, and {depots}",
        f"travel: {_travel(instance, account)}; "
        + (f"clrp inspect shows {counted(odd, 'outlier')}" if odd else "clrp inspect says more"),
    )
    rules = (
        [rule.value for rule in Rule if rule in present] if (present := rules_of(instance)) else []
    )
    ruled = [f"rules: {listed(rules, 'and')}"] if rules else []
    return "\n".join(map(one_line, [lines[0], *ruled, lines[1]]))


def describe_instance(instance: Instance | None, account: InputAccount) -> str:
    """With no instance, as far as the reading went."""
    sections = {
        "Format": [account.format] * bool(instance or account.tables),
        **{role.capitalize(): list(_table(account, role)) for role in account.tables},
        "Harmless": account.harmless,
        "Ignored": account.ignored,
        "Assumed": account.assumed,
    }
    if instance:
        sections |= {
            "Sites": list(_sites(instance)),
            "Load": list(_load(instance)),
            "Costs": list(_costs(instance)),
            "Fleet": list(_types(instance)),
            "Rules": list(_rules(instance, account)),
            "Units": list(_units(instance))
            or ["none are stated, so figures are taken as they are"],
            "Travel": [_travel(instance, account), *_gaps(instance)],
            "Outliers": [line for line, _ in outlier_lines(instance)] or ["none"],
        }
    return "\n".join(
        f"{'' if k else heading:<11}{one_line(line)}"
        for heading, lines in sections.items()
        for k, line in enumerate(lines)
    )


def describe_answers(answers: list[tuple[str, str]], are_enough: bool) -> str:
    """As options to paste, and as the rows of a table of settings."""
    if not answers:
        return ""
    options = (f"{flag(name)} {quoted(value)}" for name, value in answers)
    return "\n".join(
        [
            f"The above is read with these answers to {'the' if are_enough else 'some'} faults. "
            "Check each, and give them as options:",
            "\n  " + " ".join(options),
            "\nor keep them as the rows of a sheet Settings, or of settings.csv:\n",
            *(f"  {name},{_csv_field(value)}" for name, value in answers),
        ]
    )


def _csv_field(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


def _table(account: InputAccount, role: str) -> Iterator[str]:
    table = account.tables[role]
    yield table.place
    width = max(map(len, table.columns), default=0)
    yield from (f"  {field:<{width}}  from {title!r}" for field, title in table.columns.items())
    if table.harmless:
        yield f"  harmless: {listing(table.harmless, 40)}"


def _sites(instance: Instance) -> Iterator[str]:
    yield (
        f"{counted(len(instance.customers), 'customer')} and "
        f"{counted(len(instance.depots), 'depot')}"
    )
    for state in ("open", "closed"):
        if forced := [label(depot) for depot in instance.depots if depot.forced == state]:
            yield f"forced {state}: {listing(forced, 12)}"
    if instance.max_depots is not None:
        yield f"at most {counted(instance.max_depots, 'depot')} may open"
    points = geometry_of(instance).positions[~np.isnan(geometry_of(instance).positions[:, 0])]
    if len(points) and instance.geographic:
        east, north = middle(points, on_globe=True)
        yield (
            f"around {abs(north):.1f}°{'NS'[int(north < 0)]} {abs(east):.1f}°{'EW'[int(east < 0)]}"
        )
    elif len(points):
        yield f"x is {_range(points[:, 0])}, and y is {_range(points[:, 1])}"
    if unplaced := len(instance.sites) - len(points):
        yield f"{counted(unplaced, 'site')} with no position"


def _load(instance: Instance) -> Iterator[str]:
    demand, capacity = _demand(instance), _capacity(instance)
    share = f", which is {demand / capacity:.0%} of it" if 0 < capacity < math.inf else ""
    yield (
        f"the depots have {_amount(capacity, 'capacity')}, and the demand is "
        f"{figure(demand)}{share}"
    )
    yield f"a customer needs {_range(customer.demand for customer in instance.customers)}"
    held = [fleet.capacity for depot in instance.depots for fleet in fleets_at(instance, depot)]
    yield f"a vehicle holds {_range(held)}"
    for kind in load_kinds(instance):
        amounts = ((customer.demands or {}).get(kind, 0) for customer in instance.customers)
        yield f"a customer also needs {_range(amounts)} {kind}"
    fleets = [math.inf if d.max_vehicles is None else d.max_vehicles for d in instance.depots]
    if min(fleets, default=math.inf) < math.inf:
        yield f"the most routes from each depot: {_range(fleets)}"
    largest = max(held, default=math.inf)
    if heavy := [label(c) for c in instance.customers if c.demand > load_limit(largest)]:
        yield f"no plan can exist, as no vehicle holds the demand of customer {listing(heavy)}"
    if demand > generous_limit(capacity):
        yield "no plan can exist, as the demand is over the capacity"


def _costs(instance: Instance) -> Iterator[str]:
    depots = instance.depots
    yield f"opening a depot costs {_range(depot.opening_cost for depot in depots)}"
    fleets = (fleet for depot in depots for fleet in fleets_at(instance, depot))
    yield f"a route costs {_range(fleet.route_cost for fleet in fleets)}"
    if any(depot.handling_cost for depot in depots):
        yield f"handling a unit of demand costs {_range(d.handling_cost for d in depots)}"


def _types(instance: Instance) -> Iterator[str]:
    unit = _unit(instance)
    for v in instance.vehicles[:_MOST_TYPES]:
        held = [f"{figure(amount)} {kind}" for kind, amount in (v.capacities or {}).items()]
        held[:0] = [figure(v.capacity)] * (v.capacity < math.inf)
        facts = {
            f"holds {listed(held or ['any amount'], 'and')}": True,
            f"costs {figure(v.route_cost)} a route": v.route_cost is not None,
            f"pays {figure(v.cost_per_distance)} a {_ONE.get(unit, unit)}": v.cost_per_distance
            is not None,
            f"is out for at most {_span(v.max_duration)}": v.max_duration < math.inf,
            f"drives at most {figure(v.max_distance)} {unit}": v.max_distance < math.inf,
            f"runs at most {counted(v.count or 0, 'route')} a depot": v.count is not None,
            f"is only at {listing(v.depots or ())}": v.depots is not None,
        }
        yield f"{v.id} {listed([fact for fact, holds in facts.items() if holds], 'and')}"
    if more := instance.vehicles[_MOST_TYPES:]:
        yield f"and {counted(len(more), 'other type')}"


def _rules(instance: Instance, account: InputAccount) -> Iterator[str]:
    customers, unit = instance.customers, _unit(instance)
    for kind, sites in (("customer", customers), ("depot", instance.depots)):
        if timed := [site for site in sites if site.earliest or site.latest < math.inf]:
            closes = [site.latest for site in timed if site.latest < math.inf]
            yield (
                f"hours at {counted(len(timed), kind)}: they open "
                f"{_times([site.earliest for site in timed])}"
                + (f", and close {_times(closes)}" if closes else "")
            )
    if any(customer.service_time for customer in customers):
        yield f"service takes {_range(customer.service_time for customer in customers)} minutes"
    if instance.max_duration < math.inf:
        yield f"a route takes at most {span(instance.max_duration)}"
    if instance.max_distance < math.inf:
        yield f"a route drives at most {figure(instance.max_distance)} {unit}"
    for field, kind in (("depots", "depots"), ("vehicles", "vehicle types")):
        if tied := [customer for customer in customers if getattr(customer, field)]:
            example = f"{label(tied[0])} to {listing(getattr(tied[0], field))}"
            yield f"ties to {kind} at {counted(len(tied), 'customer')}, such as {example}"
    if (driving := driving_of(instance)) and driving.table is None:
        yield f"driving times follow from a speed of {figure(instance.speed)} {unit} an hour"
    elif driving:
        source = account.driving or ("the roads" if instance.durations is None else "a matrix")
        longest = driving.matrix().max(where=np.isfinite(driving.matrix()), initial=0)
        yield f"driving times come from {source}, and the longest is {span(longest)}"


def _unit(instance: Instance) -> str:
    return "km" if isinstance(instance.travel, GreatCircle) else instance.units.distance or "units"


def _span(minutes: float) -> str:
    return span(minutes) if minutes < math.inf else "any time"


def _times(minutes: list[float]) -> str:
    first, last = clock(min(minutes)), clock(max(minutes))
    return f"at {first}" if first == last else f"between {first} and {last}"


def _units(instance: Instance) -> Iterator[str]:
    units = instance.units
    facts = {
        "the plan is for a": units.period,
        "costs are in": units.currency,
        "demand is in": units.load,
        "distances are in": None if isinstance(instance.travel, GreatCircle) else units.distance,
    }
    if known := [f"{fact} {word}" for fact, word in facts.items() if word]:
        yield "; ".join(known)


def _travel(instance: Instance, account: InputAccount) -> str:
    rule = instance.travel
    unit = _unit(instance)
    price = f"at {getattr(rule, 'scale', account.cost_per_distance):.4g} a {_ONE.get(unit, unit)}"
    if instance.vehicles and all(v.cost_per_distance is not None for v in instance.vehicles):
        price = "at each vehicle type's own price"
    if isinstance(rule, GreatCircle):
        detour = f" times {rule.detour:g}" if rule.detour != 1 else ""
        return f"great-circle kilometres{detour}, {price}"
    if isinstance(rule, Euclidean):
        places = f" to {counted(rule.decimals, 'decimal')}" if rule.decimals else ""
        rounded = f", {_ROUNDINGS[rule.rounding]}{places}" if rule.rounding else ""
        return f"straight lines between x and y, {price}{rounded}"
    if isinstance(rule, Roads):
        way = "quickest" if rule.quickest else "shortest"
        return f"{way} paths over {counted(len(rule.arcs), 'road')}, {price}"
    return f"the distances given, {price}"


def _gaps(instance: Instance) -> Iterator[str]:
    if isinstance(costs := instance.travel, np.ndarray):
        depots = len(instance.depots)
        among = costs[:depots, :depots]
        forbidden = int(np.isinf(costs).sum() - np.isinf(among).sum())
        ways = "the same both ways" if np.array_equal(costs, costs.T) else "not the same both ways"
        yield f"costs are {ways}, and {counted(forbidden, 'trip')} forbidden"


def _demand(instance: Instance) -> float:
    return math.fsum(customer.demand for customer in instance.customers)


def _capacity(instance: Instance) -> float:
    return sum(depot.capacity for depot in instance.depots if depot.forced != "closed")


def _amount(value: float, what: str) -> str:
    return f"an unlimited {what}" if value == math.inf else f"a {what} of {figure(value)}"


def _range(values: Iterable[float]) -> str:
    ordered = sorted(values) or [0.0]
    least, most = ("any amount" if v == math.inf else figure(v) for v in (ordered[0], ordered[-1]))
    return least if least == most else f"from {least} to {most}"
