"""When a load or a time is within its limit. The checker alone has its own version, on purpose.

Floating-point sums depend on their order, so a solver cannot reproduce the checker's sum to the
last digit. It errs on the side that keeps its claim true: a heuristic packs to the `safe_limit`,
and a relaxation allows the `generous_limit`. A limit on distance is treated as a capacity.
"""

from typing import TypeVar

import numpy as np

from clrp.base.numeric import LOAD_TOLERANCE, TIME_TOLERANCE, Floats

Capacity = TypeVar("Capacity", float, Floats)

SAFE_LATENESS = TIME_TOLERANCE / 2  # minutes past a limit, for making plans
GENEROUS_LATENESS = 2 * TIME_TOLERANCE  # for bounds and cuts


def load_limit(capacity: Capacity) -> Capacity:
    """The most that fits, which is a hair over the capacity so that 0.1 + 0.2 fits in 0.3."""
    return capacity * (1 + LOAD_TOLERANCE)


def safe_limit(capacity: Capacity) -> Capacity:
    """A load within this fits, in whatever order it was summed. For making plans."""
    return capacity * (1 + LOAD_TOLERANCE / 2)


def generous_limit(capacity: Capacity) -> Capacity:
    """Every load that fits is within this, in whatever order it is summed. For bounds and cuts."""
    return capacity * (1 + 2 * LOAD_TOLERANCE)


def most_within(amounts: Floats, demands: Floats, capacities: Floats) -> Floats:
    """The largest total of customers whose demands fit each capacity: a divisible knapsack."""
    weighty = demands > 0
    order = np.argsort(-amounts[weighty] / demands[weighty])
    filled, gained = (np.append(0, x[weighty][order].cumsum()) for x in (demands, amounts))
    margin = 1 + 1e-8  # covers the checker's tolerance and the sums' rounding
    return margin * (amounts[~weighty].sum() + np.interp(margin * capacities, filled, gained))
