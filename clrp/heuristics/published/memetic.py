"""The memetic algorithm of Kechmane, Nsiri and Baalal (2016)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from clrp.heuristics.published.base import PublishedMethod
from clrp.heuristics.published.parts.chain_moves import detach, relocate, swap
from clrp.heuristics.published.parts.genetics import Population, order_crossover, random_cuts
from clrp.heuristics.published.parts.local_search import LocalSearch, Neighbourhood
from clrp.heuristics.published.parts.move_costs import SAME_DEPOT, SAME_ROUTE
from clrp.heuristics.published.parts.nearest_neighbour import from_depot, from_random_depots
from clrp.heuristics.published.parts.problem import Problem, Routes, Solution
from clrp.heuristics.published.parts.transfer import transfer
from clrp.heuristics.published.parts.two_opt import two_opt

_MOVES = (
    Neighbourhood(transfer),
    Neighbourhood(relocate),
    Neighbourhood(detach),
    Neighbourhood(swap),
    Neighbourhood(two_opt, SAME_ROUTE | SAME_DEPOT),
)
_TRIES = 5  # to make a solution that is no clone; a small instance may have none left

Clusters = dict[int, list[int]]


class Chromosome(NamedTuple):
    depots: list[int]  # where each depot's customers begin, counting from 1; 0 if it is closed
    customers: list[int]


@dataclass(frozen=True, kw_only=True)
class Memetic(PublishedMethod):
    """Two-part chromosomes, repaired and improved by local search (Kechmane et al. 2016).

    Args:
        population: The number of solutions that are kept. None means customers + depots.
        generations: The number of children in all. None means 20 × (customers + depots).
        local_search: The chance that a child is improved by local search.
        once: Whether the local search tries each kind of move only once, and not until none gains.
        neighbours: How many of its nearest customers each one is paired with in the local search.
            None pairs it with all.
    """

    population: int | None = None
    generations: int | None = None
    local_search: float = 0.6
    once: bool = False
    neighbours: int | None = 20

    def __post_init__(self) -> None:
        self._require_counts("population", least=2, optional=True)
        self._require_counts("generations", least=0, optional=True)
        self._require_counts("neighbours", optional=True)
        self._require_probabilities("local_search")
        self._require_switches("once")

    def _solutions(self, problem: Problem, start: Solution | None) -> Iterator[Solution]:
        search = LocalSearch(problem, _MOVES, self.neighbours, once=self.once)
        sites = problem.n + problem.m
        population = Population(size := self.population or sites, problem.rng)
        if start is not None:
            population.add(start)
        for _ in range(_TRIES * size):
            if population.full:
                break
            yield (founder := problem.evaluate(from_random_depots(problem)))
            population.add(founder)
        for _ in range(20 * sites if self.generations is None else self.generations):
            for _ in range(_TRIES):
                if (child := _breed(problem, population)) not in population:
                    break
            if problem.rng.random() < self.local_search:
                child = search.improve(child.routes)
            yield child
            population.add(child)


def _breed(problem: Problem, population: Population) -> Solution:
    parents = population.parents(first_among_best=max(1, len(population.members) // 2))
    first, second = (encode(problem, parent.routes) for parent in parents)
    if problem.rng.random() < 0.5:  # one of the two children is kept, at random
        first, second = second, first
    cut = int(problem.rng.integers(1, max(2, problem.m)))
    child = crossover(first, second, cut, random_cuts(problem.rng, problem.n))
    return problem.evaluate(decode(problem, repair(problem, child)))


def encode(problem: Problem, routes: Routes) -> Chromosome:
    chromosome = Chromosome([0] * problem.m, [])
    for depot, stops in sorted(routes):
        chromosome.depots[depot] = chromosome.depots[depot] or len(chromosome.customers) + 1
        chromosome.customers.extend(stops)
    return chromosome


def crossover(first: Chromosome, second: Chromosome, cut: int, cuts: tuple[int, int]) -> Chromosome:
    """One-point crossover of the depots, and order crossover of the customers."""
    customers = order_crossover(first.customers, second.customers, *cuts)
    return Chromosome(first.depots[:cut] + second.depots[cut:], customers)


def repair(problem: Problem, chromosome: Chromosome) -> Clusters:
    """Each open depot's customers, once all have a depot and overloads are passed on."""
    # Of two depots that begin at the same customer, the later one is open.
    begins = {begin - 1: depot for depot, begin in enumerate(chromosome.depots) if begin}
    if 0 not in begins:
        closed = problem.openable(begins.values())
        begins[0] = closed[0] if closed else begins.pop(min(begins))
    bounds = pairwise([*sorted(begins), problem.n])
    clusters = {begins[start]: chromosome.customers[start:end] for start, end in bounds}
    room = problem.capacities.tolist()
    for depot, customers in clusters.items():
        room[depot] -= problem.load(customers)
    for depot in sorted(clusters):
        while room[depot] < 0 and clusters[depot]:
            j = clusters[depot][-1]
            receivers = [d for d in clusters if room[d] >= problem.demands[j]]
            # Where the open depots hold the total demand, the local search can repack them.
            if not receivers and not problem.holds_demand(clusters):
                receivers = [d for d in problem.openable(clusters) if room[d] >= problem.demands[j]]
            if not receivers:
                break
            receiver = min(receivers, key=problem.round_trips[:, j].__getitem__)
            clusters.setdefault(receiver, []).append(clusters[depot].pop())
            room[depot] += problem.demands[j]
            room[receiver] -= problem.demands[j]
    return {depot: customers for depot, customers in clusters.items() if customers}


def decode(problem: Problem, clusters: Clusters) -> Routes:
    return [route for cluster in clusters.items() for route in from_depot(problem, *cluster)]
