"""Set partitioning with operating rules, against brute force. CLRP_PROOF_SEEDS widens the sweep."""

import csv
import os
from itertools import permutations

import numpy as np
import pytest

import clrp
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.fleets.reduced_cost_fixing import fix_fleet_arcs
from clrp.models.set_partitioning.fleets.relaxed_pricer import RelaxedPricer
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.integer_solutions import exclusion_by_fleets
from clrp.models.set_partitioning.routes import Routes
from clrp.models.set_partitioning.subset_row_cuts import coefficients
from clrp.models.set_partitioning.subset_row_search import HALVES
from clrp.runtime.run import Run
from tests.models.samples import random_subset_row
from tests.rule_support import RULE_CASES, needs_rule_cases, tiny_ruled_instance
from tests.soundness.brute_force import feasible_routes

SEEDS = int(os.environ.get("CLRP_PROOF_SEEDS", 200)) // 4


@needs_rule_cases
def test_it_proves_the_shared_cases():
    for row in csv.DictReader((RULE_CASES / "optima.csv").read_text().splitlines()):
        result = clrp.solve(clrp.read(RULE_CASES / row["folder"]), method=None, time_limit=300)
        assert not result.warnings
        if row["optimum"] == "infeasible":
            assert result.status == "infeasible"
        else:
            assert result.lower_bound == pytest.approx(float(row["optimum"]), abs=1e-4)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_route_fits_exactly_if_the_checker_accepts_it_and_costs_the_same(seed):
    arrays = Run(instance := tiny_ruled_instance(seed, 4), time_limit=1).arrays
    if arrays.has_rules and len(arrays.rules.fleets):
        space, expected = FleetSpace(arrays), dict(feasible_routes(instance))
        routes = every_route(space, 4)
        found = [space.plan(routes.pick([row])).routes[0] for row in range(len(routes.fleets))]
        assert dict(zip(found, space.features(routes) @ space.costs, strict=True)) == (
            pytest.approx(expected)
        )


def every_route(space, most_stops):
    orders = (
        list(order)
        for size in range(most_stops)
        for order in permutations(range(space.arrays.n), size + 1)
    )
    routes = Routes.of([(k, order) for order in orders for k in range(len(space.homes))])
    routes = routes.pick(space.fits(routes))
    return routes.pick(space.features(routes) @ space.impossible == 0)


def crowded(seed):
    """More customers than a path remembers, up to four to a route, and no triangle inequality."""
    rng, n = np.random.default_rng(seed), 11
    opens = rng.integers(150, size=n) * (seed % 3 > 0)
    customers = [
        clrp.Customer(
            j,
            demand=rng.integers(3, 7) * rng.choice([1, 1.01]),
            demands={"kg": rng.integers(10)},
            service_time=rng.integers(10) + 2 * (seed % 5 > 0),
            earliest=opens[j],
            latest=opens[j] + rng.integers(30, 200),
        )
        for j in range(n)
    ]
    return clrp.Instance(
        [clrp.Depot("d", capacity=38 if seed % 4 else 99, earliest=10, latest=260)],
        customers,
        travel=rng.random((n + 1, n + 1)),
        durations=rng.integers(30, size=(n + 1, n + 1)),
        vehicles=[
            clrp.VehicleType("truck", capacity=14.5, capacities={"kg": 20}, max_duration=100),
            clrp.VehicleType("van", capacity=13, cost_per_distance=0.8, max_distance=1.9),
        ],
    )


class RandomDuals:
    def __init__(self, seed):
        rng, self.run = np.random.default_rng(seed), Run(crowded(seed), time_limit=600)
        self.space = space = FleetSpace(self.run.arrays)
        self.pricer, self.every, n = FleetPricer(space), every_route(space, 4), space.arrays.n
        reduced = space.costs + rng.random(len(space.costs)) * (seed % 2) / 3
        reduced[space.travelled] = space.costs[space.travelled]
        reduced[space.layout.assign] -= rng.random(n) * rng.uniform(0.7, 1.7)
        reduced[space.surplus] /= 5
        subsets = [random_subset_row(rng, n, bit, HALVES) for bit in range(12)]
        self.duals = Duals(0.0, reduced, dict(zip(subsets, rng.random(12) / 2, strict=True)))

    def reduced_costs(self, routes):
        penalties = self.duals.penalties
        counts = coefficients(list(penalties), routes, self.run.arrays.n)
        return self.space.features(routes) @ self.duals.reduced + counts @ list(penalties.values())


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_no_route_is_negative_under_the_dual_shifts_of_an_exact_pricing(seed):
    case = RandomDuals(seed)
    costs, banned = case.reduced_costs(case.every), case.space.impossible
    for exact in (False, True):
        priced = case.pricer.price(case.duals, banned, case.run.budget, exact=exact)
        assert priced.proved == exact
        assert (case.reduced_costs(priced.routes) < 0).all()
        assert case.space.fits(priced.routes).all()
    assert (costs + case.every.total(case.pricer.dual_shifts)).min() > -1e-9
    assert priced.saving == pytest.approx(-case.pricer.dual_shifts.sum())
    assert len(priced.routes.fleets) or costs.min() >= 0


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_nor_is_one_under_the_dual_shifts_of_a_relaxed_pricing(seed):
    case = RandomDuals(seed)
    case.duals = case.duals._replace(penalties={})
    assert all(case.pricer.passes.time_grids) or seed % 5 == 0
    for by_clock in (False, True):
        pricer = RelaxedPricer(case.pricer, by_clock=by_clock)
        assert pricer.price(case.duals, case.space.impossible, case.run.budget, exact=True).proved
        assert (case.reduced_costs(case.every) + case.every.total(pricer.dual_shifts)).min() > -1e-9


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_fixing_keeps_every_route_under_the_limit(seed):
    case = RandomDuals(seed)
    space, costs = case.space, case.reduced_costs(case.every)
    limit = max(np.quantile(costs, 0.05), 0.01)
    fixed = fix_fleet_arcs(
        case.pricer, case.duals, space.impossible, np.array([limit]), case.run.budget, listing=True
    )
    good = case.every.pick(costs < limit - 1e-9)
    assert not (space.features(good) @ fixed.banned).any()

    def priced(routes):
        groups = ((k, frozenset(stops)) for k, stops in routes.listed())
        return zip(groups, space.features(routes) @ space.costs, strict=True)

    listed = dict(priced(fixed.pool))
    assert space.fits(fixed.pool).all()
    assert len(listed) == len(fixed.pool.fleets)
    assert (case.reduced_costs(fixed.pool) < limit + 1e-9).all()
    assert all(listed[group] <= cost + 1e-9 for group, cost in priced(good))


def test_an_exclusion_spares_the_reversed_route_and_the_other_fleet():
    space = FleetSpace(Run(crowded(0), time_limit=1).arrays)
    row = exclusion_by_fleets(space, Routes.of([(0, [0, 1]), (0, [2])]))

    def is_kept(*routes):
        point = space.features(Routes.of(list(routes))).sum(axis=0)
        return point[row.columns] @ row.coefficients <= row.upper

    assert not is_kept((0, [0, 1]), (0, [2]))
    assert is_kept((0, [1, 0]), (0, [2]))
    assert is_kept((0, [0, 1]), (1, [2]))
    assert is_kept((0, [0, 1, 2]))
