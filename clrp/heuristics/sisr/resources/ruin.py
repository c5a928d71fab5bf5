"""Taking strings of customers out of nearby routes (Christiaens and Vanden Berghe 2020)."""

from clrp.compute.compiling import kernel_step, wide
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.resources.network import Network, travel
from clrp.heuristics.sisr.resources.state import NOWHERE, TimedPlan, head_of, refresh

_MEAN_REMOVED = 10  # customers: a larger ruin escapes more traps, but is slower and fails more
_LONGEST_STRING = 10  # longer strings free more room in one route, but touch fewer routes
_SPLIT_RATE = 0.5  # strings that spare their middle: they reach further, but free less room
_SPLIT_GROWTH = 0.8  # the chance to spare one more: higher parts the two ends further
_DISSOLVE_RATE = 0.01  # ruins that take a whole route: it may save a vehicle, but seldom does
_LONGEST_DISSOLVED = 30  # customers: a longer route hardly ever fits into the others at once


@kernel_step
def remove_strings(network: Network, plan: TimedPlan, centre: int, random: RandomState) -> None:
    """Take a string of customers out of each of the routes that pass nearest to `centre`."""
    status = plan.status[0]
    status.clock += 1
    longest = min(_LONGEST_STRING, max(2.0, len(plan.waiting) / status.routes))
    strings = 1 + int(uniform(random) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    dissolves = uniform(random) < _DISSOLVE_RATE
    for k in range(network.neighbours.shape[1]):
        customer = wide(network.neighbours[centre, k])
        slot = wide(plan.links[customer].slot)
        route = plan.routes[slot]
        if slot == NOWHERE or route.ruined == status.clock:
            continue
        route.ruined, size, spared = status.clock, wide(route.stops), wide(0)
        removed = min(size, 1 + int(uniform(random) * min(size, longest)))
        if dissolves and k == 0 and size <= _LONGEST_DISSOLVED:
            removed = size
        if 1 < removed < size and uniform(random) < _SPLIT_RATE:
            spared = 1
            while removed + spared < size and uniform(random) < _SPLIT_GROWTH:
                spared += 1
        _cut_out(plan, customer, removed, spared, random)
        refresh(network, plan, slot, wide(route.fleet))
        strings -= 1
        if not strings:
            return


@kernel_step
def _cut_out(
    plan: TimedPlan, customer: int, removed: int, spared: int, random: RandomState
) -> None:
    """Of a stretch around the customer, keep `spared` in the middle and let the others wait."""
    links, status, span = plan.links, plan.status[0], removed + spared
    head, last = head_of(plan, wide(links[customer].slot)), customer
    for _ in range(below(random, span)):
        last = last if links[last].next == head else wide(links[last].next)
    kept = last
    for _ in range(span):
        kept = kept if kept == head else wide(links[kept].previous)
    gap = 1 + below(random, removed - 1)
    for place in range(span):
        node = wide(links[kept].next)
        if gap <= place < gap + spared:
            kept = node
        else:
            links[kept].next, links[node].slot, links[node].toward = links[node].next, NOWHERE, -1
            plan.waiting[status.waiting] = node
            status.waiting += 1


@kernel_step
def order_waiting(network: Network, plan: TimedPlan, random: RandomState) -> None:
    """Queue the customers at random, by load, by distance from a depot, or by their windows."""
    rule = below(random, 15 if network.terms[0].has_windows else 11)
    for k in range(plan.status[0].waiting):
        customer, key = wide(plan.waiting[k]), uniform(random)
        site = network.sites[customer]
        if 4 <= rule < 8:
            key = 1e-9 * key - network.loads[customer, 0]
            for kind in range(1, network.loads.shape[1]):
                key = min(key, -network.loads[customer, kind])
        elif 8 <= rule < 11:
            away = travel(network, wide(plan.near_depots[customer, 0]), customer)
            key = away if rule == 10 else -away
        elif 11 <= rule < 13:
            key += site.latest - site.earliest
        elif rule >= 13:
            key += site.earliest if rule == 13 else -site.latest
        place = k
        while place and plan.keys[place - 1] > key:
            plan.waiting[place], plan.keys[place] = plan.waiting[place - 1], plan.keys[place - 1]
            place -= 1
        plan.waiting[place], plan.keys[place] = customer, key
