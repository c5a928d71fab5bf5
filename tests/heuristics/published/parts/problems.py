"""Small problems for the tests of the published methods and their parts."""

import math

import numpy as np

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.heuristics.published.parts.problem import Problem


def problem_of(instance, seed=0):
    return Problem(Arrays(instance), Budget(Clock(), math.inf, seed=seed))


def on_a_line(depots, customers, *, demands=None, opening_cost=0, **figures):
    """Sites at these places on a line. Demands are 1 unless given."""
    instance = clrp.Instance.from_arrays(
        demands=demands or [1] * len(customers),
        opening_costs=np.broadcast_to(opening_cost, len(depots)),
        depot_positions=[(x, 0) for x in depots],
        customer_positions=[(x, 0) for x in customers],
        **figures,
    )
    return problem_of(instance)


def random_routes(problem):
    """Any routes within the limits on vehicles and depots. They may be overloaded."""
    rng, depots = problem.rng, problem.openable([])
    cuts = np.flatnonzero(rng.random(problem.n) < 0.3)
    pieces = np.split(rng.permutation(problem.n), cuts)
    return problem.within_limits([(problem.pick(depots), p.tolist()) for p in pieces if len(p)])


def unordered(routes):
    """Routes without their order or their customers' order."""
    return sorted((depot, sorted(stops)) for depot, stops in routes)
