"""The minutes that it takes to drive between an instance's sites."""

from dataclasses import dataclass

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.problem.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Driving:
    """Either a `table` of minutes, or `minutes_per_cost` times the travel costs."""

    geometry: Geometry
    table: Floats | None = None
    minutes_per_cost: float = 0.0

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        """For arrays of indices that broadcast. It is finite wherever the travel cost is."""
        if self.table is not None:
            return self.table[origins, destinations]
        return self.minutes_per_cost * self.geometry.between(origins, destinations)

    def matrix(self) -> Floats:
        sites = np.arange(len(self.geometry.sites))
        return self.between(sites[:, None], sites) if self.table is None else self.table
