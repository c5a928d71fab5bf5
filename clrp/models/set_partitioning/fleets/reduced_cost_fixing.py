"""Reduced-cost fixing and route enumeration, fleet by fleet."""

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.budget import Budget
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.passes import Arcs
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.pricing.reduced_cost_fixing import (
    Fixed,
    Listing,
    cheapest_orders,
    set_keys,
)

_EFFORT = 5  # of a pricing with operating rules, against one without


def fix_fleet_arcs(
    pricer: FleetPricer,
    duals: Duals,
    banned: Bools,
    limits: Floats,
    budget: Budget,
    *,
    listing: bool,
) -> Fixed | None:
    """As `fix_arcs`. Of the orders of a set that keep the rules, each fleet lists its cheapest."""
    space, passes, m = pricer.space, pricer.passes, pricer.space.arrays.m
    links, keys = pricer.open_links(banned), set_keys(space.arrays.n)
    arcs, pool = (Arcs.of(links), Arcs.of(links.T)), Listing(is_wanted=listing, effort=_EFFORT)
    alive, served = np.zeros_like(links), np.zeros(space.served.shape, bool)
    for k, graph in pricer.graphs(duals, banned):
        limit = float(limits[space.homes[k]])
        if budget.expired or (used := passes.links_under(k, graph, arcs, limit, budget)) is None:
            return None
        alive, served[k] = alive | used[0], used[1]
        if pool.is_wanted:
            travel = passes.listed(k, graph, Arcs.of(used[0]), limit, keys)
            pool.add(None if travel is None else cheapest_orders(k, pricer.labels, travel, keys))
    banned = banned.copy()
    banned[space.layout.arcs[m:, m:]], banned[space.served] = ~alive, ~served
    return Fixed(banned, pool.routes())
