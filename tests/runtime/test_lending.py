import threading
import time
from types import SimpleNamespace

import pytest

import clrp
from clrp.heuristics import DepotRace
from clrp.models import registry
from clrp.runtime import lending

INSTANCE = clrp.generate(12, 3, seed=2)


def loan_at(seconds, found_at, *, limit=60, customers=40):
    run = SimpleNamespace(
        board=SimpleNamespace(found_at=found_at),
        clock=SimpleNamespace(seconds=seconds),
        arrays=SimpleNamespace(n=customers),
        budget=SimpleNamespace(deadline=limit),
    )
    return lending.Loan(run), run.board


@pytest.mark.parametrize(
    ("seconds", "found_at", "options", "is_due"),
    [
        (11, 1, {}, True),
        (9, 1, {}, False),
        (20, 7, {}, False),
        (22, 7, {}, True),
        (59, float("inf"), {}, False),
        (99, 1, {"limit": 600}, False),
        (59, 1, {"customers": 400}, False),
    ],
)
def test_a_search_has_stalled_long_after_its_last_plan(seconds, found_at, options, is_due):
    assert loan_at(seconds, found_at, **options)[0].is_due() == is_due


def test_a_plan_from_the_model_does_not_revive_a_search_that_is_ending():
    loan, board = loan_at(30, 1)
    assert loan.is_due()
    board.found_at = 30
    assert loan.is_due()


@pytest.fixture
def stalling_at_once(monkeypatch):
    for name in ("_LEAST_SHARE", "_WARM_UPS", "_PATIENCE"):
        monkeypatch.setattr(lending, name, 1e-9)


@pytest.mark.usefixtures("stalling_at_once")
def test_the_model_borrows_the_threads_and_the_search_gets_any_time_that_is_left(monkeypatch):
    search, searches, borrowed = DepotRace._search, [], []

    def counted(method, arrays, budget, start):
        searches.append(budget.threads)
        return search(method, arrays, budget, start) if len(searches) == 1 else iter(())

    def prove(run, budget, **options):
        while budget.threads_now == 1 and not budget.expired:
            time.sleep(0.01)
        borrowed.append(budget.threads_now)

    monkeypatch.setattr(DepotRace, "_search", counted)
    monkeypatch.setattr(registry, "_set_partitioning", prove)
    result = clrp.solve(INSTANCE, threads=3, time_limit=300)
    assert (searches, borrowed, result.status, result.warnings) == ([2, 3], [3], "feasible", ())


@pytest.mark.usefixtures("stalling_at_once")
def test_a_search_that_was_asked_for_is_not_cut_short(monkeypatch):
    plan, ended = clrp.solve(INSTANCE, time_limit=300).plan, threading.Event()
    yielded = []

    def search(instance, **options):
        for _ in range(5):
            yielded.append(plan)
            yield plan
        ended.set()

    monkeypatch.setattr(registry, "_set_partitioning", lambda *_, **__: ended.wait(60))
    clrp.solve(INSTANCE, method=search, threads=2, time_limit=300)
    assert len(yielded) == 5
