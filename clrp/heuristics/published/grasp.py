"""GRASP with learning and path relinking (Prins, Prodhon and Wolfler Calvo 2006)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, permutations
from operator import attrgetter

from clrp.heuristics.published.base import PublishedMethod
from clrp.heuristics.published.parts.chain_moves import detach, relocate, swap
from clrp.heuristics.published.parts.local_search import LocalSearch, Neighbourhood
from clrp.heuristics.published.parts.location_search import LocationRoutingSearch
from clrp.heuristics.published.parts.problem import Problem, Solution
from clrp.heuristics.published.parts.savings import extended_savings
from clrp.heuristics.published.parts.two_opt import two_opt
from clrp.heuristics.published.relinking import choose_elite, relink

_MOVES = tuple(map(Neighbourhood, (relocate, detach, swap, two_opt)))
_fitness = attrgetter("fitness")


@dataclass(frozen=True, kw_only=True)
class Grasp(PublishedMethod):
    """Randomised savings and local search, then path relinking (Prins et al. 2006).

    Args:
        iterations: The number of constructions in all (maxit in the paper).
        shortlist: Each merger of routes is drawn from at most this many of the best (α_max).
        diversification: The number of iterations in a row that try new depots (maxitdiv).
        intensification: The number that then keep to the best of those depots (maxitint).
        candidates: The elite is chosen from this many of the best solutions (NBest).
        elite: The number of solutions to relink (NMaxDist).
        learning: Whether to intensify at all. If not, every iteration tries new depots.
        relinking: Whether path relinking follows the iterations.
        neighbours: How many of its nearest customers each one is paired with in the local search.
            None pairs it with all.
        depot_search: Whether the local search also changes depots, which the paper's does not.
    """

    iterations: int = 60
    shortlist: int = 7
    diversification: int = 7
    intensification: int = 5
    candidates: int = 10
    elite: int = 3
    learning: bool = True
    relinking: bool = True
    neighbours: int | None = 40
    depot_search: bool = False

    def __post_init__(self) -> None:
        self._require_counts("iterations", "shortlist", "diversification", "candidates", "elite")
        self._require_counts("intensification", least=0)
        self._require_counts("neighbours", optional=True)
        self._require_switches("learning", "relinking", "depot_search")

    def _solutions(self, problem: Problem, start: Solution | None) -> Iterator[Solution]:
        search = (
            LocationRoutingSearch(problem, self.neighbours)
            if self.depot_search
            else LocalSearch(problem, _MOVES, self.neighbours)
        )
        subsets = depot_subsets(problem)
        period = self.diversification + (self.intensification if self.learning else 0)
        diverse = [] if start is None else [search.improve(start.routes)]
        intense: list[Solution] = []
        yield from diverse
        for iteration in range(self.iterations):
            diversifying = iteration % period < self.diversification
            depots = (
                next(subsets) if diversifying else _best(diverse[-self.diversification :]).depots
            )
            routes = extended_savings(problem, depots, self.shortlist, confined=not diversifying)
            yield (solution := search.improve(routes))
            (diverse if diversifying else intense).append(solution)
        if self.relinking:
            pool = [_best(diverse + intense), *sorted(diverse, key=_fitness)[: self.candidates]]
            for origin, guide in permutations(choose_elite(pool, self.elite), 2):
                for routes in relink(problem, origin.routes, guide.routes):
                    yield search.improve(routes)


def depot_subsets(problem: Problem) -> Iterator[list[int]]:
    """First all depots; then each in turn with a random second, and with those forced open."""
    turns, forced = problem.openable([]), sorted(problem.forced & set(problem.usable))
    if problem.arrays.max_depots == problem.m:
        yield turns
    for turn in count():
        first = turns[turn % len(turns)]
        seconds = problem.openable([*forced, first])
        # Among so few depots, pairs alone may never leave the best one to serve on its own.
        if len(seconds) <= 2:
            seconds.append(first)
        yield sorted({*forced, first, problem.pick(seconds)})


def _best(solutions: list[Solution]) -> Solution:
    return min(solutions, key=_fitness)
