"""The chromosome of Derbel et al. (2012): an assignment to depots, and an order of customers."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Ints
from clrp.heuristics.published.parts.problem import Problem, Routes, Solution
from clrp.heuristics.published.parts.split import Split


class Vectors(NamedTuple):
    assignment: Ints  # each customer's depot
    permutation: Ints  # each depot serves its customers in this order


def random_vectors(problem: Problem) -> Vectors:
    depots: list[int] = []
    while closed := problem.openable(depots):
        depots.append(problem.pick(closed))
    return Vectors(problem.rng.choice(depots, problem.n), problem.rng.permutation(problem.n))


def encode(routes: Routes) -> Vectors:
    permutation = np.concatenate([stops for _, stops in routes])
    assignment = np.empty_like(permutation)
    assignment[permutation] = [depot for depot, stops in routes for _ in stops]
    return Vectors(assignment, permutation)


def decode(problem: Problem, split: Split, vectors: Vectors) -> Solution:
    """Cut each depot's sequence into the routes of its vehicles."""
    assignment, permutation = vectors
    tour = permutation[np.argsort(assignment[permutation], kind="stable")]
    return problem.evaluate(split.routes(tour.tolist(), assignment))


def crossover(first: Vectors, second: Vectors, assignment_cut: int, order_cut: int) -> Vectors:
    """Each vector follows the first parent up to its cut, and the second from there."""
    assignment = np.append(first.assignment[:assignment_cut], second.assignment[assignment_cut:])
    head = first.permutation[:order_cut]
    tail = second.permutation[~np.isin(second.permutation, head)]
    return Vectors(assignment, np.append(head, tail))


def reassign(vectors: Vectors, customer: int, depot: int) -> Vectors:
    assignment = vectors.assignment.copy()
    assignment[customer] = depot
    return vectors._replace(assignment=assignment)


def reinsert(vectors: Vectors, position: int, new_position: int) -> Vectors:
    others = np.delete(vectors.permutation, position)
    return vectors._replace(
        permutation=np.insert(others, new_position, vectors.permutation[position])
    )
