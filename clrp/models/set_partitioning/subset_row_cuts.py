"""Subset-row cuts (Jepsen et al. 2008) with limited memory (Pecin et al. 2017).

At most one route visits two of any three customers, since each is visited once. A route is counted
only if it stays among the cut's remembered customers in between; counting less keeps the cut valid.
"""

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.compiling import kernel
from clrp.models.set_partitioning.routes import Routes

BITS = 62  # a path holds the state of its triples in one integer
_VIOLATION = 0.05  # a weaker cut slows pricing by more than it raises the bound
_MOST_FOR_ONE_CUSTOMER = 3  # in one round, so that the cuts spread over the instance


class Triple(NamedTuple):
    members: frozenset[int]
    memory: frozenset[int]  # includes the members
    bit: int = 0  # in a path's state; triples that share no remembered customer may share it


class PackedTriples(NamedTuple):
    """Triple k remembers memories[starts[k] : starts[k + 1]], of which its members come first."""

    starts: Ints
    memories: Ints
    bits: Ints


def packed_triples(triples: Collection[Triple]) -> PackedTriples:
    """There must be at least one."""
    rows = list(map(_remembered, triples))
    bits = np.array([triple.bit for triple in triples], np.int64)
    return PackedTriples(np.cumsum([0, *map(len, rows)]), np.concatenate(rows), bits)


@lru_cache(4096)
def _remembered(triple: Triple) -> Ints:
    return np.array([*triple.members, *(triple.memory - triple.members)], np.int64)


def coefficients(triples: Sequence[Triple], routes: Routes, n: int) -> Any:
    """A sparse matrix, route × cut."""
    members, memory = np.zeros((2, len(triples), n), bool)
    if triples:
        (firsts, remembered, _), each = packed_triples(triples), np.arange(len(triples))
        members[each[:, None], remembered[firsts[:-1, None] + np.arange(3)]] = True
        memory[each.repeat(np.diff(firsts)), remembered] = True
    customers, cuts = np.nonzero(members.T)
    starts = np.searchsorted(customers, np.arange(n + 1))
    counted, ends = _count(routes.stops, starts, cuts.copy(), memory)
    entries = np.ones(len(counted)), counted, ends
    matrix = sparse.csr_array(entries, shape=(len(routes.fleets), len(triples)))
    matrix.sum_duplicates()
    return matrix


@kernel
def _count(stops: Any, starts: Ints, cuts: Ints, memory: Bools) -> tuple[Ints, Ints]:
    """The cuts that count each route. Customer j is a member of cuts[starts[j] : starts[j + 1]]."""
    width, room = stops.shape[1], 0
    for j in stops.ravel():
        room += starts[j + 1] - starts[j] if j >= 0 else 0
    counted, ends = np.empty(room // 2, np.int64), np.zeros(len(stops) + 1, np.int64)
    half_visited_at, count = np.full(len(memory), -1), 0
    for row in range(len(stops)):
        first = row * width
        for position, j in enumerate(stops[row]):
            if j < 0:
                break
            for k in range(starts[j], starts[j + 1]):
                cut = cuts[k]
                since = half_visited_at[cut] - first
                while 0 <= since < position and memory[cut, stops[row, since]]:
                    since += 1
                if since == position:
                    counted[count], half_visited_at[cut] = cut, -1
                    count += 1
                else:
                    half_visited_at[cut] = first + position
        ends[row + 1] = count
    return counted[:count], ends


def violated_triples(
    routes: Routes, amounts: Floats, n: int, present: Collection[Triple] | None
) -> list[Triple]:
    """New cuts, with bits that fit beside the `present` ones. With None, they remember everyone."""
    fractional = (amounts > 1e-6) & (amounts < 1 - 1e-6)
    stops, amounts = routes.stops[fractional], amounts[fractional]
    visits = np.zeros((len(stops), n + 1))
    visits[np.arange(len(stops))[:, None], stops] = 1
    visits = visits[:, :n]
    found: list[tuple[float, int, int, int]] = []
    pairs = np.einsum("ra,rb->ab", visits, amounts[:, None] * visits)
    for a in range(n):
        near = np.flatnonzero(pairs[a, a + 1 :]) + a + 1
        shared = visits[visits[:, a] > 0][:, near]
        all_three = np.einsum("rb,rc->bc", shared, amounts[visits[:, a] > 0, None] * shared)
        totals = pairs[np.ix_(near, near)] + pairs[a, near] + pairs[a, near, None] - 2 * all_three
        broken = np.argwhere(np.triu(totals, k=1) > 1 + _VIOLATION)
        found += [(totals[b, c], a, near[b], near[c]) for b, c in broken]

    taken, uses = np.zeros((n, BITS), bool), np.zeros(n)
    for triple in present or ():
        taken[list(triple.memory), triple.bit] = True
    triples: list[Triple] = []
    for _, *three in sorted(found, reverse=True)[: 20 * n]:
        if uses[three].max() == _MOST_FOR_ONE_CUSTOMER or len(triples) > max(20, n / 2):
            continue
        members = frozenset(map(int, three))
        memory = frozenset(range(n)) if present is None else _memory(members, stops, visits)
        if len(free := np.flatnonzero(~taken[list(memory)].any(axis=0))):
            uses[three] += 1
            taken[list(memory), free[0]] = present is not None
            triples.append(Triple(members, memory, int(free[0])))
    return triples


def _memory(members: frozenset[int], stops: Any, visits: Floats) -> frozenset[int]:
    """Just enough for these routes to count."""
    memory = set(members)
    for row in stops[visits[:, list(members)].sum(axis=1) > 1].tolist():
        hits = [position for position, j in enumerate(row) if j in members]
        memory.update(min((row[a:b] for a, b in pairwise(hits)), key=len))
    return frozenset(memory)
