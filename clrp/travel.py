"""Travel costs that follow from positions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from clrp.errors import InputError
from clrp.numeric import Floats, as_amount, as_count


class Metric(ABC):
    """A rule that gives the cost of travel between two positions."""

    @abstractmethod
    def between(self, origins: Floats, destinations: Floats) -> Floats:
        """Costs between arrays of (x, y) positions, which broadcast against each other."""


@dataclass(frozen=True, kw_only=True)
class Euclidean(Metric):
    """Straight-line distance times `scale`, rounded to `decimals` places if `rounding` says so."""

    scale: float = 1.0
    rounding: Literal["up", "nearest"] | None = None
    decimals: int = 0

    def __post_init__(self) -> None:
        as_amount(self.scale, "the scale of distances")
        as_count(self.decimals, "the number of decimals")
        if self.rounding not in ("up", "nearest", None):
            raise InputError(f"rounding must be 'up', 'nearest' or None, not {self.rounding!r}")

    def between(self, origins: Floats, destinations: Floats) -> Floats:
        across = origins[..., 0] - destinations[..., 0]
        along = origins[..., 1] - destinations[..., 1]
        costs = self.scale * np.sqrt(across * across + along * along)
        if self.rounding is None:
            return costs
        shifted = costs * 10**self.decimals
        if self.rounding == "up":
            return np.ceil(shifted) / 10**self.decimals
        rounded = np.rint(shifted) / 10**self.decimals
        # Shifting can push a value just short of a tie onto it; Python's round() is exact.
        ties = shifted % 1 == 0.5
        rounded[ties] = [round(cost, self.decimals) for cost in costs[ties].tolist()]
        return rounded
