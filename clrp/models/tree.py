"""Best-first branch and bound, for any kind of node."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import Generic, TypeVar

from clrp.budget import Budget
from clrp.scoreboard import Scoreboard

Node = TypeVar("Node")

_DIVE_EVERY = 20  # diving finds plans, which best-first search would meet only at its end


class Tree(Generic[Node]):
    """The lowest bound among the open nodes bounds every plan that the board has not seen."""

    def __init__(self, board: Scoreboard, *, dive: bool) -> None:
        self._board, self._dive = board, dive
        self._open: list[tuple[float, int, Node]] = []
        self._order = count()
        self._abandoned = math.inf

    def __len__(self) -> int:
        return len(self._open)

    def search(
        self,
        roots: list[tuple[float, Node]],
        process: Callable[[float, Node], list[tuple[float, Node]]],
        budget: Budget,
    ) -> bool:
        """Return whether every plan is accounted for.

        `process` gives the nodes that replace one, with their bounds; the most promising last.
        """
        board = self._board
        self._push(roots)
        turn = 0
        while self._open and not budget.expired:
            bound, _, node = heapq.heappop(self._open)
            diving = self._dive and turn % _DIVE_EVERY == 0
            children = [] if board.rules_out(bound) else process(bound, node)
            while children and (diving or board.plan is None) and not budget.expired:
                self._push(children[:-1])
                children = [] if board.rules_out(children[-1][0]) else process(*children[-1])
            self._push(children)
            self.report(math.inf)
            turn += 1
        self.report(math.inf)
        if not board.rules_out(self._abandoned) and not budget.expired:
            board.warnings.append("the solver did not finish a part of the model: no proof")
        return not self._open and self._abandoned == math.inf

    def report(self, current: float) -> None:
        """Tell the board the overall bound, given that of the node in hand."""
        waiting = self._open[0][0] if self._open else math.inf
        self._board.raise_bound(min(current, waiting, self._abandoned, self._board.cost))

    def abandon(self, bound: float) -> list[tuple[float, Node]]:
        """Give up on the node in hand. Its bound caps the overall one from now on."""
        self._abandoned = min(self._abandoned, bound)
        return []

    def _push(self, nodes: list[tuple[float, Node]]) -> None:
        for bound, node in nodes:
            heapq.heappush(self._open, (bound, -next(self._order), node))
