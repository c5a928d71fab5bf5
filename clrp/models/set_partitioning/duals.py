"""Prices under which every plan's cost splits into a constant and a part for each route."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, sum_down
from clrp.models.mip.program import Box
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow


class Duals(NamedTuple):
    """Every plan costs at least `constant`, plus the reduced costs of its openings and routes."""

    constant: float
    reduced: Floats  # of the arc variables, the openings first
    penalties: dict[SubsetRow, float]  # at least 0, for each count of a subset row

    def towards(self, other: "Duals", share: float) -> "Duals":
        """A mix of two valid inequalities is valid, whichever rows each came from."""
        if share >= 1:
            return other
        rest = 1 - share
        return Duals(
            rest * self.constant + share * other.constant,
            rest * self.reduced + share * other.reduced,
            {
                subset: rest * self.penalties.get(subset, 0)
                + share * other.penalties.get(subset, 0)
                for subset in self.penalties | other.penalties
            },
        )

    def keeping(self, subsets: Collection[SubsetRow]) -> "Duals":
        """With the other subset rows' duals at zero."""
        kept = {subset: self.penalties[subset] for subset in subsets if subset in self.penalties}
        refund = sum(dual * cut.limit for cut, dual in self.penalties.items() if cut not in kept)
        return Duals(self.constant + refund, self.reduced, kept)

    def floor(self, opened: Box) -> float:
        """The least cost before any route, less its rounding error."""
        values = self.reduced[: len(opened.lower)]
        terms = values * np.where(values > 0, *opened)
        return float(self.constant) + sum_down(terms, 1e-14)
