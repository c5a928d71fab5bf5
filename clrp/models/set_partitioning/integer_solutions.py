"""An LP solution with whole edges and assignments, as a plan."""

import math

import numpy as np

from clrp.compute.evaluation import evaluate_routes
from clrp.compute.loads import load_limit
from clrp.models.mip.program import Row
from clrp.models.set_partitioning import master_rows
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.master import Master
from clrp.models.set_partitioning.routes import ArcSpace, Routes


def routes_at(space: ArcSpace, master: Master) -> Routes:
    """The edges make paths, and each is driven the cheaper way, unless rules fix its direction."""
    if isinstance(space, FleetSpace):
        return master.routes.pick(master.amounts > 0.5)
    import networkx as nx  # slow to import, and most short proofs end without it

    arrays, layout, m, point = space.arrays, space.layout, space.arrays.m, master.point()
    links = point[layout.arcs[m:, m:]]
    graph = nx.from_numpy_array(links + links.T > 0.5)
    routes = []
    for group in nx.connected_components(graph):
        path = list(nx.dfs_preorder_nodes(graph, min(group, key=graph.degree)))
        depot = int(point[layout.assign[:, path[0]]].argmax())
        forward, backward = evaluate_routes(arrays, [(depot, path), (depot, path[::-1])]).costs
        routes.append((depot, path if forward <= backward else path[::-1]))
    return Routes.of(routes)


def cuts_against(space: ArcSpace, judged: Routes) -> list[Row]:
    """For a plan that has been judged, and yet does not close its node."""
    if isinstance(space, FleetSpace):
        return [exclusion_by_fleets(space, judged)]
    routes = judged.listed()
    demands, holds = space.arrays.demands, load_limit(space.arrays.vehicle_capacities)
    overloaded = [(i, stops) for i, stops in routes if math.fsum(demands[stops]) > holds[i]]
    cuts = [master_rows.overload_cut(space.layout, *route) for route in overloaded]
    return cuts or [master_rows.exclusion(space.layout, routes)]


def exclusion_by_fleets(space: FleetSpace, routes: Routes) -> Row:
    """Removes exactly one plan: any other has another fleet for a customer, or other links."""
    links = space.layout.arcs[space.arrays.m :, space.arrays.m :]
    columns = np.append(links, space.served)
    used = space.features(routes).sum(axis=0)[columns] > 0
    return Row(columns, np.where(used, 1.0, -1.0), upper=used.sum() - 1)
