"""Each move alone. Sites lie on a line, depots first, so every cost can be checked by hand."""

import math

import numpy as np
import pytest

import clrp
from clrp.compute.additive import AdditiveRules
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.compute.evaluation import evaluate_tour, to_routes, to_tour
from clrp.heuristics.sisr.granular.annealing import adapt_prices, anneal
from clrp.heuristics.sisr.granular.decomposition import decompose
from clrp.heuristics.sisr.granular.draft import Draft
from clrp.heuristics.sisr.granular.limits import FIRST, PENALTY
from clrp.heuristics.sisr.granular.linking import Linker
from clrp.heuristics.sisr.granular.links import settle, travel
from clrp.heuristics.sisr.granular.moves import order_waiting, recreate, remove_string, ruin
from clrp.heuristics.sisr.granular.route_moves import change_depot, reconnect
from tests.rule_support import additive_instance
from tests.support import tiny_instance


class Linked:
    """An overload of x costs 100 x²."""

    def __init__(self, instance, routes, seed=0):
        self.arrays = arrays = Arrays(instance)
        self.rules = AdditiveRules(arrays) if arrays.has_rules else None
        usable = np.unique(arrays.rules.depots) if self.rules else np.arange(arrays.m)
        draft = Draft.of(arrays, to_tour(routes, arrays.m), usable, self.rules)
        generator = np.random.default_rng(0)
        self.linker, self.random = Linker(arrays, Budget(Clock(), 600)), np.array([seed], np.uint64)
        (self.region,) = decompose(draft, arrays.n, generator)
        self.plan, self.begins = self.linker.link(draft, self.region, generator)
        self.status = self.plan.status[0]
        self.status.stiffness = 100
        adapt_prices(self.plan, 0.0)
        self.order = [j for _, stops in routes for j in stops]

    def node(self, customer):
        return 1 + self.order.index(customer)

    def remove(self, customer, length=1):
        remove_string(self.plan, self.node(customer), length, self.random)

    def recreate(self, allowance=math.inf, starting=False):
        return recreate(self.plan, allowance, starting, self.random)

    @property
    def tour(self):
        return self.linker.unlink(self.plan, self.region, self.begins).tour

    @property
    def routes(self):
        return to_routes(self.tour, self.arrays.m)

    @property
    def waiting(self):
        return [self.order[node - 1] for node in self.plan.waiting[: self.status.waiting]]


def on_a_line(depots, customers, routes, seed=0, **limits):
    instance = clrp.Instance.from_arrays(
        demands=limits.pop("demands", np.ones(len(customers))),
        opening_costs=np.zeros(len(depots)),
        depot_positions=[(x, 0) for x in depots],
        customer_positions=[(x, 0) for x in customers],
        **limits,
    )
    return Linked(instance, routes, seed)


def test_a_string_is_a_stretch_around_its_customer():
    strings = set()
    for seed in range(20):
        line = on_a_line([0], [1, 2, 3, 4], [(0, [0, 1, 2, 3])], seed)
        line.remove(2, length=2)
        strings.add((*line.waiting, line.status.change))
    assert strings == {(1, 2, 0), (2, 3, -4)}


def test_a_ruin_takes_from_the_nearest_routes_first():
    ruins = set()
    for seed in range(30):
        line = on_a_line([0], [1, 10, 12, 30], [(0, [j]) for j in range(4)], seed)
        ruin(line.plan, line.node(1), line.random)
        ruins.add(tuple(line.waiting))
    assert ruins == {(1,), (1, 2), (1, 2, 0)}


def test_customers_queue_by_demand_by_distance_or_at_random():
    orders = []
    for seed in range(200):
        line = on_a_line([0], [1, 2, 3], [(0, [0, 1, 2])], seed, demands=[1, 3, 2])
        line.remove(0, length=3)
        order_waiting(line.plan, line.random)
        orders.append(tuple(line.waiting))
    assert len(set(orders)) == 6
    assert orders.count((1, 2, 0)) > orders.count((2, 1, 0)) > orders.count((0, 2, 1))


def test_a_customer_goes_where_it_adds_least():
    line = on_a_line([0], [-5, 8, 9], [(0, [0, 1]), (0, [2])])
    line.remove(1)
    assert line.recreate()
    assert [sorted(stops) for _, stops in line.routes] == [[0], [1, 2]]
    assert line.status.change == -16


