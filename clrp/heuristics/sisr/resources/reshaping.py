"""Moves of whole routes and of their ends, which ruin and recreate could make only by luck."""

from clrp.compute.compiling import kernel_step, wide
from clrp.heuristics.randomness import RandomState, below, uniform
from clrp.heuristics.sisr.resources.fleets import NO_FLEET, has_vehicle
from clrp.heuristics.sisr.resources.network import Network
from clrp.heuristics.sisr.resources.state import NOWHERE, TimedPlan, fresh_slot, head_of, refresh

MOVES = 5
TAILS, MERGE, SPLIT, RETYPE, SWAP = range(MOVES)

_PARTNERS = 10  # near customers: further ones seldom make a good link
# Routes that are turned round first. With windows few of them fit, but some windows are wide.
_TURN_RATE, _TURN_RATE_WITH_WINDOWS = 0.5, 0.1


@kernel_step
def reshape(network: Network, plan: TimedPlan, move: int, one: int, random: RandomState) -> None:
    """Make a move on the customer's route, whatever it costs, if the fleets allow it."""
    links, neighbours = plan.links, network.neighbours.shape[1]
    reach = neighbours - 1 if move == SWAP else min(neighbours - 1, _PARTNERS)
    other = wide(network.neighbours[one, min(reach, 1 + below(random, reach))])
    if links[other].slot == NOWHERE or (move == SWAP and uniform(random) < 0.5):
        other = wide(plan.centres[below(random, len(plan.centres))])
    a, b = wide(links[one].slot), wide(links[other].slot)
    fleet_a, fleet_b = wide(plan.routes[a].fleet), wide(plan.routes[b].fleet)
    if move == SWAP:
        fleet_a, fleet_b = fleet_b, fleet_a
    elif move == RETYPE:
        b, fleet_b = a, _spare_fleet(network, plan, wide(plan.routes[a].depot), random)
        fleet_a = fleet_b
    elif move == SPLIT:
        depot = wide(plan.near_depots[one, below(random, min(2, plan.near_depots.shape[1]))])
        fleet_b = _spare_fleet(network, plan, depot, random)
        if fleet_b == NO_FLEET or not has_vehicle(plan, depot):
            return
        b = fresh_slot(plan)
        other = head_of(plan, b)
    if fleet_a == NO_FLEET:
        return
    if move <= SPLIT:
        turn_rate = _TURN_RATE_WITH_WINDOWS if network.terms[0].has_windows else _TURN_RATE
        for slot in (a, b):
            if uniform(random) < turn_rate:
                _reverse(plan, head_of(plan, slot), wide(links[head_of(plan, slot)].previous))
        if a == b:
            _uncross(plan, one, other)
        else:
            if move == MERGE:
                one, other = wide(links[head_of(plan, a)].previous), links[head_of(plan, b)].next
            _exchange_tails(plan, (a, one), (b, wide(other)))
    for k in range(1 if a == b else 2):
        refresh(network, plan, b if k else a, fleet_b if k else fleet_a)


@kernel_step
def _spare_fleet(network: Network, plan: TimedPlan, depot: int, random: RandomState) -> int:
    """One of the depot's that has a vehicle left, at random."""
    chosen, seen = wide(NO_FLEET), wide(0)
    for fleet in range(network.first_fleets[depot], network.first_fleets[depot + 1]):
        if plan.spare[fleet] > 0:
            seen += 1
            chosen = chosen if below(random, seen) else fleet
    return chosen


@kernel_step
def _reverse(plan: TimedPlan, before: int, last: int) -> None:
    """Turn round the stretch that follows `before` and ends with `last`."""
    links = plan.links
    if before == last:
        return
    node, after = wide(links[before].next), wide(links[last].next)
    links[before].next = last
    while after != last:
        following = wide(links[node].next)
        links[node].next, links[node].toward, links[after].previous = after, -1, node
        node, after = following, node
    links[last].previous = before


@kernel_step
def _uncross(plan: TimedPlan, one: int, other: int) -> None:
    """Make two customers of one route adjacent, by 2-opt."""
    node = head_of(plan, wide(plan.links[one].slot))
    while node != one and node != other:
        node = wide(plan.links[node].next)
    _reverse(plan, node, one + other - node)


@kernel_step
def _exchange_tails(plan: TimedPlan, first: tuple[int, int], second: tuple[int, int]) -> None:
    """Let the second slot's node follow the first's, and join the two other ends (2-opt*)."""
    links, one, other = plan.links, first[1], second[1]
    head_a, head_b = head_of(plan, first[0]), head_of(plan, second[0])
    last_a, last_b = wide(links[head_a].previous), wide(links[head_b].previous)
    after, before = wide(links[one].next), wide(links[other].previous)
    links[one].next = head_a if other == head_b else other
    links[before].next = head_b if after == head_a else after
    if other != head_b:
        links[last_b].next = head_a
    if after != head_a:
        links[last_a].next = head_b
