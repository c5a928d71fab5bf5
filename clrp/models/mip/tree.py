"""Best-first branch and bound, for any kind of node."""

import heapq
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import Generic, TypeVar

from clrp.compute.budget import Budget
from clrp.models.mip.program import Box
from clrp.runtime.depot_bounds import DepotCase
from clrp.runtime.scoreboard import Scoreboard

Node = TypeVar("Node")
Process = Callable[[float, Node], list[tuple[float, Node]]]

_DIVE_EVERY = 20  # diving finds plans, which best-first search would meet only at its end
_IDLE_SECONDS = 0.05  # between a waiting thread's looks at its budget


class Tree(Generic[Node]):
    """The lowest bound among the open nodes bounds every plan that the board has not seen.

    A node counts as open while a thread has it in hand, until its children have joined the tree.
    """

    def __init__(self, board: Scoreboard, *, dive: bool, opened: Callable[[Node], Box]) -> None:
        """`opened` gives a node's limits on the openings."""
        self._board, self._dive, self._opened = board, dive, opened
        self._closed: dict[bytes, DepotCase] = {}  # the lowest, for each choice of depots
        self._open: list[tuple[float, int, Node]] = []
        self._in_hand: dict[int, tuple[float, Node]] = {}  # by thread
        self._changes = threading.Condition()
        self._order = count()
        self._abandoned = math.inf
        self._reported = -math.inf
        self._at_root = True
        self._is_stopped = False
        self._next_finding = 0.0

    def __len__(self) -> int:
        return len(self._open)

    def __iter__(self) -> Iterator[Node]:
        with self._changes:
            return iter([node for _, _, node in self._open])

    @property
    def busy_threads(self) -> int:
        return len(self._in_hand)

    def search(
        self,
        roots: list[tuple[float, Node]],
        process: Process[Node],
        budget: Budget,
        beside: Process[Node] | None = None,
    ) -> bool:
        """Return whether every plan is accounted for.

        `process` gives the nodes that replace one, with their bounds; the most promising last.
        If it drops plans that may tie with the best one, it calls `close` or `abandon`.
        `beside` does the same on a second thread, whenever the budget has one.
        """
        board = self._board
        self._push(roots)
        board.tally.nodes += len(roots)
        with ThreadPoolExecutor(1, "clrp") as pool:
            second = pool.submit(self._work, beside, budget, 2) if beside else None
            self._work(process, budget, 1)
            if second:
                second.result()
        self._report_depots()
        self.report(math.inf)
        if self._at_root and board.plan and board.rules_out(self._reported):
            board.note_root_bound(board.cost)
        if not (board.rules_out(self._abandoned) or budget.expired or board.is_relaxed):
            board.warnings.append("the solver did not finish a part of the model: no proof")
        return not self._open and self._abandoned == math.inf

    def stop(self) -> None:
        """End the search after the node in hand, whose children stay open."""
        with self._changes:
            self._is_stopped = True
            self._changes.notify()

    @property
    def bound(self) -> float:
        """On every plan, as last reported."""
        return self._reported

    @property
    def next_bound(self) -> float:
        """The lowest among the nodes that wait."""
        with self._changes:
            return self._open[0][0] if self._open else math.inf

    def report(self, current: float) -> None:
        """Tell the board the overall bound, given that of the node in this thread's hand."""
        with self._changes:
            if held := self._in_hand.get(thread := threading.get_ident()):
                self._in_hand[thread] = current, held[1]
            self._reported = max(self._reported, self._lowest(current))
        self._board.raise_bound(self._reported)

    def leave_root(self, current: float) -> None:
        """To be called before branching or solving a MIP. The first call notes the root's bound."""
        with self._changes:
            if self._at_root and math.isfinite(bound := self._lowest(current)):
                self._board.note_root_bound(bound)
            self._at_root = False

    def close(self, bound: float, node: Node) -> list[tuple[float, Node]]:
        """Remember the depots of plans that leave the tree, in case one ties with the best."""
        case = self._case(bound, node)
        key = case.must.tobytes() + case.may.tobytes()
        with self._changes:
            if key not in self._closed or bound < self._closed[key].bound:
                self._closed[key] = case
        return []

    def abandon(self, bound: float, node: Node) -> list[tuple[float, Node]]:
        """Give up on the node in hand. Its bound caps the overall one from now on."""
        with self._changes:
            self._abandoned = min(self._abandoned, bound)
        return self.close(bound, node)

    def _work(self, process: Process[Node], budget: Budget, least_threads: int) -> None:
        board, turn = self._board, 0
        try:
            while taken := self._take(budget, least_threads):
                diving = self._dive and turn % _DIVE_EVERY == 0
                children = self._visit(process, *taken)
                while children and (diving or board.plan is None) and not self._is_over(budget):
                    self._replace_held(children[:-1], children[-1])
                    children = self._visit(process, *children[-1])
                self._replace_held(children, None)
                self.report(math.inf)
                turn += 1
                if budget.clock.seconds > self._next_finding:
                    self._report_depots()
                    self._next_finding = budget.clock.seconds + 0.5 + len(self._open) / 1000
        finally:
            self.stop()  # after an error, the other thread would wait for this one's node

    def _is_over(self, budget: Budget) -> bool:
        if self._board.is_relaxed and self._reported >= self._abandoned:
            return True  # the relaxation is solved, and can prove no more
        return budget.expired or self._is_stopped or not (self._open or self._in_hand)

    def _take(self, budget: Budget, least_threads: int) -> tuple[float, Node] | None:
        with self._changes:
            while not self._is_over(budget):
                if self._open and budget.threads_now >= least_threads:
                    bound, _, node = heapq.heappop(self._open)
                    self._in_hand[threading.get_ident()] = bound, node
                    return bound, node
                self._changes.wait(_IDLE_SECONDS)
        return None

    def _visit(self, process: Process[Node], bound: float, node: Node) -> list[tuple[float, Node]]:
        children = self.close(bound, node) if self._board.rules_out(bound) else process(bound, node)
        if len(children) > 1:  # a single one is the same node, with more work to do
            with self._changes:
                self._board.tally.nodes += len(children)
        return children

    def _replace_held(
        self, waiting: list[tuple[float, Node]], held: tuple[float, Node] | None
    ) -> None:
        """In one step, so that the other thread never sees a tree that lacks some plans."""
        with self._changes:
            self._push(waiting)
            del self._in_hand[threading.get_ident()]
            if held:
                self._in_hand[threading.get_ident()] = held
            self._changes.notify()

    def _lowest(self, current: float) -> float:
        own = threading.get_ident()
        others = (bound for thread, (bound, _) in self._in_hand.items() if thread != own)
        return float(min(current, self.next_bound, self._abandoned, self._board.cost, *others))

    def _report_depots(self) -> None:
        with self._changes:
            nodes = [*((bound, node) for bound, _, node in self._open), *self._in_hand.values()]
            cases = [self._case(*each) for each in nodes]
            self._board.depots.divide([*cases, *self._closed.values()])

    def _case(self, bound: float, node: Node) -> DepotCase:
        lower, upper = self._opened(node)
        return DepotCase(bound, lower > 0.5, upper > 0.5)

    def _push(self, nodes: list[tuple[float, Node]]) -> None:
        for bound, node in nodes:
            heapq.heappush(self._open, (bound, -next(self._order), node))
