"""Which customers and rules stand in the way, while no feasible plan is found."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.base.wording import listed
from clrp.compute.evaluation import following, overloads
from clrp.compute.segments import joined, lateness, visit
from clrp.heuristics.sisr.candidate import Candidate
from clrp.problem.sites import Customer, called

_NAMED = 5  # customers: more help with a widespread fault, but bury a single culprit
_LEAST_BLAME = 0.25  # of the first customer's, for another to be named
_WINDOW, _HOURS, _SHIFT = "its time window", "the depot's hours", "the limit on a route's duration"


class Obstacles:
    """Each breach in a run's best plan is one unit of blame, shared by those that cause it."""

    def __init__(self, customers: Sequence[Customer]) -> None:
        self._customers = customers
        self._blame: dict[int, Counter[str]] = {}

    def note(self, plan: Candidate) -> list[int]:
        """Take in an infeasible plan, and return the customers that it blames."""
        blamed = set()
        for rule, nodes, weights in breaches(plan):
            shares = weights / weights.sum() if weights.sum() else np.ones(len(nodes)) / len(nodes)
            for j, share in zip((nodes - plan.arrays.m).tolist(), shares.tolist(), strict=True):
                self._blame.setdefault(j, Counter())[rule] += share
                blamed.add(j)
        return sorted(blamed)

    def sentence(self) -> str:
        worst = sorted(self._blame.items(), key=lambda each: (-each[1].total(), each[0]))[:_NAMED]
        named = [
            f"{called(self._customers[j])} ({rules.most_common(1)[0][0]})"
            for j, rules in worst
            if rules.total() >= _LEAST_BLAME * worst[0][1].total()
        ]
        return f"the search found no plan; it was hardest to place {listed(named, 'and')}"


def breaches(plan: Candidate) -> Iterator[tuple[str, Ints, Floats]]:
    """Each broken rule, with the nodes of the customers concerned and how much each adds to it."""
    arrays, rules, sites = plan.arrays, plan.arrays.rules, plan.sites.astype(np.int64)
    loads = np.bincount(sites[plan.starts], plan.demands, arrays.m).astype(float)
    for depot in np.flatnonzero(overloads(loads, arrays.capacities)):
        nodes = sites[(sites[plan.starts] == depot)[plan.route_of] & (plan.tour > 0)]
        yield "the depots' capacities", nodes, rules.loads[nodes, 0]
    is_timed, minutes = rules.is_timed and rules.driving, np.zeros(len(sites))
    if is_timed and rules.driving:
        minutes = rules.driving.between(sites, following(plan.sites, arrays.m).astype(np.int64))
    pieces = (np.split(each, plan.starts[1:]) for each in (sites, plan.legs, minutes))
    for fleet, route, legs, drives in zip(plan.fleets.tolist(), *pieces, strict=True):
        nodes = route[1:]
        for node in nodes[~rules.allowed[fleet, nodes - arrays.m]] if arrays.has_rules else ():
            yield "its ties to depots or vehicle types", np.array([node]), np.ones(1)
        cargo = rules.loads[nodes]
        for kind in np.flatnonzero(overloads(cargo.sum(axis=0), rules.capacities[fleet])):
            unit = f" in {rules.kinds[kind - 1]}" if kind else ""
            yield f"the vehicles' capacity{unit}", nodes, cargo[:, kind]
        if (is_blocked := np.isinf(legs)).any():
            yield "forbidden arcs", nodes, 1.0 * (is_blocked[1:] | is_blocked[:-1])
            continue
        if overloads(legs.sum(), rules.max_travel[fleet]):
            yield "the limit on a route's distance", nodes, legs[1:] + legs[:-1]
        if is_timed:
            yield from _time_breaches(plan, fleet, route, drives)


def _time_breaches(
    plan: Candidate, fleet: int, route: Ints, drives: Floats
) -> Iterator[tuple[str, Ints, Floats]]:
    rules, nodes = plan.arrays.rules, route[1:]
    stops = np.column_stack(
        [rules.service_times[route], rules.earliest[route], rules.latest[route]]
    )
    home, *visits = (visit(*stop) for stop in stops.tolist())
    taken, segment = rules.service_times[nodes] + drives[1:] + drives[:-1], home
    for place, (minutes, stop) in enumerate(zip(drives.tolist(), [*visits, home], strict=True)):
        warp, segment = segment[1], joined(segment, minutes, stop)
        if lateness(0.0, segment[1] - warp, 0.0):
            is_home = place == len(nodes)
            yield (_HOURS, nodes, taken) if is_home else (_WINDOW, nodes[[place]], np.ones(1))
    if lateness(segment[0], 0.0, rules.max_durations[fleet]):
        yield _SHIFT, nodes, taken
