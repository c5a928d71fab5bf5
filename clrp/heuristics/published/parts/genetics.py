"""Populations, selection, and the order crossover."""

import math
from bisect import bisect_left

import numpy as np

from clrp.base.numeric import COST_TOLERANCE
from clrp.heuristics.published.parts.problem import Solution


class Population:
    """At most `size` solutions, the fittest first. Two of equal fitness count as clones."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.members: list[Solution] = []
        self._size = size
        self._rng = rng

    def __contains__(self, solution: Solution) -> bool:
        place = self._place(solution)
        return any(
            same_fitness(member.fitness, solution.fitness)
            for member in self.members[max(0, place - 1) : place + 1]
        )

    @property
    def full(self) -> bool:
        return len(self.members) >= self._size

    def add(self, solution: Solution, *, among_worst: int = 1) -> None:
        """Admit all but a clone. If full, it replaces one `among_worst`, but never the best."""
        if solution not in self:
            if self.full:
                del self.members[-1 - self._rng.integers(min(among_worst, self._size - 1))]
            self.members.insert(self._place(solution), solution)

    def tournament(self, among_best: int | None = None, rival: Solution | None = None) -> Solution:
        """The fitter of two random members, leaving out `rival` unless it is alone."""
        entrants = [member for member in self.members[:among_best] if member is not rival]
        entrants = entrants or self.members
        return entrants[int(min(self._rng.random(), self._rng.random()) * len(entrants))]

    def parents(self, first_among_best: int | None = None) -> tuple[Solution, Solution]:
        first = self.tournament(first_among_best)
        return first, self.tournament(rival=first)

    def _place(self, solution: Solution) -> int:
        return bisect_left(self.members, solution.fitness, key=lambda member: member.fitness)


def same_fitness(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=COST_TOLERANCE / 100)


def order_crossover(first: list[int], second: list[int], start: int, end: int) -> list[int]:
    """Keep first[start:end] in place, and fill on from `end`, round the back, in second's order."""
    kept = set(first[start:end])
    rest = [j for j in second[end:] + second[:end] if j not in kept]
    behind = len(first) - end
    return rest[behind:] + first[start:end] + rest[:behind]


def random_cuts(rng: np.random.Generator, length: int) -> tuple[int, int]:
    """The start and end of a random slice that is not empty."""
    start, last = sorted(rng.integers(length, size=2).tolist())
    return start, last + 1
