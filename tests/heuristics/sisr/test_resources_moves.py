"""Each move under operating rules by itself, and the running totals against the checker."""

import math

import numpy as np
import pytest

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.loads import safe_limit
from clrp.heuristics.randomness import random_state
from clrp.heuristics.sisr.candidate import Candidate, fleet_tour
from clrp.heuristics.sisr.resources.annealing import CHAIN, anneal, load_tour, write_tour
from clrp.heuristics.sisr.resources.building import Allowance, build_network, empty_plan
from clrp.heuristics.sisr.resources.fleets import refit
from clrp.heuristics.sisr.resources.recreate import reinsert
from clrp.heuristics.sisr.resources.reshaping import MERGE, SPLIT, SWAP, reshape
from clrp.heuristics.sisr.resources.state import settle
from clrp.heuristics.sisr.route_table import empty_table
from tests.rule_support import tiny_ruled_instance

VAN = clrp.VehicleType("van", capacity=2, route_cost=10)
TRUCK = clrp.VehicleType("truck", capacity=4, route_cost=15)


class Edited:
    """A plan in which each breach is dear. Routes are a fleet and customers, by their indices."""

    def __init__(self, instance, routes, price=1000, seed=0):
        self.arrays = arrays = Arrays(instance)
        self.network, _ = build_network(arrays)
        self.random = random_state(np.random.default_rng(seed))
        depots = np.unique(arrays.rules.depots)
        limits = safe_limit(arrays.capacities), arrays.max_vehicles, arrays.rules.counts
        near = np.tile(depots, (arrays.m + arrays.n, 1)).astype(np.uint32)
        customers = arrays.m + np.arange(arrays.n)
        self.plan = plan = empty_plan(arrays, Allowance(depots, *limits, True), near, customers)
        plan.rules["price"] = price
        load_tour(self.network, plan, tour := fleet_tour(routes, arrays.m))
        missing = np.setdiff1d(customers, tour)
        plan.waiting[: len(missing)], plan.status["waiting"] = missing, len(missing)
        reinsert(self.network, plan, math.inf, False, self.random)
        settle(self.network, plan, True)

    def reshape(self, move, customer):
        reshape(self.network, self.plan, move, self.arrays.m + customer, self.random)

    def refit(self, customer):
        slot = int(self.plan.links[self.arrays.m + customer].slot)
        refit(self.network, self.plan, slot, 3, True)

    def candidate(self, accept=True):
        settle(self.network, self.plan, accept)
        write_tour(self.plan, tour := np.zeros(2 * self.arrays.n + 1, np.int32))
        return Candidate(self.arrays, tour[: (tour == 0).argmax()])

    def routes(self, accept=True):
        return [(r.depot, r.vehicle, *r.customers) for r in self.candidate(accept).plan().routes]


def street(count, vehicles=(VAN, TRUCK), depots=(0,), **customer_fields):
    """Customer k lives at 10 + k and needs one unit. Fields are given for each customer."""
    fields = [{name: each[k] for name, each in customer_fields.items()} for k in range(count)]
    return clrp.Instance(
        [clrp.Depot(f"D{x}", x=x, y=0) for x in depots],
        [clrp.Customer(k, x=10 + k, y=0, demand=1, **fields[k]) for k in range(count)],
        vehicles=vehicles,
        speed=60,
    )


def test_an_insertion_keeps_the_windows_even_at_a_detour():
    instance = street(3, earliest=[0, 50, 20], latest=[15, 60, 30])
    assert Edited(instance, [(1, [0, 2])]).routes() == [("D0", "truck", 0, 2, 1)]


def test_an_insertion_takes_a_larger_vehicle_if_that_is_cheaper_than_a_second():
    [route] = Edited(street(3), [(0, [0, 1])]).routes()
    assert route[1] == "truck"


def test_a_customer_that_is_tied_to_vans_gets_one():
    instance = street(3)
    tied = clrp.Customer(4, x=12, y=0, demand=1, vehicles=["van"])
    instance = clrp.Instance(instance.depots, [*instance.customers, tied], vehicles=(VAN, TRUCK))
    assert Edited(instance, [(1, [0, 1, 2])]).routes() == [
        ("D0", "van", 4),
        ("D0", "truck", 0, 1, 2),
    ]


def test_a_route_is_refitted_with_a_smaller_vehicle_and_a_nearer_depot():
    edited = Edited(street(2, depots=(0, 9)), [(1, [0, 1])])
    edited.refit(0)
    assert edited.routes() == [("D9", "van", 0, 1)]


def test_a_route_does_not_move_to_a_depot_that_opens_too_late():
    instance = street(2, latest=[30, 30])
    depots = [*instance.depots, clrp.Depot("near", x=9, y=0, earliest=60)]
    instance = clrp.Instance(depots, instance.customers, vehicles=[VAN], speed=60)
    edited = Edited(instance, [(0, [0, 1])])
    edited.refit(0)
    assert edited.routes() == [("D0", "van", 0, 1)]


@pytest.mark.parametrize("seed", range(4))
def test_routes_are_split_merged_and_swapped_and_each_is_undone(seed):
    for move, before, sizes in (
        (SPLIT, [(1, [0, 1, 2])], [1, 2]),
        (MERGE, [(0, [1]), (1, [0, 2])], [3]),
    ):
        edited = Edited(street(3), before, seed=seed)
        routes = edited.routes()
        edited.reshape(move, 1)
        assert edited.routes(accept=False) == routes
        edited.reshape(move, 1)
        assert sorted(len(route) - 2 for route in edited.routes()) == sizes
    edited = Edited(street(2), [(0, [0]), (1, [1])], seed=seed)
    while edited.plan.status[0].touched != 2:
        edited.reshape(SWAP, 0)
    assert edited.routes() == [("D0", "van", 1), ("D0", "truck", 0)]


def can_open_any(seed):
    arrays = Arrays(tiny_ruled_instance(seed, 12))
    return len(arrays.rules.fleets) and arrays.forced_open.sum() < arrays.max_depots


@pytest.mark.parametrize("seed", list(filter(can_open_any, range(40))))
def test_the_totals_of_a_hot_walk_agree_with_the_checker(seed):
    instance = tiny_ruled_instance(seed, 12)
    arrays = Arrays(instance)
    edited, chain = Edited(instance, [], price=20, seed=seed), np.zeros(1, CHAIN)
    chain["temperature"], chain["cooling"], chain["period"] = 30, 1, 10**9
    table, best = empty_table(1, 1), np.zeros(2 * arrays.n + 1, np.int32)
    for _ in range(10):
        anneal(edited.network, edited.plan, chain, table, best, 37, edited.random)
        checked = clrp.check(instance, edited.candidate().plan())
        assert checked.feasible == (not edited.plan.rules["breaches"].any())
        assert not any(" runs " in v or "visited" in v or "open" in v for v in checked.violations)
        if checked.cost is not None:
            forced = arrays.opening_costs[arrays.forced_open].sum()
            assert edited.plan.status[0].cost + forced == pytest.approx(checked.cost)
