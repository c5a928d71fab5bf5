"""Charges for serving each customer from some depots (after Baldacci et al. 2011).

Give each customer j any rebate u, and let s be its size. If every closed walk from depot i through
j costs, after rebates, at least its rate r_j for each level plus a deficit v_j ≤ 0, then j's charge
is u_j + s_j r_j + v_j. A route's charges add up to at most its cost: it is such a walk for its
customer of the highest rate, and the others' rates and deficits only take away. Nothing is assumed
of the costs, and a route's cost here includes the penalties on its arcs.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.budget import Budget
from clrp.compute.lanes import as_vectors
from clrp.models.bounds.kd_tree import LEAF
from clrp.models.lagrangian.pricing.far_arcs import (
    FarArcs,
    FarLabels,
    Penalties,
    label_exactly,
)
from clrp.models.lagrangian.pricing.labels import (
    FLOOR,
    FROM_DEPOT,
    MOST_COST,
    SLOT_BITS,
    Links,
    Steps,
    whole_costs,
)
from clrp.models.lagrangian.pricing.layout import Numbering
from clrp.models.lagrangian.pricing.rates import ClosedWalks, Flows, join_walks, retrace_walks
from clrp.models.lagrangian.pricing.walks import Walks, label_levels

LANES = 8  # one AVX2 instruction
FEW_LANES = 2  # for one source; with a single lane, LLVM would branch where it can select
_MOST_BLOCKS = 500_000  # of far arcs' costs that are kept: 150 MB
_STATES_AT_ONCE = 50_000  # between looks at the clock, in an exact pass
_WALKS_A_VISIT = 20  # retraced: more give a less noisy subgradient, and take longer
_HELPERS = 24  # leaves that are tried first for each leaf; eight lanes seldom need more
_MOST_RATE_PASSES = 8  # the rates settle in two or three, and are valid after any


class Costs(NamedTuple):
    """What all depots share in one pricing. There is one direction if costs are symmetric."""

    unit: float
    links: list[Links]
    penalties: Penalties | None  # on the far arcs; None if only the links are priced


class Offer(NamedTuple):
    """What some depots are priced with. Each array is depot × customer."""

    first_legs: list[Floats]  # out and home, each with half the fixed cost of a route
    rebates: Floats
    tilts: Floats  # the further rebate for a long step, which leaves the mean unchanged
    rates: Floats  # a guess
    limit: int


def far_arcs(layout: Numbering, costs: Costs) -> list[FarArcs]:
    """For each direction, if the pricing is to be exact. One thread fills them as it goes."""
    if costs.penalties is None:
        return []
    leaves = len(layout.tree.nodes)
    places = min(1 << (leaves - 1).bit_length(), 1 << (_MOST_BLOCKS // leaves).bit_length() - 1)
    shared, sides = (layout.tree, layout.travel, costs.penalties, 1 / costs.unit), len(costs.links)
    holders = np.full((sides, leaves, places), -1, np.int32)
    blocks = np.empty((sides, leaves, places, LEAF, LEAF), np.int32)
    cheapest = np.empty(blocks.shape[:-1], np.int32)
    return [
        FarArcs(*shared, side > 0, holders[side], blocks[side], cheapest[side])
        for side in range(sides)
    ]


class WalkPricer:
    """The tables for one group of depots. They hold the last pricing's walks until the next."""

    def __init__(self, sizes: Floats, levels: int, lanes: int, directions: int) -> None:
        n = len(sizes)
        self._sizes, self._lanes, self._short = sizes, lanes, sizes.astype(np.int64)
        self._chances = sizes - self._short
        self._rebates = np.zeros((n, 2, lanes), np.int32)
        weightless = np.flatnonzero(self._short == 0)
        self._steps = Steps(self._short, self._chances > 0, weightless, as_vectors(self._rebates))
        self._tables = [np.empty((levels, n, 2, lanes), np.int32) for _ in range(directions)]
        self._far_tails = [np.empty((levels, n, lanes), np.int32) for _ in range(directions)]
        self._rng = np.random.default_rng(0)
        self._joins = np.zeros((4, n, lanes), np.int32)

    def price(
        self, costs: Costs, far: list[FarArcs], offer: Offer, budget: Budget
    ) -> tuple[Floats, Floats] | None:
        """The charges and the rates, which are valid if there are far arcs.

        Gives None if time ran out, and raises OverflowError if the unit is too fine.
        """
        unit, count, levels = costs.unit, len(offer.rebates), offer.limit + 1
        lanes = np.minimum(np.arange(self._lanes), count - 1)
        short = offer.rebates - self._chances * offer.tilts
        self._rebates[:, 0] = whole_costs(short[lanes].T, unit)
        self._rebates[:, 1] = whole_costs((short + offer.tilts)[lanes].T, unit)
        unsettled = np.zeros((len(self._sizes), self._lanes), np.int32)
        for side, table in enumerate(self._tables):
            first = whole_costs(offer.first_legs[side][lanes].T, unit) | FROM_DEPOT
            buffers = np.empty_like(self._rebates), np.empty_like(first), unsettled
            walks = Walks(*map(as_vectors, (first, table[:levels], *buffers)))
            if not far:
                label_levels(walks, costs.links[side], self._steps, levels)
            elif not self._label_exactly(walks, costs.links[side], far[side], budget):
                return None
            elif min(table[:levels].min(), first.min()) <= FLOOR:
                raise OverflowError
        rates, deficits = self._join(offer.rates[lanes].T / unit, levels, is_exact=bool(far))
        chances, rebates = self._chances[:, None], self._rebates >> SLOT_BITS
        means = (1 - chances) * (rebates[:, 0] - (unsettled >> SLOT_BITS)) + chances * rebates[:, 1]
        charges = means + self._sizes[:, None] * rates + deficits
        return unit * charges.T[:count], unit * rates.T[:count]

    def retrace(self, links: Links, shares: Floats, openings: Floats, flows: Flows) -> Floats:
        """Add each customer's cheapest walk, in its share. Return each depot's number of walks."""
        weights = (self._joins[2] + self._joins[3]).T[: len(shares)]
        amounts = shares * np.where(weights > 0, self._sizes / np.maximum(weights, 1), 1)
        walks = amounts.sum(axis=1)
        # Neighbours' walks are much alike, so a sample gives nearly the same flows.
        chances = np.minimum(1, _WALKS_A_VISIT * amounts)
        marks = (chances.cumsum(axis=1) + self._rng.random((len(shares), 1))).astype(np.int64)
        amounts *= (np.diff(marks, prepend=0) > 0) / np.maximum(chances, 1e-300)
        tables, tails = ((each[0], each[-1]) for each in (self._tables, self._far_tails))
        rest = links, self._steps, self._rebates, tuple(self._joins[1:])
        for lane in np.flatnonzero(amounts.any(axis=1)).tolist():
            retrace_walks(tables, tails, *rest, lane, amounts[lane], openings[lane], flows)
        return walks

    def _label_exactly(self, walks: Walks, links: Links, far: FarArcs, budget: Budget) -> bool:
        levels, tails = len(walks.arrivals), self._far_tails[far.is_reversed]
        sizes = len(far.tree.nodes) * LEAF, len(far.tree.skips), LEAF
        helpers = np.empty((leaves := len(far.tree.nodes), _HELPERS), np.int64)
        buffers = (np.empty((size, self._lanes), np.int32) for size in sizes)
        state = FarLabels(helpers, np.zeros(leaves, np.int64), *map(as_vectors, (*buffers, tails)))
        stride = 1 + _STATES_AT_ONCE // len(self._sizes)
        for first in range(0, levels, stride):
            if budget.expired:
                return False
            end = min(levels, first + stride)
            label_exactly(walks, links, self._steps, far, state, first, end)
        return True

    def _join(self, guess: Floats, levels: int, *, is_exact: bool) -> tuple[Floats, Floats]:
        """Each customer's rate and deficit, by the iteration of Dinkelbach (1967)."""
        out, back = (as_vectors(self._tables[side][:levels]) for side in (0, -1))
        joins, most = ClosedWalks(*map(as_vectors, self._joins)), 2 * MOST_COST // levels
        rates, excess, out_levels, back_levels = self._joins
        waiting: Ints = np.arange(len(rates))
        for _ in range(_MOST_RATE_PASSES):
            rates[:] = np.clip(np.floor(guess), -most, most)
            join_walks(out, back, self._steps, joins, waiting)
            weights, beyond = out_levels + back_levels, excess >> SLOT_BITS
            guess = rates.astype(float) + np.where(weights > 0, beyond / np.maximum(weights, 1), 0)
            if not is_exact:
                return guess, np.where(weights > 0, 0.0, np.minimum(beyond, 0))
            waiting = np.flatnonzero((np.clip(np.floor(guess), -most, most) != rates).any(axis=1))
            if not len(waiting):
                break
        return rates.astype(float), np.minimum(beyond, 0).astype(float)
