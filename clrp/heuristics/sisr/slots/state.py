"""A plan being edited, and the basic edits.

Routes live in numbered slots, and a slot of size 0 is free. Each slot has a twin that holds the
route as it was last accepted, so that an edit is undone at the cost of the routes it touched.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.compiling import kernel_step
from clrp.compute.evaluation import Nodes, measure_route, overload
from clrp.heuristics.sisr.legs import Records, record
from clrp.heuristics.sisr.slots.network import SlotNetwork

_ROUTE = record(f8="load capacity cost", i4="size depot touched near")
_USE = record(f8="load", i4="routes fleet")
# No route lies at or beyond the slot `slots`. The prices are for a unit of overload.
_STATUS = record(i8="slots touched waiting most_routes", f8="vehicle_price depot_price")


class SlotPlan(NamedTuple):
    stops: Nodes  # row r is: depot, customers, depot
    legs: Floats  # legs[r, p] is the cost from stops[r, p] to the next
    routes: Records
    use: Records  # what each depot ships, and its fleet, or none if closed; then their twins
    slot_of: Nodes
    touched: Nodes  # the slots edited since the last acceptance
    waiting: Nodes  # the customers that are in no route
    targets: Nodes  # the slots that they may join
    centres: Nodes  # the customers around which the plan is edited
    open_depots: Nodes
    status: Records  # a single record


def empty_plan(m: int, n: int) -> SlotPlan:
    """Rows are long enough for any route, but memory is only taken where they are used."""
    slots = n + 1
    return SlotPlan(
        stops=np.zeros((2 * slots, (n + 2) | 1), np.int32),
        legs=np.zeros((2 * slots, (n + 2) | 1)),
        routes=np.zeros(2 * slots, _ROUTE),
        use=np.zeros(2 * m, _USE),
        slot_of=np.zeros(m + n, np.int32),
        touched=np.zeros(slots, np.int32),
        waiting=np.zeros(n, np.int32),
        targets=np.zeros(2 * slots + 1, np.int32),
        centres=np.zeros(0, np.int32),
        open_depots=np.zeros(0, np.int32),
        status=np.zeros(1, _STATUS),
    )


@kernel_step
def touch(plan: SlotPlan, slot: int) -> None:
    if not plan.routes[slot].touched:
        plan.routes[slot].touched = 1
        plan.touched[plan.status[0].touched] = slot
        plan.status[0].touched += 1


@kernel_step
def refresh(network: SlotNetwork, plan: SlotPlan, slot: int, size: int, depot: int) -> None:
    """Bring all figures up to date after the slot's customers were rewritten."""
    route, stops = plan.routes[slot], plan.stops
    touch(plan, slot)
    plan.use[route.depot].load -= route.load
    plan.use[route.depot].routes -= route.size > 0
    stops[slot, 0] = stops[slot, size + 1] = depot
    nodes, fixed_cost = stops[slot, : size + 2], network.depots[depot].route_cost
    cost, load = measure_route(network.costs, network.demands, nodes, fixed_cost, plan.legs[slot])
    for p in range(size + 1):
        plan.slot_of[nodes[p]] = slot
    route.size, route.depot, route.load = size, depot, load
    route.cost = cost if size else 0.0
    route.capacity = network.depots[depot].vehicle_capacity
    plan.use[depot].load += load
    plan.use[depot].routes += size > 0


@kernel_step
def insert(network: SlotNetwork, plan: SlotPlan, customer: int, slot: int, after: int) -> None:
    route, stops, legs = plan.routes[slot], plan.stops, plan.legs
    touch(plan, slot)
    for p in range(route.size, after, -1):
        legs[slot, p + 1] = legs[slot, p]
    for p in range(route.size + 1, after, -1):
        stops[slot, p + 1] = stops[slot, p]
    stops[slot, after + 1] = customer
    route.cost -= legs[slot, after]
    legs[slot, after] = network.costs_into[customer, stops[slot, after]]
    legs[slot, after + 1] = network.costs[customer, stops[slot, after + 2]]
    route.cost += legs[slot, after] + legs[slot, after + 1]
    route.size += 1
    route.load += network.demands[customer]
    plan.use[route.depot].load += network.demands[customer]
    plan.slot_of[customer] = slot


@kernel_step
def free_slot(plan: SlotPlan) -> int:
    slot = 0
    while plan.routes[slot].size:
        slot += 1
    plan.status[0].slots = max(plan.status[0].slots, slot + 1)
    return slot


@kernel_step
def settle(plan: SlotPlan, accept: bool) -> None:
    """Make the edits since the last call permanent, or undo them."""
    twin, routes = len(plan.touched), plan.routes
    for k in range(plan.status[0].touched):
        slot = plan.touched[k]
        routes[slot].touched = 0
        for depot in (routes[slot].depot, routes[slot + twin].depot):
            kept = depot + len(plan.use) // 2
            plan.use[kept if accept else depot] = plan.use[depot if accept else kept]
        source, target = (slot + 0, slot + twin) if accept else (slot + twin, slot + 0)
        routes[target] = routes[source]
        for p in range(routes[source].size + 2):
            plan.stops[target, p] = plan.stops[source, p]
            plan.legs[target, p] = plan.legs[source, p]
            plan.slot_of[plan.stops[source, p]] = slot
    plan.status[0].touched = 0


@kernel_step
def recount(plan: SlotPlan) -> None:
    """Sum each depot's load afresh, so that rounding errors cannot build up."""
    for depot in plan.open_depots:
        plan.use[depot].load, plan.use[depot].routes = 0.0, 0
    for slot in range(plan.status[0].slots):
        route = plan.routes[slot]
        plan.use[route.depot].load += route.load
        plan.use[route.depot].routes += route.size > 0
    for depot in plan.open_depots:
        plan.use[depot + len(plan.use) // 2] = plan.use[depot]


@kernel_step
def cost_change(network: SlotNetwork, plan: SlotPlan) -> float:
    """What the edits since the last acceptance add to the cost, with the penalties."""
    status, twin, added = plan.status[0], len(plan.touched), 0.0
    for k in range(status.touched):
        new, old = plan.routes[plan.touched[k]], plan.routes[plan.touched[k] + twin]
        excess = overload(new.load, new.capacity) - overload(old.load, old.capacity)
        added += new.cost - old.cost + status.vehicle_price * excess
    for i in plan.open_depots:
        now, before = plan.use[i].load, plan.use[i + len(network.depots)].load
        full = network.depots[i].capacity
        added += status.depot_price * (max(now, full) - max(before, full))
    return added


@kernel_step
def evaluate(network: SlotNetwork, plan: SlotPlan) -> tuple[float, float, float]:
    """The cost of the routes, the overload of the vehicles, and that of the depots."""
    cost, vehicle_overload, depot_overload = 0.0, 0.0, 0.0
    for slot in range(plan.status[0].slots):
        route = plan.routes[slot]
        cost += route.cost
        vehicle_overload += overload(route.load, route.capacity)
    for depot in plan.open_depots:
        depot_overload += overload(plan.use[depot].load, network.depots[depot].capacity)
    return cost, vehicle_overload, depot_overload


@kernel_step
def write_tour(plan: SlotPlan, tour: Nodes) -> None:
    """List each route as its depot and then its customers, and end with -1."""
    length = 0
    for slot in range(plan.status[0].slots):
        if plan.routes[slot].size:
            for p in range(plan.routes[slot].size + 1):
                tour[length] = plan.stops[slot, p]
                length += 1
    tour[length] = -1
