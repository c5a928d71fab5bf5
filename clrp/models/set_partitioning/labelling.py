"""The cheapest ng-routes from one depot (Baldacci, Mingozzi and Roberti 2011).

A path remembers the customers that it has visited for as long as they are near each later stop,
and may not return to those. So ng-routes include all routes.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from clrp.compiling import inlined_kernel, kernel
from clrp.numeric import Floats, Ints

NEIGHBOURS = 8
LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("load", np.float64),
        ("state", np.int64),  # a bit for each triple with one member visited
        ("customer", np.int32),
        ("memory", np.int32),  # a bit for each of the customer's neighbours
        ("parent", np.int32),
        ("sibling", np.int32),  # the label that was kept before this one, at this customer
    ]
)
_MOST_WORK = 200_000_000  # keeps one call to about half a second


class Graph(NamedTuple):
    """Reduced costs; infinite where a branch forbids an arc or a visit."""

    leave: Floats
    links: Floats
    back: Floats
    visits: Floats
    sizes: Floats
    completions: Floats  # [j, r]: at most the cost from j to the depot, with room r left
    neighbours: Ints
    bits: Ints  # [j, k]: k's bit in j's memory, or 0
    members: Ints
    remembered: Ints
    penalties: Floats  # [byte, value]: the triples' duals, summed over that byte of a state


@inlined_kernel
def _penalty(graph: Graph, state: int) -> float:
    total, byte = 0.0, 0
    while state:
        total += graph.penalties[byte, state & 255]
        state, byte = state >> 8, byte + 1
    return total


@kernel
def label(graph: Graph, room: float, exact: bool, labels: Any) -> tuple[Floats, bool]:
    """Each label's cost as a whole route, and whether no route of negative cost was missed.

    Labels are taken by rising load. One is dropped if an earlier one at its customer remembers
    no more and is no dearer, even after paying for the triples that only it has half visited:
    whatever follows the later one can follow the earlier, at no more cost.
    Unless `exact`, memory and triples are left out of that comparison.
    """
    n, width = len(graph.sizes), 1 << NEIGHBOURS if exact else 1
    beaten_at = np.full((n, width), np.inf)  # by memory: any label this dear is dominated
    queued_at = np.full((n, int(room) + 1), np.inf)  # unless exact, one label for each load
    last_kept = np.full(n, -1)
    closed = np.empty(len(labels))
    queue = [(0.0, 0.0, 0)]
    queue.pop()
    count, work = 0, 0
    for j in range(n):
        if graph.sizes[j] <= room and graph.leave[j] + graph.visits[j] < np.inf:
            new = labels[count]
            new.cost, new.load = graph.leave[j] + graph.visits[j], graph.sizes[j]
            new.customer, new.memory, new.state, new.parent = j, 1, graph.members[j], -1
            heapq.heappush(queue, (new.load, new.cost, count))
            count += 1
    while queue:
        index = heapq.heappop(queue)[2]
        this = labels[index]
        a, memory = this.customer, this.memory & (width - 1)
        closed[index] = np.inf
        if this.cost >= beaten_at[a, memory]:
            continue
        other = last_kept[a] if exact and graph.penalties.shape[0] else -1
        while other >= 0:
            rival = labels[other]
            if rival.cost <= this.cost and not rival.memory & ~memory:  # noqa: SIM102
                if rival.cost + _penalty(graph, rival.state & ~this.state) <= this.cost:
                    break
            other, work = rival.sibling, work + 1
        if other >= 0:
            continue
        this.sibling, last_kept[a] = last_kept[a], index
        closed[index] = this.cost + graph.back[a]
        worst = this.cost + _penalty(graph, this.state) if exact else this.cost
        superset = memory
        while superset < width:
            beaten_at[a, superset] = min(beaten_at[a, superset], worst)
            superset = (superset + 1) | memory

        work += n
        if count + n > len(labels) or work > _MOST_WORK:
            for _, _, waiting in queue:
                closed[waiting] = np.inf
            return closed[:count], False
        for b in range(n):
            load = this.load + graph.sizes[b]
            cost = this.cost + graph.links[a, b] + graph.visits[b]
            if load > room or not cost + graph.completions[b, int(room - load)] < 0:
                continue
            if graph.bits[a, b] & this.memory or cost >= queued_at[b, int(load)]:
                continue
            state = this.state & graph.remembered[b]
            cost += _penalty(graph, state & graph.members[b])
            kept = 1
            for k in range(graph.neighbours.shape[1]):
                if this.memory >> k & 1:
                    kept |= graph.bits[b, graph.neighbours[a, k]]
            if cost < beaten_at[b, kept & (width - 1)]:
                queued_at[b, int(load)] = np.inf if exact else cost
                new = labels[count]
                new.cost, new.load, new.state = cost, load, state ^ graph.members[b]
                new.customer, new.memory, new.parent = b, kept, index
                heapq.heappush(queue, (load, cost, count))
                count += 1
    return closed[:count], exact
