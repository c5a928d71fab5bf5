"""The charges of all depots, and the location problem that they make.

A depot charges a customer that it does not list for its whole moats, and for a path as long as the
depot's reach. All such charges must be at least the customers' floors, which share one *rate* for a
unit of load. A depot whose reach is too short for that adds a rent to each unit that it ships, and
gets the rent on its whole capacity back for opening.
"""

import math

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.compiling import lean_kernel
from clrp.models.bounds.depot_choice import Choice
from clrp.models.bounds.location import Charges
from clrp.models.bounds.moats.charging import (
    Customers,
    Depots,
    charge,
    clear,
    fill_moats,
    find_paths,
)
from clrp.models.bounds.moats.clusters import Moats
from clrp.models.bounds.moats.filling import FillSums, Market, route_loads, step_fills
from clrp.models.bounds.moats.lists import Lists, lists_of
from clrp.models.bounds.moats.network import MoatNetwork, network_of
from clrp.models.bounds.moats.paths import AllPairs, Paths
from clrp.models.bounds.moats.plane import Plane

_PAIRS_AT_ONCE = 100_000  # between looks at the clock
_SCANS_A_PAIR = 50  # customers that an exact search looks over in the time that a listed one takes
_FIRST_CORE = 0.2  # of a depot's opening cost, in moats filled in: more starts from a longer reach


class Pricing:
    """Customers are numbered as in the plane, and each depot lists about `length` of them."""

    def __init__(self, arrays: Arrays, plane: Plane, length: int) -> None:
        self._arrays, self._choice, self._moats = arrays, Choice.of(arrays), plane.moats
        points, moats, cores = plane.points, plane.moats, _FIRST_CORE * arrays.opening_costs
        self._lists = lists_of(plane.depots, points, moats, length, cores)
        self._network = network_of(points, moats, plane.near)
        self._pairs = AllPairs(points, plane.tree, moats.parents, np.empty(len(plane.tree.skips)))
        fillable = moats._replace(widths=np.maximum(moats.widths, 0)).shares
        self._customers = Customers(
            arrays.demands[plane.order], moats.shares - plane.loss, fillable
        )
        fleets = arrays.route_costs - plane.loss, arrays.vehicle_holds, arrays.largest_orders
        self._depots = Depots(plane.depots, *fleets, np.full(arrays.m, np.inf))
        self._paths, self._flows = Paths.blank(moats.depths, arrays.n), FillSums.blank(arrays.n)

    def charge(self, depots: Ints, budget: Budget, *, is_exact: bool) -> bool:
        """Return whether there was time. Only exact charges are valid."""
        idle = Market(self._customers.shares, self._choice.holds, 0.0, 0.0)
        return self._visit(depots, idle, budget, is_exact=is_exact)

    def step(self, depots: Ints, prices: Floats, rate: float, step: float, budget: Budget) -> None:
        """Charge on the network alone, and then move these depots' fills."""
        self._visit(depots, Market(prices, self._choice.holds, rate, step), budget, is_exact=False)

    def rates(self) -> Floats:
        """What each depot charges for a unit of an unlisted load, before any rent."""
        return np.maximum(0, self._far_trips()) / self._depots.vehicles

    def problem(self, rate: float) -> tuple[Charges, Choice]:
        """The rate may be infinite only if every depot lists everyone."""
        (demands, shares, _), choice, rates = self._customers, self._choice, self.rates()
        rents = np.subtract(rate, rates, out=np.zeros(len(rates)), where=rates < rate)
        floors = shares + (rate * demands if rate < math.inf else math.inf)
        deficits = np.minimum(0, self._far_trips()) * self._arrays.max_vehicles
        opening_costs = choice.opening_costs - rents * choice.holds + deficits
        return self._lists.charges(rents, floors, demands), choice._replace(
            opening_costs=opening_costs
        )

    def _far_trips(self) -> Floats:
        return self._depots.route_costs + 2 * self._depots.reaches

    def _visit(self, depots: Ints, market: Market, budget: Budget, *, is_exact: bool) -> bool:
        m, n = self._arrays.m, self._arrays.n
        stride = 1 + _PAIRS_AT_ONCE // (len(self._lists.fills) // m + is_exact * n // _SCANS_A_PAIR)
        state = self._paths, self._flows, self._moats, self._network, self._pairs, self._lists
        for first in range(0, len(depots), stride):
            if budget.expired:
                return False
            chosen = depots[first : first + stride].copy()
            _charge_each(*state, self._customers, self._depots, market, chosen, is_exact)
        return True


@lean_kernel
def _charge_each(
    paths: Paths,
    flows: FillSums,
    moats: Moats,
    network: MoatNetwork,
    pairs: AllPairs,
    lists: Lists,
    customers: Customers,
    depots: Depots,
    market: Market,
    chosen: Ints,
    is_exact: bool,
) -> None:
    for i in chosen:
        fill_moats(paths, moats, lists, i, flows.work[0])
        count = find_paths(paths, network, pairs, lists, depots, i, is_exact)
        charge(paths, lists, customers, depots, i)
        if market.step and count:
            route_loads(flows, paths, lists, customers, depots, market, i, count)
            step_fills(flows, moats, lists, customers.fillable, i, market.step)
        clear(paths, moats, lists.groups[i], count, is_exact)
