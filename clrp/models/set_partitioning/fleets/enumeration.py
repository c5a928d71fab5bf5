"""Every route of one fleet whose reduced cost is under a limit (Baldacci et al. 2008)."""

from typing import Any

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import kernel, kernel_step, wide
from clrp.models.set_partitioning.fleets.fronts import has_no_more
from clrp.models.set_partitioning.fleets.labelling import Pass, begin, closing_cost, outlook, step
from clrp.models.set_partitioning.fleets.resources import COST
from clrp.models.set_partitioning.pricing.graph import penalty
from clrp.models.set_partitioning.pricing.labelling import MOST_WORK

_DROPPED = -1.0  # in place of a label's travel


@kernel
def enumerate_paths(run: Pass, keys: Ints, labels: Any, figures: Floats) -> tuple[Floats, bool]:
    """Each label's travel as a route, if that is under the limit; and whether all were listed.

    `keys` has a random number for each customer. A path is dropped only for one through the same
    customers, to the same last stop, that is no worse in travel, in reduced cost, and in each
    figure that the rules limit. So each route under the limit has a listed one that is as good.
    """
    graph, travel, n, most = run.graph, run.resources.travel, len(keys), len(figures)
    driven, routes = np.zeros(most), np.full(most, np.inf)
    hashes, buckets, visited = np.zeros(most, np.int64), np.full(most, -1), np.zeros(n, np.bool_)
    begin(run, labels, figures)
    count, work = wide(1), wide(0)
    for index in range(most):  # by rising length
        if index == count:
            break
        if driven[index] == _DROPPED:
            continue
        if count + n > most or work > MOST_WORK:
            return routes[:0], False
        a = wide(labels[index].customer)
        if closing_cost(run, labels, figures, index) < run.limit:
            routes[index] = driven[index] + travel.back[a]
        _mark(labels, index if index else -1, visited, True)
        slack, left = outlook(run, figures[index])
        for b in run.targets[run.starts[a] : run.starts[a + 1]]:
            link = graph.links[a, b] if index else graph.leave[b]
            if visited[b] or not link + run.onward.by_surrogate[left, b] < slack:
                continue
            is_open, done = step(run, labels, figures, index, b, count)
            work += done
            if is_open:
                driven[count] = driven[index] + (travel.links[a, b] if index else travel.leave[b])
                hashes[count] = hashes[index] ^ keys[b]
                bucket = (hashes[count] + b) % most
                other = labels[count].sibling = buckets[bucket]
                while other > index and is_open:
                    if hashes[other] == hashes[count] and driven[other] != _DROPPED:
                        if _beats(run, labels, figures, driven, visited, other, count):
                            is_open = False
                        elif _beats(run, labels, figures, driven, visited, count, other):
                            driven[other] = _DROPPED
                    other, work = wide(labels[other].sibling), work + 10
                if is_open:
                    buckets[bucket], count = count, count + 1
        _mark(labels, index if index else -1, visited, False)
    return routes[:count], True


@kernel_step
def _mark(labels: Any, index: int, visited: Bools, value: bool) -> None:
    while index >= 0:
        visited[labels[index].customer] = value
        index = labels[index].parent


@kernel_step
def _beats(
    run: Pass, labels: Any, figures: Floats, driven: Floats, visited: Bools, one: int, other: int
) -> bool:
    """Both paths must have come through exactly the `visited` customers, as the later one has."""
    b = labels[one].customer
    if b != labels[other].customer or driven[one] > driven[other]:
        return False
    owed = penalty(run.graph, b, labels[one].state & ~labels[other].state)
    if figures[one, COST] + owed > figures[other, COST]:
        return False
    earlier, later = labels[min(one, other)].parent, labels[max(one, other)].parent
    while earlier >= 0 and later >= 0 and visited[labels[earlier].customer]:
        earlier, later = labels[earlier].parent, labels[later].parent
    return earlier < 0 and later < 0 and has_no_more(figures[one], figures[other], run.blur)
