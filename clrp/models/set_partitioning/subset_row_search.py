"""Finds the subset-row cuts that an LP's solution breaks, by local search."""

import math
from collections.abc import Collection
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.compiling import kernel, kernel_step
from clrp.models.set_partitioning.routes import Routes
from clrp.models.set_partitioning.subset_row_cuts import BITS, SubsetRow

_VIOLATION = 0.05  # a weaker cut slows pricing by more than it raises the bound
_MOST_FOR_ONE_CUSTOMER = 3  # in one round, so that the cuts spread over the instance
_STARTS = 3  # from each customer, for each shape: more find stronger cuts, and take longer
_PASSES = 3  # over a cut's members, each of which is exchanged for the best other customer
_NEARLY = 0.3  # of a count, for a visit that only brings one nearer: it guides the first pass
# Of pricing's allowance. Beyond it, a cut remembers single links and not whole customers, which
# slows pricing less, and is evaded sooner.
_WORK_FOR_LINKS = 0.03

Link = tuple[int, int]


class Shape(NamedTuple):
    divisor: int
    weights: tuple[int, ...]


# The first counts the routes that visit a customer twice, of which a plan has none.
HALVES = Shape(2, (1,)), Shape(2, (1, 1, 1)), Shape(2, (1, 1, 1, 1, 1))
SHAPES = *HALVES, Shape(3, (2, 1, 1, 1)), Shape(3, (1, 1, 1, 1, 1)), Shape(3, (2, 2, 2, 1, 1))


def shapes_for(arrays: Arrays) -> Collection[Shape]:
    return HALVES if arrays.has_rules else SHAPES  # a fleet's paths count no thirds


class _Support(NamedTuple):
    """Customer j is visited by visitors[starts[j] : starts[j + 1]], once for each entry."""

    stops: Any
    amounts: Floats
    starts: Ints
    visitors: Ints


def violated_subsets(
    routes: Routes,
    amounts: Floats,
    n: int,
    present: Collection[SubsetRow] | None,
    shapes: Collection[Shape],
    work_share: float,
) -> list[SubsetRow]:
    """New cuts, with bits that fit beside the `present` ones. With None, they remember everyone."""
    fractional = (amounts > 1e-6) & (amounts < 1 - 1e-6)
    stops, amounts = routes.stops[fractional], amounts[fractional]
    visitors, places = np.nonzero(stops >= 0)
    order = np.argsort(visited := stops[visitors, places], kind="stable")
    starts = np.searchsorted(visited[order], np.arange(n + 1))
    support = _Support(stops, amounts, starts, visitors[order])

    taken, uses = np.zeros((n, BITS), bool), np.zeros(n)
    known: dict[SubsetRow, set[Link]] = {}  # a cut that comes up again remembers more
    for cut in present or ():
        taken[list(cut.memory), cut.bit : cut.bit + cut.divisor - 1] = True
        bare = cut._replace(memory=frozenset(), bit=0, links=None)
        known.setdefault(bare, set()).update(cut.links or ())
    cuts: list[SubsetRow] = []
    for cut in _candidates(support, shapes):
        if len(cuts) > max(20, n / 2):
            break
        if uses[members := list(cut.members)].max() == _MOST_FOR_ONE_CUSTOMER:
            continue
        links = None if present is None else frozenset(_links(cut, support, known.get(cut, set())))
        memory = frozenset(range(n)) if links is None else cut.members.union(*links)
        is_taken = taken[list(memory)].max(axis=0)
        if len(free := np.flatnonzero(~(is_taken[:-1] | is_taken[1:] & (cut.divisor == 3)))):
            uses[members] += 1
            taken[list(memory), free[0] : free[0] + cut.divisor - 1] = present is not None
            links = links if work_share > _WORK_FOR_LINKS else None
            cuts.append(cut._replace(memory=memory, bit=int(free[0]), links=links))
    return cuts


