"""Simulated annealing under operating rules, any of which may be broken on the way at a price."""

import math

from clrp.compute.compiling import kernel_step, lean_kernel, wide
from clrp.compute.evaluation import Nodes
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.legs import Records, record
from clrp.heuristics.sisr.resources.fleets import refit
from clrp.heuristics.sisr.resources.network import Network
from clrp.heuristics.sisr.resources.penalties import KINDS, adapt_price, route_penalty
from clrp.heuristics.sisr.resources.recreate import reinsert
from clrp.heuristics.sisr.resources.reshaping import MOVES, TAILS, reshape
from clrp.heuristics.sisr.resources.ruin import order_waiting, remove_strings
from clrp.heuristics.sisr.resources.state import TimedPlan, fresh_slot, head_of, refresh, settle
from clrp.heuristics.sisr.route_table import RouteTable

# `cooling` is the temperature's factor an iteration, and prices adapt after each `period`. A chain
# that `is_ending` stops at its first feasible plan, and then sets `has_ended`.
CHAIN = record(
    f8="temperature cooling lowest_price price_step kept_share best_cost best_violation",
    i8="period iterations is_pooling is_ending has_ended",
)

# Shares of the iterations. These moves do what ruin and recreate cannot, but succeed less often.
_TAIL_RATE = 0.15  # exchange tails instead of ruining
_RESHAPE_RATE = 0.05  # make any move of whole routes, and then ruin them half of the time
_EVICT_RATE = 0.02  # move a ruined route to another depot
_NEW_ROUTE_RATE = 0.02  # start a route with the first customer
_REFIT_RATE = 0.3  # seek better vehicles and depots afterwards, which rules out giving up early
_SHRINK_RATE = 0.3  # seek better vehicles between ruin and recreate
_NEAR_DEPOTS = 3  # tried for a route: each costs a pass over it, and far ones rarely win
_FAULT_LOOKS = 3  # at random customers, for one whose route breaks a rule: more neglect the rest


@lean_kernel
def load_tour(network: Network, plan: TimedPlan, tour: Nodes) -> None:
    """Add these routes to an empty plan. Each begins with -1 less its fleet."""
    links, node, head, fleet = plan.links, wide(0), wide(0), wide(0)
    for place in range(len(tour)):
        if tour[place] < 0:
            fleet, head = -1 - wide(tour[place]), head_of(plan, fresh_slot(plan))
            node = head
        else:
            links[node].next, node = tour[place], wide(tour[place])
        if place + 1 == len(tour) or tour[place + 1] < 0:
            links[node].next = head
            refresh(network, plan, wide(links[head].slot), fleet)


@kernel_step
def _centre(plan: TimedPlan, is_stuck: bool, random: RandomState) -> int:
    centre = wide(0)
    for _ in range(_FAULT_LOOKS if is_stuck else 1):
        centre = wide(plan.centres[below(random, len(plan.centres))])
        if route_penalty(plan.rules, plan.routes[plan.links[centre].slot]):
            break
    return centre


@kernel_step
def _perturb(
    network: Network, plan: TimedPlan, centre: int, allowance: float, random: RandomState
) -> bool:
    """Make a random edit, and return whether it adds no more than the allowance."""
    status, terms, choice = plan.status[0], network.terms[0], uniform(random)
    is_reshaped, is_ruined = choice < _TAIL_RATE + _RESHAPE_RATE, True
    if is_reshaped:
        is_ruined = choice >= _TAIL_RATE and uniform(random) < 0.5
        move = wide(TAILS) if choice < _TAIL_RATE else below(random, wide(MOVES))
        reshape(network, plan, move, centre, random)
    has_choice = terms.has_types or len(plan.usable) > 1
    refits = uniform(random) < _REFIT_RATE and (has_choice or terms.has_shortcuts)
    refits = refits or (is_reshaped and terms.has_types > 0)
    # Routes may be refitted at two stages: after the ruin, and at the end.
    for is_final in range(not is_ruined, 2):
        count, depots, may_stay = status.touched * refits, wide(_NEAR_DEPOTS), True
        if not is_final:
            remove_strings(network, plan, centre, random)
            count, depots = status.touched * (uniform(random) < _SHRINK_RATE), wide(0)
            count *= terms.has_types and not is_reshaped
            if uniform(random) < _EVICT_RATE:
                count, depots, may_stay = wide(1), wide(_NEAR_DEPOTS), False
        for k in range(count):
            refit(network, plan, wide(plan.touched[k]), depots, may_stay)
        if not is_final:
            order_waiting(network, plan, random)
            new_route = uniform(random) < _NEW_ROUTE_RATE
            limit = math.inf if refits or new_route else allowance
            if not reinsert(network, plan, limit, new_route, random):
                return False
    return bool(status.change <= allowance)


