"""The Lagrangian bound and set partitioning together: each gets the time while it is gaining."""

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.models.lagrangian.depot_branching import DepotBranching
from clrp.models.set_partitioning.branch_and_price import BranchAndPrice
from clrp.runtime.scoreboard import Scoreboard

_FEW_CUSTOMERS = 15  # up to here, set partitioning needs no help in choosing depots
_TURNS_A_CUSTOMER = 2  # of the first ascent: the larger the instance, the less the tree will add
_MOST_TURNS = 200  # column generation gains more from the time than further turns would
_ROOT_SHARE = 0.3  # of the time, at most, for that ascent


def prove_by_routes(arrays: Arrays, board: Scoreboard, budget: Budget, *, may_return: bool) -> None:
    """If it `may_return`, the Lagrangian bound takes over again where columns gain nothing."""
    depots, root = None, None
    if arrays.n > _FEW_CUSTOMERS and not arrays.has_rules:
        depots, turns = DepotBranching(arrays, board, budget), _TURNS_A_CUSTOMER * arrays.n
        root = depots.root(min(turns, _MOST_TURNS), budget.within(_ROOT_SHARE * budget.remaining))

    tree = BranchAndPrice(arrays, board, budget, may_give_up=may_return and root is not None)
    if tree.run(depots, root):
        if board.plan is None:
            board.prove_no_plan()
    elif depots and root and tree.trial.has_failed:
        depots.search(root)
