"""Chooses the split that raises both of its parts' LPs most. It is a guide, and proves nothing.

An LP over the known routes overrates a split whose parts merely lack routes, so the best splits
by that measure are tried again with pricing (Pecin et al. 2017).
"""

import math

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.models.set_partitioning.branching.splits import SumSplit
from clrp.models.set_partitioning.master import Master
from clrp.models.set_partitioning.pricing.pool import PoolPricer
from clrp.models.set_partitioning.pricing.pricer import Pricer

_MOST_PRICED = 3  # splits: more make a smaller tree of slower nodes
_ROUNDS = 2  # of pricing, for each part
_LOPSIDED = 8  # a part's rise counts up to this many times the other's
_LEAST_RISE = 1e-3  # of the gap, so that splits that lift only one part can still be ranked


def best_split(
    splits: list[SumSplit], master: Master, pricer: Pricer | PoolPricer, gap: float, budget: Budget
) -> SumSplit:
    """The master is left with further rows and routes, and no longer stands for its node."""
    if len(splits) == 1 or gap <= 0:
        return splits[0]
    base, first = master.value, master.add_idle_rows([split.rows()[0] for split in splits])

    def rises(values: list[float]) -> Floats:
        clipped = np.clip(np.array(values) - base, _LEAST_RISE * gap, gap)
        return np.minimum(clipped, _LOPSIDED * clipped.min())

    def score(values: list[float]) -> float:
        return float(rises(values).prod() + _LEAST_RISE * gap * min(max(values) - base, gap))

    trials = [[(first + k, row) for row in split.rows()] for k, split in enumerate(splits)]
    values = master.values_with(trials, base + gap, budget)
    ranked = sorted(range(len(splits)), key=lambda k: -score(values[k]))
    best, best_score = ranked[0], -math.inf
    for k in ranked[:_MOST_PRICED]:
        for side in sorted((0, 1), key=lambda side: -values[k][side]):
            if score(values[k]) > best_score:
                with master.enforcing(*trials[k][side]):
                    values[k][side] = _priced_value(master, pricer, budget)
        if score(values[k]) > best_score:
            best, best_score = k, score(values[k])
    for split, each in zip(splits, values, strict=True):
        split.family.learn(split, rises(each))
    return splits[best]


def _priced_value(master: Master, pricer: Pricer | PoolPricer, budget: Budget) -> float:
    for _ in range(_ROUNDS):
        if (duals := master.solve(budget)) is None:
            return math.inf
        if not master.add(pricer.price(duals, master.banned, budget, exact=False).routes):
            return master.value
    return master.value if master.solve(budget) else math.inf
