"""The cheapest closed walk through each customer, for its load; and where those walks go."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import inlined_kernel, lean_kernel
from clrp.compute.lanes import Vectors, Whole, filled, least, load, prefetch, store, where
from clrp.models.lagrangian.pricing.labels import (
    CEILING,
    COST,
    FROM_AFAR,
    FROM_DEPOT,
    SLOT,
    SLOT_BITS,
    Links,
    Steps,
    departures,
    merged,
)

_NOTHING = 2**31 - 1
_MOST_WEIGHTLESS_STEPS = 12  # in a row, when a walk is retraced: more are a cycle


class ClosedWalks(NamedTuple):
    """Each customer's closed walk that costs the least beyond its rate for each level."""

    rates: Vectors  # given, in whole units
    excess: Vectors  # that least cost, with the slot by which the way home leaves the customer
    out_levels: Vectors  # on leaving the customer
    back_levels: Vectors  # of the way home


class Flows(NamedTuple):
    """What the retraced walks add up to."""

    visits: Floats  # lane × customer
    long_steps: Floats  # likewise
    edges: Floats
    far_arcs: Ints  # arc × (tail, head), up to `counts[0]`
    counts: Ints


@lean_kernel
def join_walks(
    out: Vectors, back: Vectors, steps: Steps, joins: ClosedWalks, customers: Ints
) -> None:
    """Pair each way out with the best way home that fits, and that does not turn straight back."""
    limit = len(out) - 1
    for j in customers:
        rate = load(joins.rates, j) << SLOT_BITS
        share, rest = filled(out, 0), rate * limit
        home = other_home = filled(out, 3 * CEILING & COST)
        at = other_at = out_level = back_level = share
        excess = filled(out, _NOTHING)
        ahead = min(j + 2, out.shape[1] - 1)
        for level in range(limit + 1):
            prefetch(back, (level, ahead, 0))  # each level is on another page
            new, its_second = load(back, (level, j, 0)) - share, load(back, (level, j, 1)) - share
            best, second = merged(home, other_home, new, its_second)
            other_at = where(second == other_home, other_at, where(second == home, at, level))
            at = where(best == home, at, level)
            home, other_home = best, second

            way, other_way = departures(out, steps, j, limit - level, limit)
            clash = ((way & SLOT) == (home & SLOT)) & ((way & SLOT) < FROM_DEPOT)
            keeping_way, keeping_home = (way & COST) + other_home, (other_way & COST) + home
            total = where(clash, least(keeping_way, keeping_home), (way & COST) + home) - rest
            better = total < excess
            excess = least(excess, total)
            out_level = where(better, limit - level, out_level)
            chosen = where(clash & (keeping_way < keeping_home), other_at, at)
            back_level = where(better, chosen, back_level)
            share, rest = share + rate, rest - rate
        store(joins.excess, j, excess)
        store(joins.out_levels, j, out_level)
        store(joins.back_levels, j, back_level)


@lean_kernel
def retrace_walks(
    tables: tuple[Whole, ...],
    far_tails: tuple[Whole, ...],
    links: Links,
    steps: Steps,
    rebates: Whole,
    joins: tuple[Whole, ...],
    lane: int,
    amounts: Floats,
    weight: float,
    flows: Flows,
) -> None:
    """Add each customer's walk to the flows, in this amount. The arrays have an axis for lanes.

    The flows on edges are shared by all lanes, and this one counts there with the `weight`.
    """
    excess, out_levels, back_levels = joins
    for j in range(len(amounts)):
        amount = amounts[j]
        if amount <= 0:
            continue
        barred, turn = excess[j, lane] & SLOT, FROM_AFAR
        for side in range(2):
            arrivals, b, weightless = tables[side], j, 0
            level = back_levels[j, lane] if side else out_levels[j, lane]
            barred, is_leaving = turn if side else barred, not side
            while weightless < _MOST_WEIGHTLESS_STEPS:
                if is_leaving:
                    before = level - steps.short[b]
                    if before < 0:
                        break
                    label = _pick(arrivals, before, b, lane, barred)
                    if before and steps.has_long[b]:
                        other = _pick(arrivals, before - 1, b, lane, barred)
                        if other - rebates[b, 1, lane] < label - rebates[b, 0, lane]:
                            label, before = other, before - 1
                            flows.long_steps[lane, b] += amount
                    flows.visits[lane, b] += amount
                    weightless, level = (weightless + 1) * (before == level), before
                else:
                    label = _pick(arrivals, level, b, lane, barred)
                slot, is_leaving = label & SLOT, True
                if turn == FROM_AFAR and not side:
                    turn = min(slot, FROM_DEPOT)
                if slot == FROM_DEPOT:
                    break
                if slot == FROM_AFAR:
                    a, barred = far_tails[side][level, b, lane], FROM_AFAR
                    if flows.counts[0] < len(flows.far_arcs):
                        flows.far_arcs[flows.counts[0], 0], flows.far_arcs[flows.counts[0], 1] = (
                            a,
                            b,
                        )
                        flows.counts[0] += 1
                    b = a
                else:
                    link = links.starts[b] + slot
                    flows.edges[links.edges[link]] += weight * amount
                    b, barred = links.tails[link], links.returns[link]


@inlined_kernel
def _pick(arrivals: Whole, level: int, b: int, lane: int, barred: int) -> int:
    best = arrivals[np.uint64(level), np.uint64(b), 0, np.uint64(lane)]
    if best & SLOT == barred and barred < FROM_DEPOT:
        return int(arrivals[np.uint64(level), np.uint64(b), 1, np.uint64(lane)])
    return int(best)
