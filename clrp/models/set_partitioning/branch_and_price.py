"""The tree of set partitioning: where it starts, and who works on each of its nodes."""

import math
import threading
from dataclasses import replace
from functools import cached_property, partial

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.models.lagrangian.depot_branching import DepotBranching
from clrp.models.lagrangian.depot_node import DepotNode, bound_of
from clrp.models.mip.tree import Tree
from clrp.models.set_partitioning.branching.splits import Splitter
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.node import Children, Node
from clrp.models.set_partitioning.node_solver import NodeSolver, WarmMasters
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.root_ascent import RootAscent
from clrp.models.set_partitioning.roots import case_of, first_node, handed_on
from clrp.models.set_partitioning.routes import ArcSpace
from clrp.runtime.scoreboard import Scoreboard

_FEW_FOR_ASCENT = 45  # customers with rules, up to which the simplex method alone is quicker
_FEW_FOR_TOP = 60  # likewise, with no rules
_FEW_FOR_WALKS = 45  # customers, up to which an LP takes less time than an ascent of each node
_DEAR_DEPOTS = 0.4  # of the bound: where opening costs more, choosing depots matters most
_FRUITFUL = 0.02  # of the gap that column generation was handed, once the tree has closed it
_PATIENCE = 0.5  # of the time left, for column generation to close that much


class _Trial:
    """Whether column generation has had its time, and has hardly raised the whole tree's bound."""

    def __init__(self, tree: Tree[Node], budget: Budget) -> None:
        self._tree, self._budget = tree, budget
        self._due = self._to_beat = math.inf
        self.has_failed = False  # it stays so, whatever the tree still proves as it ends

    def begin(self, bound: float, cost: float) -> None:
        if math.isinf(self._due):
            self._to_beat = bound + _FRUITFUL * (min(cost, 1.05 * bound) - bound)
            self._due = self._budget.clock.seconds + _PATIENCE * self._budget.remaining

    def is_over(self) -> bool:
        if self._budget.clock.seconds > self._due and self._tree.bound <= self._to_beat:
            self.has_failed = True
        return self.has_failed


class BranchAndPrice:
    """Two nodes may be worked on at once. More would wait for Python's lock, so further threads
    price depots side by side."""

    def __init__(
        self, arrays: Arrays, board: Scoreboard, budget: Budget, *, may_give_up: bool = False
    ) -> None:
        self._arrays, self._board = arrays, board
        self._space = FleetSpace(arrays) if arrays.has_rules else ArcSpace(arrays)
        self._pricer = _pricer_of(self._space)
        self._tree: Tree[Node] = Tree(board, dive=False, opened=lambda node: node.opened)
        self._splitter, self._masters = Splitter(self._space), WarmMasters()
        self.trial = _Trial(self._tree, budget)
        self._budget = replace(budget, is_called_off=self.trial.is_over) if may_give_up else budget
        self._first = first_node(self._space)
        self._solver = self._new_solver(self._pricer)
        self._depots: DepotBranching | None = None
        self._depots_lock = threading.Lock()  # its ascents share one graph and one set of tables
        self._root: DepotNode | None = None

    def run(self, depots: DepotBranching | None = None, root: DepotNode | None = None) -> bool:
        """From the Lagrangian root, if any. Return whether every plan is accounted for."""
        self._depots, self._root, start = depots, root, (0.0, self._first)
        if depots and root and self._starts_by_walks(depots, root):
            start = root.proof.bound, self._first._replace(opened=root.choice.box, source=root)
        elif depots and root:
            start = root.proof.bound, self._handed_on(self._solver, depots, root)
        elif isinstance(self._pricer, FleetPricer) and self._arrays.n > _FEW_FOR_ASCENT:
            first = self._first._replace(routes=self._solver.known_routes(self._first))
            ascent = RootAscent(self._pricer, first, self._board, self._budget)
            case = ascent.run()
            start = max(0.0, ascent.bound), self._first._replace(opened=case.choice.box, case=case)
        process = partial(self._process, self._solver)
        return self._tree.search([start], process, self._budget, self._process_beside)

    def _new_solver(self, pricer: Pricer) -> NodeSolver:
        whole, tree = self._budget, self._tree  # `self` would make a cycle, and keep the labels

        def lent_threads() -> int:
            return max(1, whole.threads_now // max(1, tree.busy_threads)) - 1

        budget = replace(self._budget, threads=1, lent_threads=lent_threads)
        shared = self._first, self._tree, self._splitter, self._masters
        return NodeSolver(pricer, *shared, self._board, budget)

    @cached_property
    def _second_solver(self) -> NodeSolver:
        return self._new_solver(_pricer_of(self._space))

    def _starts_by_walks(self, depots: DepotBranching, root: DepotNode) -> bool:
        """Walks branch on depots sooner, but bound the driving less tightly than ng-routes."""
        if self._arrays.n <= _FEW_FOR_WALKS:
            return False
        opening = self._arrays.opening_costs @ root.proof.location.opened
        is_driving = self._arrays.n > _FEW_FOR_TOP and opening < _DEAR_DEPOTS * root.proof.bound
        return not is_driving and depots.is_worth_splitting(root)

    def _handed_on(self, solver: NodeSolver, depots: DepotBranching, source: DepotNode) -> Node:
        node = self._first._replace(opened=source.choice.box)
        if self._arrays.n <= _FEW_FOR_TOP:
            return handed_on(self._space, depots.relaxation, source, node)
        routes = solver.known_routes(node)
        return node._replace(case=case_of(self._space, depots.relaxation, source, node, routes))

    def _process_beside(self, bound: float, node: Node) -> Children:
        return self._process(self._second_solver, bound, node)

    def _process(self, solver: NodeSolver, bound: float, node: Node) -> Children:
        if (node.source or node.case) and bound > self._arrays.cost_ceiling:
            return self._tree.close(bound, node)
        if node.source:
            return self._branch_on_depots(solver, bound, node, node.source)
        self.trial.begin(bound, self._board.cost)
        children = solver.process(bound, node, lambda proved: self._tree.report(max(bound, proved)))
        if node.case or len(children) == 1:
            return children
        return [(max(each, self._bound_by_depots(child)), child) for each, child in children]

    def _branch_on_depots(
        self, solver: NodeSolver, bound: float, node: Node, source: DepotNode
    ) -> Children:
        """A set of depots that is still lowest after its own ascent gets column generation."""
        assert self._depots
        if source.choice.is_one_set and source.turns:
            return [(bound, self._handed_on(solver, self._depots, source))]
        with self._depots_lock:
            children = self._depots.process(bound, source, self._tree.report, len(self._tree))
        return [
            (each, node._replace(opened=child.choice.box, source=child)) for each, child in children
        ]

    def _bound_by_depots(self, node: Node) -> float:
        if (root := self._root) is None:
            return 0.0
        must, may = (limit > 0 for limit in node.opened)
        return bound_of(root._replace(choice=root.choice._replace(must=must, may=may)))


def _pricer_of(space: ArcSpace) -> Pricer:
    return FleetPricer(space) if isinstance(space, FleetSpace) else Pricer(space)
