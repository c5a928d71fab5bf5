"""The ng-routes of one fleet whose reduced cost is under a limit: exactly, or quickly."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import kernel, kernel_step, wide
from clrp.models.set_partitioning.fleets.fronts import BEATEN, Fronts, Surrogate, admit, completes
from clrp.models.set_partitioning.fleets.grids import TimeGrid
from clrp.models.set_partitioning.fleets.resources import (
    CLOCK,
    COST,
    SIZE,
    SURROGATE,
    Resources,
    ends_at,
    extend,
    start,
)
from clrp.models.set_partitioning.pricing.graph import (
    Graph,
    memory_after,
    surplus_correction,
    visit,
)
from clrp.models.set_partitioning.pricing.labelling import MOST_WORK


class Onward(NamedTuple):
    """[r, j]: at most the cost from arriving at j, for the rests of routes up to level r."""

    by_surrogate: Floats
    by_clock: Floats
    time_grid: TimeGrid


class Pass(NamedTuple):
    """One labelling, in one direction."""

    graph: Graph
    resources: Resources
    surrogate: Surrogate
    # The arcs from a go to targets[starts[a] : starts[a + 1]], where the depot is the last a.
    starts: Ints
    targets: Ints
    onward: Onward
    limit: float
    tails: Fronts  # from the opposite pass
    covered: float  # that pass knows every tail with less of the surrogate than this
    blur: Floats  # all zero, unless the pass is quick
    heaviest: float = np.inf  # only the paths with less of it are wanted


@kernel
def label(
    run: Pass, fronts: Fronts, labels: Any, figures: Floats, closed: Floats, used: Bools, count: int
) -> tuple[int, int, bool]:
    """Go on from `count` labels, or begin with none. Return the count, the work, and whether the
    pass has ended. One that has not, and yet did less than MOST_WORK, has run out of room.

    `closed` gets each label's cost as a whole route, and is NaN while a label waits.

    Take any route under the limit. By induction on its stops, an exact pass leaves in the fronts
    a path that beats each of its heads with less than the `heaviest` surrogate: the one that beats
    the head before, with the rest of the route, is under the limit too, so no bound prunes it.
    For the same reason, every link of the route is marked as `used`.
    """
    queue, n, work, queued = [(0.0, 0)], len(run.graph.sizes), wide(0), wide(1)
    if count:
        queue.pop()
    else:
        for j in range(n):
            fronts.counts[j] = 0
        begin(run, labels, figures)
        count = wide(1)
    while True:
        for new in range(queued, count):
            if np.isnan(closed[new]):
                heapq.heappush(queue, (figures[new, SURROGATE], new))
        if len(queue) == 0 or count + n > len(figures) or work >= MOST_WORK:
            return count, work, len(queue) == 0
        index, queued = heapq.heappop(queue)[1], count
        closed[index] = closing_cost(run, labels, figures, index)
        if labels[index].sibling != BEATEN:
            count, done = _fan_out(run, fronts, labels, figures, used, index, count)
            if done < 0:
                return queued, 0, False
            for new in range(queued, count):
                closed[new] = np.nan
            work += done


@kernel_step
def _fan_out(
    run: Pass, fronts: Fronts, labels: Any, figures: Floats, used: Bools, index: int, count: int
) -> tuple[int, int]:
    """Extend a label along each arc. Return the new count of labels, and the work, which is
    below zero if a front is full."""
    graph, a = run.graph, wide(labels[index].customer)
    links, (slack, left) = graph.links[a] if index else graph.leave, outlook(run, figures[index])
    onward, work = run.onward.by_surrogate[left], run.starts[a + 1] - run.starts[a]
    for b in run.targets[run.starts[a] : run.starts[a + 1]]:
        if not links[b] + onward[b] < slack:
            continue
        is_open, done = step(run, labels, figures, index, b, count)
        work += done
        if is_open:
            if fronts.counts[b] == fronts.figures.shape[1]:
                return count, -1
            used[a, b] = True
            is_kept, done = admit(graph, fronts, figures[count], labels, count, run.blur)
            count, work = count + is_kept, work + 3 * done + 150 * is_kept
    return count, work


@kernel_step
def closing_cost(run: Pass, labels: Any, figures: Floats, index: int) -> float:
    """A label's cost as a whole route: infinite if it cannot go straight back."""
    a = wide(labels[index].customer)
    if index and ends_at(run.resources, figures[index], a):
        return figures[index, COST] + run.graph.back[a]
    return np.inf


