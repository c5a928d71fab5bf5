from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.location.estimates import Estimates
from clrp.heuristics.location.transport import scarcity_prices
from tests.support import tiny_instance


def ranked(instance):
    return DepotSets(Arrays(instance)).ranked(Budget(Clock(), 600))


def two_orders(opening_costs, capacities, demand=5, **options):
    return clrp.Instance.from_arrays(
        demands=[demand, demand],
        opening_costs=opening_costs,
        depot_capacities=capacities,
        travel=np.ones((len(capacities) + 2,) * 2),
        **options,
    )


def test_sets_are_ranked_by_cost_and_hold_the_demand():
    assert ranked(two_orders([1, 2, 50], [5, 5, 10], max_depots=2)) == [{0, 1}, {2}, {0, 2}, {1, 2}]


def test_a_tight_set_is_found_although_it_is_far_from_the_largest_depots():
    instance = clrp.Instance.from_arrays(
        demands=[1] * 60,
        opening_costs=[100] * 20 + [29] * 10,
        depot_capacities=[20] * 20 + [6] * 10,
        travel=np.zeros((90, 90)),
    )
    assert ranked(instance)[0] == set(range(20, 30))


@pytest.mark.parametrize("seed", range(40))
def test_every_usable_set_of_a_tiny_instance_is_ranked(seed):
    arrays = Arrays(tiny_instance(seed))
    forced = set(np.flatnonzero(arrays.forced_open).tolist())
    able = [i for i in range(arrays.m) if arrays.can_serve[i].any() and i not in forced]
    sets = {frozenset({*forced, *some}) for k in range(4) for some in combinations(able, k)}
    assert set(ranked(arrays.instance)) == set(filter(DepotSets(arrays).is_usable, sets))


@pytest.mark.parametrize("seed", range(30))
def test_the_prices_solve_the_transportation_problem(seed):
    rng = np.random.default_rng(seed)
    n, k = rng.integers(1, 40), rng.integers(1, 8)
    rates, demands = rng.integers(20, size=(n, k)) * 0.37, rng.integers(1, 9, n) * 0.1
    supply = rng.dirichlet(np.ones(k)) * demands.sum() * rng.choice([1, 1.01, 2])
    prices = scarcity_prices(rates, demands, supply)
    served, shipped = np.kron(np.eye(n), np.ones(k)), np.kron(np.ones(n), np.eye(k))
    least = linprog(rates.ravel(), shipped, supply, served, demands).fun
    assert prices.min() >= 0
    assert (rates + prices).min(axis=1) @ demands - prices @ supply == pytest.approx(least)


def test_a_quick_estimate_never_exceeds_the_full_one():
    estimates, depots = Estimates(Arrays(clrp.generate(40, 8, seed=2))), [0, 1, 2, 3]
    quick, shortfall = estimates.of_changes(frozenset(depots), [4, 5, 6, 7])
    assert (shortfall == 0).sum() > 5
    for row, column in np.argwhere(shortfall == 0):
        changed = frozenset(depots) ^ {*depots[row : row + 1], *[4, 5, 6, 7][column : column + 1]}
        assert quick[row, column] <= estimates.of(changed) * (1 + 1e-12)
