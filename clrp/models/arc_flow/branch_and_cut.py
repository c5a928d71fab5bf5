"""Solve, separate and re-solve, in a tree that settles the depots first.

The tree's LPs usually hold only the rows on the layout's columns, with no vehicle's or user's
variables. That is a relaxation, nearly as tight as the whole model's and far quicker. The whole
model is solved as a MIP wherever an integer point of the relaxation is not yet the best plan.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.models.arc_flow.branching import Brancher
from clrp.models.arc_flow.edges import in_layout, plan_at
from clrp.models.cuts.separation import Families, separate, separate_subtours
from clrp.models.mip.columns import Layout
from clrp.models.mip.program import Box, Outcome, Program, Row, SolverFactory
from clrp.models.mip.tree import Tree
from clrp.models.user_rows.big_m import BigMRow, BigMSolver
from clrp.problem.plan import Plan
from clrp.runtime.scoreboard import Review, Scoreboard

_THOROUGH_NODES = 8  # in a larger tree, minimum cuts cost more than they find
_POLISH_SHARE = 0.02  # of the time, for a MIP to improve the start's routes

Node = tuple[float, Box]


class LiteralCuts(NamedTuple):
    """What a tree on the three-index rows themselves may add to them."""

    names: Sequence[str]
    vehicles: Sequence[Ints]  # the columns of each vehicle's links
    visits: Ints  # the columns that put customers and depots on vehicles


class ArcProgram(NamedTuple):
    program: Program
    layout: Layout
    lp_columns: int  # the LPs hold the rows on this many of the first columns, and all the costs
    big_m: Sequence[BigMRow]
    point_of: Callable[[Plan], Floats]
    literal: LiteralCuts | None


class BranchAndCut:
    def __init__(
        self, arrays: Arrays, model: ArcProgram, make_solver: SolverFactory, board: Scoreboard
    ) -> None:
        self._arrays, self._model, self._layout, self._board = arrays, model, model.layout, board
        self._whole, self._summed = model.program, model.program.first_columns(model.lp_columns)
        self._mip = BigMSolver(self._whole, model.big_m, make_solver, board.magnitude())
        self._lp = make_solver(self._summed, board.magnitude())
        visits = model.literal.visits if model.literal else np.zeros(0, np.int64)
        self._brancher = Brancher(arrays, model.layout, self._lp, visits)
        opened = model.layout.opened
        self._tree: Tree[Box] = Tree(
            board, dive=True, opened=lambda box: Box(*(side[opened] for side in box))
        )

    def run(self, budget: Budget) -> bool:
        """Return whether every plan is accounted for."""
        if (self._whole.box.lower > self._whole.box.upper).any():
            return True
        if len(self._whole.costs) > len(self._summed.costs):  # or the MIP knows no more than the LP
            self._polish(budget.within(budget.remaining * _POLISH_SHARE))
        process = partial(self._process, budget=budget)
        return self._tree.search([(self._board.least_cost, self._summed.box)], process, budget)

    def _polish(self, budget: Budget) -> None:
        """Let the MIP improve the start's routes, with each customer kept at its depot."""
        if plan := self._board.plan:
            box = Box(*map(np.copy, self._summed.box))
            assign = self._layout.assign
            box.lower[assign] = box.upper[assign] = self._model.point_of(plan)[assign]
            self._solve_whole(box, budget.within(1))

    def _process(self, bound: float, box: Box, budget: Budget) -> list[Node]:
        """Tighten the node with cuts, and return the nodes that take its place."""
        values: list[float] = []
        # A literal root gets every cut, so that its bound is the formulation's own.
        is_patient = self._model.literal is not None and box is self._summed.box
        while not self._board.rules_out(bound):
            outcome = self._lp.relax(box, budget) if not budget.expired else None
            if outcome is None or (budget.expired and not outcome.finished):
                return self._tree.abandon(bound, box)
            if not outcome.finished:  # without its big-M rows, the LP may have no lower limit
                return self._finish_by_mip(bound, box, budget)
            self._tree.report(bound := max(bound, outcome.bound))
            if self._board.rules_out(bound):
                break
            point = outcome.points[-1]
            values.append(float(self._summed.costs @ point))
            fractional = self._brancher.is_fractional(point)
            tailing = len(values) > 2 and values[-1] - values[-3] <= 5e-4 * abs(values[-1])
            if (is_patient or not (fractional and tailing)) and self._cut(point):
                continue
            if fractional:
                self._tree.leave_root(bound)
                return self._brancher.split(bound, box, point, self._board.cost, budget)
            self._board.offer(self._plan_of(point))
            if not self._board.rules_out(bound):
                return self._finish_by_mip(bound, box, budget)
        return self._tree.close(bound, box)

    def _finish_by_mip(self, bound: float, box: Box, budget: Budget) -> list[Node]:
        """One pass. The MIP's solutions may hold subtours, but its bound is valid."""
        self._tree.leave_root(bound)
        outcome, review = self._solve_whole(box, budget)
        if self._board.rules_out(bound := max(bound, outcome.bound)):
            return self._tree.close(bound, box)
        if not (outcome.finished and outcome.points):
            return self._tree.abandon(bound, box)
        if review is not None:
            # The solver's tolerance hid a broken row or a cost. If the board has settled this
            # plan, cutting off exactly this one loses nothing. If not, its bound stays.
            (self._tree.close if review.settled else self._tree.abandon)(bound, box)
            self._add({"no-good": [_anything_but(self._layout, outcome.points[-1])]})
        return [(bound, box)]

    def _solve_whole(self, box: Box, budget: Budget) -> tuple[Outcome, Review | None]:
        """Also gives the board's review of the best solution, unless that was cut off."""
        size, board = len(box.lower), self._board
        lower, upper = self._whole.box
        box = Box(np.append(box.lower, lower[size:]), np.append(box.upper, upper[size:]))
        start = board.values
        if start is None and board.plan:
            start = self._model.point_of(board.plan)
        if start is not None:
            start = in_layout(self._layout, start)
        board.tally.mip_solves += 1
        outcome, review = self._mip.solve(box, budget, board.cost, start), None
        for point in outcome.points:
            review = None if self._cut(point) else board.consider(self._plan_of(point), point)
        return outcome, review

    def _cut(self, point: Floats) -> bool:
        arrays, layout = self._arrays, self._layout
        if literal := self._model.literal:
            cuts = separate_subtours(arrays, layout, point, literal.names, literal.vehicles)
        else:
            cuts = separate(arrays, layout, point, thorough=len(self._tree) < _THOROUGH_NODES)
        if found := any(cuts.values()):
            self._add(cuts)
        return found

    def _add(self, cuts: Families) -> None:
        # Columns that are always 0, such as half of those on edges, would only slow the LP.
        used = (self._summed.box.lower != 0) | (self._summed.box.upper != 0)
        rows = []
        for columns, coefficients, lower, upper in self._board.tally.count_cuts(cuts):
            kept = used[columns]
            rows.append(Row(np.array(columns)[kept], np.array(coefficients)[kept], lower, upper))
        self._summed.add(rows)
        self._whole.add(rows)

    def _plan_of(self, point: Floats) -> Plan:
        return plan_at(self._arrays, self._layout, point)


def _anything_but(layout: Layout, point: Floats) -> Row:
    """Any other plan drops one of this point's links, or has an arc or a type that it has not."""
    m, arcs = len(layout.opened), layout.arcs[layout.arcs >= 0]
    links = layout.arcs[m:, m:][point[layout.arcs[m:, m:]] > 0.5]
    choices = np.append(arcs, layout.types)
    idle = choices[point[choices] <= 0.5]
    weights = np.append(np.ones(len(links)), -np.ones(len(idle)))
    return Row(np.append(links, idle), weights, upper=len(links) - 1)