@kernel_step
def begin(run: Pass, labels: Any, figures: Floats) -> None:
    """Label 0 is the vehicle at its depot. No path names it as a parent."""
    root = labels[0]
    root.customer, root.memory, root.state, root.sibling = len(run.graph.sizes), 0, 0, -1
    start(run.resources, figures[0])
    figures[0, COST] = surplus_correction(run.graph, 0.0)


@kernel_step
def outlook(run: Pass, path: Floats) -> tuple[float, int]:
    """What the rest of a path's route may cost, and the row of `onward` that bounds it."""
    left = min(int(run.surrogate.room - path[SURROGATE]), len(run.onward.by_surrogate) - 1)
    return run.limit - path[COST] + surplus_correction(run.graph, path[SIZE]), left


@kernel_step
def step(run: Pass, labels: Any, figures: Floats, index: int, b: int, to: int) -> tuple[bool, int]:
    """Write the label that follows at b, if it may begin a route under the limit; and the work."""
    graph, resources, surrogate = run.graph, run.resources, run.surrogate
    this, old, new = labels[index], figures[index], figures[to]
    a, memory, state = wide(this.customer), wide(1), wide(0)
    if index == 0:
        link, minutes, travel = (
            graph.leave[b],
            resources.minutes.leave[b],
            resources.travel.leave[b],
        )
    elif graph.bits[a, b] & this.memory:
        return False, 0
    else:
        link = graph.links[a, b]
        minutes, travel = resources.minutes.links[a, b], resources.travel.links[a, b]
    spent = old[SURROGATE] + surrogate.a_minute * minutes + surrogate.a_travel * travel
    left, new[SURROGATE] = surrogate.room - spent, spent + surrogate.stops[b]
    if (
        new[SURROGATE] > surrogate.room
        or new[SURROGATE] >= run.heaviest
        or graph.visits[b] == np.inf
    ):
        return False, 15
    cost = old[COST] - surplus_correction(graph, old[SIZE]) + link
    if not cost + _least_onward(run, left, old[CLOCK] + minutes, b) < run.limit:
        return False, 15
    if not extend(resources, old, minutes, travel, b, new):
        return False, 25
    if index:
        memory = memory_after(graph, a, b, wide(this.memory))
        state = this.state & graph.carried[a, b]
    work = 0
    if left < run.covered:
        leg, spare = (b, minutes, travel), (run.limit - cost, left)
        is_open, work = completes(graph, resources, run.tails, old, leg, (memory, state), spare)
        if not is_open:
            return False, 25 * work + 50
    new[SIZE] = old[SIZE] + graph.sizes[b]
    surcharge, state = visit(graph, b, state)
    cost += graph.visits[b] + surcharge
    new[COST] = cost + surplus_correction(graph, new[SIZE])
    made = labels[to]
    made.customer, made.memory, made.state, made.load = b, memory, state, new[SIZE]
    made.parent, made.sibling = index if index else -1, -1
    return True, 4 * work + 100


@kernel_step
def _least_onward(run: Pass, left: float, arrival: float, b: int) -> float:
    by_surrogate, by_clock, time_grid = run.onward
    level = max(0, int((run.resources.closes - arrival) * time_grid.ticks + time_grid.drift))
    return max(
        by_surrogate[min(int(left), len(by_surrogate) - 1), b],
        by_clock[min(level, len(by_clock) - 1), b],
    )
