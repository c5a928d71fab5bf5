from dataclasses import replace
from itertools import combinations

import pytest

import clrp
from clrp.result import unproved_result
from tests.formats.samples import refusal, warm_up
from tests.soundness.brute_force import ruled_brute_force
from tests.studies.samples import AMPLE, BRIEF, SEEDS, assert_true_of, interrupting, tiny
from tests.support import brute_force, tiny_instance

# Two towns 100 apart with a site in each, and a dear site between them.
TOWNS = clrp.Instance(
    [
        clrp.Depot("west", x=0, y=0, opening_cost=10),
        clrp.Depot("east", x=100, y=0, opening_cost=20),
        clrp.Depot("mid", x=50, y=0, opening_cost=70),
    ],
    [clrp.Customer(1, x=1, y=0, demand=1), clrp.Customer(2, x=99, y=0, demand=1)],
)
TODAY = clrp.Plan([("mid", [1, 2])])


def setup_function():
    warm_up()


def optimum_with_exactly(instance, count):
    allowed = [depot.id for depot in instance.depots if depot.forced != "closed"]
    subsets = combinations(allowed, count)
    costs = (brute_force(instance.what_if(open=ids, max_depots=count)) for ids in subsets)
    return min((cost for cost in costs if cost is not None), default=None)


def test_each_number_of_depots_with_its_saving():
    comparison = clrp.compare(TOWNS, baseline=TODAY, time_limit=1.5, threads=1)
    assert {count: r.cost for count, r in comparison.results.items()} == {1: 208, 2: 34, 3: 104}
    assert comparison.best.open_depots == ("west", "east")
    assert comparison.baseline.cost == 266
    assert "232 (87%) less than the baseline" in comparison._repr_html_()


@pytest.mark.parametrize("seed", range(24))
def test_every_claim_holds_for_exactly_that_number_of_depots(seed):
    instance = tiny_instance(seed, most_customers=4)
    for count, result in clrp.compare(instance, time_limit=0.6, threads=1).results.items():
        optimum = optimum_with_exactly(instance, count)
        if result.plan is not None:
            assert len(result.open_depots) == count
            assert clrp.check(result.instance, result.plan).feasible
            assert clrp.check(result.instance, result.plan).cost == result.cost >= optimum - 1e-6
        if optimum is not None:
            assert result.status != "infeasible"
            assert (result.lower_bound or 0) <= optimum + 1e-6


def test_counts_too_small_for_the_demand_are_left_out_unless_asked_for():
    tight = replace(TOWNS, depots=[replace(depot, capacity=1) for depot in TOWNS.depots])
    assert list((comparison := clrp.compare(tight, **AMPLE)).results) == [2, 3]
    assert "One depot fewer cannot hold the demand." in comparison._repr_html_()
    assert (
        clrp.compare(tight, counts=[1], time_limit=0.5, threads=1).results[1].status == "infeasible"
    )
    assert "allows from 0 to 3" in refusal(clrp.compare, tight, counts=[4])


def test_the_baseline_is_priced_without_the_what_if():
    variant = TOWNS.what_if(open=["west"], close=["mid"])
    comparison = clrp.compare(variant, baseline=TODAY, time_limit=0.5, threads=1)
    assert (comparison.baseline.cost, comparison.warnings) == (266, ())
    assert list(comparison.results) == [1, 2]


def test_a_baseline_that_breaks_the_rules_is_flagged():
    partial = clrp.compare(TOWNS, baseline=clrp.Plan([("mid", [1])]), time_limit=0.3, threads=1)
    assert "customer 2 is not visited" in partial.warnings[0]
    assert "has no depot x" in refusal(clrp.compare, TOWNS, baseline=clrp.Plan([("x", [1, 2])]))


def test_what_if_names_its_faults():
    assert "no depot north: the depots are west, east, mid" in refusal(TOWNS.what_if, open="north")
    assert "both open and closed" in refusal(TOWNS.what_if, open=["mid"], close=["mid"])


def test_what_if_takes_names_and_suggests_the_nearest():
    names = "Zürich West", "Bern", "Bern"
    depots = [replace(d, name=name) for d, name in zip(TOWNS.depots, names, strict=True)]
    named = replace(TOWNS, depots=depots)
    variant = named.what_if(open="zurich west", close=["MID"])
    assert [depot.forced for depot in variant.depots] == ["open", None, "closed"]
    assert variant.costs is named.costs
    assert "did you mean Zürich West (west)?" in refusal(named.what_if, open="Zurik West")
    assert "2 depots are called Bern: give one of the ids east, mid" in refusal(
        named.what_if, close="Bern"
    )


@pytest.mark.parametrize("seed", SEEDS[1::2])
def test_every_claim_holds_with_operating_rules(seed):
    instance = tiny(seed)
    comparison = clrp.compare(instance, **BRIEF)
    allowed = [depot.id for depot in instance.depots if depot.forced != "closed"]
    for count, result in comparison.results.items():
        variants = (
            instance.what_if(open=s, max_depots=count) for s in combinations(allowed, count)
        )
        costs = [cost for cost in map(ruled_brute_force, variants) if cost is not None]
        assert_true_of(result, optimum := min(costs, default=None))
        if optimum is not None and comparison.best not in (None, result):
            assert count in comparison.undecided or optimum > comparison.best.cost


def test_rows_follow_the_best_number_until_it_has_a_dearer_one_on_each_side(monkeypatch):
    """The first solve is made to stop at one depot, when five are best."""
    places = range(0, 600, 100)
    instance = clrp.Instance(
        [clrp.Depot(x, x=x, y=0, opening_cost=1) for x in places],
        [clrp.Customer(x, x=x, y=0, demand=1) for x in places[:5]],
    )

    def hasty(problem, **options):
        if problem.max_depots is not None:
            return clrp.solve(
                problem, **options | {"time_limit": 60 if options.get("bound", True) else 0.05}
            )
        return unproved_result(problem, clrp.Plan([(0, places[:5])]))

    monkeypatch.setattr("clrp.studies.runner.solve_once", hasty)
    comparison = clrp.compare(instance, **AMPLE)
    costs = {count: result.cost for count, result in comparison.results.items()}
    assert costs == {1: 801, 2: 602, 3: 403, 4: 204, 5: 5, 6: 6}
    assert comparison.undecided == ()


def test_a_row_without_a_plan_stays_and_says_why():
    comparison = clrp.compare(TOWNS, counts=[1], progress=interrupting("any"), **AMPLE)
    assert comparison.results[1].reason == "the run ended before this was searched"
    assert comparison.undecided == ()
    assert "in none of these rows: it opens 2 depots" in comparison.warnings[0]


def test_better_routes_are_told_apart_from_better_sites():
    comparison = clrp.compare(TOWNS, baseline=clrp.Plan([("west", [1]), ("west", [2])]), **AMPLE)
    assert (comparison.baseline.cost, comparison.best.baseline.cost) == (210, 208)
    assert (
        "would save 2 of that, and the new network saves the other 174" in comparison._repr_html_()
    )
