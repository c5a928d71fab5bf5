from itertools import combinations, permutations

import numpy as np
import pytest

from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.routes import Routes
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow, coefficients
from clrp.models.set_partitioning.subset_row_search import SHAPES, violated_subsets
from tests.models.samples import random_subset_row


def routes_of(*paths):
    return Routes.of([(0, list(path)) for path in paths])


def counts(cut, *paths):
    return coefficients([cut], routes_of(*paths), 8).toarray().ravel().tolist()


def test_a_route_counts_once_for_each_whole_divisor_that_it_visits():
    five = frozenset(range(5))
    cut = SubsetRow(five, five, divisor=3, doubled=frozenset([0, 1, 2]))
    assert cut.limit == 2
    assert counts(cut, [0], [3, 4], [0, 3], [0, 1], [0, 1, 2], range(5)) == [0, 0, 1, 1, 2, 2]


def test_a_route_loses_its_remainder_where_the_cut_forgets():
    cut = SubsetRow(frozenset([0, 1, 2]), frozenset([0, 1, 2, 3]))
    assert counts(cut, [0, 3, 1], [0, 4, 1], [0, 3, 2]) == [1, 0, 1]
    cut = cut._replace(links=frozenset([(0, 3), (1, 3)]))
    assert counts(cut, [0, 3, 1], [1, 3, 0], [0, 3, 2]) == [1, 1, 0]


def test_no_plan_of_six_customers_breaks_any_cut():
    rng = np.random.default_rng(0)
    cuts = [random_subset_row(rng, 6, 0) for _ in range(100)]
    paths = [path for size in range(1, 7) for path in permutations(range(6), size)]
    by_path = dict(zip(paths, coefficients(cuts, routes_of(*paths), 6).toarray(), strict=True))
    most = {(): np.zeros(len(cuts))}  # over all plans for these customers
    for group in (g for size in range(1, 7) for g in combinations(range(6), size)):
        firsts = (path for size in range(len(group)) for path in permutations(group, size + 1))
        totals = [by_path[p] + most[tuple(j for j in group if j not in p)] for p in firsts]
        most[group] = np.max(totals, axis=0)
    limits = np.array([cut.limit for cut in cuts])
    assert (most[tuple(range(6))] <= limits).all()
    assert (most[tuple(range(6))] == limits).mean() > 0.9


@pytest.mark.parametrize("work_share", [0, 1])
@pytest.mark.parametrize(
    ("paths", "amount", "size", "divisor"),
    [
        ([[0, 1, 2, 0]], 1 / 2, 1, 2),
        ([[0, 3, 1], [1, 2], [2, 0]], 1 / 2, 3, 2),
        ([[j, (j + 1) % 5] for j in range(5)], 1 / 2, 5, 2),
        ([[0, 1], [0, 2], [0, 3], [1, 4, 2, 3], [3, 4, 2, 1]], 1 / 3, 4, 3),
        (list(combinations(range(5), 3)), 1 / 6, 5, 3),
    ],
)
def test_the_search_finds_each_shape_with_the_memory_that_it_needs(
    paths, amount, size, divisor, work_share
):
    routes, amounts = routes_of(*paths), np.full(len(paths), amount)
    shapes = [each for each in SHAPES if (len(each.weights), each.divisor) == (size, divisor)]
    cuts = violated_subsets(routes, amounts, 6, [], shapes, work_share)
    assert cuts
    assert (amounts @ coefficients(cuts, routes, 6) > [cut.limit for cut in cuts]).all()


@pytest.mark.parametrize("seed", range(10))
def test_cuts_that_remember_one_customer_share_no_bit(seed):
    rng, cuts = np.random.default_rng(seed), []
    for _ in range(6):
        routes = routes_of(*(rng.permutation(12)[:4] for _ in range(15)))
        cuts += violated_subsets(routes, np.full(15, 0.2), 12, cuts, SHAPES, seed % 2)
    assert {cut.divisor for cut in cuts} == {2, 3}
    for j in range(12):
        bits = [c.bit + k for c in cuts if j in c.memory for k in range(c.divisor - 1)]
        assert len(set(bits)) == len(bits)


def test_a_dropped_cut_gives_back_its_dual_for_each_unit_of_its_limit():
    cut = SubsetRow(frozenset(range(5)), frozenset(range(5)))
    assert Duals(1.0, np.zeros(0), {cut: 3.0}).keeping([]).constant == 7
