"""The bounds from rough duals, and the cases that they are proved for, against every plan."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import sparse

import clrp
from clrp.models.bounds.depot_choice import Choice
from clrp.models.lagrangian.cut_pool import CutPool
from clrp.models.lagrangian.depot_branching import DepotBranching
from clrp.models.set_partitioning import roots
from clrp.models.set_partitioning.depots.case import (
    Case,
    Certified,
    rules_of_case,
    split_by_depots,
    split_by_routes,
)
from clrp.models.set_partitioning.depots.certifying import certifier_of
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.roots import case_of, first_node
from clrp.models.set_partitioning.routes import ArcSpace, Routes
from clrp.models.set_partitioning.tree_top import TreeTop
from clrp.runtime.run import Run
from tests.models.samples import random_subset_row
from tests.models.set_partitioning.test_set_partitioning import holds, point_of, setting
from tests.soundness import provers
from tests.support import brute_force, feasible_plans, tiny_instance


def first_case(run, space, turns):
    depots = DepotBranching(run.arrays, run.board, run.budget)
    root = depots.root(turns, run.budget)
    case = case_of(space, depots.relaxation, root, first_node(space), Routes.of([]))
    return root.proof.bound, case


def includes(case, opened):
    must, may = case.choice[:2]
    is_counted = case.fewest <= opened.sum() <= case.choice.most_depots
    return bool(is_counted and (must <= opened).all() and (opened <= may).all())


@pytest.mark.parametrize("seed", [s for s in range(60) if brute_force(tiny_instance(s, 4))])
def test_any_duals_give_a_bound_on_every_plan(seed):
    run, space, plans = setting(seed, 4)
    arrays, rng, pricer = run.arrays, np.random.default_rng(seed), Pricer(space)
    _, case = first_case(run, space, 20)
    rules, noise = rules_of_case(space, first_node(space).rules, case), rng.choice([0.1, 3])
    sets = sparse.csr_array(
        (rng.random((4, arrays.n)) < 0.6) + np.eye(4, arrays.n) > 0, dtype=float
    )
    cuts = CutPool.empty(arrays.n).with_sets(
        sets[sets.sum(axis=1) > 0], arrays.demands / arrays.largest_load
    )
    subsets = [random_subset_row(rng, arrays.n, 2 * k) for k in range(4)]
    iterate = case.iterate._replace(
        routes=(known := Routes.of(arrays.routes(plans[0][0]))),
        amounts=np.ones(len(known.fleets)),
        charges=case.iterate.prices + noise * rng.normal(size=(arrays.m, arrays.n)),
        rule_duals=noise * rng.normal(size=len(rules.row_lower)) / 5,
        cuts=cuts._replace(amounts=noise * rng.random(len(cuts.needs))),
        penalties=dict.fromkeys(subsets, noise),
    )
    duals = iterate.duals(space, rules)
    (constant, values), _ = certifier_of(pricer, run.budget).certify(duals, iterate, case.choice, 0)
    overflowed = iterate._replace(charges=iterate.charges * np.nan)
    assert certifier_of(pricer, run.budget).certify(duals, overflowed, case.choice, 0)[0] is None
    handed = iterate.with_charges(duals, space)
    for plan, cost in plans:
        point = point_of(space, arrays.routes(plan))
        assert constant + values[point[: arrays.m] > 0].sum() <= cost + 1e-9
        assert handed.constant + handed.reduced @ point <= cost + 1e-9
        assert all(holds(row, point) for row in iterate.cut_rows(space))


@pytest.mark.parametrize("seed", range(80))
def test_with_rules_any_duals_give_a_bound_on_each_set_of_depots(seed):
    truth, rng = provers.Case(seed), np.random.default_rng(seed)
    run = Run(truth.instance, time_limit=600)
    if not (truth.best and run.arrays.has_rules):
        return
    space = FleetSpace(arrays := run.arrays)
    case = roots.first_case(space, first := first_node(space), truth.best.cost)
    rules, noise = rules_of_case(space, first.rules, case), rng.choice([0.1, 3, 30])
    iterate = case.iterate._replace(
        charges=case.iterate.prices + noise * rng.normal(size=(arrays.m, arrays.n)),
        rule_duals=noise * rng.normal(size=len(rules.row_lower)) / 50,
    )
    certifier = certifier_of(FleetPricer(space), run.budget)
    (constant, values), _ = certifier.certify(iterate.duals(space, rules), iterate, case.choice, 0)
    for opened, best in truth.by_depots.items():
        is_open = [depot.id in opened for depot in truth.instance.depots]
        assert constant + values[is_open].sum() <= best.cost * (1 + 1e-9) + 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_splitting_ends_with_each_set_of_depots_once(seed):
    rng, m = np.random.default_rng(seed), 5
    must, may = np.sort(rng.random((2, m)) < [[0.15], [0.9]], axis=0)
    choice = Choice(must, may, np.zeros(m), np.ones(m), 0.0, int(rng.integers(2, m + 1)))
    iterate = FirstOrderSolution(*[None] * len(FirstOrderSolution._fields))
    root = Case(choice, int(rng.integers(1, 3)), iterate, Certified(0.0, np.zeros(m)))
    waiting, leaves = [root], []
    while waiting:
        if (case := waiting.pop()).bound == math.inf or case.choice.is_one_set:
            leaves += [case] * (case.bound < math.inf)
        else:  # a rough LP may give any openings
            opened = np.clip(rng.choice([0, 0.02, 0.5, 0.97, 1], m), *case.choice.box)
            waiting += split_by_depots(case._replace(iterate=iterate._replace(opened=opened)))
    for opened in map(np.array, product([False, True], repeat=m)):
        assert sum(includes(leaf, opened) for leaf in leaves) == includes(root, opened)


def test_ng_routes_close_much_of_the_gap_that_walks_leave():
    instance = clrp.generate(40, 4, seed=3)
    best = clrp.solve(instance, threads=1, time_limit=300)
    run = Run(instance, time_limit=600)
    run.board.offer(best.plan)
    space = ArcSpace(run.arrays)
    top = TreeTop(Pricer(space), first_node(space), run.board, run.budget)
    walks, case = first_case(run, space, 120)
    [(bound, node)] = top.process(walks, case, lambda _: None, math.inf)
    assert node.case.is_solved
    assert walks + (best.cost - walks) / 5 < bound <= best.cost


@pytest.mark.parametrize("amounts", [(1, 1, 0.5), (0.5, 1, 0.5), (1, 1, 1)])
def test_a_split_on_routes_puts_each_plan_on_one_side_and_the_lp_on_neither(amounts):
    instance = clrp.Instance.from_arrays(
        demands=[1] * 3, opening_costs=[0, 0], travel=np.ones((5, 5))
    )
    run = Run(instance, time_limit=600)
    _, case = first_case(run, space := ArcSpace(run.arrays), 20)
    routes = Routes.of([(0, [0]), (0, [1]), (1, [2])])
    case = case._replace(
        iterate=case.iterate._replace(routes=routes, amounts=np.array(amounts, float))
    )
    rows = [part.fleet_rows[-1] for part in split_by_routes(case, space)]
    assert len(rows) == 2 * (0.5 in amounts)
    assert not any(holds(row, amounts @ space.features(routes)) for row in rows)
    for plan, _ in feasible_plans(instance):
        point = point_of(space, run.arrays.routes(plan))
        assert sum(holds(row, point) for row in rows) == len(rows) // 2
