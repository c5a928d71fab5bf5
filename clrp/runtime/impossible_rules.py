"""The customer that no vehicle can serve, or the customers that too few can, and the rule why."""

import math
from collections.abc import Iterator

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints, batches, show
from clrp.base.times import clock, span
from clrp.base.wording import figure, listed
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.loads import GENEROUS_LATENESS, generous_limit
from clrp.problem.instance import travel_scale_of
from clrp.problem.schema import Rule
from clrp.problem.sites import Customer, called
from clrp.runtime.reach import Reach, Test

_MOST_GROUPS = 100  # of customers with the same choice of fleets, whose loads are added up


def unservable_customer(arrays: Arrays, reach: Reach, budget: Budget) -> str | None:
    """Most customers pass at their nearest depot. Only the others try every fleet, and paths."""
    rules, everyone = arrays.rules, np.arange(arrays.n)
    homes, is_served = reach.nearest_depots(), np.zeros(arrays.n, bool)
    first, end = (rules.depots.searchsorted(homes, side=side) for side in ("left", "right"))
    trip = reach.direct(homes, everyone)
    for rank in range(int((end - first).max())):
        is_served |= reach.passes(np.minimum(first + rank, end - 1), everyone, trip)
    fleets, suspects = np.arange(len(rules.depots))[:, None], np.flatnonzero(~is_served)
    for part in batches(len(suspects), len(fleets)):
        left = suspects[part]
        for trips in (reach.direct, reach.shortest):
            if left.size:
                served = reach.passes(fleets, left, trips(rules.depots[fleets], left))
                left = left[~served.any(axis=0)]
        if left.size:
            return _why_not(arrays, reach, int(left[0])) + _others(len(left) - 1)
        if budget.expired:
            break
    return None


def too_few_vehicles(arrays: Arrays, reach: Reach) -> str | None:
    """The customers that only some fleets can serve need no more than those fleets can give."""
    rules, loads = arrays.rules, arrays.rules.loads[arrays.m :]
    stores = np.array([depot.capacity for depot in arrays.instance.depots])
    hours = (rules.latest - rules.earliest)[rules.depots]
    shifts = np.minimum(rules.max_durations, hours) + GENEROUS_LATENESS
    amounts = [*loads.T, rules.service_times[arrays.m :]]
    for fleets, customers in _groups(arrays, reach):
        for kind, limits in enumerate([*rules.capacities.T, shifts]):
            needed = math.fsum(amounts[kind][customers].tolist())
            supply = _supply(arrays, np.where(fleets, limits, 0))
            supply = (supply if kind else np.minimum(supply, stores)).sum()
            if needed > generous_limit(supply):
                is_time = kind == len(rules.capacities.T)
                need = f"{span(needed)} of service" if is_time else _load(arrays, kind, needed)
                give = (
                    f"work {span(supply)}" if is_time else f"deliver {_load(arrays, kind, supply)}"
                )
                if fleets.all():
                    return f"the customers need {need} in all, but all the vehicles can {give}"
                names = [called(arrays.instance.customers[j]) for j in np.flatnonzero(customers)]
                return (
                    f"only vehicles {_which(arrays, fleets)} can serve {listed(names, 'and')}, "
                    f"who need {need} in all, but those vehicles can {give}"
                )
    return None


