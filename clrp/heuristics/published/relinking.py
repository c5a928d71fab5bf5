"""The distance between solutions, and the path from one to another (Prins et al. 2006)."""

from collections.abc import Iterator
from itertools import pairwise

from clrp.heuristics.published.parts.problem import Problem, Routes, Solution

_SAME_ROUTE, _SAME_DEPOT, _OTHER_DEPOT = 1, 3, 10


def distance(one: Routes, other: Routes) -> int:
    """How far apart `other` puts the customers that follow each other in `one`."""
    place = {j: (d, r, k) for r, (d, stops) in enumerate(other) for k, j in enumerate(stops)}
    total = 0
    for depot, stops in one:
        total += _OTHER_DEPOT * (place[stops[0]][0] != depot)
        for i, j in pairwise(stops):
            (i_depot, i_route, i_position), (j_depot, j_route, j_position) = place[i], place[j]
            if i_depot != j_depot:
                total += _OTHER_DEPOT
            elif i_route != j_route:
                total += _SAME_DEPOT
            elif abs(i_position - j_position) > 1:
                total += _SAME_ROUTE
    return total


def choose_elite(ranked: list[Solution], size: int) -> list[Solution]:
    """The first solution, and then again and again the one farthest from those chosen."""
    elite = ranked[:1]
    gaps = [distance(solution.routes, elite[0].routes) for solution in ranked]
    while len(elite) < size and max(gaps):
        elite.append(chosen := ranked[gaps.index(max(gaps))])
        gaps = [
            min(g, distance(s.routes, chosen.routes)) for g, s in zip(gaps, ranked, strict=True)
        ]
    return elite


def relink(problem: Problem, origin: Routes, guide: Routes) -> Iterator[Routes]:
    """The solutions within capacities on the way from `origin` to `guide`."""
    path = _Path(problem, origin, guide)
    # Depot by depot, new ones first: then the path passes through useful mixtures of the two sets.
    opened = {depot for depot, _ in origin}
    for _, stops in sorted(guide, key=lambda route: (route[0] in opened, route[0])):
        for j in stops:
            if not path.in_place(j):
                path.repair(j)
                while (culprit := path.culprit()) is not None:
                    if problem.budget.expired:
                        return
                    path.repair(culprit)
                yield [(depot, stops[:]) for depot, stops in path.routes if stops]


class _Path:
    """Routes that take on the guide's links one at a time, and never lose one."""

    def __init__(self, problem: Problem, origin: Routes, guide: Routes) -> None:
        self._problem = problem
        # What each customer follows in the guide; depot d is written ~d.
        self._leader = {j: i for depot, stops in guide for i, j in pairwise([~depot, *stops])}
        self.routes = [(d, max(stops[:], stops[::-1], key=self._agreement)) for d, stops in origin]
        self._route_of = {j: r for r, (_, stops) in enumerate(self.routes) for j in stops}
        self._loads = [problem.load(stops) for _, stops in self.routes]

    def in_place(self, j: int) -> bool:
        depot, stops = self.routes[self._route_of[j]]
        position = stops.index(j)
        return self._leader[j] == (stops[position - 1] if position else ~depot)

    def repair(self, j: int) -> None:
        """Put j behind its leader, with the chain that already follows it as in the guide."""
        source = self._route_of[j]
        stops = self.routes[source][1]
        start = stops.index(j)
        end = start + 1
        while end < len(stops) and self._leader[stops[end]] == stops[end - 1]:
            end += 1
        chain, stops[start:end] = stops[start:end], []
        if (leader := self._leader[j]) < 0:
            target = len(self.routes)
            self.routes.append((~leader, chain))
            self._loads.append(0.0)
        else:
            target = self._route_of[leader]
            receiver = self.routes[target][1]
            place = receiver.index(leader) + 1
            receiver[place:place] = chain
        self._route_of.update(dict.fromkeys(chain, target))
        for r in (source, target):
            self._loads[r] = self._problem.load(self.routes[r][1])

    def culprit(self) -> int | None:
        """The first customer out of place in an overloaded route or depot."""
        problem = self._problem
        room, vehicle = problem.capacities.tolist(), problem.vehicle_capacities.tolist()
        for (depot, _), load in zip(self.routes, self._loads, strict=True):
            room[depot] -= load
        for (depot, stops), load in zip(self.routes, self._loads, strict=True):
            if load > vehicle[depot] or room[depot] < 0:
                for i, j in pairwise([~depot, *stops]):
                    if self._leader[j] != i:
                        return j
        return None

    def _agreement(self, stops: list[int]) -> int:
        return sum(self._leader[j] == i for i, j in pairwise(stops))
