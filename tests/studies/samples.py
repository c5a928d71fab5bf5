"""What the tests of studies share: a network to check by hand, and brute force as the judge."""

import os
from dataclasses import replace

import pytest

import clrp
from tests.rule_support import tiny_ruled_instance
from tests.soundness.brute_force import ruled_brute_force
from tests.support import tiny_instance

SEEDS = range(int(os.environ.get("CLRP_STUDY_SEEDS", 6)))
# A tiny solve ends with its proof, at once if that has a thread, so a long limit costs nothing.
AMPLE = {"time_limit": 120, "threads": 2}
BRIEF = {"time_limit": 0.5, "threads": 2}

# Two towns 100 apart with a site in each, and a dear site between them.
TOWNS = clrp.Instance(
    [
        clrp.Depot("W", name="Westby", x=0, y=0, opening_cost=10),
        clrp.Depot("E", name="Easton", x=100, y=0, opening_cost=20),
        clrp.Depot("M", name="Midway", x=50, y=0, opening_cost=70),
    ],
    [
        clrp.Customer("001", name="Mill", x=1, y=0, demand=1),
        clrp.Customer("002", name="Quay", x=99, y=0, demand=2),
    ],
)


def with_depots(instance, **fields):
    return replace(instance, depots=[replace(depot, **fields) for depot in instance.depots])


def tiny(seed):
    """Classic for even seeds, and with operating rules for odd ones; always with a choice."""
    make = tiny_ruled_instance if seed % 2 else tiny_instance
    instances = (make(1000 * seed + k, most_customers=4) for k in range(1000))
    return next(i for i in instances if len(i.depots) > 1 and ruled_brute_force(i) is not None)


def assert_true_of(result, optimum):
    """Whatever the time allowed, each claim must hold for a question with this optimum."""
    if result.plan is not None:
        checked = clrp.check(result.instance, result.plan)
        assert checked.feasible
        assert checked.cost == pytest.approx(result.cost)
        assert result.cost >= optimum - 1e-6
    else:
        assert result.reason
    if optimum is not None:
        assert result.status != "infeasible"
        assert (result.lower_bound or 0) <= optimum + 1e-6
    if result.status == "optimal":
        assert result.cost == pytest.approx(optimum)


def interrupting(task):
    """A `progress` that presses Ctrl-C once a solve with these words in its task reports."""

    def progress(now):
        if task in getattr(now, "task", "") and not pressed:
            pressed.append(now)
            raise KeyboardInterrupt

    pressed = []
    return progress
