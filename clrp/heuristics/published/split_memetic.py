"""The memetic algorithm on giant tours of Duhamel, Lacomme, Prins and Prodhon."""

from collections.abc import Iterator
from dataclasses import dataclass

from clrp.heuristics.published.base import PublishedMethod
from clrp.heuristics.published.parts.genetics import Population, order_crossover, random_cuts
from clrp.heuristics.published.parts.location_search import LocationRoutingSearch
from clrp.heuristics.published.parts.nearest_neighbour import from_depot, from_random_depots
from clrp.heuristics.published.parts.problem import Problem, Routes, Solution
from clrp.heuristics.published.parts.savings import bunch_of_flowers, extended_savings
from clrp.heuristics.published.parts.split import Split

_SHORTLIST = 7  # as in the paper that the savings heuristic comes from


@dataclass(frozen=True, kw_only=True)
class SplitMemetic(PublishedMethod):
    """Giant tours, cut into routes and given depots by Split (Duhamel et al.).

    Args:
        population: The number of solutions that are kept.
        patience: A restart, or the end, comes after this many children in a row with no new best.
        restarts: How many times all solutions but the best are replaced by new ones.
        labels: The most labels that Split keeps at a node. None keeps all, which is exact but may
            take exponential time.
        local_search: The chance that a child is improved by local search.
        neighbours: How many of its nearest customers each one is paired with in the local search.
            None pairs it with all.
    """

    population: int = 30
    patience: int = 400
    restarts: int = 2
    labels: int | None = 8
    local_search: float = 1.0
    neighbours: int | None = 15

    def __post_init__(self) -> None:
        self._require_counts("population", least=2)
        self._require_counts("patience", "restarts", least=0)
        self._require_counts("labels", "neighbours", optional=True)
        self._require_probabilities("local_search")

    def _solutions(self, problem: Problem, start: Solution | None) -> Iterator[Solution]:
        split, search = Split(problem, self.labels), LocationRoutingSearch(problem, self.neighbours)
        population, rng = Population(self.population, problem.rng), problem.rng
        if start is not None:
            population.add(start)
        for _ in range(1 + self.restarts):
            del population.members[1:]
            for turn in range(self.population - len(population.members)):
                yield (founder := search.improve(starting_routes(problem, split, turn)))
                population.add(founder)
            idle = 0
            while idle < self.patience:
                first, second = population.parents()
                tour = order_crossover(first.tour, second.tour, *random_cuts(rng, problem.n))
                child = problem.evaluate(split.routes(tour))
                if rng.random() < self.local_search:
                    child = search.improve(child.routes)
                yield child
                record = child.fitness < population.members[0].fitness and child not in population
                idle = 0 if record else idle + 1
                population.add(child, among_worst=self.population // 2)


def starting_routes(problem: Problem, split: Split, turn: int) -> Routes:
    """In turn: savings, nearest neighbour, clusters round depots, and a random tour."""
    if turn % 4 == 1:
        return from_random_depots(problem)
    if turn % 4 == 3:
        return split.routes(problem.rng.permutation(problem.n).tolist())
    depots = problem.enough_depots([])
    if turn % 4 == 0:
        return extended_savings(problem, depots, _SHORTLIST)
    clusters: dict[int, list[int]] = {}
    for depot, stops in bunch_of_flowers(problem, depots):
        clusters.setdefault(depot, []).extend(stops)
    return [route for cluster in clusters.items() for route in from_depot(problem, *cluster)]
