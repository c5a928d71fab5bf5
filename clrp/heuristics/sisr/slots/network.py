"""The instance as the search's kernels read it. Nodes are numbered as in the cost matrix."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.evaluation import Nodes, node_demands
from clrp.compute.loads import safe_limit
from clrp.heuristics.sisr.legs import Records, record

_MOST_NEIGHBOURS = 100  # a longer list lets a ruin reach more routes, but takes longer to sort
_DEPOT = record(f8="capacity vehicle_capacity route_cost", i8="max_vehicles")


class SlotNetwork(NamedTuple):
    costs: Floats
    costs_into: Floats  # the transpose, so that arcs into a node are contiguous too
    demands: Floats  # zero at depots
    neighbours: Nodes  # each node's nearest customers; a customer is its own nearest
    near_depots: Nodes  # each customer's depots, by the cost of a route to it alone
    depots: Records


def build_network(arrays: Arrays) -> SlotNetwork:
    m, costs = arrays.m, arrays.finite_costs
    symmetric = np.array_equal(costs, costs.T)
    nearness = np.minimum(costs[:, m:], costs.T[:, m:])
    np.fill_diagonal(nearness[m:], -1)
    count = min(arrays.n, _MOST_NEIGHBOURS)
    nearest = np.sort(np.argpartition(nearness, count - 1, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(nearness, nearest, axis=1), axis=1, kind="stable")
    depots = np.zeros(m, _DEPOT)
    depots["capacity"] = safe_limit(arrays.capacities)
    depots["vehicle_capacity"] = safe_limit(arrays.vehicle_capacities)
    depots["route_cost"] = arrays.route_costs
    depots["max_vehicles"] = arrays.max_vehicles
    trips = costs[:, :m] + costs.T[:, :m] + arrays.route_costs
    return SlotNetwork(
        costs=costs,
        costs_into=costs if symmetric else np.ascontiguousarray(costs.T),
        demands=node_demands(arrays),
        neighbours=(m + np.take_along_axis(nearest, order, axis=1)).astype(np.int32),
        near_depots=np.argsort(trips, axis=1, kind="stable").astype(np.int32),
        depots=depots,
    )
