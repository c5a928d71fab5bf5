"""The tree: price a node, then cut it or split it."""

import math

import networkx as nx
import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.models.capacity_cuts import capacity_cuts
from clrp.models.depot_cuts import cover_cuts, rounding_cuts
from clrp.models.q_routes import DepotBound
from clrp.models.set_partitioning import rules
from clrp.models.set_partitioning.depot_sets import surviving_sets
from clrp.models.set_partitioning.master import Master, Node
from clrp.models.set_partitioning.pricing import Pricer
from clrp.models.set_partitioning.routes import ArcSpace, Routes, joined
from clrp.models.set_partitioning.triples import MOST_TRIPLES, violated_triples
from clrp.models.tree import Tree
from clrp.models.weights import Weights
from clrp.numeric import LOAD_TOLERANCE, Bools, Floats
from clrp.scoreboard import Scoreboard

_HIGHEST_FINE = 1e7
_PROGRESS = 0.03  # the share of a node's gap that a round of cuts must close, to earn another

Children = list[tuple[float, Node]]


class BranchAndPrice:
    def __init__(self, arrays: Arrays, weights: Weights, board: Scoreboard, budget: Budget) -> None:
        self._arrays, self._board, self._budget = arrays, board, budget
        self._space = ArcSpace(arrays)
        self._layout = self._space.layout
        self._magnitude = board.magnitude() or 1.0
        self._pricer = Pricer(self._space, weights, tolerance=1e-11 * self._magnitude)
        self._tree: Tree[Node] = Tree(board, dive=False)
        known = [stops for _, stops in arrays.routes(board.plan)] if board.plan else []
        known += [[j] for j in range(arrays.n)]
        self._first_routes = Routes.of(
            [(i, stops) for stops in known for i in range(arrays.m) if self._fits(i, stops)]
        )
        self._shared_routes = Routes.of([])

    def run(self, proof: DepotBound | None) -> bool:
        """Return whether every plan is accounted for."""
        arrays, board = self._arrays, self._board
        root = Node(rules.model_rules(arrays, self._layout), [], [], self._first_routes)
        sets = surviving_sets(arrays, proof, board, self._budget.within(1)) if proof else None
        roots = [(bound, self._opening(root, opened)) for bound, opened in sets or ()]
        return self._tree.search(
            [(0.0, root)] if sets is None else roots, self._process, self._budget
        )

    def _opening(self, node: Node, opened: Bools) -> Node:
        columns = self._layout.opened
        fixed = [
            rules.summed(columns[opened], lower=opened.sum()),
            rules.summed(columns[~opened], upper=0),
        ]
        return node._replace(rules=node.rules + fixed)

    def _process(self, bound: float, node: Node) -> Children:
        master = Master(self._space, node, max(self._magnitude, bound))
        is_root = node.routes is self._first_routes
        if is_root:
            master.add(self._shared_routes)
        bound, solved = self._generate_columns(master, bound)
        if is_root and solved:
            self._share(master.trimmed().routes)
        if self._board.rules_out(bound) or bound > self._arrays.cost_ceiling:
            return []
        if not solved:
            return self._tree.abandon(bound)
        node = master.trimmed()
        if master.pays_fines:
            dearer = node._replace(fine=30 * node.fine)
            return [(bound, dearer)] if dearer.fine < _HIGHEST_FINE else self._tree.abandon(bound)
        return self._cut_or_split(master, bound, node)

    def _share(self, routes: Routes) -> None:
        """One depot set's best routes give the next set a head start, from any of its depots."""
        arrays = self._arrays
        best = routes.pick(np.arange(min(len(routes.depots), 2 * arrays.n)))
        loads = np.append(arrays.demands, 0)[best.stops].sum(axis=1)
        moved = [
            Routes(np.full_like(best.depots, i), best.stops).pick(loads <= holds)
            for i, holds in enumerate(arrays.vehicle_capacities)
        ]
        shared = joined(*moved, self._shared_routes)
        self._shared_routes = shared.pick(
            np.arange(min(len(shared.depots), 6 * arrays.n * arrays.m))
        )

    def _generate_columns(self, master: Master, bound: float) -> tuple[float, bool]:
        """The node's bound, and whether its LP was solved. An LP's own value is never a bound."""
        board, budget = self._board, self._budget
        while duals := master.solve(budget):
            if master.add(self._pricer.price(duals, budget, exact=False)[0]):
                continue
            routes, priced = self._pricer.price(duals, budget, exact=True)
            self._tree.report(bound := max(bound, priced))
            if board.rules_out(bound) or not master.add(routes):
                return bound, not budget.expired
        return bound, False

    def _cut_or_split(self, master: Master, bound: float, node: Node) -> Children:
        arrays, layout, point = self._arrays, self._layout, master.point()
        gap = min(self._board.cost, 1.05 * master.value) - master.value
        progressing = master.value - node.last_value > _PROGRESS * gap
        openings = rules.opening_splits(arrays, layout, point)
        fleets = rules.fleet_splits(layout, point)
        splits = openings or fleets + rules.route_splits(layout, point)
        node = node._replace(last_value=master.value)
        if progressing or not splits:
            cuts = [
                *rules.opening_cuts(layout, point),
                *capacity_cuts(arrays, layout, point, thorough=False),
                *cover_cuts(arrays, layout, point),
                *rounding_cuts(arrays, layout, point),
            ]
            triples = []
            if len(cuts) < arrays.n / 5 and not (openings or fleets):
                room = MOST_TRIPLES - len(node.triples)
                triples = violated_triples(master.routes, master.amounts, arrays.n, room)
            if cuts and not splits:  # kept for good, or the same point could come back
                return [(bound, node._replace(rules=node.rules + cuts))]
            if splits and (cuts or triples):
                return [
                    (bound, node._replace(cuts=node.cuts + cuts, triples=node.triples + triples))
                ]
        if not splits:
            return self._settle(bound, node, point)
        rows = max(splits, key=lambda split: self._promise(master, split, gap))
        return [
            (bound, node._replace(rules=[*node.rules, row], last_value=-math.inf)) for row in rows
        ]

    def _promise(self, master: Master, split: rules.Split, gap: float) -> float:
        rises = (master.value_with(row, self._budget) - master.value for row in split)
        return math.prod(min(max(rise, 1e-3 * gap), 2 * gap) for rise in rises)

    def _settle(self, bound: float, node: Node, point: Floats) -> Children:
        """Whole edges and assignments make paths: a plan, once each is driven the cheaper way."""
        arrays, layout, m = self._arrays, self._layout, self._arrays.m
        links = point[layout.arcs[m:, m:]]
        graph = nx.from_numpy_array(links + links.T > 0.5)
        routes = []
        for group in nx.connected_components(graph):
            path = list(nx.dfs_preorder_nodes(graph, min(group, key=graph.degree)))
            depot = int(point[layout.assign[:, path[0]]].argmax())
            ring = np.array([depot, *(m + j for j in path), depot])
            forward, backward = (arrays.costs[r[:-1], r[1:]].sum() for r in (ring, ring[::-1]))
            routes.append((depot, path if forward <= backward else path[::-1]))
        self._board.offer(arrays.plan(routes))
        if self._board.rules_out(bound):
            return []
        overloads = [
            rules.overload_cut(layout, *route) for route in routes if not self._fits(*route)
        ]
        cuts = overloads or [rules.exclusion(layout, routes)]
        return [(bound, node._replace(rules=node.rules + cuts))]

    def _fits(self, depot: int, stops: list[int]) -> bool:
        holds = self._arrays.vehicle_capacities[depot] * (1 + LOAD_TOLERANCE)
        return math.fsum(self._arrays.demands[stops]) <= holds
