"""An instance with operating rules, as the kernels read it. Sites are numbered as in the matrix."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import kernel_step
from clrp.compute.segments import Segment, visit
from clrp.heuristics.sisr.legs import MATRIX, Records, record, straight_cost

Indices = NDArray[np.uint32]  # unsigned, which spares Numba a test for each negative index

# `tie` is a row of `barred`, and is 0 if any fleet may come. A sum of `tag`s identifies a route.
SITE = record(f8="x y z service earliest latest demand", i8="tie tag")
FLEET = record(f8="route_cost factor max_duration max_travel", i8="depot tag")
# A forbidden arc costs the `ceiling`, which is above any other. A breach of a rule is measured in
# typical customers, and the `per_` fields convert to that. With `has_shortcuts`, one more stop may
# make a route shorter or quicker.
TERMS = record(
    f8="scale offset unit ceiling minutes_per_cost longest_drive per_demand per_minute per_travel "
    "least_route_cost least_factor",
    i8="rule is_symmetric is_timed has_windows has_types has_shortcuts",
)


class Network(NamedTuple):
    sites: Records
    loads: Floats  # site × kind, in typical customers' loads
    fleets: Records
    capacities: Floats  # fleet × kind, in the same units
    first_fleets: Ints  # depot i has the fleets from first_fleets[i] up to first_fleets[i + 1]
    barred: Bools  # tie × fleet
    neighbours: Indices  # each customer, and then its nearest
    matrix: Floats  # empty if costs are computed
    minutes: Floats  # empty if they follow the costs
    terms: Records  # a single record


@kernel_step
def travel(network: Network, origin: int, destination: int) -> Any:
    terms = network.terms[0]
    if terms.rule == MATRIX:
        return min(network.matrix[origin, destination], terms.ceiling)
    return straight_cost(terms, network.sites[origin], network.sites[destination])


@kernel_step
def driving(network: Network, origin: int, destination: int, cost: float) -> Any:
    """The minutes of an arc that has this cost."""
    terms = network.terms[0]
    if len(network.minutes):
        return min(network.minutes[origin, destination], terms.longest_drive)
    return cost * terms.minutes_per_cost


@kernel_step
def stop_at(site: Records) -> Segment:
    return visit(site.service, site.earliest, site.latest)
