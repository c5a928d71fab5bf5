"""The genetic algorithm with iterated local search of Derbel et al. (2012)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clrp.base.numeric import Floats, as_amount
from clrp.heuristics.published.ils import MOVES, SPLIT_LABELS, PenalisedMethod, iterate
from clrp.heuristics.published.parts.genetics import same_fitness
from clrp.heuristics.published.parts.local_search import LocalSearch
from clrp.heuristics.published.parts.problem import Problem, Solution
from clrp.heuristics.published.parts.split import Split
from clrp.heuristics.published.vectors import (
    Vectors,
    crossover,
    decode,
    encode,
    random_vectors,
    reassign,
    reinsert,
)


@dataclass(frozen=True, kw_only=True)
class GaIls(PenalisedMethod):
    """A genetic algorithm whose promising children start an `Ils` (Derbel et al. 2012).

    Args:
        population: The number of solutions that are kept.
        assignment_mutation: The chance that a customer of a child changes depot (P_a in the paper).
        permutation_mutation: The chance that a customer of a child changes place (P_p).
        delta: A child is improved if its cost is within this share of the best (δ).
        patience: The search stops after this many children in a row with no new best.
        ils_patience: A child is done after this many perturbations in a row with no gain.
        penalty: The weight of an overload, which the paper calls α. An overload of one mean demand
            costs this many times the dearest trip to one customer.
        neighbours: How many of its nearest customers each one is paired with in the local search.
            None pairs it with all.
    """

    population: int = 40
    assignment_mutation: float = 0.7
    permutation_mutation: float = 0.9
    delta: float = 0.1
    patience: int = 1500
    ils_patience: int = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("population", least=2)
        self._require_counts("patience", "ils_patience", least=0)
        self._require_probabilities("assignment_mutation", "permutation_mutation")
        as_amount(self.delta, "delta")

    def _solutions(self, problem: Problem, start: Solution | None) -> Iterator[Solution]:
        split, search = Split(problem, SPLIT_LABELS), LocalSearch(problem, MOVES, self.neighbours)
        members = [] if start is None else [(start.fitness, encode(start.routes))]
        while len(members) < self.population:
            yield (founder := decode(problem, split, vectors := random_vectors(problem)))
            members.append((founder.fitness, vectors))
        chances, idle = rank_chances(self.population), 0
        while idle < self.patience:
            members.sort(key=lambda member: member[0])
            best = members[0][0]
            first, second = problem.rng.choice(self.population, 2, replace=False, p=chances)
            vectors = self._breed(problem, members[first][1], members[second][1])
            yield (child := decode(problem, split, vectors))
            if child.fitness < (1 + self.delta) * best:
                child = yield from iterate(problem, search, child, self.ils_patience)
                vectors = encode(child.routes)
            idle = 0 if child.fitness < best - problem.noise(best) else idle + 1
            clone = any(same_fitness(child.fitness, fitness) for fitness, _ in members)
            if child.fitness < members[-1][0] and not clone:
                members[-1] = (child.fitness, vectors)

    def _breed(self, problem: Problem, first: Vectors, second: Vectors) -> Vectors:
        rng, n = problem.rng, problem.n
        child = crossover(first, second, *rng.integers(1, n, size=2, endpoint=True).tolist())
        if rng.random() < self.assignment_mutation:
            customer = int(rng.integers(n))
            if others := [d for d in problem.usable if d != child.assignment[customer]]:
                child = reassign(child, customer, problem.pick(others))
        if rng.random() < self.permutation_mutation:
            child = reinsert(child, *rng.integers(n, size=2).tolist())
        return child


def rank_chances(size: int) -> Floats:
    """The chance of each member to be a parent, from the best to the worst: 2k / M(M + 1)."""
    return np.arange(size, 0, -1) * 2 / (size * (size + 1))
