"""Branching on depots, with the Lagrangian bound at each node.

A certificate's charges hold for every plan on its depots, so a child is first bounded by its
parent's, at the cost of one location problem. It gets an ascent of its own only if it stays lowest.
"""

import math
from collections.abc import Callable

import numpy as np

from clrp.base.numeric import Ints
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.budget import Budget
from clrp.models.bounds.depot_choice import Choice
from clrp.models.bounds.location import bound_location
from clrp.models.lagrangian.ascent import FIRST_STEP, FULL_TURNS, Ascent, WalkProof
from clrp.models.lagrangian.depot_node import (
    Children,
    DepotNode,
    bound_of,
    most_in_doubt,
    split_on,
)
from clrp.models.lagrangian.pricing.layout import Numbering
from clrp.models.lagrangian.probing import Prober
from clrp.models.lagrangian.relaxation import Relaxation
from clrp.models.lagrangian.sources import affordable_sources, each_depot, merged_depots
from clrp.models.mip.tree import Tree
from clrp.runtime.scoreboard import Scoreboard

_ROOT_TURNS = 700  # with depots to choose: probing and branching gain more from any further time
_NODE_TURNS, _NODE_STEP = 80, 0.05  # from the parent's multipliers: more leave fewer nodes
_SPLITS = 3  # on a parent's charges before a node ascends: more are cheap, but multiply the nodes
_LOCATION_STEPS, _LOCATION_MARGIN = 120, 2e-3  # for a child, from its parent's prices
_FEW_SETS = 300  # of as many depots as the LP opens; most are ruled out with no ascent
_DEPOTS_SHARE = 0.12  # of the gap, that knowing the depots must close
_LONGER = 3  # each further ascent on the lowest set of depots has this many times the turns
_MOST_TURNS = 20_000  # of one ascent
_LEAST_GAIN = 0.005  # of the gap: after a long ascent that gains less, the bound is final
_MOST_TRIED = 200  # depots for which a knapsack each is quick
_MOST_PAIRS = 15_000_000  # in the certificates of all open nodes: about 400 MB


def raise_route_bound(arrays: Arrays, board: Scoreboard, budget: Budget) -> None:
    """Until time runs out, or the lowest set of depots gains no more."""
    if (count := affordable_sources(arrays, budget.remaining * budget.threads)) == arrays.m:
        branching = DepotBranching(arrays, board, budget)
        if root := branching.root(FULL_TURNS if arrays.m == 1 else _ROOT_TURNS, budget):
            branching.search(root)
        return
    layout, (routes, planned) = Numbering(arrays), _plan_of(arrays, board)
    if sources := merged_depots(arrays, layout, planned, count, budget):
        ascent = Ascent(Relaxation(arrays, layout, sources, routes), sources.choice)
        ascent.run(
            FULL_TURNS,
            FIRST_STEP,
            budget,
            lambda proof: board.raise_bound(proof.bound),
            lambda: board.tie_limit,
        )


