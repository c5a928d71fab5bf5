"""Simulated annealing within one set of open depots."""

import math

from clrp.compute.compiling import kernel_step, lean_kernel, wide
from clrp.compute.evaluation import Nodes
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.legs import Records, record
from clrp.heuristics.sisr.slots.moves import (
    change_depot,
    exchange_tails,
    list_targets,
    order_waiting,
    reinsert,
    remove_strings,
    turn_around,
)
from clrp.heuristics.sisr.slots.network import SlotNetwork
from clrp.heuristics.sisr.slots.state import (
    SlotPlan,
    cost_change,
    evaluate,
    free_slot,
    recount,
    refresh,
    settle,
    write_tour,
)

# `cooling` is the temperature's factor an iteration. The `penalised_cost` is the lowest that was
# seen, with overload at the `fixed_price`.
CHAIN = record(
    f8="temperature cooling lowest_price best_cost best_overload penalised_cost fixed_price",
    i8="vehicle_misses depot_misses",
)

_MEAN_REMOVED = 8  # customers: a larger ruin escapes more traps, but is slower and fails more often
_LONGEST_STRING = 10  # longer strings free more room in one route, but touch fewer routes
# Shares of the iterations. These moves do what ruin and recreate cannot, but succeed less often.
_TAIL_RATE = 0.15  # exchange tails instead of ruining
_EVICT_RATE = 0.02  # move a ruined route to another depot
_NEW_ROUTE_RATE = 0.02  # start a route with the first customer
_DEPOT_CHANGE_RATE = 0.5  # seek better depots for the routes, which rules out giving up early
_FITTING_SHARE = 0.5  # prices of overload adapt until this share of the chain has none
_PRICE_PERIOD = 100  # iterations: a shorter one adapts sooner, but on less evidence
_NO_DEPOT = -1


@lean_kernel
def load_tour(network: SlotNetwork, plan: SlotPlan, tour: Nodes, random: RandomState) -> None:
    """Start from the tour. Routes of closed depots are dissolved, and missing customers added."""
    m, status = len(network.depots), plan.status[0]
    for slot in range(status.slots):
        refresh(network, plan, slot, wide(0), wide(0))
    settle(plan, True)
    status.slots = 0
    for i in range(m):
        plan.use[i].load, plan.use[i].routes, plan.use[i].fleet = 0.0, 0, 0
    for depot in plan.open_depots:
        plan.use[depot].fleet = network.depots[depot].max_vehicles
    for node in range(len(plan.slot_of)):
        plan.slot_of[node] = -1
    start = 0
    for end in range(1, len(tour) + 1):
        if end == len(tour) or tour[end] < m:
            if plan.use[tour[start]].routes < plan.use[tour[start]].fleet:
                slot = free_slot(plan)
                for p in range(1, end - start):
                    plan.stops[slot, p] = tour[start + p]
                refresh(network, plan, slot, end - start - 1, wide(tour[start]))
            start = end
    for customer in range(m, len(plan.slot_of)):
        if plan.slot_of[customer] < 0:
            plan.slot_of[customer] = 0
            plan.waiting[status.waiting] = customer
            status.waiting += 1
    if status.waiting:
        order_waiting(network, plan, random)
        # Every route has been touched, so all are listed.
        reinsert(network, plan, list_targets(network, plan, wide(m)), False, math.inf, random)
    settle(plan, True)
    recount(plan)


@kernel_step
def _perturb(network: SlotNetwork, plan: SlotPlan, allowance: float, random: RandomState) -> bool:
    """Make a random edit, and return whether it adds no more than the allowance."""
    n, status = len(plan.waiting), plan.status[0]
    centre = wide(plan.centres[below(random, len(plan.centres))])
    choice, changing_depots = uniform(random), uniform(random) < _DEPOT_CHANGE_RATE
    if choice < _TAIL_RATE and n > 1:
        other = wide(network.neighbours[centre, 1 + below(random, min(n - 1, 10))])
        for customer in (centre, other):
            if uniform(random) < 0.5:
                turn_around(network, plan, wide(plan.slot_of[customer]))
        exchange_tails(network, plan, centre, other)
    else:
        longest = min(_LONGEST_STRING, n / status.slots)
        strings = 1 + int(uniform(random) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
        remove_strings(network, plan, centre, strings, longest, random)
        if uniform(random) < _EVICT_RATE:
            slot = wide(plan.touched[0])
            change_depot(network, plan, slot, wide(plan.routes[slot].depot))
        order_waiting(network, plan, random)
        targets = list_targets(network, plan, centre)
        new_route = uniform(random) < _NEW_ROUTE_RATE
        # Another depot may yet make up for dear insertions.
        left = math.inf if changing_depots else allowance - cost_change(network, plan)
        if not reinsert(network, plan, targets, new_route, left, random):
            return False
    if changing_depots:
        for k in range(status.touched):
            change_depot(network, plan, wide(plan.touched[k]), wide(_NO_DEPOT))
    return cost_change(network, plan) <= allowance


@kernel_step
def _adapted(price: float, misses: int, fitted: int, lowest: float) -> tuple[float, int]:
    """The next price, and the periods in a row that never fitted. The more, the faster it rises."""
    misses = 0 if fitted else misses + 1
    price *= 1.25 + 0.005 * misses**2 if fitted < _FITTING_SHARE * _PRICE_PERIOD else 0.85
    return min(max(price, lowest), lowest * 1e15), misses


@lean_kernel
def anneal(
    network: SlotNetwork,
    plan: SlotPlan,
    chains: Records,
    best_tour: Nodes,
    iterations: int,
    random: RandomState,
) -> None:
    """Go on for some iterations. Keep the least overloaded plan, and among those the cheapest."""
    chain, status = chains[0], plan.status[0]
    cost, vehicle_overload, depot_overload = evaluate(network, plan)
    vehicles_fitted, depots_fitted = wide(0), wide(0)
    for iteration in range(1, iterations + 1):
        overload = vehicle_overload + depot_overload
        chain.penalised_cost = min(chain.penalised_cost, cost + chain.fixed_price * overload)
        if overload < chain.best_overload or (
            overload == chain.best_overload and cost < chain.best_cost * (1 - 1e-13)
        ):
            chain.best_overload, chain.best_cost = overload, cost
            write_tour(plan, best_tour)

        allowance = -chain.temperature * math.log(1 - uniform(random))
        accept = _perturb(network, plan, allowance, random)
        settle(plan, accept)
        if accept:
            cost, vehicle_overload, depot_overload = evaluate(network, plan)
        chain.temperature *= chain.cooling

        vehicles_fitted += vehicle_overload == 0
        depots_fitted += depot_overload == 0
        if iteration % _PRICE_PERIOD == 0:
            status.vehicle_price, chain.vehicle_misses = _adapted(
                status.vehicle_price, chain.vehicle_misses, vehicles_fitted, chain.lowest_price
            )
            status.depot_price, chain.depot_misses = _adapted(
                status.depot_price, chain.depot_misses, depots_fitted, chain.lowest_price
            )
            vehicles_fitted, depots_fitted = wide(0), wide(0)
            recount(plan)
