"""The sets of depots that a bound on the openings leaves alive."""

import numpy as np

from clrp.arrays import Arrays
from clrp.budget import Budget
from clrp.models.depot_choice import cheapest_depots
from clrp.models.q_routes import DepotBound
from clrp.numeric import Bools
from clrp.scoreboard import Scoreboard

_MOST_SETS = 40


def surviving_sets(
    arrays: Arrays, proof: DepotBound, board: Scoreboard, budget: Budget
) -> list[tuple[float, Bools]] | None:
    """Each set that might hold a better plan, with its bound; or None if there are too many."""
    order = np.flatnonzero(~arrays.forced_open)
    survivors: list[tuple[float, Bools]] = []
    waiting = [(0, arrays.forced_open)]
    while waiting:
        if budget.expired:
            return None
        decided, opened = waiting.pop()
        values = proof.values.copy()
        values[order[:decided][~opened[order[:decided]]]] = np.inf
        bound = proof.constant + cheapest_depots(arrays, values, opened)[0]
        bound -= 1e-12 * abs(proof.constant)
        if opened.sum() > arrays.max_depots or board.rules_out(bound):
            continue
        if decided < len(order):
            with_next = opened | (np.arange(arrays.m) == order[decided])
            waiting += [(decided + 1, opened), (decided + 1, with_next)]
        elif len(survivors) == _MOST_SETS:
            return None
        else:
            survivors.append((bound, opened))
    return survivors