class DepotBranching:
    def __init__(self, arrays: Arrays, board: Scoreboard, budget: Budget) -> None:
        self._arrays, self._board, self._budget = arrays, board, budget
        layout, (routes, planned) = Numbering(arrays), _plan_of(arrays, board)
        self.relaxation = Relaxation(arrays, layout, each_depot(arrays, layout, planned), routes)

    def search(self, root: DepotNode) -> None:
        """A tree of its own, which gives bounds and no plans."""
        board = self._board
        tree: Tree[DepotNode] = Tree(board, dive=False, opened=lambda node: node.choice.box)
        prober = Prober(root, self.tightened, board)

        def process(bound: float, node: DepotNode) -> Children:
            prober.run(self._budget)
            node = prober.narrowed(node)
            if math.isinf(bound) or node.choice.is_empty:
                return tree.close(math.inf, node)
            children = self.process(bound, node, tree.report, len(tree))
            if node.choice.is_one_set and node.turns >= FULL_TURNS:
                gap = min(board.cost, 1.1 * bound) - bound
                if children[0][0] <= bound + _LEAST_GAIN * gap or node.turns == _MOST_TURNS:
                    tree.stop()
            return children

        tree.search([(root.proof.bound, root)], process, self._budget)
        prober.run(self._budget)

    def root(self, turns: int, budget: Budget) -> DepotNode | None:
        """None if the time was too short for a proof."""
        board, choice = self._board, Choice.of(self._arrays)
        ascent = Ascent(self.relaxation, choice, None)
        proof = ascent.run(turns, FIRST_STEP, budget, self._tell, lambda: board.tie_limit)
        return proof and self._fixed(DepotNode(choice, proof, True, 0, turns))

    def is_worth_splitting(self, root: DepotNode) -> bool:
        """Whether branching here first is quicker than one LP over all depots.

        It is if few sets of depots are left, or if the choice of depots makes much of the gap.
        """
        board, (must, may) = self._board, root.choice[:2]
        free = may & ~must
        sets = math.comb(int(free.sum()), round(root.proof.location.opened[free].sum()))
        if sets <= _FEW_SETS or board.plan is None:
            return True
        used = must.copy()
        used[_plan_of(self._arrays, board)[1]] = True
        if (used > may).any():  # the plan that fixed these depots has been beaten since
            return True
        planned = root._replace(choice=root.choice._replace(must=used, may=used))
        gain = self.tightened(planned) - root.proof.bound
        return gain > _DEPOTS_SHARE * (board.cost - root.proof.bound)

    def tightened(self, node: DepotNode, tries: int = 0) -> float:
        """A bound on those of its plans that may tie with the best, from an ascent of its own.

        The ascent is the longer for each of the `tries` before it.
        """
        turns = _NODE_TURNS * _LONGER**tries // _LONGER
        bound, node = -math.inf, node._replace(is_located=False, splits=_SPLITS, turns=turns)
        for _ in range(2):  # the location problem, and then the ascent
            if bound <= self._board.tie_limit and bound < math.inf:
                [(bound, node)] = self.process(bound, node, lambda bound: None, 0)
        return bound

    def process(
        self, bound: float, node: DepotNode, report: Callable[[float], None], waiting: int
    ) -> Children:
        """One step of work on a node.

        `report` is told its rising bound, and `waiting` counts the other nodes.
        """
        if not self.relaxation.can_serve[node.choice.may].any(axis=0).all():
            return [(math.inf, node)]
        if not node.is_located:
            node = self._located(node)
        elif node.choice.is_one_set or node.splits >= _SPLITS:
            node = self._ascended(node, lambda proof: report(max(bound, proof.bound)), waiting)
        else:
            children = split_on(node, most_in_doubt(node))
            return [(max(bound, bound_of(child)), child) for child in children]
        return [(max(bound, node.proof.bound), self._fixed(node))]

    def _located(self, node: DepotNode) -> DepotNode:
        _, certificate, parent = node.proof
        limits = _LOCATION_STEPS, _LOCATION_MARGIN, self._board.tie_limit - certificate.constant
        choice = certificate.choice(node.choice)
        location = bound_location(certificate.charges, choice, parent.prices, self._budget, *limits)
        return node._replace(proof=WalkProof.of(certificate, location), is_located=True)

    def _ascended(
        self, node: DepotNode, report: Callable[[WalkProof], None], waiting: int
    ) -> DepotNode:
        turns = min(max(_NODE_TURNS, _LONGER * node.turns), _MOST_TURNS)
        step = min(FIRST_STEP, _NODE_STEP * math.sqrt(turns / _NODE_TURNS))
        ascent = Ascent(self.relaxation, node.choice, node.proof)
        proof = ascent.run(turns, step, self._budget, report, lambda: self._board.tie_limit)
        if proof is None or proof.bound < node.proof.bound:
            proof = node.proof
        elif waiting * self._arrays.m * self._arrays.n > _MOST_PAIRS and not node.choice.is_one_set:
            proof = node.proof._replace(bound=proof.bound)
        return node._replace(proof=proof, splits=0, turns=turns)

    def _fixed(self, node: DepotNode) -> DepotNode:
        """Settle each depot whose penalty is more than the gap."""
        _, certificate, location = node.proof
        enough = self._board.tie_limit - certificate.constant - location.constant
        return node._replace(choice=node.choice.fixed(location.values, enough))

    def _tell(self, proof: WalkProof) -> None:
        """Record what a proof for all plans says of each depot."""
        board, choice, values = self._board, Choice.of(self._arrays), proof.location.values
        board.raise_bound(proof.bound)
        constant = proof.certificate.constant + proof.location.constant
        board.depots.set_sum(constant, values)
        least = values[choice.must].sum() + np.minimum(values[~choice.must], 0).sum() + constant
        bounds = least + np.where(choice.must, 0, np.maximum([values, -values], 0))
        if len(values) <= _MOST_TRIED:
            for i, this in enumerate(np.eye(len(values), dtype=bool)):
                bounds[0, i] = constant + choice._replace(must=choice.must | this).least(values)
                bounds[1, i] = constant + choice._replace(may=choice.may & ~this).least(values)
        board.depots.raise_each(*bounds)


def _plan_of(arrays: Arrays, board: Scoreboard) -> tuple[list[IndexedRoute], Ints]:
    """The best plan's routes and depots. With no plan, any depot may be the one."""
    routes = arrays.routes(board.plan) if board.plan else []
    return routes, np.unique([i for i, _ in routes]) if routes else np.arange(arrays.m)
