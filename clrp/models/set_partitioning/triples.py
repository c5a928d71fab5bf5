"""Subset-row cuts (Jepsen et al. 2008) with limited memory (Pecin et al. 2017).

At most one route visits two of any three customers, since each is visited once. A route is counted
only if it stays among the cut's remembered customers in between; counting less keeps the cut valid.
"""

from typing import NamedTuple

import numpy as np

from clrp.models.set_partitioning.routes import Routes
from clrp.numeric import Floats, Ints

MOST_TRIPLES = 62  # pricing holds their state in one integer
_A_ROUND = 20
_VIOLATION = 0.05
_MOST_FOR_ONE_CUSTOMER = 3


class Triple(NamedTuple):
    members: frozenset[int]
    memory: frozenset[int]  # includes the members


def masks(triples: list[Triple], n: int) -> tuple[Ints, Ints]:
    """For each customer, a bit for each cut that has it as a member, and in its memory."""
    members, memory = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    for bit, triple in enumerate(triples):
        members[list(triple.members)] |= 1 << bit
        memory[list(triple.memory)] |= 1 << bit
    return members, memory  # the spare last entries serve the padding of routes


def coefficients(triples: list[Triple], routes: Routes, n: int) -> Ints:
    """Route × cut."""
    members, memory = masks(triples, n)
    counts = np.zeros((len(routes.depots), len(triples)), np.int64)
    state, bits = np.zeros(len(routes.depots), np.int64), np.arange(len(triples))
    for stop in routes.stops.T if triples else ():
        state &= memory[stop]
        counts += (state & members[stop])[:, None] >> bits & 1
        state ^= members[stop]
    return counts


def violated_triples(routes: Routes, amounts: Floats, n: int, room: int) -> list[Triple]:
    fractional = (amounts > 1e-6) & (amounts < 1 - 1e-6)
    stops, amounts = routes.stops[fractional], amounts[fractional]
    visits = np.zeros((len(stops), n + 1))
    visits[np.arange(len(stops))[:, None], stops] = 1
    visits = visits[:, :n]
    pairs = visits.T @ (amounts[:, None] * visits)
    found: list[tuple[float, int, int, int]] = []
    for a in range(n):
        with_a = visits[:, a] > 0
        all_three = visits[with_a].T @ (amounts[with_a, None] * visits[with_a])
        totals = np.triu(pairs + pairs[a] + pairs[a, :, None] - 2 * all_three, k=1)[a + 1 :]
        found += [(totals[b, c], a, a + 1 + b, c) for b, c in np.argwhere(totals > 1 + _VIOLATION)]
    triples: list[Triple] = []
    uses = np.zeros(n)
    for _, *members in sorted(found, reverse=True):
        if len(triples) == min(room, _A_ROUND):
            break
        if uses[members].max() < _MOST_FOR_ONE_CUSTOMER:
            uses[members] += 1
            triples.append(_remembering(frozenset(map(int, members)), stops))
    return triples


def _remembering(members: frozenset[int], stops: Ints) -> Triple:
    """Just enough memory for these routes to count."""
    memory = set(members)
    hits = np.isin(stops, list(members))
    for row in np.flatnonzero(hits.sum(axis=1) > 1):
        first, second = np.flatnonzero(hits[row])[:2]
        memory.update(stops[row, first:second].tolist())
    return Triple(members, frozenset(memory))
