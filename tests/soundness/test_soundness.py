"""A seeded sample of the long run, and the instances on which a proof has been false."""

import pytest

import clrp
from tests.soundness.provers import Case, provers
from tests.support import CASES

PROOFS = CASES / "proofs"


def prove_all(case):
    for prove in provers(case).values():
        prove()


@pytest.mark.parametrize("seed", [*range(100), 1267, 2772])
def test_no_model_or_relaxation_claims_more_than_brute_force_allows(seed):
    prove_all(Case(seed))


@pytest.mark.parametrize(
    ("name", "optimum"), [("long-wait", 121.05), ("detour", 103), ("detour-one-van", 103)]
)
def test_long_waits_and_quick_detours_keep_their_optima(name, optimum):
    case = Case(0, clrp.read(PROOFS / f"{name}.json"))
    assert case.best.cost == pytest.approx(optimum, abs=0.005)
    prove_all(case)
    result = clrp.solve(case.instance, time_limit=200)
    assert (result.status, result.cost) == ("optimal", pytest.approx(case.best.cost))


def test_appointments_are_proved_at_no_more_than_a_known_plan():
    instance = clrp.read(PROOFS / "appointments.json")
    known = clrp.check(instance, clrp.read_plan(PROOFS / "appointments-plan.json")).cost
    result = clrp.solve(instance, method=None, time_limit=200)
    assert known == pytest.approx(277.1926, abs=1e-4)
    assert result.status == "optimal"
    assert result.lower_bound <= known + 1e-9


def test_the_minutes_of_roads_reach_the_pyomo_models():
    """One route costs 12, but reaches its second stop late."""
    arcs = [(a, b, 2 if a and b else 5) for a in range(3) for b in range(3) if a != b]
    instance = clrp.Instance(
        [clrp.Depot("D", node=0)],
        [clrp.Customer(j, node=j, demand=1, latest=35) for j in (1, 2)],
        travel=clrp.Roads([(0,), (1,), (2,)], arcs, minutes=[30] * 6),
    )
    case = Case(3, instance)
    assert case.best.cost == 20
    prove_all(case)
