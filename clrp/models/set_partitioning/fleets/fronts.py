"""The paths to each customer that no other beats, and how they complete a path from the far end."""

import math
import mmap
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel_step
from clrp.models.set_partitioning.fleets.resources import (
    COST,
    SIZE,
    SURROGATE,
    Resources,
    joins,
)
from clrp.models.set_partitioning.pricing.graph import Graph, penalty, surplus_correction

MEMORY, STATE, INDEX = range(3)  # the columns of a path's marks
BEATEN = -2  # in place of the sibling of a label that need not be extended

_MOST_PATHS = 1_500_000  # in all fronts together: about 150 MB, if they are ever filled
_WIDEST = 12_000  # a wider front takes too long to look through


class Fronts(NamedTuple):
    """Customer j has `counts[j]` paths, the cheapest first."""

    figures: Floats  # customer × path × column
    marks: Ints
    counts: Ints


class Surrogate(NamedTuple):
    """One figure for how full a route is: a weighted sum of its shares of the fleet's limits.

    Every route's is within the `room`. It orders the paths, and says where a route's middle is.
    """

    stops: Floats
    a_minute: float
    a_travel: float
    room: float
    least: Floats  # of a customer with one of its legs; at least 1, so that no path is endless


def empty_fronts(n: int, columns: int) -> Fronts:
    shape = n, min(_WIDEST, _MOST_PATHS // n)
    figures, marks = _reserved((*shape, columns), np.float64), _reserved((*shape, 3), np.int64)
    return Fronts(figures, marks, np.zeros(n, int))


def _reserved(shape: tuple[int, ...], dtype: type) -> Any:
    """Most fronts stay short, and this takes memory only for what is written.

    NumPy would ask for huge pages, so that the first path of each front took its whole row.
    """
    pages = mmap.mmap(-1, math.prod(shape) * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, dtype).reshape(shape)


@kernel_step
def completes(
    graph: Graph,
    resources: Resources,
    tails: Fronts,
    head: Floats,
    leg: tuple[int, float, float],
    marks: tuple[int, int],
    spare: tuple[float, float],
) -> tuple[bool, int]:
    """Whether a leg to some customer, and a tail from there, make a route; and the work done.

    `marks` are the head's memory and state on arrival. `spare` is the cost and the surrogate that
    the tail may have.
    """
    (b, minutes, travel), (memory, state), (slack, left) = leg, marks, spare
    dearest = slack + surplus_correction(graph, 0.0)
    for k in range(tails.counts[b]):
        tail = tails.figures[b, k]
        if tail[COST] >= dearest:
            return False, k
        if tail[SURROGATE] > left or tails.marks[b, k, MEMORY] & memory > 1:
            continue
        if joins(resources, head, minutes, travel, tail):
            cost = tail[COST] + penalty(graph, b, state & tails.marks[b, k, STATE])
            cost += surplus_correction(graph, head[SIZE] + tail[SIZE])
            if cost - surplus_correction(graph, tail[SIZE]) < slack:
                return True, k
    return False, tails.counts[b]


@kernel_step
def admit(
    graph: Graph, fronts: Fronts, new: Floats, labels: Any, index: int, blur: Floats
) -> tuple[bool, int]:
    """Add a path to its front unless it is beaten, and drop those that it beats.

    A path beats another if it has no more of any figure, remembers no more, and is no dearer even
    after paying for the subset rows in which it is ahead. A quick pass has a `blur` for each
    figure, within which two count as equal, and minds no marks. That proves nothing.
    """
    b, memory, state = labels[index].customer, labels[index].memory, labels[index].state
    figures, marks, count = fronts.figures[b], fronts.marks[b], fronts.counts[b]
    cost, is_quick, place, high = new[COST], blur[SURROGATE] > 0, 0, count
    while place < high:
        middle = (place + high) >> 1
        place, high = (middle + 1, high) if figures[middle, COST] <= cost else (place, middle)
    for k in range(place - 1, -1, -1):
        if figures[k, SURROGATE] <= new[SURROGATE] + blur[SURROGATE] and has_no_more(
            figures[k], new, blur
        ):
            owed = marks[k, STATE] & ~state
            if is_quick or (
                not marks[k, MEMORY] & ~memory
                and figures[k, COST] + penalty(graph, b, owed) <= cost
            ):
                return False, place - k
    end = place
    for k in range(place, count):
        if (
            new[SURROGATE] <= figures[k, SURROGATE]
            and has_no_more(new, figures[k], blur)
            and (
                is_quick
                or (
                    not memory & ~marks[k, MEMORY]
                    and cost + penalty(graph, b, state & ~marks[k, STATE]) <= figures[k, COST]
                )
            )
        ):
            labels[marks[k, INDEX]].sibling = BEATEN
        else:
            if end < k:
                _move(figures, marks, k, end)
            end += 1
    for k in range(end, place, -1):
        _move(figures, marks, k - 1, k)
    for column in range(len(new)):
        figures[place, column] = new[column]
    marks[place, MEMORY], marks[place, STATE], marks[place, INDEX] = memory, state, index
    fronts.counts[b] = end + 1
    return True, count + 2 * (end - place)


@kernel_step
def has_no_more(one: Floats, other: Floats, blur: Floats) -> bool:
    more = False
    for column in range(SURROGATE, len(one)):
        more |= one[column] > other[column] + blur[column]
    return not more


@kernel_step
def _move(figures: Floats, marks: Ints, source: int, target: int) -> None:
    for column in range(figures.shape[1]):
        figures[target, column] = figures[source, column]
    for column in range(3):
        marks[target, column] = marks[source, column]
