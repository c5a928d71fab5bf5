"""Pricing that keeps one limit only, and so always ends soon."""

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.models.set_partitioning.fleets.grid_paths import cheapest_paths
from clrp.models.set_partitioning.fleets.grids import clock_grid, surrogate_grid
from clrp.models.set_partitioning.fleets.passes import Arcs
from clrp.models.set_partitioning.fleets.pricer import FleetPricer, Found
from clrp.models.set_partitioning.pricing.graph import Graph
from clrp.models.set_partitioning.routes import Routes

_EXACT_ROUNDS = 12  # at most, for each fleet: what is still negative then costs every customer
_EVEN_ROUNDS = 3  # of them, which end sooner and lose more


class RelaxedPricer(FleetPricer):
    """Its routes include all true ones, so its shifts hold for those. It knows no subset rows."""

    def __init__(self, exact: FleetPricer, *, by_clock: bool) -> None:
        super().__init__(exact.space)
        # The two share their tables, and what they learn.
        self.passes, self.candidate_links = exact.passes, exact.candidate_links
        self.visits = exact.visits
        self._by_clock, self._most_rounds = by_clock, _EXACT_ROUNDS

    def _repair(self, found: Found, dual_shifts: Floats, rounds_left: int) -> None:
        """Routes hide behind those that were found, so at last every customer pays alike."""
        if rounds_left > _EVEN_ROUNDS:
            found.raise_shifts(dual_shifts)
        else:
            deficits = -found.costs - found.routes.total(dual_shifts)
            dual_shifts += (deficits / found.routes.total(np.ones(len(dual_shifts)))).max(initial=0)

    def _quickly(self, k: int, graph: Graph, arcs: Arcs, budget: Budget) -> Found:
        resources, time_grid = self.space.limits.forwards[k], self.passes.time_grids[k]
        if self._by_clock and time_grid:
            grid = clock_grid(resources, time_grid)
        else:
            grid = surrogate_grid(resources, self.passes.surrogates.of(k))
        least, stops = cheapest_paths(graph, resources, grid, *arcs)
        costs = least[-1] + graph.back
        return Found(Routes(np.full((costs < 0).sum(), k), stops[costs < 0]), costs[costs < 0])

    def _exactly(
        self, k: int, graph: Graph, arcs: tuple[Arcs, Arcs], budget: Budget
    ) -> tuple[Found, Floats | None]:
        found = self._quickly(k, graph, arcs[0], budget)
        return found, np.full(len(self.sizes), -found.costs.min(initial=0))