@lean_kernel
def anneal(
    network: Network,
    plan: TimedPlan,
    chains: Records,
    table: RouteTable,
    best_tour: Nodes,
    iterations: int,
    random: RandomState,
) -> None:
    """Go on for some iterations. Keep the plan that breaks least, and among those the cheapest."""
    chain, status, rules = chains[0], plan.status[0], plan.rules
    accept, is_new = True, True
    for iteration in range(iterations + 1):
        settle(network, plan, accept)
        violation, penalty, is_stuck = 0.0, 0.0, False
        for kind in range(KINDS):
            rule = rules[kind]
            rule.amount = max(rule.amount, 1e-300) if rule.breaches else 0.0  # against rounding
            violation, penalty = violation + rule.amount, penalty + rule.price * rule.amount
            rule.kept += not rule.breaches
            is_stuck |= rule.misses > 0
        if violation < chain.best_violation * (1 - 1e-9) or (
            violation <= chain.best_violation and status.cost < chain.best_cost * (1 - 1e-11)
        ):
            chain.best_violation, chain.best_cost = violation, status.cost
            write_tour(plan, best_tour)
        if is_new and chain.is_pooling:
            _record_routes(plan, table, status.cost + penalty)
        chain.has_ended = chain.is_ending and not violation
        if chain.has_ended or iteration == iterations:
            return

        chain.iterations += 1
        chain.temperature *= chain.cooling
        if chain.iterations % chain.period == 0:
            for kind in range(KINDS):
                adapt_price(rules[kind], chain)
        allowance = -chain.temperature * math.log(1 - uniform(random))
        accept = _perturb(network, plan, _centre(plan, is_stuck, random), allowance, random)
        is_new = accept and abs(status.change) > 1e-9 * chain.temperature


@lean_kernel
def write_tour(plan: TimedPlan, tour: Nodes) -> None:
    """List each route as -1 less its fleet and then its customers, and end with 0."""
    length = 0
    for k in range(plan.status[0].routes):
        slot = wide(plan.slots[k])
        node, tour[length] = head_of(plan, slot), -1 - plan.routes[slot].fleet
        for _ in range(plan.routes[slot].stops):
            node, length = wide(plan.links[node].next), length + 1
            tour[length] = node
        length += 1
    tour[length] = 0


@kernel_step
def _record_routes(plan: TimedPlan, table: RouteTable, plan_cost: float) -> None:
    for k in range(plan.status[0].routes):
        slot = wide(plan.slots[k])
        route = plan.routes[slot]
        breaches = route.overload + route.late + route.far + route.misfits + route.blocked
        if breaches or route.stops > table.stops.shape[1]:
            continue
        row = route.key & (len(table.entries) - 1)
        entry, cost = table.entries[row], route.cost
        cost += plan.depots[route.depot].handling * route.demand
        is_same = entry.key == route.key and entry.size == route.stops
        if cost < entry.cost if is_same else plan_cost < entry.plan_cost:
            entry.key, entry.size, entry.fleet = route.key, route.stops, route.fleet
            entry.cost, node = cost, head_of(plan, slot)
            for place in range(route.stops):
                node = wide(plan.links[node].next)
                table.stops[row, place] = node
        entry.plan_cost = min(entry.plan_cost, plan_cost)
