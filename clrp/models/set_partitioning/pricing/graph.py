"""Reduced costs as the path kernels read them, and the steps that those kernels share.

A path remembers the customers that it has visited for as long as they are near each later stop,
and may not return to those. Every route is such an ng-route (Baldacci, Mingozzi and Roberti 2011).
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import inlined_kernel, kernel, kernel_step, wide

NEIGHBOURS = 8  # that a path remembers: each more forbids more cycles, and doubles the labels
LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("load", np.float64),
        ("state", np.int64),  # the remainders in the subset rows
        ("customer", np.int32),
        ("memory", np.int32),  # a bit for each of the customer's neighbours
        ("parent", np.int32),
        ("sibling", np.int32),  # the next label to compare with
    ]
)


class Graph(NamedTuple):
    """The routes of one depot. A cost is infinite where an arc or a visit is banned."""

    leave: Floats
    links: Floats
    back: Floats
    visits: Floats
    room: float
    # The price of a route's surplus is in the costs as if it were linear, so a route with less
    # than the `rest` has been refunded too much.
    surplus_price: float
    rest: float
    sizes: Floats
    neighbours: Ints
    bits: Ints  # [j, k]: k's bit in j's memory, or 0
    # A subset row is known by its first bit.
    members: Ints  # the subset rows with a divisor of 2 that a customer is a member of
    thirds: Ints  # [j, w]: those with a divisor of 3 where it weighs w; or, at 0, that remember it
    carried: Ints  # [j, k]: the bits of the subset rows that remember that link
    penalties: Floats  # [j, bit]


class Joins(NamedTuple):
    """For each customer, a route as two labels: a path out, and a path from it to the depot."""

    rates: Floats  # of its reduced cost, for a unit of load
    firsts: Ints  # -1 where there is no route
    seconds: Ints

    @classmethod
    def none(cls, n: int, rate: float) -> "Joins":
        """Only routes below this rate are wanted."""
        return cls(np.full(n, rate), np.full(n, -1), np.full(n, -1))


def reversed_graph(graph: Graph) -> Graph:
    """A route counts for the same subset rows in either direction."""
    return graph._replace(leave=graph.back, links=graph.links.T.copy(), back=graph.leave)


@inlined_kernel
def surplus_correction(graph: Graph, load: float) -> float:
    return graph.surplus_price * max(0.0, graph.rest - load)


@inlined_kernel
def penalty(graph: Graph, customer: int, state: int) -> float:
    total = 0.0
    while state:
        total += graph.penalties[customer, trailing_zeros(state)]
        state &= state - 1
    return total


@kernel_step
def visit(graph: Graph, customer: int, state: int) -> tuple[float, int]:
    """The penalty for a stop, and the state after it: every cut's remainder, added to at once."""
    halves = graph.members[customer]
    light, heavy = graph.thirds[customer, 1], graph.thirds[customer, 2]
    some, two = state, state >> 1  # at a cut's first bit: whether its remainder is that much
    counted = some & (halves | heavy) | two & light
    first = light & ~two | heavy & (two | ~some)
    second = light & some & ~two | heavy & ~some
    after = (state ^ halves) & ~(3 * (light | heavy)) | first | second << 1
    return penalty(graph, customer, counted), after


@kernel_step
def ahead(graph: Graph, customer: int, state: int, other: int) -> int:
    """A bit for each subset row in which one state has the larger remainder.

    Whatever follows, that makes it count at most once more.
    """
    more = state & ~other
    return int(more & ~((more & graph.thirds[customer, 0]) << 1))


@inlined_kernel
def memory_after(graph: Graph, a: int, b: int, memory: int) -> int:
    kept = 1
    while memory:
        kept |= graph.bits[b, graph.neighbours[a, trailing_zeros(memory)]]
        memory &= memory - 1
    return kept


@kernel_step
def joining_cost(graph: Graph, a: int, b: int, first: Any, second: Any) -> float:
    """What a path out to a and a path home from b cost together, beyond themselves and the link."""
    memory = wide(first.memory)
    if graph.bits[a, b] & memory or memory_after(graph, a, b, memory) & second.memory != 1:
        return np.inf
    out, home, thirds = first.state & graph.carried[a, b], second.state, graph.thirds[b, 0]
    counted = out & home & ~(3 * thirds) | (out & home >> 1 | out >> 1 & home) & thirds
    both = penalty(graph, b, counted)
    return both + surplus_correction(graph, first.load + second.load)


@kernel
def trace(labels: Any, chosen: Ints) -> Any:
    """The chosen labels' paths, as padded rows."""
    lengths, longest = np.zeros(len(chosen), np.int64), 0
    for row, index in enumerate(chosen):
        while index >= 0:
            lengths[row] += 1
            index = labels[index].parent
        longest = max(longest, lengths[row])
    stops = np.full((len(chosen), longest + 1), -1, np.int32)
    for row, index in enumerate(chosen):
        for position in range(lengths[row] - 1, -1, -1):
            stops[row, position] = labels[index].customer
            index = labels[index].parent
    return stops
