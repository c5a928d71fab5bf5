"""The hybrid genetic algorithm of Lopes, Ferreira and Santos (2016)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from clrp.heuristics.published.base import PublishedMethod
from clrp.heuristics.published.parts.genetics import Population
from clrp.heuristics.published.parts.location_search import LocationRoutingSearch
from clrp.heuristics.published.parts.problem import Problem, Routes, Solution


@dataclass(frozen=True, kw_only=True)
class HybridGa(PublishedMethod):
    """Chromosomes of routes, with local search as mutation (Lopes et al. 2016).

    Args:
        population: The number of solutions that are kept.
        patience: The search stops after this many crossovers in a row with no new best.
        route_mutation: The chance that a child's routes are improved by local search.
        location_mutation: The chance that a child's depots are improved by local search.
        neighbours: How many of its nearest customers each one is paired with in the local search.
            None pairs it with all.
    """

    population: int = 40
    patience: int = 1000
    route_mutation: float = 1.0
    location_mutation: float = 0.5
    neighbours: int | None = 15

    def __post_init__(self) -> None:
        self._require_counts("population", least=2)
        self._require_counts("patience", least=0)
        self._require_counts("neighbours", optional=True)
        self._require_probabilities("route_mutation", "location_mutation")

    def _solutions(self, problem: Problem, start: Solution | None) -> Iterator[Solution]:
        search, rng = LocationRoutingSearch(problem, self.neighbours), problem.rng
        population = Population(self.population, rng)

        def mutate(routes: Routes) -> Solution:
            improve = rng.random() < self.route_mutation
            child = search.improve_routes(routes) if improve else problem.evaluate(routes)
            return search.improve_depots(child) if rng.random() < self.location_mutation else child

        if start is not None:
            population.add(start)
        for _ in range(self.population - len(population.members)):
            yield (founder := mutate(add_routes(problem, [], rng.permutation(problem.n).tolist())))
            population.add(founder)
        idle = 0
        while idle < self.patience:
            idle += 1
            parents = population.parents()
            for donor, other in (parents, parents[::-1]):
                copied = _some_routes(problem, donor.routes)
                yield (child := mutate(route_copy_crossover(problem, copied, other.routes)))
                if child.fitness < population.members[0].fitness and child not in population:
                    idle = 0
                population.add(child, among_worst=self.population // 2)


def route_copy_crossover(problem: Problem, copied: Routes, other: Routes) -> Routes:
    """The routes copied from one parent, and new ones for the rest in the other parent's order."""
    served = {j for _, stops in copied for j in stops}
    return add_routes(problem, copied, [j for _, stops in other for j in stops if j not in served])


def add_routes(problem: Problem, routes: Routes, pool: list[int]) -> Routes:
    """Fill one vehicle after another from the pool, each at the nearest open depot with room."""
    routes, room = list(routes), problem.capacities.copy()
    vehicles = problem.arrays.max_vehicles.copy()
    opened = sorted({depot for depot, _ in routes} | (problem.forced & set(problem.usable)))
    for depot, stops in routes:
        room[depot] -= problem.load(stops)
        vehicles[depot] -= 1
    start = 0
    while start < len(pool):
        first = pool[start]
        space = room.clip(max=problem.vehicle_capacities)
        able = (space >= problem.demands[first]) & (vehicles > 0)
        if ready := [d for d in opened if able[d]]:
            depot = min(ready, key=problem.round_trips[:, first].__getitem__)
        elif closed := [d for d in problem.openable(opened) if able[d] or not opened]:
            opened.append(depot := problem.pick(closed))
        else:
            depot = max(opened, key=room.__getitem__)
        end, load, limit = start + 1, problem.demands[first], float(space[depot])
        while end < len(pool) and load + problem.demands[pool[end]] <= limit:
            load += problem.demands[pool[end]]
            end += 1
        routes.append((depot, pool[start:end]))
        room[depot] -= load
        vehicles[depot] -= 1
        start = end
    return routes


def _some_routes(problem: Problem, routes: Routes) -> Routes:
    """Between a third and two thirds of the routes, at random."""
    fewest = math.ceil(len(routes) / 3)
    count = problem.rng.integers(fewest, max(fewest, 2 * len(routes) // 3), endpoint=True)
    return [routes[r] for r in problem.rng.permutation(len(routes))[:count]]
