"""A solve frees its tables as it ends, and does not wait for the collector of cycles."""

import gc

import numpy as np
import pytest

import clrp


def kept_by_cycles():
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        gc.collect()
        held = {id(x): x.nbytes for x in gc.get_referents(*gc.garbage) if type(x) is np.ndarray}
        own = {type(x).__name__ for x in gc.garbage if type(x).__module__.startswith("clrp.")}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    return sum(held.values()) // 2**20, own


@pytest.mark.parametrize("rules", [(), "all"])
@pytest.mark.parametrize("customers", [18, 70])
def test_a_solve_leaves_no_cycle_behind(customers, rules):
    instance = clrp.generate(customers, 4, rules=rules)
    clrp.solve(instance, time_limit=1, threads=2)  # compiling leaves cycles of Numba's
    gc.collect()
    gc.disable()
    try:
        clrp.solve(instance, time_limit=1, threads=2)
        assert kept_by_cycles() == (0, set())
    finally:
        gc.enable()