@pytest.mark.parametrize(("stiffness", "sizes", "change"), [(100, [2, 2], 0), (1, [1, 3], -15)])
def test_a_vehicle_is_overloaded_only_if_that_pays(stiffness, sizes, change):
    routes = [(0, [0, 1]), (0, [2, 3])]
    line = on_a_line([0], [-5, 8, 9, 10], routes, vehicle_capacity=2, route_cost=1)
    line.status.stiffness = stiffness
    line.remove(1)
    assert line.recreate()
    assert [len(stops) for _, stops in line.routes] == sizes
    assert line.status.change == pytest.approx(change, abs=1e-6)


@pytest.mark.parametrize(("fleets", "routes"), [([1, 1], [(0, [1]), (1, [0])]), ([1, 0], None)])
def test_a_new_route_needs_a_free_vehicle(fleets, routes):
    line = on_a_line([0, 20], [8, 9], [(0, [0, 1])], max_vehicles=fleets)
    line.remove(0)
    assert line.recreate(starting=True)
    assert line.routes == routes or (routes is None and len(line.routes) == 1)


def test_recreating_gives_up_beyond_its_allowance_and_is_undone():
    line = on_a_line([0], [5, 9], [(0, [0, 1])])
    fields = ["next", "previous", "head", "leg", "load", "count"]
    before = line.plan.nodes[fields].copy()
    line.remove(1)
    assert not line.recreate(allowance=-1.0)
    settle(line.plan, False)
    assert (line.plan.nodes[fields] == before).all()


def test_two_routes_exchange_their_tails():
    line = on_a_line([0], [1, -2, -1, 2], [(0, [0, 1]), (0, [2, 3])])
    assert reconnect(line.plan, line.node(0), line.node(2), False, 0.0)
    assert line.routes == [(0, [0, 3]), (0, [2, 1])]
    assert line.status.change == 8 - 12


def test_a_route_is_turned_around_to_join_another():
    line = on_a_line([0], [1, 2, 4, 3], [(0, [0, 1]), (0, [2, 3])], route_cost=10)
    assert reconnect(line.plan, line.node(1), line.node(3), True, 0.0)
    assert line.routes == [(0, [0, 1, 3, 2])]
    assert line.status.change == 18 - 32


def test_tails_that_overload_a_vehicle_are_not_exchanged():
    line = on_a_line([0], [1, 2, 4, 3], [(0, [0, 1]), (0, [2, 3])], vehicle_capacity=3)
    assert not reconnect(line.plan, line.node(1), line.node(3), True, 0.0)
    assert line.routes == [(0, [0, 1]), (0, [2, 3])]


@pytest.mark.parametrize("pair", [(0, 2), (2, 0)])
def test_within_one_route_the_stretch_between_is_reversed(pair):
    line = on_a_line([0], [1, 3, 2, 4], [(0, [0, 1, 2, 3])])
    assert reconnect(line.plan, *map(line.node, pair), False, 0.0)
    assert line.routes == [(0, [0, 2, 1, 3])]
    assert line.status.change == -2


def test_a_reversed_stretch_pays_for_the_other_direction():
    line = on_a_line([0], [1, 2], [(0, [0, 1])], travel=[[0, 1, 1], [1, 0, 1], [1, 7, 0]])
    assert reconnect(line.plan, line.status.first_head, line.node(1), False, 0.0)
    assert line.routes == [(0, [1, 0])]
    assert line.status.change == 6


@pytest.mark.parametrize(("capacity", "change"), [(2, 10 - 44), (1, 10 - 44 + 100 + 100)])
def test_a_route_moves_to_another_depot_and_pays_for_what_it_lacks(capacity, change):
    line = on_a_line([0, 26], [21, 22], [(0, [0, 1])], depot_capacities=[2, capacity])
    assert change_depot(line.plan, line.status.first_head, line.status.first_depot + 1)
    assert [depot for depot, _ in line.routes] == [1]
    assert line.status.change == pytest.approx(change)


def test_prices_rise_where_a_load_is_over_and_fall_to_zero_elsewhere():
    line = on_a_line([0], [1, 2, 3, 4], [(0, [0, 1, 2]), (0, [3])], vehicle_capacity=2)
    line.status.price_step = 4
    adapt_prices(line.plan, 0.05)
    heads = line.plan.nodes[line.status.first_head :][:2]
    assert heads["price"].tolist() == [4, 0]
    assert heads["onset"] == pytest.approx([2 - 4 / 200, 2])


