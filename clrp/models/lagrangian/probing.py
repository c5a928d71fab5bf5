"""Settling depots whose penalty falls short of the gap, by trying the choice that the LP avoids.

A best-first tree never works on such plans, as they are not the lowest. A probe bounds the plans
with one more depot forced, as the tree would, so it assumes no more than the tree does.
"""

from collections.abc import Callable

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.models.lagrangian.depot_node import DepotNode, split_on
from clrp.runtime.scoreboard import Scoreboard

# Shares of the gap.
_FIRST_GAIN = 0.4  # that a probe is expected to add to a penalty, until some have been made
_PLAN_GAIN = 0.55  # that the plan is expected to close, over a whole time limit
_FURTHER_GAIN = 0.25  # of a probe's gain, that a longer one is expected to add
_MOST_PROBES = 3  # of one choice


class Prober:
    """Each array is (open, closed) × depot. `tighten` is also told the probes made before."""

    def __init__(
        self, root: DepotNode, tighten: Callable[[DepotNode, int], float], board: Scoreboard
    ) -> None:
        self._root, self._tighten, self._board = root, tighten, board
        self._bounds = np.maximum(board.depots.each(), root.proof.bound)
        self._gains = np.zeros_like(self._bounds)  # of each choice's latest probe
        self._probes = np.zeros(self._bounds.shape, int)
        self._first_gains: list[float] = []  # of the probes that success did not cut short

    def run(self, budget: Budget) -> None:
        """Until no probe is hopeful. A cheaper plan can make further ones so."""
        while self._board.plan and not budget.expired:
            root = self.narrowed(self._root)
            margins = self._margins(budget.remaining / budget.deadline)
            margins[:, root.choice.must | ~root.choice.may] = -np.inf
            if root.choice.is_empty or not margins.max() > 0:
                return
            side, depot = divmod(int(margins.argmax()), margins.shape[1])
            self._probe(split_on(root, depot)[1 - side], side, depot)

    def narrowed(self, node: DepotNode) -> DepotNode:
        """Without the plans that are known to cost more than the best one."""
        never, always = np.array(self._board.depots.each()) > self._board.tie_limit
        must, may = node.choice[:2]
        return node._replace(choice=node.choice._replace(must=must | always, may=may & ~never))

    def _margins(self, share_left: float) -> Floats:
        """By how much the next probe of each choice is expected to succeed."""
        gap = (cost := self._board.cost) - self._root.proof.bound
        first = np.mean([_FIRST_GAIN * gap, *self._first_gains]) + _PLAN_GAIN * share_left * gap
        expected = self._bounds + np.where(self._probes, _FURTHER_GAIN * self._gains, first)
        return np.where(self._probes < _MOST_PROBES, expected - cost, -np.inf)

    def _probe(self, node: DepotNode, side: int, depot: int) -> None:
        before, probes = self._bounds[side, depot], int(self._probes[side, depot])
        bound = self._tighten(node, probes)
        found = np.full_like(self._bounds, -np.inf)
        found[side, depot] = bound
        self._board.depots.raise_each(*found)
        self._probes[side, depot] += 1
        if bound <= self._board.tie_limit:
            self._bounds[side, depot], self._gains[side, depot] = bound, bound - before
            if not probes:
                self._first_gains.append(bound - before)
