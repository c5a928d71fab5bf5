"""A depot's load in coarse units, to branch on.

An LP fills a depot to the brim with a fraction of one customer, and answers a branch on that one
with a fraction of another. It cannot evade a branch on how many customers the depot serves. Any
whole weights give a sum that is whole in every plan, so this assumes nothing of the demands.
"""

import numpy as np

from clrp.base.numeric import Ints
from clrp.compute.arrays import Arrays
from clrp.models.mip.columns import Layout

_UNITS = 1.7, 2.45, 4.0  # in a mean demand: a branch on finer ones hardly moves the load


def coarse_loads(arrays: Arrays, layout: Layout) -> list[Ints]:
    """Each depot's assignments, of which each is listed once for each unit of its demand."""
    shares = arrays.demands / (arrays.demands.mean() or 1)
    weights = [np.rint(units * shares).astype(np.int64) for units in _UNITS]
    distinct = {tuple(each // np.gcd.reduce(each)) for each in weights if np.ptp(each)}
    return [assigned.repeat(each) for assigned in layout.assign for each in sorted(distinct)]
