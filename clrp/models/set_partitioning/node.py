"""A part of the tree: the plans that it holds, and what is known of them."""

import math
from typing import NamedTuple

from clrp.base.numeric import Bools
from clrp.models.lagrangian.depot_node import DepotNode
from clrp.models.mip.program import Box, Row
from clrp.models.set_partitioning.depots.case import Case
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.routes import Routes
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow


class Node(NamedTuple):
    opened: Box
    rules: list[Row]  # rows that stay, and that no reordering of a route turns against a plan
    edge_rules: list[Row]  # the branches on sums of arcs
    cuts: list[Row | SubsetRow]  # dropped when they stop binding
    banned: Bools  # arc variables that are held at zero
    routes: Routes  # to start from
    pool: Routes | None = None  # all that matter, once they have been listed
    centre: Duals | None = None  # the best duals so far
    last_value: float = -math.inf  # before the latest round of cuts
    fixed_gap: float = math.inf  # at the latest fixing by reduced cost
    leeway: float = 0.15  # the share of its gap that column generation may leave open
    source: DepotNode | None = None  # while the Lagrangian bound is still at work on it
    case: Case | None = None  # while it is at the top of the tree
    artificial_cost: float = 1.0  # of the variables that break rows, in typical plan costs


Children = list[tuple[float, Node]]
