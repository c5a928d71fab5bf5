"""Solve, separate and re-solve, in a tree that settles the depots first.

The tree's LPs hold only the rows on the layout's columns, with no vehicle's or user's variables.
That is a relaxation, nearly as tight as the whole model's and far quicker. The whole model is
solved as a MIP wherever an integer point of the relaxation is not yet a plan.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.models.branching import Brancher
from clrp.models.capacity_cuts import capacity_cuts
from clrp.models.depot_cuts import cover_cuts, rounding_cuts, same_depot_cuts
from clrp.models.edges import in_layout, routes_at
from clrp.models.layout import Layout
from clrp.models.program import Box, Outcome, Program, Row, SolverFactory
from clrp.models.set_cuts import GrownSets, depot_capacity_cuts, own_vehicle_cuts, path_cuts
from clrp.models.tree import Tree
from clrp.numeric import Floats
from clrp.plan import Plan
from clrp.scoreboard import Scoreboard

_THOROUGH_NODES = 8  # in a larger tree, minimum cuts cost more than they find
_POLISH_SHARE = 0.02

Node = tuple[float, Box]


def separate(arrays: Arrays, layout: Layout, point: Floats, *, thorough: bool = False) -> list[Row]:
    """Cuts that the point violates. Each weighs an arc and its reverse alike, as edges require."""
    sets = GrownSets(arrays, layout, point)
    return [
        *capacity_cuts(arrays, layout, point, thorough=thorough),
        *own_vehicle_cuts(arrays, layout, sets),
        *depot_capacity_cuts(arrays, layout, sets),
        *path_cuts(arrays, layout, sets),
        *same_depot_cuts(layout, point),
        *cover_cuts(arrays, layout, point),
        *rounding_cuts(arrays, layout, point),
    ]


class BranchAndCut:
    def __init__(
        self,
        arrays: Arrays,
        layout: Layout,
        program: Program,
        make_solver: SolverFactory,
        board: Scoreboard,
        point_of: Callable[[Plan], Floats],
    ) -> None:
        self._arrays, self._layout, self._board, self._point_of = arrays, layout, board, point_of
        self._whole, self._summed = program, program.first_columns(int(layout.arcs.max()) + 1)
        self._mip = make_solver(self._whole, board.magnitude())
        self._lp = make_solver(self._summed, board.magnitude())
        self._brancher = Brancher(arrays, layout, self._lp)
        self._tree: Tree[Box] = Tree(
            board, dive=True, opened=lambda box: Box(*(side[layout.opened] for side in box))
        )

    def run(self, budget: Budget) -> bool:
        """Return whether every plan is accounted for."""
        if len(self._whole.costs) > len(self._summed.costs):  # or the MIP knows no more than the LP
            self._polish(budget.within(budget.remaining * _POLISH_SHARE))
        process = partial(self._process, budget=budget)
        return self._tree.search([(0.0, self._summed.box)], process, budget)

    def _polish(self, budget: Budget) -> None:
        """Let the MIP improve the start's routes, with each customer kept at its depot."""
        if plan := self._board.plan:
            box = Box(*map(np.copy, self._summed.box))
            assign = self._layout.assign
            box.lower[assign] = box.upper[assign] = self._point_of(plan)[assign]
            self._solve_whole(box, budget.within(1))

    def _process(self, bound: float, box: Box, budget: Budget) -> list[Node]:
        """Tighten the node with cuts, and return the nodes that take its place."""
        values: list[float] = []
        while not self._board.rules_out(bound):
            outcome = self._lp.relax(box, budget) if not budget.expired else None
            if outcome is None or not outcome.finished:
                return self._tree.abandon(bound, box)
            self._tree.report(bound := max(bound, outcome.bound))
            if self._board.rules_out(bound):
                break
            point = outcome.points[-1]
            values.append(float(self._summed.costs @ point))
            fractional = self._brancher.is_fractional(point)
            tailing = len(values) > 2 and values[-1] - values[-3] <= 5e-4 * values[-1]
            if not (fractional and tailing) and self._cut(point):
                continue
            if fractional:
                return self._brancher.split(bound, box, point, self._board.cost, budget)
            self._board.offer(self._plan_of(point))
            if not self._board.rules_out(bound):
                return self._finish_by_mip(bound, box, budget)
        return self._tree.close(bound, box)

    def _finish_by_mip(self, bound: float, box: Box, budget: Budget) -> list[Node]:
        """One pass. The MIP's solutions may hold subtours, but its bound is valid."""
        outcome = self._solve_whole(box, budget)
        if self._board.rules_out(bound := max(bound, outcome.bound)):
            return self._tree.close(bound, box)
        if not (outcome.finished and outcome.points):
            return self._tree.abandon(bound, box)
        if not separate(self._arrays, self._layout, outcome.points[-1]):
            # The solver's tolerance hid an overload or a cost. The board has judged this
            # plan, so cutting off exactly this one loses nothing.
            self._tree.close(bound, box)
            self._add([_anything_but(self._layout, outcome.points[-1])])
        return [(bound, box)]

    def _solve_whole(self, box: Box, budget: Budget) -> Outcome:
        size, board = len(box.lower), self._board
        lower, upper = self._whole.box
        box = Box(np.append(box.lower, lower[size:]), np.append(box.upper, upper[size:]))
        start = in_layout(self._layout, self._point_of(board.plan)) if board.plan else None
        if start is not None and ((start < box.lower) | (start > box.upper)).any():
            start = None
        outcome = self._mip.solve(box, budget, board.cost, start)
        for point in outcome.points:
            if not self._cut(point):
                board.offer(self._plan_of(point), vetted=True)
        return outcome

    def _cut(self, point: Floats) -> bool:
        near_root = len(self._tree) < _THOROUGH_NODES
        if cuts := separate(self._arrays, self._layout, point, thorough=near_root):
            self._add(cuts)
        return bool(cuts)

    def _add(self, cuts: list[Row]) -> None:
        # Columns that are always 0, such as half of those on edges, would only slow the LP.
        used = (self._summed.box.lower != 0) | (self._summed.box.upper != 0)
        rows = []
        for columns, coefficients, lower, upper in cuts:
            kept = used[columns]
            rows.append(Row(np.array(columns)[kept], np.array(coefficients)[kept], lower, upper))
        self._summed.add(rows)
        self._whole.add(rows)

    def _plan_of(self, point: Floats) -> Plan:
        return self._arrays.plan(routes_at(self._layout, point))


def _anything_but(layout: Layout, point: Floats) -> Row:
    """Any other plan drops one of this point's links, or drives an arc that it does not."""
    m, arcs = len(layout.opened), layout.arcs[layout.arcs >= 0]
    links = layout.arcs[m:, m:][point[layout.arcs[m:, m:]] > 0.5]
    idle = arcs[point[arcs] <= 0.5]
    weights = np.append(np.ones(len(links)), -np.ones(len(idle)))
    return Row(np.append(links, idle), weights, upper=len(links) - 1)
