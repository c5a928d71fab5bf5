from collections import Counter

import numpy as np
import pytest

from clrp.heuristics.published.parts.genetics import Population, order_crossover
from clrp.heuristics.published.parts.problem import Solution


def population_of(size, *fitnesses):
    population = Population(size, np.random.default_rng(0))
    for fitness in fitnesses:
        population.add(Solution([], fitness, True))
    return population


def test_order_crossover_fills_on_from_the_second_cut():
    child = order_crossover([1, 2, 3, 4, 5, 6, 7], [7, 5, 3, 1, 6, 4, 2], 2, 5)
    assert child == [1, 6, 3, 4, 5, 2, 7]


def test_a_newcomer_replaces_the_worst_unless_it_is_a_clone():
    members = population_of(3, 5, 1, 9, 5 + 1e-13, 7).members
    assert [member.fitness for member in members] == [1, 5, 7]


def test_the_best_is_never_replaced():
    population = population_of(2, 1, 2)
    for fitness in range(3, 20):
        population.add(Solution([], fitness, True), among_worst=2)
    assert population.members[0].fitness == 1


def test_the_better_of_two_wins_three_tournaments_in_four():
    population = population_of(4, 1, 2, 3, 4)
    wins = Counter(population.tournament(among_best=2).fitness for _ in range(2000))
    assert wins == pytest.approx({1: 1500, 2: 500}, abs=60)


def test_parents_differ():
    population = population_of(2, 1, 2)
    assert all(first is not second for first, second in (population.parents() for _ in range(20)))
