"""Travel costs that follow from positions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from clrp.base.numeric import Floats, as_amount, as_count
from clrp.errors import InputError

_EARTH_RADIUS = 6371.0088  # the mean, in kilometres


class Metric(ABC):
    """A rule that gives the cost of travel between two positions."""

    @abstractmethod
    def between(self, origins: Floats, destinations: Floats) -> Floats:
        """Costs between arrays of positions, which broadcast against each other.

        Args:
            origins: An array whose last axis is (x, y).
            destinations: Likewise.
        """


@dataclass(frozen=True, kw_only=True)
class Euclidean(Metric):
    """Straight-line distance times `scale`, rounded to `decimals` places if `rounding` says so.

    Args:
        scale: The cost of one unit of distance.
        rounding: 'up'; 'nearest', which takes a half to the even neighbour; 'half_up', which
            takes it upwards, as TSPLIB does; or None.
        decimals: The decimal places to round to.
    """

    scale: float = 1.0
    rounding: Literal["up", "nearest", "half_up"] | None = None
    decimals: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", as_amount(self.scale, "the cost per distance"))
        object.__setattr__(self, "decimals", as_count(self.decimals, "the number of decimals"))
        if self.decimals > 15:
            raise InputError(f"the number of decimals must be at most 15, not {self.decimals}")
        if self.rounding not in ("up", "nearest", "half_up", None):
            raise InputError(
                f"rounding must be 'up', 'nearest', 'half_up' or None, not {self.rounding!r}"
            )

    def between(self, origins: Floats, destinations: Floats) -> Floats:
        across = origins[..., 0] - destinations[..., 0]
        along = origins[..., 1] - destinations[..., 1]
        costs = self.scale * np.sqrt(across * across + along * along)
        if self.rounding is None:
            return costs
        shifted = costs * 10**self.decimals
        if self.rounding == "up":
            return np.ceil(shifted) / 10**self.decimals
        if self.rounding == "half_up":
            return np.floor(shifted + 0.5) / 10**self.decimals
        rounded = np.rint(shifted) / 10**self.decimals
        # Shifting can push a value just short of a tie onto it; Python's round() is exact.
        ties = shifted % 1 == 0.5
        rounded[ties] = [round(cost, self.decimals) for cost in costs[ties].tolist()]
        return rounded


@dataclass(frozen=True, kw_only=True)
class GreatCircle(Metric):
    """Kilometres over the globe, with x the longitude and y the latitude.

    Args:
        scale: The cost of a kilometre.
        detour: How many times as long as the great circle the roads are, such as 1.3.
    """

    scale: float = 1.0
    detour: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", as_amount(self.scale, "the cost per distance"))
        object.__setattr__(self, "detour", as_amount(self.detour, "the detour factor"))
        if self.detour < 1:
            raise InputError(
                f"the detour factor must be at least 1, not {self.detour:g}: "
                "1.3 makes roads 30% longer than the great circle"
            )

    def between(self, origins: Floats, destinations: Floats) -> Floats:
        a, b = np.radians(origins), np.radians(destinations)
        east, north = (np.sin(np.abs(a[..., k] - b[..., k]) / 2) ** 2 for k in (0, 1))
        haversine = north + np.cos(a[..., 1]) * np.cos(b[..., 1]) * east
        angle = 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
        return self.scale * self.detour * _EARTH_RADIUS * angle


# Prodhon's rule. The format's own note says truncated, but published costs round up.
HUNDREDTHS_UP = Euclidean(scale=100, rounding="up")
