import numpy as np
import pytest

import clrp
from clrp.models.set_partitioning.branching.clusters import cluster_sums
from clrp.models.set_partitioning.branching.counts import coarse_loads
from clrp.models.set_partitioning.branching.splits import Splitter
from clrp.models.set_partitioning.routes import ArcSpace
from clrp.runtime.run import Run
from tests.models.set_partitioning.test_set_partitioning import holds, point_of


def random_point(space, rng):
    paths = np.array_split(rng.permutation(space.arrays.n), rng.integers(2, 6))
    return point_of(space, [(int(rng.integers(2)), path.tolist()) for path in paths])


@pytest.mark.parametrize("seed", range(10))
def test_a_split_puts_each_plan_on_one_side_and_the_point_on_neither(seed):
    rng, space = (
        np.random.default_rng(seed),
        ArcSpace(Run(clrp.generate(15, 2), time_limit=1).arrays),
    )
    plans, splitter = [random_point(space, rng) for _ in range(12)], Splitter(space)
    assert splitter.on_routes(plans[0]) == []
    point = 0.3 * plans[0] + 0.7 * plans[1]
    for _ in range(10):  # until every sum has been tried
        splits = splitter.on_routes(point)
        assert splits
        for split in splits:
            assert not any(holds(row, point) for row in split.rows())
            assert all(sum(holds(row, plan) for row in split.rows()) == 1 for plan in plans)
            split.family.learn(split, rng.random(2))


def test_the_sum_that_has_paid_best_comes_first():
    rng, space = np.random.default_rng(0), ArcSpace(Run(clrp.generate(15, 2), time_limit=1).arrays)
    point, splitter = (random_point(space, rng) + random_point(space, rng)) / 2, Splitter(space)
    *others, best = splitter.on_routes(point)
    for split in others:
        split.family.learn(split, np.array([0.1, 9.0]))
    best.family.learn(best, np.array([2.0, 2.0]))
    assert splitter.on_routes(point)[0].columns.tolist() == best.columns.tolist()


def test_the_traffic_between_two_towns_is_one_sum():
    towns = np.array([0, 1, 1, 1, 2, 2, 2])
    instance = clrp.Instance.from_arrays(
        demands=[1] * 6, opening_costs=[0], travel=np.where(towns[:, None] == towns, 1.0, 9.0)
    )
    space = ArcSpace(Run(instance, time_limit=1).arrays)
    point = point_of(space, [(0, [0, 1, 3]), (0, [2]), (0, [4, 5])])
    within, between, spokes = (
        sorted(point[columns].sum() for columns in sums)
        for sums in cluster_sums(space.arrays, space.layout)
    )
    assert (within, between, spokes) == ([1, 1], [1], [3, 3])


def two_depots(demands):
    sites = 2 + len(demands)
    instance = clrp.Instance.from_arrays(
        demands=demands, opening_costs=[0, 0], travel=np.ones((sites, sites))
    )
    return ArcSpace(Run(instance, time_limit=1).arrays)


def test_a_depot_that_trades_a_small_customer_for_a_large_one_is_split_on_its_load():
    space = two_depots([10, 20])
    plans = [point_of(space, [(0, [j]), (1, [1 - j])]) for j in (0, 1)]
    point = 0.6 * plans[0] + 0.4 * plans[1]
    rows = [row for split in Splitter(space).on_routes(point) for row in split.rows()]
    first = space.layout.assign[0].tolist()
    on_load = [(*row.coefficients, row.upper) for row in rows if row.columns.tolist() == first]
    assert (1, 2, 1) in on_load


@pytest.mark.parametrize("demands", [[0, 0, 0], [7, 7, 7], [1e-300] * 3])
def test_equal_demands_have_no_coarse_load_but_their_count(demands):
    space = two_depots(demands)
    assert coarse_loads(space.arrays, space.layout) == []