def _candidates(support: _Support, shapes: Collection[Shape]) -> list[SubsetRow]:
    """The most violated for their size come first. They have no memory yet."""
    seeds = np.flatnonzero(np.diff(support.starts)).repeat(_STARTS)
    noise = np.random.default_rng(len(support.visitors)).uniform(0.5, 1, 2 * len(support.starts))
    merits: dict[SubsetRow, float] = {}
    for divisor, weights in (shape for shape in shapes if len(shape.weights) < len(support.starts)):
        found, counts = _climb(support, np.array(weights, np.int64), divisor, seeds, noise)
        excess = counts - sum(weights) // divisor
        for k in np.flatnonzero(excess > _VIOLATION):
            members = found[k].tolist()
            doubled = frozenset(members[: weights.count(2)])
            cut = SubsetRow(frozenset(members), frozenset(), 0, divisor, doubled)
            merits[cut] = excess[k] / math.sqrt(len(weights))
    return sorted(merits, key=merits.__getitem__, reverse=True)


def _links(cut: SubsetRow, support: _Support, known: set[Link]) -> set[Link]:
    """Just enough, beside the known ones, for these routes to count."""
    links, starts = known | set(combinations(sorted(cut.members), 2)), support.starts
    visitors = np.concatenate([support.visitors[starts[j] : starts[j + 1]] for j in cut.members])
    for row in support.stops[np.bincount(visitors, minlength=len(support.stops)) > 1].tolist():
        hits = [p for p, j in enumerate(row) if j in cut.members]
        hits = sorted(hits + [p for p in hits if row[p] in cut.doubled])
        if needed := len(hits) - len(hits) % cut.divisor:
            spans = (row[a : b + 1] for a, b in zip(hits, hits[needed - 1 :], strict=False))
            options = ({(min(pair), max(pair)) for pair in pairwise(span)} for span in spans)
            links |= min((option - links for option in options), key=len)
    return links


@kernel
def _climb(
    support: _Support, weights: Ints, divisor: int, seeds: Ints, noise: Floats
) -> tuple[Ints, Floats]:
    """From each seed, members for these weights, and the sum of the routes' counts."""
    n, size = len(support.starts) - 1, len(weights)
    found, counts = np.full((len(seeds), size), -1), np.zeros(len(seeds))
    totals, gains = np.zeros(len(support.amounts), np.int64), np.zeros(n)
    seen, turn = np.full(len(totals), -1), 0
    for start in range(len(seeds)):
        members = found[start]
        members[0] = seeds[start]
        _visit(support, members[0], weights[0], totals)
        for step in range(1, _PASSES * size if size > 1 else 0):
            place, turn = step % size, turn + 1
            _visit(support, members[place], -weights[place], totals)
            members[place] = -1
            for j in members:
                for k in range(support.starts[j], support.starts[j + 1] if j >= 0 else 0):
                    route = support.visitors[k]
                    if seen[route] != turn:
                        seen[route], gain = turn, _NEARLY if step < size else 1e-3
                        gain = 1.0 if totals[route] % divisor + weights[place] >= divisor else gain
                        for other in support.stops[route]:
                            if other < 0:
                                break
                            gains[other] += gain * support.amounts[route]
            for j in members:
                if j >= 0:
                    gains[j] = -1.0
            best, shift = -1.0, turn % n
            for j in range(n):
                gain, gains[j] = gains[j] * (noise[j + shift] if step < size else 1.0), 0.0
                if gain > best:
                    best, members[place] = gain, j
            _visit(support, members[place], weights[place], totals)
        for j in members:
            for k in range(support.starts[j], support.starts[j + 1] if j >= 0 else 0):
                route = support.visitors[k]
                counts[start] += support.amounts[route] * (totals[route] // divisor)
                totals[route] = 0
    return found, counts


@kernel_step
def _visit(support: _Support, customer: int, weight: int, totals: Ints) -> None:
    if customer >= 0:
        for k in range(support.starts[customer], support.starts[customer + 1]):
            totals[support.visitors[k]] += weight
