import numpy as np
import pytest

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.compute.evaluation import to_routes
from clrp.heuristics.search.pool import recombined
from clrp.heuristics.search.threads import thread_pool
from clrp.heuristics.sisr.candidate import Candidate, fleet_tour
from clrp.heuristics.sisr.kernel import Job
from clrp.heuristics.sisr.pace import Effort
from clrp.heuristics.sisr.route_table import add_routes, empty_table
from clrp.heuristics.sisr.slots.annealer import SlotKernel
from tests.support import tiny_instance


def pieced(arrays, plans, index):
    add_routes(table := empty_table(2**14, arrays.n), plans)
    found = recombined(plans[index], frozenset(range(arrays.m)), table, Budget(Clock(), 600))
    return to_routes(found.sites, arrays.m)


def candidate(arrays, routes):
    return Candidate(arrays, fleet_tour(routes, arrays.m))


def street(**second_depot):
    """Customers stand in pairs, and a vehicle takes two. Depot 1 is the nearer."""
    depots = [
        clrp.Depot(0, x=0, y=0, vehicle_capacity=2),
        clrp.Depot(1, x=5, y=0, vehicle_capacity=2, **second_depot),
    ]
    customers = [clrp.Customer(j, x=10 * (1 + j // 2), y=0, demand=1) for j in range(8)]
    return Arrays(clrp.Instance(depots, customers))


def test_the_good_halves_of_two_plans_are_joined():
    arrays = street()
    near = candidate(arrays, [(0, [0, 1]), (0, [2, 3]), (0, [4, 6]), (0, [5, 7])])
    far = candidate(arrays, [(0, [0, 2]), (0, [1, 3]), (0, [4, 5]), (0, [6, 7])])
    assert sorted(pieced(arrays, [near, far], 0)) == [(0, [j, j + 1]) for j in (0, 2, 4, 6)]


@pytest.mark.parametrize(
    ("limit", "routes"), [({}, 4), ({"capacity": 5}, 2), ({"max_vehicles": 3}, 3)]
)
def test_a_depot_takes_only_what_it_has_room_for(limit, routes):
    arrays = street(**limit)
    plans = [candidate(arrays, [(i, [j, j + 1]) for j in (0, 2, 4, 6)]) for i in (0, 1)]
    assert sum(i for i, _ in pieced(arrays, plans, 0)) == routes


def test_pieced_plans_are_feasible_never_dearer_and_often_cheaper():
    savings = []
    for seed in range(60):
        arrays = Arrays(tiny_instance(seed, most_customers=30))
        if arrays.max_vehicles.any() and arrays.max_depots == arrays.m:
            kernel = SlotKernel(arrays, Budget(Clock(), 600), thread_pool(1), np.inf)
            plans = kernel.run([Job(frozenset(range(arrays.m)))] * 20, Effort(800))
            for k in np.flatnonzero([not plan.violation for plan in plans])[:3]:
                checked = clrp.check(arrays.instance, arrays.plan(pieced(arrays, plans, k)))
                assert checked.feasible
                savings.append(plans[k].cost - checked.cost)
    assert min(savings) > -1e-9
    assert sum(saving > 1e-9 for saving in savings) > 10
