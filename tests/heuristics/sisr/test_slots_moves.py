"""Each move alone. Sites lie on a line, depots first, so every cost can be checked by hand."""

import math

import numpy as np

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.compiling import lean_kernel
from clrp.compute.evaluation import to_routes, to_tour
from clrp.heuristics.sisr.slots import moves, state
from clrp.heuristics.sisr.slots.annealing import load_tour
from clrp.heuristics.sisr.slots.network import build_network

# The search only has these inlined in its kernels, so each is compiled on its own here.
remove_strings = lean_kernel(moves.remove_strings)
order_waiting = lean_kernel(moves.order_waiting)
list_targets = lean_kernel(moves.list_targets)
reinsert = lean_kernel(moves.reinsert)
change_depot = lean_kernel(moves.change_depot)
exchange_tails = lean_kernel(moves.exchange_tails)
turn_around = lean_kernel(moves.turn_around)
settle = lean_kernel(state.settle)
evaluate = lean_kernel(state.evaluate)
cost_change = lean_kernel(state.cost_change)
write_tour = lean_kernel(state.write_tour)


class Line:
    """Each customer needs 1, and a unit of overload costs 100."""

    def __init__(self, depots, customers, routes, seed=0, **limits):
        self.m, n = len(depots), len(customers)
        instance = clrp.Instance.from_arrays(
            demands=limits.pop("demands", np.ones(n)),
            opening_costs=np.zeros(self.m),
            depot_positions=[(x, 0) for x in depots],
            customer_positions=[(x, 0) for x in customers],
            **limits,
        )
        self.network, self.random = build_network(Arrays(instance)), np.array([seed], np.uint64)
        usable = np.arange(self.m, dtype=np.int32)
        self.plan = state.empty_plan(self.m, n)._replace(open_depots=usable)
        self.plan.status[["vehicle_price", "depot_price", "most_routes"]] = 100, 100, n
        self.both = self.network, self.plan
        load_tour(*self.both, to_tour(routes, self.m), self.random)

    @property
    def routes(self):
        write_tour(self.plan, tour := np.zeros(100, np.int32))
        return to_routes(tour[: tour.argmin()], self.m)

    @property
    def waiting(self):
        return (self.plan.waiting[: self.plan.status["waiting"][0]] - self.m).tolist()

    def remove(self, customer, strings=1, longest=1.0):
        remove_strings(*self.both, self.m + customer, strings, longest, self.random)

    def reinsert(self, *, new_route=False, allowance=math.inf):
        targets = list_targets(*self.both, self.m)
        return reinsert(*self.both, targets, new_route, allowance, self.random)


def test_a_string_leaves_each_of_the_nearest_routes():
    line = Line([0], [1, 2, 10, 11, 30, 31], [(0, [0, 1]), (0, [2, 3]), (0, [4, 5])])
    line.remove(2, strings=2)
    assert line.waiting == [2, 1]
    assert line.routes == [(0, [0]), (0, [3]), (0, [4, 5])]
    assert cost_change(*line.both) == -2


def test_a_string_is_one_stretch_or_spares_one_in_its_middle():
    shapes = set()
    for seed in range(200):
        line = Line([0], [1, 2, 3, 4], [(0, [0, 1, 2, 3])], seed)
        line.remove(0, longest=2.0)
        shapes.add(tuple(line.waiting))
    assert shapes == {(0,), (0, 1), (0, 2), (0, 3)}


def test_customers_queue_by_demand_by_distance_or_at_random():
    orders = []
    for seed in range(200):
        routes = [(0, [0]), (0, [1]), (0, [2])]
        line = Line([0], [1, 2, 3], routes, seed, demands=[1, 3, 2])
        line.remove(0, strings=3)
        order_waiting(*line.both, line.random)
        orders.append(tuple(line.waiting))
    assert len(set(orders)) == 6
    assert orders.count((1, 2, 0)) > orders.count((2, 1, 0)) > orders.count((0, 2, 1))


def test_a_customer_goes_where_it_adds_least():
    line = Line([0], [-5, 8, 9], [(0, [0, 1]), (0, [2])])
    line.remove(1)
    assert line.reinsert()
    assert line.routes == [(0, [0]), (0, [1, 2])]
    assert cost_change(*line.both) == -16


def test_a_customer_passes_over_a_full_vehicle():
    line = Line([0], [-5, 8, 9, 10], [(0, [0, 1]), (0, [2, 3])], vehicle_capacity=2, route_cost=1)
    line.remove(1)
    assert line.reinsert()
    assert [sorted(stops) for _, stops in line.routes] == [[0, 1], [2, 3]]


def test_reinsertion_can_be_made_to_start_a_route():
    line = Line([0], [8, 9], [(0, [0, 1])])
    line.remove(0)
    assert line.reinsert(new_route=True)
    assert line.routes == [(0, [1]), (0, [0])]


def test_reinsertion_gives_up_beyond_its_allowance_and_is_undone():
    line = Line([0], [5, 9], [(0, [0, 1])])
    line.remove(1)
    assert not line.reinsert(allowance=7.0)  # it needs 8
    settle(line.plan, False)
    assert line.routes == [(0, [0, 1])]
    assert evaluate(*line.both) == (18, 0, 0)


def test_a_route_moves_to_the_nearest_depot_with_room():
    line = Line([0, 20, 26], [21, 22], [(0, [0, 1])], depot_capacities=[2, 1, 2])
    change_depot(*line.both, 0, -1)
    assert [depot for depot, _ in line.routes] == [2]
    assert evaluate(*line.both) == (10, 0, 0)


def test_a_route_can_be_made_to_leave_its_depot():
    line = Line([0, 20], [1, 2], [(0, [0, 1])])
    change_depot(*line.both, 0, 0)
    assert [depot for depot, _ in line.routes] == [1]
    assert cost_change(*line.both) == 38 - 4


def test_two_routes_exchange_their_tails():
    line = Line([0], [1, -2, -1, 2], [(0, [0, 1]), (0, [2, 3])])
    exchange_tails(*line.both, 1 + 0, 1 + 3)
    assert line.routes == [(0, [0, 3]), (0, [2, 1])]
    assert cost_change(*line.both) == 8 - 12


def test_within_one_route_the_stretch_between_is_reversed():
    line = Line([0], [1, 3, 2, 4], [(0, [0, 1, 2, 3])])
    exchange_tails(*line.both, 1 + 0, 1 + 2)
    assert line.routes == [(0, [0, 2, 1, 3])]
    assert cost_change(*line.both) == -2


def test_a_route_that_is_turned_around_pays_for_the_other_direction():
    line = Line([0], [1, 2], [(0, [0, 1])], travel=[[0, 1, 5], [5, 0, 1], [1, 5, 0]])
    turn_around(*line.both, 0)
    assert line.routes == [(0, [1, 0])]
    assert cost_change(*line.both) == 15 - 3
