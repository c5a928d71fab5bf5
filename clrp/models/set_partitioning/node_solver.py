"""One thread's work on the tree: price a node, then fix arcs, cut it or split it."""

import math
import threading
from collections.abc import Callable

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.models.cuts.assignment import cover_cuts, rounding_cuts
from clrp.models.cuts.capacity import capacity_cuts
from clrp.models.mip.program import Row
from clrp.models.mip.tree import Tree
from clrp.models.set_partitioning import master_rows
from clrp.models.set_partitioning.branching.splits import Splitter
from clrp.models.set_partitioning.branching.strong import best_split
from clrp.models.set_partitioning.column_generation import generate_columns
from clrp.models.set_partitioning.fixing_policy import FixingPolicy
from clrp.models.set_partitioning.integer_solutions import cuts_against, routes_at
from clrp.models.set_partitioning.master import Master
from clrp.models.set_partitioning.node import Children, Node
from clrp.models.set_partitioning.pricing.pool import PoolPricer
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.roots import from_each_depot
from clrp.models.set_partitioning.routes import Routes, joined
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow
from clrp.models.set_partitioning.subset_row_search import shapes_for, violated_subsets
from clrp.models.set_partitioning.tree_top import TreeTop
from clrp.runtime.scoreboard import Scoreboard

_DEAREST_ARTIFICIAL = 1e7  # in plan costs; a dearer one would make the LP unstable
_LEEWAY = 0.1  # the most that a node may have when it is split
_HASTY = 0.15  # its leeway while cuts are still closing much of the gap
_PROGRESS = 0.03  # the share of the gap that a round of cuts must close, to earn another
_MOST_WORK_FOR_SUBSETS = 0.3  # of pricing's allowance; beyond it, no more subset rows
_KEPT_MASTERS = 16  # LPs that stay warm, which saves time and costs memory
_ROOMY_TREE = 2000  # in a larger one, nodes save memory by forgetting their duals


class WarmMasters:
    """The LPs of the open nodes that were worked on last."""

    def __init__(self) -> None:
        self._kept: dict[int, tuple[Node, Master]] = {}  # by the identity of the node
        self._lock = threading.Lock()

    def keep(self, node: Node, master: Master) -> None:
        with self._lock:
            self._kept[id(node)] = node, master
            if len(self._kept) > _KEPT_MASTERS:
                del self._kept[next(iter(self._kept))]

    def take(self, node: Node) -> Master | None:
        with self._lock:
            return self._kept.pop(id(node), (node, None))[1]


