"""A tree on two threads. Its nodes here are tuples of the limits on two openings."""

import threading

import numpy as np
import pytest

import clrp
from clrp.compute.budget import Budget
from clrp.models.mip.program import Box
from clrp.models.mip.tree import Tree
from clrp.runtime.run import Run

FIRST, SECOND = ((1, 0), (1, 0)), ((0, 1), (0, 1))  # each opens one depot, and closes the other
PATIENCE = 60


def planted(**threads):
    instance = clrp.Instance.from_arrays(
        demands=[1], opening_costs=[100, 100], travel=np.ones((3, 3))
    )
    run = Run(instance, time_limit=10 * PATIENCE)
    assert run.board.offer(clrp.Plan([(instance.depots[0].id, [instance.customers[0].id])])) is None
    tree = Tree(run.board, dive=False, opened=lambda node: Box(*np.array(node, float)))
    return tree, run.board, Budget(run.clock, 10 * PATIENCE, **threads)


def test_a_node_in_the_other_threads_hand_holds_back_the_bound_and_the_depots():
    (tree, board, budget), seen, passed = planted(threads=2), [], threading.Event()

    def process(bound, node):
        if node == FIRST:
            assert passed.wait(PATIENCE)
        elif bound < 50:
            tree.report(50)
            return [(50, node)]
        else:
            seen.append((board.progress().lower_bound, board.depots.each()[0].tolist()))
            passed.set()
        return []

    assert tree.search([(10, FIRST), (20, SECOND)], process, budget, process)
    assert seen == [(10, [10, 50])]
    assert board.progress().lower_bound == board.cost


def test_the_second_thread_works_only_once_it_is_lent():
    lent, helped, helpers = threading.Event(), threading.Event(), []
    tree, _, budget = planted(lent_threads=lambda: int(lent.is_set()))

    def process(bound, node):
        if bound == 5:
            lent.set()
            assert helped.wait(PATIENCE)
        return []

    def beside(bound, node):
        helpers.append(bound)
        helped.set()
        return []

    assert tree.search([(bound, FIRST) for bound in range(7)], process, budget, beside)
    assert helpers == [6]


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_in_either_thread_ends_the_search_and_its_node_still_holds_the_bound(failing):
    (tree, board, budget), both, lost = planted(threads=2), threading.Barrier(2), []

    def fail(bound, node):
        lost.append(bound)
        both.wait(PATIENCE)
        raise MemoryError

    def succeed(bound, node):
        both.wait(PATIENCE)
        return []

    process, beside = (succeed, fail) if failing else (fail, succeed)
    with pytest.raises(MemoryError):
        tree.search([(10, FIRST), (20, SECOND)], process, budget, beside)
    assert board.progress().lower_bound <= lost[0]


def test_two_threads_visit_each_node_once():
    (tree, board, budget), visited = planted(threads=2), []

    def process(bound, node):
        visited.append(bound)
        return [(bound + 1, node)] * 2 * (bound < 9)

    assert tree.search([(0, FIRST)], process, budget, process)
    assert np.bincount(visited).tolist() == [2**depth for depth in range(10)]
    assert board.tally.nodes == 2**10 - 1
