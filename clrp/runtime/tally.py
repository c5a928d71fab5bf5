"""The counts that an exact model keeps as it works."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TypeVar

from clrp.compute.budget import Clock
from clrp.result import Statistics

Cut = TypeVar("Cut")


class Tally:
    """Only the model writes to it."""

    def __init__(self, clock: Clock) -> None:
        self.root_bound: float | None = None
        self.nodes = 0
        self.mip_solves = 0
        self._cuts: Counter[str] = Counter()
        self._clock = clock
        self._began: float | None = None
        self._ended: float | None = None

    def begin(self) -> None:
        self._began = self._clock.seconds

    def end(self) -> None:
        self._ended = self._clock.seconds

    def count_cuts(self, families: Mapping[str, Iterable[Cut]]) -> list[Cut]:
        """Count cuts that are about to be added, and return them as one list."""
        cuts: list[Cut] = []
        for name, family in families.items():
            cuts += (found := list(family))
            self._cuts[name] += len(found)
        return cuts

    def statistics(self) -> Statistics:
        ended = self._clock.seconds if self._ended is None else self._ended
        return Statistics(
            root_bound=self.root_bound,
            cuts={name: count for name, count in dict(self._cuts).items() if count},
            nodes=self.nodes,
            mip_solves=self.mip_solves,
            seconds=0.0 if self._began is None else ended - self._began,
        )
