"""What tests share: the input files, tiny random instances, and brute force."""

import math
import os
from functools import cache
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest

import clrp

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SHARED = Path(os.environ.get("CLRP_SHARED", ROOT.parent / "shared"))
BENCHMARKS = SHARED / "benchmarks"

needs_benchmarks = pytest.mark.skipif(
    not BENCHMARKS.is_dir(), reason="the public benchmarks are absent: set CLRP_SHARED"
)

# Optima by enumeration of all plans.
CASE_OPTIMA = {
    "short-distance.dat": 1.0,
    "one-way-ring.txt": 4,
    "detour-beats-direct.txt": 6,
    "zero-demand-cluster.txt": 200,
    "zero-demand-far-depot.txt": 208,
    "exact-fit.txt": 236.8,
    "decimal-fit.txt": 12,
    "fleet-limit.txt": 147,
    "huge-opening-cost.txt": 10000206.9,
    "one-customer.txt": 17.4,
    "no-customers.txt": 0,
}
INFEASIBLE_CASES = ["order-too-big.txt", "depots-too-small.txt", "depots-cannot-pack.txt"]


def tiny_instance(seed, most_customers=6):
    """A seeded mix of every feature of `Instance`. Some are infeasible."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(1, most_customers + 1)), int(rng.integers(1, 4))
    demands = rng.integers(0 if rng.random() < 0.5 else 1, 7, n) * rng.choice([1, 1, 0.1])
    total, biggest = demands.sum(), demands.max()

    def maybe(chance, value, otherwise):
        return value if rng.random() < chance else otherwise

    depots = [
        clrp.Depot(
            f"D{i}",
            x=rng.integers(30),
            y=rng.integers(30),
            capacity=maybe(0.7, demands[rng.random(n) < 1.6 / m].sum(), math.inf),
            opening_cost=rng.integers(40),
            vehicle_capacity=maybe(0.8, max(biggest, total * rng.uniform(0.2, 0.7)), math.inf),
            route_cost=maybe(0.5, rng.integers(12), 0),
            max_vehicles=maybe(0.3, rng.integers(1, 4), None),
            forced=maybe(0.15, str(rng.choice(["open", "closed"])), None),
        )
        for i in range(m)
    ]
    customers = [
        clrp.Customer(j + 1, x=rng.integers(30), y=rng.integers(30), demand=demands[j])
        for j in range(n)
    ]
    matrix = rng.integers(0, 40, (m + n, m + n)) * rng.choice([1, 0.37])
    sparse = np.where(rng.random(matrix.shape) < 0.2, np.inf, matrix)
    travels = [None, clrp.Euclidean(rounding="up"), matrix, matrix + matrix.T, sparse]
    return clrp.Instance(
        depots,
        customers,
        travel=travels[rng.integers(len(travels))],
        max_depots=maybe(0.2, rng.integers(1, m + 1), None),
    )


def feasible_plans(instance):
    """Every feasible plan, with its cost. Only for about five customers."""
    for routes in _route_sets(instance, tuple(range(len(instance.customers))), permutations):
        if checked := clrp.check(instance, plan := clrp.Plan(routes)):
            yield plan, checked.cost


def brute_force(instance):
    """The optimal cost, or None if there is no plan."""
    m, costs = len(instance.depots), instance.costs

    @cache
    def best_order(i, group):
        def length(order):
            return sum(costs[a, b] for a, b in pairwise([i, *(m + j for j in order), i]))

        return [min(permutations(group), key=length)]

    everyone = tuple(range(len(instance.customers)))
    plans = map(clrp.Plan, _route_sets(instance, everyone, best_order, by_depot=True))
    checks = (clrp.check(instance, plan) for plan in plans)
    return min((checked.cost for checked in checks if checked.feasible), default=None)


def _route_sets(instance, waiting, orders, by_depot=False):
    if not waiting:
        yield []
        return
    first, *others = waiting
    for mask in range(2 ** len(others)):
        group = (first, *(j for bit, j in enumerate(others) if mask >> bit & 1))
        rest = tuple(j for j in others if j not in group)
        load = sum(instance.customers[j].demand for j in group)
        routes = [
            (depot.id, [instance.customers[j].id for j in order])
            for i, depot in enumerate(instance.depots)
            if load <= min(depot.capacity, depot.vehicle_capacity) + 1e-6
            for order in (orders(i, group) if by_depot else orders(group))
        ]
        for later in _route_sets(instance, rest, orders, by_depot) if routes else ():
            for route in routes:
                yield [route, *later]
