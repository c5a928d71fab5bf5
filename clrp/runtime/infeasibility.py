"""Reasons, in the user's own numbers, why an instance has no plan."""

import math
from dataclasses import replace

import numpy as np

from clrp.base.numeric import show
from clrp.base.wording import listed
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.loads import generous_limit
from clrp.problem.instance import Instance, driving_of, geometry_of
from clrp.problem.roads import Roads, road_minutes
from clrp.problem.rules import TIME_RULES, rules_of
from clrp.problem.schema import Rule
from clrp.runtime.impossible_rules import too_few_vehicles, unservable_customer
from clrp.runtime.reach import Reach

_RULES_SHARE = 0.2  # of the time, at most, for finding a customer that the rules shut out


def obvious_infeasibility(arrays: Arrays, budget: Budget) -> str | None:
    """A proof by counting, or from a single customer, if there is one."""
    if (forced := int(arrays.forced_open.sum())) > arrays.max_depots:
        return f"{forced} depots are forced open, but at most {arrays.max_depots} may open"
    if not arrays.n:
        return None
    if not (arrays.max_depots and arrays.max_vehicles.any()):
        return f"there are {arrays.n} customers, but no depot can open and send a vehicle"
    if arrays.has_rules:
        reach = Reach(arrays, budget := budget.within(_RULES_SHARE * budget.remaining))
        reason = unservable_customer(arrays, reach, budget) or too_few_vehicles(arrays, reach)
        return reason or _depots_too_small(arrays) or _customer_cut_off(arrays)
    return _order_too_big(arrays) or _depots_too_small(arrays) or _customer_cut_off(arrays)


def on_the_best_roads(instance: Instance) -> Instance | None:
    """The instance in which each trip is both as short and as quick as any way is.

    It relaxes every choice of ways. None if another way could not help to keep a rule.
    """
    roads, rules = instance.travel, rules_of(instance)
    if not (isinstance(roads, Roads) and roads.minutes):
        return None
    if roads.quickest:
        other = replace(instance, travel=replace(roads, quickest=False))
        is_shorter = Rule.MAX_DISTANCE in rules and (other.costs < instance.costs).any()
        driving = driving_of(instance)
        return (
            replace(other, durations=driving.matrix() if driving else None) if is_shorter else None
        )
    if instance.durations is not None or not rules & TIME_RULES:
        return None
    nodes = geometry_of(instance).road_nodes
    least = road_minutes(replace(roads, quickest=True), nodes)
    return (
        None
        if np.allclose(least, road_minutes(roads, nodes), 1e-12, 0)
        else replace(instance, durations=least)
    )


def no_plan_reason(arrays: Arrays, culprit: str | None) -> str:
    """What to say once a model has proved that there is no plan."""
    most = "the limit on open depots" if arrays.has_rules else f"at most {arrays.max_depots} open"
    limits = [most] if arrays.max_depots < arrays.m else []
    limits += ["the forbidden arcs"] if arrays.has_forbidden_arcs else []
    limits += [culprit] if culprit else []
    if arrays.has_rules:
        return f"every way to serve the customers breaks {listed(_in_force(arrays) + limits, 'or')}"
    given = f", given {' and '.join(limits)}" if limits else ""
    return (
        f"the demands do not fit the depots and their vehicles{given}, though the totals do: "
        f"{arrays.n} customers need {show(arrays.total_demand)}, "
        f"and the depots can ship {show(arrays.capacities.sum())}"
    )


def _in_force(arrays: Arrays) -> list[str]:
    """The rules that can stand in a plan's way. Types and handling costs only price it."""
    rules, instance = arrays.rules, arrays.instance
    holds = [*rules.capacities[:, 0], *(depot.capacity for depot in instance.depots)]
    named = {
        "the capacities": min(holds) < arrays.total_demand,
        "the numbers of vehicles": (rules.counts < arrays.n).any(),
        "the capacities for " + listed(rules.kinds or [""], "and"): rules.kinds,
        "the customers' ties to depots": Rule.DEPOT_TIES in rules.present,
        "the customers' ties to vehicle types": Rule.VEHICLE_TIES in rules.present,
    }
    timed = Rule.TIME_WINDOWS, Rule.DEPOT_HOURS, Rule.MAX_DURATION, Rule.MAX_DISTANCE
    found = [f"the {rule}" for rule in timed if rule in rules.present]
    return found + [name for name, binds in named.items() if binds] or ["a rule"]


def _order_too_big(arrays: Arrays) -> str | None:
    unserved = np.flatnonzero(arrays.demands > arrays.largest_orders.max())
    if not unserved.size:
        return None
    customer = arrays.instance.customers[unserved[0]]
    depots = [
        d for d, fleet in zip(arrays.instance.depots, arrays.max_vehicles, strict=True) if fleet
    ]
    needs = f"customer {customer.id} needs {show(customer.demand)}"
    if customer.demand > (vehicle := max(depot.vehicle_capacity for depot in depots)):
        return f"{needs}, but a vehicle holds {show(vehicle)}"
    most = max(min(depot.capacity, depot.vehicle_capacity) for depot in depots)
    return f"{needs}, but no depot can ship more than {show(most)} in one vehicle"


def _depots_too_small(arrays: Arrays) -> str | None:
    forced = arrays.capacities[arrays.forced_open]
    optional = np.sort(arrays.capacities[~arrays.forced_open])[::-1]
    supply = math.fsum([*forced, *optional[: arrays.max_depots - len(forced)]])
    if arrays.total_demand <= generous_limit(supply):
        return None
    which = "all depots together"
    if arrays.max_depots < arrays.m:
        which = f"with at most {arrays.max_depots} open, the depots"
    return (
        f"the customers need {show(arrays.total_demand)} in all, "
        f"but {which} can ship {show(supply)}"
    )


def _customer_cut_off(arrays: Arrays) -> str | None:
    if not arrays.has_forbidden_arcs:
        return None
    allowed = np.isfinite(arrays.costs)
    np.fill_diagonal(allowed, False)
    for axis, direction in enumerate(("to", "from")):
        for j in np.flatnonzero(allowed.sum(axis=axis)[arrays.m :] == 0):
            return f"every arc {direction} customer {arrays.instance.customers[j].id} is forbidden"
    return None
