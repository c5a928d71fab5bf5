"""A subgradient step on one depot's fills.

Filling a moat in takes it off its keeper's charge, and lengthens the paths that cross it. That pays
where the loads that the depot would serve, at the customers' prices, need more crossings than two.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.compiling import kernel_step, lean_kernel, wide
from clrp.compute.knapsacks import marginal_rate
from clrp.models.bounds.moats.charging import Customers, Depots
from clrp.models.bounds.moats.clusters import Moats
from clrp.models.bounds.moats.lists import Lists
from clrp.models.bounds.moats.paths import SETTLED, Paths

_RING, _GROWTH = 16, 1.4  # customers in the first ring, and how many times more in each next one
_RING_WEIGHT = 1.5  # of a ring's excess, against a customer's own: it is blunter, but less noisy
_MOST_EXCESS = 6.0  # of one customer: paths crowd through a few, and more would throw those about
_MOMENTUM = 0.5  # more damps the zigzag, and turns more slowly
_LEAST_PACE = 0.25  # a step grows with the fill plus this: less keeps small fills steadier


class FillSums(NamedTuple):
    """Room for one depot's sums. The first three are 0 between depots."""

    passing: Floats  # crossings that the paths through a customer need
    crossings: Floats  # of each cluster's moat
    gains: Floats  # from filling in a customer's moats
    work: Floats  # 2 × customer

    @classmethod
    def blank(cls, n: int) -> "FillSums":
        return cls(np.zeros(n), np.zeros(2 * n), np.zeros(n), np.zeros((2, n)))


class Market(NamedTuple):
    prices: Floats
    holds: Floats  # of each depot
    rate: float  # that an unlisted customer pays for a unit of load
    step: float  # of the fills, or 0 to leave them


@lean_kernel
def route_loads(
    flows: FillSums,
    paths: Paths,
    lists: Lists,
    customers: Customers,
    depots: Depots,
    market: Market,
    i: int,
    count: int,
) -> None:
    """Send the loads that the depot would serve along their paths, and count the crossings."""
    demands, prices, room, last = (
        customers.demands,
        market.prices,
        market.holds[i],
        paths.order[count - 1],
    )
    wanted = wide(0)
    for k in range(lists.starts[i], lists.starts[i + 1]):
        j = lists.customers[k]
        if prices[j] > lists.amounts[k] and demands[j] > 0:
            flows.work[0, wanted] = (prices[j] - lists.amounts[k]) / demands[j]
            flows.work[1, wanted], wanted = demands[j], wanted + 1
    own = marginal_rate(flows.work[0], flows.work[1], wanted, room)[0]
    far = (depots.route_costs[i] + 2 * depots.reaches[i]) / depots.vehicles[i]
    beyond = market.rate - far if far < market.rate else 0.0
    for k in range(lists.starts[i], lists.starts[i + 1]):
        j = lists.customers[k]
        if prices[j] > lists.amounts[k] + max(own, beyond) * demands[j]:
            flows.gains[j], room = -customers.fillable[j], room - demands[j]
            is_whole = depots.route_costs[i] + 2 * paths.labels[j] < 0
            share = 1.0 if is_whole else demands[j] / depots.vehicles[i]
            flows.passing[j if paths.places[j] == SETTLED else last] += 2 * share
    if beyond > own:  # it would fill up with customers that it does not list
        flows.passing[last] += 2 * room / depots.vehicles[i]
    for k in range(count - 1, -1, -1):
        j = paths.order[k]
        flow, before, flows.passing[j] = flows.passing[j], paths.before[j], 0
        if flow:
            flows.crossings[j] += flow * paths.is_listed[j]
            if before >= 0:
                flows.passing[before] += flow
                flows.crossings[before] += flow
                flows.crossings[paths.shared[j]] -= 2 * flow


@lean_kernel
def step_fills(
    flows: FillSums, moats: Moats, lists: Lists, fillable: Floats, i: int, step: float
) -> None:
    """A fill follows its own gain, and that of all the customers about as far from the depot."""
    gains, first = flows.gains, lists.starts[i]
    for group in lists.groups[i]:
        for place in range(moats.starts[group + 1] - 1, moats.starts[group] - 1, -1):
            cluster = moats.nested[place]
            crossings, flows.crossings[cluster] = flows.crossings[cluster], 0
            flows.crossings[moats.parents[cluster]] += crossings
            gains[moats.keepers[cluster]] += crossings * max(0.0, moats.widths[cluster])
    count, end, width = lists.starts[i + 1], first, float(_RING)
    while end < count:
        first, end, width = end, min(count, end + int(width)), width * _GROWTH
        gain = whole = 0.0
        for k in range(first, end):
            gain, whole = gain + gains[lists.customers[k]], whole + fillable[lists.customers[k]]
        common = _RING_WEIGHT * _excess(gain, whole, 1.0)
        for k in range(first, end):
            j, fill = lists.customers[k], lists.fills[k]
            excess, gains[j] = common + _excess(gains[j], fillable[j], _MOST_EXCESS), 0
            lists.directions[k] += (1 - _MOMENTUM) * (excess - lists.directions[k])
            fill += step * (_LEAST_PACE + fill) * lists.directions[k]
            lists.fills[k] = max(0.0, min(fill, 1.0))


@kernel_step
def _excess(gain: float, whole: float, most: float) -> float:
    return min(gain / whole, most) if whole > 0 else 0.0