def _groups(arrays: Arrays, reach: Reach) -> Iterator[tuple[Bools, Bools]]:
    """Sets of fleets, each with the customers whose ties and loads leave them no other."""
    fleets, everyone = np.arange(len(arrays.rules.depots)), np.arange(arrays.n)
    yield np.ones(len(fleets), bool), np.ones(arrays.n, bool)
    if reach.fits_tables:
        able = reach.passes(fleets[:, None], everyone, None).T
        packed = np.ascontiguousarray(np.packbits(able, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, firsts, sets, sizes = np.unique(keys, True, True, True)
        for j in firsts[np.argsort(-sizes, kind="stable")[:_MOST_GROUPS]]:
            if able[j].any() and not able[j].all():
                yield able[j], ~(packed[firsts] & ~packed[j]).any(axis=1)[sets]


def _supply(arrays: Arrays, limits: Floats) -> Floats:
    """What each depot's vehicles can give together, if one of each fleet gives at most this."""
    rules = arrays.rules
    by_counts = np.bincount(rules.depots, limits * rules.counts, arrays.m)
    return np.minimum(by_counts, rules.over_fleets(np.maximum, limits, 0.0) * arrays.max_vehicles)


def _why_not(arrays: Arrays, reach: Reach, j: int) -> str:
    """The fewest rules that stand in the way of every fleet that the customer's ties allow."""
    customer, rules = arrays.instance.customers[j], arrays.rules
    fleets: Ints = np.arange(len(rules.depots))
    each = np.full(len(fleets), j)
    allowed, ties = reach.is_allowed(fleets, each), _ties(customer)
    if not allowed.any():
        return f"{called(customer)} may be served only {ties}, but no such vehicle can be sent"
    tests = reach.tests(fleets, each, reach.shortest(rules.depots, each))
    left, clauses = allowed.copy(), list[str]()
    while left.any():
        test = max(tests, key=lambda test: (test.fails & left).sum())
        blocked, left = test.fails & left, left & ~test.fails
        if not clauses and not left.any():
            scope = None
        elif (which := _which(arrays, blocked, among=allowed)) and not (clauses and not left.any()):
            scope = f"a vehicle {which}"
        else:
            scope = "any other vehicle"
        subject = "it" if clauses or not allowed.all() else called(customer)
        clauses.append(_clause(arrays, test, blocked, subject, scope, is_tied=not allowed.all()))
    opening = "" if allowed.all() else f"{called(customer)} may be served only {ties}; "
    return opening + "; ".join(clauses)


def _clause(
    arrays: Arrays, test: Test, blocked: Bools, subject: str, scope: str | None, *, is_tied: bool
) -> str:
    """For the fleet that comes closest. `scope` names the vehicles, unless it is all of them."""
    misses = np.where(blocked, test.needed, 0) - np.where(
        blocked & (test.rule != "way"), test.limit, 0
    )
    k = np.flatnonzero(blocked)[misses[blocked].argmin()]
    needed, limit = float(test.needed[k]), float(test.limit[k])
    vehicle = scope or ("such a vehicle" if is_tied else "a vehicle")
    by = f"by {vehicle}" if scope or is_tied else "from any depot"
    if isinstance(kind := test.rule, int):
        need, holds = (_load(arrays, kind, amount) for amount in (needed, limit))
        return f"{subject} needs {need}, but {vehicle} holds {holds}"
    if test.rule == "depot":
        home = f"a depot that ships at most {show(limit)}"
        return f"{subject} needs {show(needed)}, but {vehicle} comes from {home}"
    if test.rule == "way" or math.isinf(needed):
        return f"{subject} cannot be reached and left again {by}"
    late = f", {span(needed - limit)} later" if needed < limit + 1 else ""
    if test.rule == Rule.TIME_WINDOWS:
        arrival = f"the earliest arrival {by} is {clock(needed)}{late}"
        return f"{subject} closes at {clock(limit)}, and {arrival}"
    if test.rule == Rule.DEPOT_HOURS:
        depot = called(arrays.instance.depots[arrays.rules.depots[k]])
        return (
            f"{subject} cannot be served {by} within the depot's hours: at best, {depot} closes "
            f"at {clock(limit)} and the vehicle is back at {clock(needed)}{late}"
        )
    if test.rule == Rule.MAX_DURATION:
        return (
            f"{subject} takes a round trip of {span(needed)} {by} at best, with service, "
            f"which is {span(needed - limit)} over the limit of {span(limit)}"
        )
    scale, unit = travel_scale_of(arrays.instance), arrays.instance.units.distance
    trip, over, most = (
        f"{figure(travel / scale)} {unit or ''}".strip()
        for travel in (needed, needed - limit, limit)
    )
    return (
        f"{subject} takes a round trip of {trip} {by} at best, "
        f"which is {over} over the distance limit of {most}"
    )


def _which(arrays: Arrays, fleets: Bools, among: Bools | None = None) -> str:
    """Words that tell these fleets from the rest, as in "of type van from depot A or B"."""
    rules = arrays.rules
    among = np.ones(len(fleets), bool) if among is None else among
    types = np.array([str(fleet.vehicle) for fleet in rules.fleets])
    depots = np.array([str(depot.id) for depot in arrays.instance.depots])[rules.depots]

    def words(start: str, ids: list[str]) -> str:
        return f"{start} {listed(list(dict.fromkeys(ids)), 'or')}"

    for start, ids in (("of type", types), ("from depot", depots)):
        if (np.isin(ids, ids[fleets]) & among == fleets).all():
            return words(start, ids[fleets].tolist())
    parts = (
        f"of type {each} {words('from depot', depots[fleets & (types == each)].tolist())}"
        for each in dict.fromkeys(types[fleets].tolist())
    )
    return " or ".join(parts)


def _ties(customer: Customer) -> str:
    ties = (("from depot", customer.depots), ("by vehicle type", customer.vehicles))
    return " and ".join(f"{how} {listed([*map(str, ids)], 'or')}" for how, ids in ties if ids)


def _load(arrays: Arrays, kind: int, amount: float) -> str:
    return f"{show(amount)} {arrays.rules.kinds[kind - 1]}" if kind else show(amount)


def _others(count: int) -> str:
    plural = "s" * (count != 1)
    return f"; at least {count:,} other customer{plural} cannot be served either" if count else ""
