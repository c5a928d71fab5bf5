"""Settling depots whose penalty falls short of the gap, by trying the choice that the LP avoids.

A best-first tree never works on such plans, as they are not the lowest. Probing only divides the
plans and bounds each part as the tree would, so it assumes no more than the tree does.
"""

from collections.abc import Callable

import numpy as np

from clrp.compute.budget import Budget
from clrp.models.lagrangian.depot_node import Children, DepotNode, bound_of, split_on
from clrp.runtime.scoreboard import Scoreboard

# Shares of the gap. A probe may settle its depot with less than all, as the plan still improves.
_HOPEFUL = 0.4  # that a depot's penalty must close: an ascent seldom adds the rest
_USEFUL = 0.75  # that a probe must close, or it is a miss
_MOST_MISSES = 2  # after which smaller penalties are not tried


def probed(
    root: DepotNode, tighten: Callable[[DepotNode], float], board: Scoreboard, budget: Budget
) -> Children:
    """Nodes that hold the root's plans between them. `tighten` gives a better bound for one."""
    floor, misses = root.proof.bound, 0
    nodes: Children = []
    while misses < _MOST_MISSES and not (root.choice.is_one_set or budget.expired):
        free = np.flatnonzero(root.choice.may & ~root.choice.must)
        extremes = free[np.argsort(root.proof.location.values[free])[[0, -1]]]
        pairs = (sorted(split_on(root, depot), key=bound_of) for depot in extremes)
        rest, probe = max(pairs, key=lambda pair: bound_of(pair[1]))
        if not (bound := bound_of(probe)) > floor + _HOPEFUL * (board.cost - floor):
            break
        bound = bound if bound > board.tie_limit else max(bound, tighten(probe))
        misses += bound < floor + _USEFUL * (board.cost - floor)
        nodes.append((bound, probe))
        root = rest._replace(splits=0)
    return [*nodes, (floor, root)]