@pytest.mark.parametrize(
    "rule",
    [
        clrp.Euclidean(scale=3),
        clrp.Euclidean(scale=100, rounding="up"),
        clrp.Euclidean(rounding="half_up"),
        clrp.Euclidean(rounding="nearest", decimals=1),
        clrp.GreatCircle(scale=2, detour=1.3),
    ],
)
def test_kernels_compute_the_instances_own_costs(rule):
    positions = np.random.default_rng(0).integers(-80, 80, (20, 2))
    positions[:2] = (0, 0), (3, 4)
    instance = clrp.Instance.from_arrays(
        demands=np.ones(20),
        opening_costs=[0],
        depot_positions=[(0, 0)],
        customer_positions=positions,
        travel=rule,
    )
    plan = Linked(instance, [(0, list(range(20)))]).plan
    costs = [[travel(plan, a, b) for b in plan.nodes[1:21]] for a in plan.nodes[1:21]]
    assert np.array(costs) == pytest.approx(instance.costs[1:, 1:])


@pytest.mark.parametrize("seed", range(30))
def test_the_kernels_running_totals_equal_a_recomputation(seed):
    arrays = Arrays(instance := tiny_instance(seed, most_customers=25))
    linked = Linked(instance, [(int(arrays.max_vehicles.argmax()), list(range(arrays.n)))], seed)
    linked.status.temperature, linked.status.stiffness, linked.status.price_step = 10, 3, 1
    anneal(linked.plan, 2000, linked.random)
    totals, nodes = evaluate_tour(arrays, linked.tour), linked.plan.nodes
    heads = nodes[linked.status.first_head : linked.status.first_depot]
    vehicles = np.bincount(totals.depots, minlength=arrays.m)
    assert sorted(j for _, stops in linked.routes for j in stops) == list(range(arrays.n))
    assert heads["load"][heads["count"] > 0] == pytest.approx(totals.loads)
    assert nodes["count"][linked.status.first_depot :].tolist() == vehicles.tolist()
    assert (vehicles <= arrays.max_vehicles).all() or not arrays.max_vehicles.any()
    cost = nodes["leg"].sum() + vehicles @ arrays.route_costs
    assert totals.forbidden_arcs.any() or cost == pytest.approx(totals.costs.sum())


@pytest.mark.parametrize("seed", range(20))
def test_under_rules_the_change_of_each_move_equals_a_recomputation(seed):
    arrays = Arrays(instance := additive_instance(seed, 12))
    linked = Linked(instance, [(int(arrays.max_vehicles.argmax()), list(range(arrays.n)))], seed)
    plan, status, rules = linked.plan, linked.status, linked.rules
    status.temperature, status.stiffness, status.price_step = 10, 3, 1
    anneal(plan, 500, linked.random)

    def objective():
        heads = np.flatnonzero(plan.nodes["count"][: status.first_depot])
        assert plan.limits.totals[heads, FIRST:] == pytest.approx(rules.totals(linked.tour))
        customers = plan.nodes[1 : status.first_head]
        homes = plan.nodes["depot"][customers["head"]] - status.first_depot
        return (
            plan.nodes["leg"].sum()
            + plan.nodes["count"][status.first_depot :] @ plan.depots["route_cost"]
            + plan.limits.surcharges[np.arange(1, status.first_head), homes].sum()
            + plan.limits.totals[heads, PENALTY].sum()
        )

    plan.depots["vehicle_limit"] = 1e300  # the other tests see to the capacities
    plan.nodes["onset"][status.first_head :] = plan.nodes["limit"][status.first_head :] = 1e300
    plan.saved[:] = plan.nodes
    for one, other, way in np.random.default_rng(seed).integers(arrays.n, size=(40, 3)) + 1:
        before = objective()
        if way % 3 == 0:
            depot = status.first_depot + other % len(plan.depots)
            is_made = change_depot(plan, plan.nodes[one].head, depot)
        elif way % 3 == 1:
            is_made = reconnect(plan, one, other, way % 2, math.inf)
        else:
            ruin(plan, one, linked.random)
            is_made = linked.recreate()
        change = status.change * (is_kept := is_made and one % 2)
        settle(plan, is_kept)
        assert objective() == pytest.approx(before + change)
