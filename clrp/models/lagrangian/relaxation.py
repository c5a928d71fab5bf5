"""An instance as the walks see it, and one pricing of some of its sources."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays, IndexedRoute
from clrp.compute.budget import Budget
from clrp.models.lagrangian.cut_pool import CutPool
from clrp.models.lagrangian.multipliers import Multipliers
from clrp.models.lagrangian.pricing.graph import first_graph
from clrp.models.lagrangian.pricing.labels import MOST_COST
from clrp.models.lagrangian.pricing.layout import Numbering
from clrp.models.lagrangian.pricing.load_grid import cells_for, load_grid
from clrp.models.lagrangian.pricing.pricer import (
    FEW_LANES,
    LANES,
    Costs,
    Offer,
    WalkPricer,
    far_arcs,
)
from clrp.models.lagrangian.pricing.rates import Flows
from clrp.models.lagrangian.sources import Sources

_FIRST_LOCAL_SHARE, _FIRST_RADIAL_SHARE = 0.5, 0.9  # a rebate that starts too high costs more
_RADIAL_SCALE = 0.1  # of the radial share, in a step: more moves far customers sooner, with noise
# A longer route collects a step's error more often, and so needs smaller steps, unless its source
# is one of many that take turns.
_CALM_STOPS = 30
_ALIKE = 0.95  # sources share a group if their vehicles hold this share of the largest one's load
_FEW_LANES_FROM = 1000  # customers: narrow vectors save memory, but are one more thing to compile
_ARCS_A_CUSTOMER = 8  # that one exact pricing may report
_MOST_STATES = 10_000_000  # in all threads' tables: about 1 GB
_BLOCK_STATES = 200  # that weigh as much as a customer's share of the far arcs' costs
_ERROR = 1e-11  # of rounding, in a sum over the cuts


class Service(NamedTuple):
    """Whom each source is thought to serve, which decides whose walks are retraced."""

    openings: Floats  # where this is 0, it is the customers whose prices are above their charges
    shares: Floats  # source × customer, if the source opens
    prices: Floats


class PricedSources(NamedTuple):
    """Each array but the last two has a row for each priced source."""

    sources: Ints
    openings: Floats
    charges: Floats
    shares: Floats
    walks: Floats
    visits: Floats
    long_steps: Floats
    edges: Floats  # the flow on each edge of the graph, over all open sources
    far_arcs: Ints  # those that the walks drove

    @property
    def covered(self) -> Floats:
        """Of each customer: less than 1 where a source that serves it was not priced."""
        return self.openings @ self.shares


class Relaxation:
    """Customers are numbered as in the layout. `routes` are those of a good plan, if any."""

    def __init__(
        self, arrays: Arrays, layout: Numbering, sources: Sources, routes: list[IndexedRoute]
    ) -> None:
        self.layout, self.sources, self.demands = layout, sources, arrays.demands[layout.order]
        self.can_serve = self.demands <= sources.largest_orders[:, None]
        if sources.surcharges is not None:
            self.can_serve &= np.isfinite(sources.surcharges)
        self.loads = self.demands / arrays.largest_load  # in vehicles
        self.routes_needed = max(1, math.ceil(self.loads.sum()))
        cells = cells_for(arrays, len(self.can_serve))
        self.sizes, self._limits = load_grid(self.demands, sources.vehicle_capacities, cells)
        self.graph = first_graph(arrays, layout, routes)
        self._places = sources.legs[0].argmin(axis=1)
        self._pricers: list[WalkPricer] = []

        self._local, self._trips = _finite(self.graph.local_costs()), _finite(sources.nearest)
        route = self._trips.mean() + self._local.mean() * arrays.n / self.routes_needed or 1.0
        self._unit = max(8 * route, 2 * self._trips.max()) / MOST_COST
        typical = self._local.mean() or route / arrays.n
        # About how far each customer's rebate has to move.
        self.scales = (typical + self._local) / 2 + _RADIAL_SCALE * self.loads * self._trips
        calm = _CALM_STOPS * self.routes_needed / arrays.n * math.ceil(len(self.can_serve) / LANES)
        self.scales *= min(1.0, math.sqrt(calm))

    def first_multipliers(self) -> Multipliers:
        legs, fixed = self.sources.legs, self.sources.route_costs[:, None]
        trips = np.minimum(legs[0] + legs[-1] + fixed, self._trips)
        tilts = _FIRST_RADIAL_SHARE * trips / max(1, self._limits.max())
        rebates = _FIRST_LOCAL_SHARE * self._local + self.sizes * tilts
        fleet, cuts = np.zeros_like(self.sources.fleet_rows.limits), CutPool.empty(len(self.sizes))
        return Multipliers(rebates, tilts, np.zeros_like(tilts), fleet, 0.0, cuts)

    def constant(self, multipliers: Multipliers) -> float:
        """What every plan pays beyond its openings and its charges."""
        cuts, fleet = multipliers.cuts, multipliers.route_rebate * self.routes_needed
        total = self.sources.constant + cuts.amounts @ cuts.needs + fleet
        return float(total - _ERROR * (total + self._unit * MOST_COST))

    def opening_costs(self, multipliers: Multipliers) -> Floats:
        refunds = (multipliers.fleet * self.sources.fleet_rows.limits).sum(axis=1)
        return self.sources.choice.opening_costs - refunds

    def fleet_prices(self, multipliers: Multipliers) -> tuple[Floats, Floats]:
        """What each source pays for a unit of load, and for a route, beyond its own costs."""
        rows = self.sources.fleet_rows
        by_load, by_route = (multipliers.fleet * [rows.loads, rows.routes]).sum(axis=2)
        return by_load, by_route - multipliers.route_rebate

    def costs(self, multipliers: Multipliers, penalties: Floats, *, exact: bool) -> Costs:
        """`penalties` are the cuts' on each edge of the graph."""
        unit, sides = self._unit, (False, True)[: len(self.sources.legs)]
        links = [self.graph.links(penalties, unit, is_reversed=side) for side in sides]
        return Costs(unit, links, multipliers.cuts.penalties() if exact else None)

    def price(
        self, multipliers: Multipliers, costs: Costs, chosen: Ints, service: Service, budget: Budget
    ) -> PricedSources | None:
        """None if time ran out, or if the costs overflowed, in which case the next try may do."""
        chosen, n = (
            chosen[np.lexsort((self._places[chosen], -self._limits[chosen]))],
            len(self.sizes),
        )
        charges, shares, visits, long_steps = np.zeros((4, len(chosen), n))
        walks, groups = np.zeros(len(chosen)), list(self._groups(chosen))
        refunds = multipliers.cuts.amounts @ multipliers.cuts.members
        by_load, by_route = self.fleet_prices(multipliers)
        fixed = self.sources.route_costs + by_route
        threads = min(budget.threads_now, len(groups), self._most_pricers())
        while len(self._pricers) < threads:
            self._pricers.append(self._new_pricer())

        def work(thread: int) -> Flows | None:
            pricer, far = self._pricers[thread], far_arcs(self.layout, costs)
            arcs = np.empty((_ARCS_A_CUSTOMER * n * bool(far), 2), np.int64)
            flows = Flows(visits, long_steps, 0 * self.graph.use, arcs, np.zeros(1, np.int64))
            for rows in groups[thread::threads]:
                group = chosen[rows]
                offer = Offer(
                    [legs[group] + fixed[group, None] / 2 for legs in self.sources.legs],
                    multipliers.rebates[group] + refunds,
                    multipliers.tilts[group],
                    multipliers.rates[group],
                    int(self._limits[group].max()),
                )
                if budget.expired or not (found := pricer.price(costs, far, offer, budget)):
                    return None
                own, multipliers.rates[group] = found
                own += by_load[group, None] * self.demands - refunds
                if self.sources.surcharges is not None:
                    own += self.sources.surcharges[group]
                charges[rows] = np.where(self.can_serve[group], own, np.inf)
                openings, wanted = service.openings[group], charges[rows] < service.prices
                shares[rows] = np.where(openings[:, None] > 0, service.shares[group], wanted)
                own_flows = flows._replace(visits=visits[rows], long_steps=long_steps[rows])
                walks[rows] = pricer.retrace(costs.links[0], shares[rows], openings, own_flows)
            return flows

        try:
            with ThreadPoolExecutor(threads, "clrp") as pool:
                others = pool.map(work, range(1, threads))
                done = [flows for flows in (work(0), *others) if flows]
        except OverflowError:
            self._unit *= 4
            return None
        if len(done) < threads:
            return None
        edges = np.sum([flows.edges for flows in done], axis=0)
        arcs = np.vstack([flows.far_arcs[: flows.counts[0]] for flows in done])
        openings = service.openings[chosen]
        return PricedSources(
            chosen, openings, charges, shares, walks, visits, long_steps, edges, arcs
        )

    def _groups(self, chosen: Ints) -> Iterator[slice]:
        limits, first = self._limits[chosen], 0
        while first < len(chosen):
            alike = int((limits[first : first + LANES] >= _ALIKE * limits[first]).sum())
            yield slice(first, first := first + alike)

    def _most_pricers(self) -> int:
        states = len(self.sizes) * (1 + int(self._limits.max())) * len(self.sources.legs)
        return max(1, _MOST_STATES // (states + _BLOCK_STATES * len(self.sizes)))

    def _new_pricer(self) -> WalkPricer:
        is_narrow = len(self._limits) <= FEW_LANES and len(self.sizes) >= _FEW_LANES_FROM
        levels, directions = int(self._limits.max()) + 1, len(self.sources.legs)
        return WalkPricer(self.sizes, levels, FEW_LANES if is_narrow else LANES, directions)


def _finite(costs: Floats) -> Floats:
    is_finite = np.isfinite(costs)
    return np.where(is_finite, costs, costs.max(where=is_finite, initial=0))