class NodeSolver:
    """The pricer is this solver's own. The other arguments may be shared with a second one."""

    def __init__(
        self,
        pricer: Pricer,
        first: Node,
        tree: Tree[Node],
        splitter: Splitter,
        masters: WarmMasters,
        board: Scoreboard,
        budget: Budget,
    ) -> None:
        self._pricer, self._space, self._arrays = pricer, pricer.space, pricer.space.arrays
        self._tree, self._splitter, self._masters = tree, splitter, masters
        self._board, self._budget = board, budget
        self._magnitude = board.magnitude() or 1.0
        self._top = TreeTop(pricer, first, board, budget)
        self._fixing = FixingPolicy(pricer, tree, board, budget)
        self._pool_pricer: PoolPricer | None = None  # the latest, as one is dear to make
        self._latest_routes = Routes.of([(0, [j]) for j in range(self._arrays.n)])

    def process(self, bound: float, node: Node, report: Callable[[float], None]) -> Children:
        """One step of work. `report` is told each bound that is proved for the node on the way."""
        board, tree = self._board, self._tree
        if node.case:
            if node.case.is_solved:
                self._latest_routes = node.case.iterate.used[0]
            return self._top.process(bound, node.case, report, tree.next_bound)
        master = self._master_of(node, bound)
        pricer = self._pricer_of(node)
        generated = generate_columns(
            master,
            pricer,
            node.centre,
            leeway=node.leeway,
            hasty=node.leeway > _LEEWAY,
            board=board,
            budget=self._budget,
            report=report,
        )
        if generated is None:
            return tree.abandon(bound, node)
        proof, converged = generated
        bound = max(bound, proof.bound) if proof else bound
        if board.rules_out(bound) or bound > self._arrays.cost_ceiling:
            return tree.close(bound, self._fixing.fix_openings(node, proof) if proof else node)
        node = node._replace(
            routes=master.best_routes(), cuts=master.cuts, centre=proof.duals if proof else None
        )
        if not node.pool:
            self._latest_routes = master.routes.pick(master.amounts > 0)
        if master.uses_artificials:
            # More routes cannot help an LP that is already below a proved bound.
            is_cheap = converged or master.value <= bound
            dearer = (
                node._replace(artificial_cost=30 * node.artificial_cost)
                if is_cheap
                else node._replace(leeway=0)
            )
            return (
                [(bound, dearer)]
                if dearer.artificial_cost < _DEAREST_ARTIFICIAL
                else tree.abandon(bound, node)
            )
        if proof:
            wider, (node, settled) = node, self._fixing.fix(node, master, pricer, proof)
            if settled is not None:
                return tree.close(max(bound, settled), node)
            if node.opened is not wider.opened or node.pool is not wider.pool:
                return [(bound, node._replace(last_value=-math.inf))]
        return self._cut_or_split(master, bound, node, converged=converged)

    def known_routes(self, node: Node) -> Routes:
        """Routes that served elsewhere give a head start."""
        best = self._space.routes(self._board.plan) if self._board.plan else Routes.of([])
        self._pricer.learn(best)
        known = joined(best, self._latest_routes)
        return joined(best, from_each_depot(self._space, known, node.opened.upper > 0))

    def _master_of(self, node: Node, bound: float) -> Master:
        if master := self._masters.take(node):
            return master
        master = Master(self._space, node, max(self._magnitude, bound))
        if not node.pool:
            master.add(self.known_routes(node))
        return master

    def _pricer_of(self, node: Node) -> Pricer | PoolPricer:
        if node.pool and not (self._pool_pricer and self._pool_pricer.routes is node.pool):
            self._pool_pricer = PoolPricer(self._pricer, node.pool)
        return self._pool_pricer if node.pool and self._pool_pricer else self._pricer

    def _cut_or_split(
        self, master: Master, bound: float, node: Node, *, converged: bool
    ) -> Children:
        point = master.point()
        gap = min(self._board.cost, 1.05 * master.value) - master.value
        openings = self._splitter.on_openings(point)
        splits = openings or self._splitter.on_routes(point)
        rise = (master.value - node.last_value) / gap if gap > 0 else 0.0
        progressing = abs(rise) > _PROGRESS or master.value < bound - _LEEWAY * gap
        if not splits:
            return self._settle(bound, node, master, self._arc_cuts(point), converged=converged)
        cuts: list[Row | SubsetRow] = [*self._arc_cuts(point)] if progressing else []
        master.drop_slack_cuts()
        if progressing and len(cuts) < self._arrays.n / 5 and not openings:
            cuts += self._board.tally.count_cuts({"subset-row": self._subsets(master, node)})
        centre = node.centre.keeping(master.subsets) if node.centre else None
        node = node._replace(cuts=master.cuts + cuts, centre=centre, last_value=master.value)
        if cuts:
            leeway = min(max(abs(rise) / 2, _PROGRESS / 2), _HASTY)
            return self._again(bound, node._replace(leeway=leeway), master, cuts)
        if node.leeway > _LEEWAY:
            return self._again(bound, node._replace(leeway=_LEEWAY), master, [])
        self._tree.leave_root(bound)
        best = best_split(splits, master, self._pricer_of(node), gap, self._budget)
        centre = centre if len(self._tree) < _ROOMY_TREE else None
        children = best.children(node._replace(centre=centre, last_value=-math.inf, leeway=_LEEWAY))
        return [(bound, child) for child in children]

    def _again(
        self, bound: float, node: Node, master: Master, cuts: list[Row | SubsetRow]
    ) -> Children:
        """The node goes back to the tree. Its LP is kept warm, if it still stands for the node."""
        if master.stands_for(node):
            if cuts:
                master.add_rows(cuts)
            self._masters.keep(node, master)
        return [(bound, node)]

    def _arc_cuts(self, point: Floats) -> list[Row]:
        arrays, layout = self._arrays, self._space.layout
        families = {
            "opening": master_rows.opening_cuts(layout, point),
            "capacity": capacity_cuts(arrays, layout, point, thorough=False),
            "cover": cover_cuts(arrays, layout, point),
            "rounding": rounding_cuts(arrays, layout, point),
        }
        return self._board.tally.count_cuts(families)

    def _subsets(self, master: Master, node: Node) -> list[SubsetRow]:
        if not node.pool and self._pricer.work_share > _MOST_WORK_FOR_SUBSETS:
            return []
        present = None if node.pool else master.subsets
        n, shapes, share = self._arrays.n, shapes_for(self._arrays), self._pricer.work_share
        return violated_subsets(master.routes, master.amounts, n, present, shapes, share)

    def _settle(
        self, bound: float, node: Node, master: Master, cuts: list[Row], *, converged: bool
    ) -> Children:
        """A whole solution. Its cuts are kept for good, or the same one could come back."""
        if not cuts:
            routes = routes_at(self._space, master)
            fault = self._board.offer(self._space.plan(routes))
            if self._board.rules_out(bound):
                return self._tree.close(bound, node)
            if not converged:
                return self._again(bound, node._replace(leeway=0), master, [])
            if fault and (self._arrays.has_rules or self._board.is_relaxed):
                # It is over a limit, and may stand for an order of its stops that is not.
                return self._tree.abandon(bound, node)
            self._tree.close(bound, node)  # the plan that is cut off may be optimal
            cuts = self._board.tally.count_cuts({"no-good": cuts_against(self._space, routes)})
        return [(bound, node._replace(rules=node.rules + cuts))]
