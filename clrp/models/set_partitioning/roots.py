"""The nodes that the tree starts from, and what the Lagrangian bound hands on to them."""

import numpy as np

from clrp.base.numeric import Bools
from clrp.models.bounds.depot_choice import Choice
from clrp.models.lagrangian.cut_pool import CutPool
from clrp.models.lagrangian.depot_node import DepotNode
from clrp.models.lagrangian.relaxation import Relaxation
from clrp.models.mip.program import Box
from clrp.models.set_partitioning.depots.case import Case, Certified
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.load_cuts import load_cuts
from clrp.models.set_partitioning.master_rows import capacity_rows, model_rules
from clrp.models.set_partitioning.node import Node
from clrp.models.set_partitioning.routes import ArcSpace, Routes, joined

_FIRST_PACE = 0.15  # a faster one takes the duals away from the multipliers while routes are few
_GATHERING_ROUNDS = 7  # of quick pricing, before an LP has routes enough for its duals to be sane


def first_node(space: ArcSpace) -> Node:
    arrays = space.arrays
    box = Box(arrays.forced_open.astype(float), np.ones(arrays.m))
    rules = [*model_rules(arrays, space.layout), *space.fleet_rows(), *load_cuts(space)]
    return Node(box, rules, [], [], space.impossible, Routes.of([]))


def first_case(space: FleetSpace, first: Node, magnitude: float) -> Case:
    """Every plan, with prices that share out about the cost of one."""
    arrays, sizes, choice = space.arrays, space.weights.sizes, Choice.of(space.arrays)
    (counted, *others), averages = first.rules[arrays.n :], tuple(space.average_rows())
    prices = magnitude * (sizes / sizes.sum() + 1 / arrays.n) / 2
    iterate = FirstOrderSolution(
        first.routes,
        np.zeros(len(first.routes.fleets)),
        choice.box.upper,
        prices,
        np.tile(prices, (arrays.m, 1)),
        np.zeros(1 + len(others) + len(averages)),
        CutPool.empty(arrays.n),
        {},
        magnitude,
        magnitude,
    )
    return Case(choice, int(counted.lower), iterate, Certified(0.0, np.zeros(arrays.m)), averages)


def handed_on(space: ArcSpace, relaxation: Relaxation, source: DepotNode, first: Node) -> Node:
    """A node for the same depots, with the source's multipliers as duals, and its binding cuts."""
    arrays, layout, (_, certificate, location) = space.arrays, space.layout, source.proof
    multipliers, order = certificate.multipliers, relaxation.layout.order
    cuts = multipliers.cuts.keeping(multipliers.cuts.amounts > 0)
    by_load, by_route = relaxation.fleet_prices(multipliers)
    charges = certificate.charges.table()
    charges += cuts.amounts @ cuts.members - by_load[:, None] * relaxation.demands
    members = cuts.members.toarray()

    reduced = space.costs.copy()
    reduced[layout.opened] = np.where(source.choice.may, location.values, 0)
    reduced[layout.vehicles] += by_route
    reduced[layout.assign[:, order]] -= np.where(np.isfinite(charges), charges, 0)
    reduced[layout.arcs[np.ix_(arrays.m + order, arrays.m + order)]] += (
        members.T * cuts.amounts @ members
    )
    centre = Duals(certificate.constant + location.constant, reduced, {})
    rows = capacity_rows(space, members[:, relaxation.layout.places] > 0)
    return first._replace(opened=source.choice.box, centre=centre, cuts=[*rows])


def case_of(
    space: ArcSpace, relaxation: Relaxation, source: DepotNode, first: Node, routes: Routes
) -> Case:
    """Likewise for the top of the tree, with some routes to start from."""
    (bound, certificate, location), places = source.proof, relaxation.layout.places
    counted, *others = first.rules[space.arrays.n :]
    cuts = certificate.multipliers.cuts
    prices = location.prices[places]
    iterate = FirstOrderSolution(
        routes,
        np.zeros(len(routes.fleets)),
        location.opened,
        prices,
        np.minimum(certificate.charges.table()[:, places], prices),
        np.pad([0.0, certificate.multipliers.route_rebate], (0, len(others) - 1)),
        cuts._replace(members=cuts.members[:, places].tocsr()).keeping(cuts.amounts > 0),
        {},
        bound,
        bound,
    )
    proved = Certified(certificate.constant + location.constant, location.values)
    return Case(
        source.choice,
        int(counted.lower),
        iterate,
        proved,
        rounds=-_GATHERING_ROUNDS,
        pace=_FIRST_PACE,
    )


def from_each_depot(space: ArcSpace, routes: Routes, depots: Bools) -> Routes:
    """The same stops, by each of the three fleets whose depots are nearest."""
    costs, m = space.arrays.costs, space.arrays.m
    lasts = routes.stops[np.arange(len(routes.stops)), (routes.stops >= 0).sum(axis=1) - 1]
    trips = costs[:m, m + routes.stops[:, 0]] + costs[m + lasts, :m].T
    nearest = np.argsort(np.where(depots[:, None], trips, np.inf)[space.homes], axis=0)[:3]
    moved = joined(*(Routes(fleets, routes.stops) for fleets in nearest))
    return moved.pick(space.fits(moved))
