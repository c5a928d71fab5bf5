"""The time that a search gives to ranking sets of depots."""

from collections.abc import Callable
from typing import TypeVar

from clrp.compute.budget import Budget

Found = TypeVar("Found")


class RankingTime:
    """Each spell of ranking gets a share of the time that is left, and may be cut short."""

    def __init__(self, budget: Budget, share: float) -> None:
        self._budget, self._share = budget, share
        self.was_cut = False  # the latest spell
        self.was_ever_cut = False

    def spend(self, rank: Callable[[Budget], Found]) -> Found:
        allowed = self._budget.within(self._budget.remaining * self._share)
        found = rank(allowed)
        self.was_cut = allowed.expired
        self.was_ever_cut |= self.was_cut
        return found
