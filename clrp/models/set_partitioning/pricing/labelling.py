"""The cheapest ng-paths from one depot, and the cheapest routes that two of them make."""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import kernel, kernel_step, wide
from clrp.models.set_partitioning.pricing.graph import (
    NEIGHBOURS,
    Graph,
    Joins,
    ahead,
    joining_cost,
    memory_after,
    penalty,
    surplus_correction,
    visit,
)

MOST_WORK = 150_000_000  # keeps one call to about half a second
# A label that no other dominates. Its cost leaves out the correction for its surplus.
KEPT = np.dtype(
    [
        ("cost", np.float64),
        ("load", np.float64),
        ("state", np.int64),
        ("memory", np.int32),
        ("label", np.int32),
    ]
)


class Labelled(NamedTuple):
    closed: Floats  # each label's cost as a whole route
    cheapest: Floats  # [r, j]: of the paths to j whose load rounds down to r
    used: Bools  # the links that may be part of a route under the limit
    work: int  # above MOST_WORK if some paths were left out
    fronts: Any  # a row of the labels that were kept at each customer, the dearest first
    counts: Ints  # in each of those rows


@kernel
def label(
    graph: Graph, onward: Floats, limit: float, heaviest: float, is_exact: bool, labels: Any
) -> Labelled:
    """The paths that may begin a route cheaper than `limit`. None goes on from above `heaviest`.

    Labels are taken by rising load. One is dropped if an earlier one at its customer remembers
    no more and is no dearer, even after paying for the subset rows in which it is ahead:
    whatever follows the later one can follow the earlier, at no more cost, as the price of a
    route's surplus is convex in its load. Unless it `is_exact`, cost and load alone decide.
    """
    n, room = len(graph.sizes), graph.room
    remembered, paid = ((1 << NEIGHBOURS) - 1) * is_exact, -1 * is_exact  # the bits that count
    # A customer's labels are made in order of load too, so most need never join the queue.
    beaten_at = np.full((n, remembered // 2 + 1), np.inf)  # by memory, less the customer's own bit
    cheapest, used = np.full(onward.shape, np.inf), np.zeros((n, n), np.bool_)
    fronts, counts = np.empty((n, len(labels) // n), KEPT), np.zeros(n, np.int64)
    closed, queue = np.empty(len(labels)), [(0.0, 0.0, 0)]
    queue.pop()
    unbeaten, chosen = np.full(n, np.inf), np.empty(n, np.int64)  # the first is beaten_at[:, 0]
    words = np.zeros(-(-n // 8), np.int64)
    passes = words.view(np.uint8)
    count, work = 0, 0
    for j in range(n):
        if graph.sizes[j] <= room and graph.leave[j] + onward[int(room), j] < limit:
            new = labels[count]
            new.load = graph.sizes[j]
            new.cost = graph.leave[j] + graph.visits[j] + surplus_correction(graph, new.load)
            new.customer, new.memory, new.state, new.parent = j, 1, visit(graph, j, wide(0))[1], -1
            closed[count] = np.inf
            _beat(
                beaten_at,
                j,
                0,
                new.cost + penalty(graph, j, ahead(graph, j, new.state & paid, wide(0))),
            )
            unbeaten[j] = beaten_at[j, 0]
            heapq.heappush(queue, (new.load, new.cost, count))
            count += 1
    while queue:
        index = heapq.heappop(queue)[2]
        this = labels[index]
        a, memory = wide(this.customer), wide(this.memory)
        linear, place = this.cost - surplus_correction(graph, this.load), counts[a]
        is_dominated = False
        while place and fronts[a, place - 1].cost <= linear and not is_dominated:
            rival, place = fronts[a, place - 1], place - 1
            if not rival.memory & remembered & ~memory:
                lead = this.cost - rival.cost - surplus_correction(graph, rival.load)
                is_dominated = _covers(
                    graph, a, ahead(graph, a, rival.state & paid, this.state), lead
                )
        work += counts[a] - place
        if is_dominated:
            continue
        if count + n > len(labels) or counts[a] == fronts.shape[1] or work > MOST_WORK:
            return Labelled(closed[:count], cheapest, used, MOST_WORK + 1, fronts, counts)
        for k in range(counts[a], place, -1):
            fronts[a, k] = fronts[a, k - 1]
        entry, counts[a] = fronts[a, place], counts[a] + 1
        entry.cost, entry.load, entry.state = linear, this.load, this.state
        entry.memory, entry.label = memory, index
        closed[index] = this.cost + graph.back[a]
        cheapest[int(this.load), a] = min(cheapest[int(this.load), a], linear)
        if this.load > heaviest:
            continue

        work += n
        _sift(graph, a, (linear, this.load, memory), onward, limit, unbeaten, used[a], passes)
        for b in chosen[: _gather(words, chosen)]:
            load = this.load + graph.sizes[b]
            cost = linear + graph.links[a, b] + graph.visits[b] + surplus_correction(graph, load)
            surcharge, state = visit(graph, b, this.state & graph.carried[a, b])
            cost, kept = cost + surcharge, memory_after(graph, a, b, memory)
            if cost < beaten_at[b, (kept & remembered) >> 1]:
                new = labels[count]
                new.cost, new.load, new.state = cost, load, state
                new.customer, new.memory, new.parent = b, kept, index
                closed[count] = np.inf
                worst = cost + penalty(graph, b, ahead(graph, b, state & paid, wide(0)))
                _beat(beaten_at, b, (kept & remembered) >> 1, worst)
                unbeaten[b] = beaten_at[b, 0]
                heapq.heappush(queue, (load, cost, count))
                count, work = count + 1, work + 50
    return Labelled(closed[:count], cheapest, used, work, fronts, counts)


@kernel_step
def _sift(
    graph: Graph,
    a: int,
    path: tuple[float, float, int],
    onward: Floats,
    limit: float,
    unbeaten: Floats,
    used: Bools,
    passes: Any,
) -> None:
    """Mark the customers that a path may go on to. With no branch, this runs on vectors.

    The cost leaves out the surplus and the next penalty, which only add to it.
    """
    (cost, load, memory), links, bits = path, graph.links[a], graph.bits[a]
    beyond, sizes, visits, room = (
        onward[int(graph.room - load)],
        graph.sizes,
        graph.visits,
        graph.room,
    )
    for b in range(len(links)):
        arrival = cost + links[b]
        may = (arrival + beyond[b] < limit) & (bits[b] & memory == 0) & (load + sizes[b] <= room)
        used[b] |= may
        passes[b] = may & (arrival + visits[b] < unbeaten[b])


@kernel_step
def _gather(words: Ints, chosen: Ints) -> int:
    """List the places of the bytes that are 1, eight at a time, and count them."""
    count = 0
    for k, word in enumerate(words):
        while word:
            chosen[count], count = 8 * k + (trailing_zeros(word) >> 3), count + 1
            word &= word - 1
    return count


@kernel_step
def _beat(beaten_at: Floats, customer: int, memory: int, cost: float) -> None:
    """Any later label here that remembers as much, and costs this much, is dominated."""
    superset = memory if cost < beaten_at[customer, memory] else beaten_at.shape[1]
    while superset < beaten_at.shape[1]:
        beaten_at[customer, superset] = min(beaten_at[customer, superset], cost)
        superset = (superset + 1) | memory


@kernel_step
def _covers(graph: Graph, customer: int, state: int, amount: float) -> bool:
    """Whether the amount pays the penalties of these subset rows."""
    while state and amount >= 0:
        amount -= penalty(graph, customer, state & -state)
        state &= state - 1
    return amount >= 0


@kernel
def join(graph: Graph, out: Labelled, home: Labelled, onward: Floats, joins: Joins) -> int:
    """At each customer, the best route whose load passes the middle there. Return the work.

    Both ways were labelled up to the middle, and `onward` bounds the ways home. A route is a path
    up to the middle and a path home from just beyond it (Righini and Salani 2006). Labels that
    dominate those make a route that is no dearer and no heavier, and if that one passes the middle
    further on, the same holds of it. So the lowest cost for a unit of load is among these routes
    and the paths that are closed as they stand.
    """
    n, middle, work = len(graph.sizes), graph.room / 2, 0
    words, chosen, largest = (
        np.zeros(-(-n // 8), np.int64),
        np.empty(n, np.int64),
        graph.sizes.max(),
    )
    passes = words.view(np.uint8)
    for a in range(n):
        for place in range(out.counts[a] - 1, -1, -1):
            first = out.fronts[a, place]
            if first.load > middle or first.load + largest <= middle:
                continue
            links, beyond, sizes = graph.links[a], onward[int(graph.room - first.load)], graph.sizes
            cost, carried, work = first.cost, first.load, work + n
            for b in range(n):
                most = _most(graph, joins, b, carried + sizes[b])
                passes[b] = (carried + sizes[b] > middle) & (cost + links[b] + beyond[b] < most)
            for b in chosen[: _gather(words, chosen)]:
                start, load = first.cost + links[b], first.load + sizes[b]
                for other in range(home.counts[b] - 1, -1, -1):
                    second, work = home.fronts[b, other], work + 1
                    if start + second.cost >= _most(graph, joins, b, load):
                        break
                    total = first.load + second.load
                    if total <= graph.room and start + second.cost < joins.rates[b] * total:
                        cost = start + second.cost + joining_cost(graph, a, b, first, second)
                        if cost < joins.rates[b] * total:
                            joins.rates[b] = cost / total
                            joins.firsts[b], joins.seconds[b] = first.label, second.label
            if work > MOST_WORK:
                return work
    return work


@kernel_step
def _most(graph: Graph, joins: Joins, b: int, load: float) -> float:
    """What a route of at least this load may cost, if it is to beat b's best."""
    return float(joins.rates[b] * (load if joins.rates[b] < 0 else graph.room))


@kernel
def best_by_last_stop(labels: Any, closed: Floats, n: int) -> tuple[Ints, Floats]:
    """The label with the lowest cost for its load, at each customer where that is below zero."""
    chosen, rates = np.full(n, -1), np.zeros(n)
    for index in range(len(closed)):
        if closed[index] < 0:
            last, rate = labels[index].customer, closed[index] / labels[index].load
            if rate < rates[last]:
                chosen[last], rates[last] = index, rate
    return chosen, rates
