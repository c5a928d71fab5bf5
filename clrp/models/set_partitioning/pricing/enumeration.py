"""Every route from one depot whose reduced cost is under a limit (Baldacci et al. 2008)."""

from typing import Any

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import kernel, lean_kernel, wide
from clrp.models.set_partitioning.pricing.graph import (
    Graph,
    ahead,
    penalty,
    surplus_correction,
    visit,
)

_DROPPED = -1.0  # in place of a label's travel cost


@kernel
def enumerate_paths(
    graph: Graph, onward: Floats, limit: float, travel: Floats, tags: Ints, keys: Ints, labels: Any
) -> tuple[Floats, bool]:
    """Each label's true travel cost as a route, if that is under the limit; and whether all fit.

    `travel` and `tags` have the depot last, and `keys` a random number for each customer. A path is
    dropped only for one through the same customers, to the same last stop and with the same sum of
    tags, that is no worse in true and in reduced cost. So each route under the limit has a listed
    one that is as good. Once the customers are known to be the same, equal hashes mean equal tags.
    """
    n, most = len(graph.sizes), len(labels)
    driven, hashes = np.empty(most), np.empty(most, np.int64)
    buckets, visited = np.full(most, -1, np.int32), np.zeros(n, np.bool_)
    count = 0
    for j in range(n):
        if graph.sizes[j] <= graph.room and graph.leave[j] + onward[int(graph.room), j] < limit:
            new = labels[count]
            new.cost, new.load = graph.leave[j] + graph.visits[j], graph.sizes[j]
            new.customer, new.state, new.parent, new.memory = j, visit(graph, j, wide(0))[1], -1, 1
            driven[count], hashes[count] = travel[n, j], keys[j] + tags[n, j]
            count += 1
    for index in range(most):  # by rising length, which `memory` holds here
        if index == count:
            break
        this = labels[index]
        a, so_far = wide(this.customer), driven[index]
        driven[index] = np.inf
        if so_far == _DROPPED:
            continue
        if count + n > most:
            return driven[:0], False
        if this.cost + graph.back[a] + surplus_correction(graph, this.load) < limit:
            driven[index] = so_far + travel[a, n]
        _mark(labels, index, visited, True)
        left, slack = int(graph.room - this.load), limit - this.cost
        for b in range(n):
            if not graph.links[a, b] + onward[left, b] < slack or visited[b]:
                continue
            new, (surcharge, state) = (
                labels[count],
                visit(graph, b, this.state & graph.carried[a, b]),
            )
            new.cost = this.cost + graph.links[a, b] + graph.visits[b] + surcharge
            new.load, new.state = this.load + graph.sizes[b], state
            new.customer, new.parent, new.memory = b, index, this.memory + 1
            driven[count] = so_far + travel[a, b]
            hashes[count] = hashes[index] + keys[b] + tags[a, b]
            bucket = (hashes[count] + b) % most
            new.sibling = buckets[bucket]
            if new.load <= graph.room and _survives(graph, labels, count, driven, hashes, visited):
                buckets[bucket] = count
                count += 1
        _mark(labels, index, visited, False)
    return driven[:count], True


@lean_kernel
def _mark(labels: Any, index: int, visited: Bools, value: bool) -> None:
    while index >= 0:
        visited[labels[index].customer] = value
        index = labels[index].parent


@lean_kernel
def _survives(
    graph: Graph, labels: Any, index: int, driven: Floats, hashes: Ints, visited: Bools
) -> bool:
    """Compare a new label with its twins, and drop those that it beats."""
    new = labels[index]
    b, other = wide(new.customer), new.sibling
    while other >= 0 and labels[other].memory == new.memory:
        twin = labels[other]
        if hashes[other] == hashes[index] and twin.customer == b and driven[other] != _DROPPED:
            step = twin.parent
            while step >= 0 and visited[labels[step].customer]:
                step = labels[step].parent
            if step < 0 and driven[other] <= driven[index]:  # noqa: SIM102
                if (
                    twin.cost + penalty(graph, b, ahead(graph, b, twin.state, new.state))
                    <= new.cost
                ):
                    return False
            if step < 0 and driven[index] <= driven[other]:  # noqa: SIM102
                if (
                    new.cost + penalty(graph, b, ahead(graph, b, new.state, twin.state))
                    <= twin.cost
                ):
                    driven[other] = _DROPPED
        other = twin.sibling
    return True
