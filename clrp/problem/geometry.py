"""Where an instance's sites are, and the travel costs between them, with or without a matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from clrp.base import limits
from clrp.base.numeric import Floats, Ints, batches, show
from clrp.errors import InputError
from clrp.problem.roads import Roads, road_lengths, road_map, road_minutes
from clrp.problem.sites import Customer, Depot, site_name
from clrp.problem.travel import Metric

Sites = Sequence[Depot | Customer]


@dataclass(frozen=True, eq=False)
class Geometry:
    sites: Sites
    travel: Metric | Roads | Floats

    @property
    def is_large(self) -> bool:
        return len(self.sites) > limits.MOST_SMALL_SITES

    @property
    def holds_matrix(self) -> bool:
        """Whether costs are looked up in `matrix`, and not computed as they are needed."""
        return not (self.is_large and isinstance(self.travel, Metric))

    @cached_property
    def positions(self) -> Floats:
        return np.array([(s.x, s.y) for s in self.sites], dtype=np.float64).reshape(-1, 2)

    @cached_property
    def road_nodes(self) -> list[int]:
        """The index of each site's node in the road network."""
        assert isinstance(self.travel, Roads)
        roads = road_map(self.travel)
        return roads.reachable_nodes(self.sites, roads.nearest_nodes(self.sites))

    @cached_property
    def matrix(self) -> Floats:
        if not isinstance(self.travel, Roads | Metric):
            return self.travel
        limits.require_matrix_size(size := len(self.sites))
        if isinstance(self.travel, Roads):
            costs = road_lengths(self.travel, self.road_nodes)
            np.multiply(costs, self.travel.scale, out=costs, where=np.isfinite(costs))
        else:
            costs = np.empty((size, size))
            for part in batches(size, size):
                costs[part] = _measure(
                    self.travel, self.positions[part, None], self.positions[None]
                )
        costs.flags.writeable = False
        return costs

    @cached_property
    def road_minutes(self) -> Floats | None:
        """The driving times along the roads that are driven, if the roads have any."""
        if not isinstance(self.travel, Roads) or self.travel.minutes is None:
            return None
        minutes = road_minutes(self.travel, self.road_nodes)
        minutes.flags.writeable = False
        return minutes

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        """`matrix[origins, destinations]`, for arrays of indices that broadcast."""
        if self.is_large and isinstance(self.travel, Metric):
            return _measure(self.travel, self.positions[origins], self.positions[destinations])
        return self.matrix[origins, destinations]

    def cost_rows(self) -> Iterator[Floats]:
        """`matrix`, a few rows at a time."""
        sites = np.arange(len(self.sites))
        for part in batches(len(sites), len(sites)):
            yield self.matrix[part] if self.holds_matrix else self.between(sites[part, None], sites)

    def written_costs(self) -> list[list[float]]:
        """`matrix`, for a file format that cannot state how the costs arise."""
        size = len(self.sites)
        if size > limits.MOST_WRITTEN_MATRIX_SITES and isinstance(self.travel, Metric):
            raise InputError(
                f"this format would list the costs between all {size:,} sites, and the limit for "
                f"that is {limits.MOST_WRITTEN_MATRIX_SITES:,}: JSON keeps the rule of travel"
            )
        return [row for rows in self.cost_rows() for row in rows.tolist()]


def as_travel(travel: Metric | Roads | ArrayLike, sites: Sites) -> Metric | Roads | Floats:
    if not isinstance(travel, Metric):
        limits.require_matrix_size(len(sites))
    if isinstance(travel, Roads):
        return travel
    if isinstance(travel, Metric):
        for site in sites:
            if site.x is None:
                raise InputError(f"{site_name(site)} has no position, and no costs are given")
        return travel
    return as_matrix(travel, sites, "travel cost")


def as_matrix(figures: ArrayLike, sites: Sites, kind: str) -> Floats:
    """A read-only figure for each pair of sites, with zeros on the diagonal."""
    try:
        matrix = np.array(figures, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{kind}s must be a square matrix of numbers") from None
    if matrix.shape != (len(sites), len(sites)):
        m = sum(isinstance(site, Depot) for site in sites)
        raise InputError(
            f"{m} depots and {len(sites) - m} customers need a "
            f"{len(sites)} × {len(sites)} matrix of {kind}s, not shape {matrix.shape}"
        )
    np.fill_diagonal(matrix, 0)
    for a, b in np.argwhere(~(matrix >= 0)):
        raise InputError(
            f"the {kind} from {site_name(sites[a])} to {site_name(sites[b])} must be "
            f"a number of at least 0, not {show(matrix[a, b])}"
        )
    matrix.flags.writeable = False
    return matrix


def _measure(rule: Metric, origins: Floats, destinations: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        costs = rule.between(origins, destinations)
    if not np.isfinite(costs).all():
        raise InputError("the positions lie too far apart to compute their distances")
    return costs
