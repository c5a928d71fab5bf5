"""Subset-row cuts (Jepsen et al. 2008) with limited memory and uneven weights (Pecin et al. 2017).

Give a few customers weights, and count a route once for each whole divisor in the weight that it
visits. A plan visits each customer once, so its routes' counts add up to at most the whole divisors
in the total weight. For example, at most one route visits two of any three customers. A route loses
its remainder on any link that the cut does not remember; counting less keeps the cut valid.
It assumes nothing of the costs or the demands.
"""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from clrp.base.numeric import Ints
from clrp.compute.compiling import kernel, kernel_step
from clrp.models.set_partitioning.routes import Routes

BITS = 62  # a path holds its remainders in one integer


class SubsetRow(NamedTuple):
    members: frozenset[int]
    memory: frozenset[int]  # includes the members
    # The first of a path's divisor − 1 bits, of which as many are set as its remainder. Cuts that
    # share no remembered customer may share bits.
    bit: int = 0
    divisor: int = 2  # or 3
    doubled: frozenset[int] = frozenset()  # the members that weigh 2, with a divisor of 3
    # The pairs of remembered customers between which a route keeps its remainder, in either
    # direction. None stands for all.
    links: frozenset[tuple[int, int]] | None = None

    @property
    def limit(self) -> int:
        return (len(self.members) + len(self.doubled)) // self.divisor


class PackedSubsets(NamedTuple):
    """Cut k remembers memories[starts[k] : starts[k + 1]], and the next two run beside those."""

    starts: Ints
    memories: Ints
    weights: Ints
    masks: Ints  # of the customers that each is linked to, as `is_linked` reads them
    bits: Ints
    divisors: Ints


def packed_subsets(cuts: Collection[SubsetRow]) -> PackedSubsets:
    """There must be at least one."""
    rows = list(map(_remembered, cuts))
    memories, weights, masks = np.concatenate(rows, axis=1)
    bits, divisors = np.array([[cut.bit for cut in cuts], [cut.divisor for cut in cuts]], np.int64)
    starts = np.cumsum([0, *(row.shape[1] for row in rows)])
    return PackedSubsets(starts, memories, weights, masks, bits, divisors)


@lru_cache(4096)
def _remembered(cut: SubsetRow) -> Ints:
    weights = [(j in cut.members) + (j in cut.doubled) for j in cut.memory]
    masks = dict.fromkeys(cut.memory, 0 if cut.links is not None else -1)
    for a, b in cut.links or ():
        masks[a] |= 1 << b % BITS
        masks[b] |= 1 << a % BITS
    return np.array([list(cut.memory), weights, list(masks.values())], np.int64)


@kernel_step
def is_linked(a: int, a_mask: int, b: int, b_mask: int) -> bool:
    """Customers share a mask's bits, so a cut may remember a few more links than it names."""
    return bool(a_mask >> b % BITS & b_mask >> a % BITS & 1)


def coefficients(cuts: Sequence[SubsetRow], routes: Routes, n: int) -> Any:
    """A sparse matrix, route × cut."""
    if not cuts:
        return sparse.csr_array((len(routes.fleets), 0))
    packed, memory = packed_subsets(cuts), np.zeros((len(cuts), n), np.int64)
    owners = np.arange(len(cuts)).repeat(np.diff(packed.starts))
    memory[owners, packed.memories] = packed.masks
    members = np.flatnonzero(packed.weights)
    members = members[np.argsort(packed.memories[members], kind="stable")]
    starts = np.searchsorted(packed.memories[members], np.arange(n + 1))
    by_member = owners[members], packed.weights[members]
    counted, ends = _count(routes.stops, starts, *by_member, packed.divisors, memory)
    entries = np.ones(len(counted)), counted, ends
    matrix = sparse.csr_array(entries, shape=(len(routes.fleets), len(cuts)))
    matrix.sum_duplicates()
    return matrix


@kernel
def _count(
    stops: Any, starts: Ints, cuts: Ints, weights: Ints, divisors: Ints, memory: Ints
) -> tuple[Ints, Ints]:
    """The cuts that count each route. Customer j is a member of cuts[starts[j] : starts[j + 1]]."""
    width, room = stops.shape[1], 0
    for j in stops.ravel():
        room += starts[j + 1] - starts[j] if j >= 0 else 0
    counted, ends = np.empty(2 * room // 3, np.int64), np.zeros(len(stops) + 1, np.int64)
    visited_at, remainders, count = np.full(len(memory), -1), np.zeros(len(memory), np.int64), 0
    for row in range(len(stops)):
        first = row * width
        for position, j in enumerate(stops[row]):
            if j < 0:
                break
            for k in range(starts[j], starts[j + 1]):
                cut = cuts[k]
                since = visited_at[cut] - first
                while 0 <= since < position:
                    a, b = stops[row, since], stops[row, since + 1]
                    if not is_linked(a, memory[cut, a], b, memory[cut, b]):
                        break
                    since += 1
                weight = weights[k] + (remainders[cut] if since == position else 0)
                if weight >= divisors[cut]:
                    counted[count], weight = cut, weight - divisors[cut]
                    count += 1
                visited_at[cut], remainders[cut] = first + position, weight
        ends[row + 1] = count
    return counted[:count], ends
