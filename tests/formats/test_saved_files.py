"""Saved files must open whole in every release. Add to these fixtures; never change them."""

from math import inf
from pathlib import Path

import pytest

import clrp
from clrp.formats.digest import fingerprint
from tests.formats.samples import strict

pytestmark = strict

SAVED = Path(__file__).parent / "saved"


def test_an_instance_with_every_field():
    instance = clrp.read(SAVED / "instance-1-great-circle.json")
    assert instance.depots == (
        clrp.Depot(
            "A",
            x=8,
            y=47,
            capacity=30,
            opening_cost=100,
            vehicle_capacity=10,
            route_cost=5,
            max_vehicles=2,
            forced="open",
            name="Olten",
        ),
        clrp.Depot(2, x=7, y=46, forced="closed"),
    )
    assert instance.customers == (clrp.Customer("007", x=8, y=48, demand=2.5, name="Zürich"),)
    assert instance.travel == clrp.GreatCircle(scale=2, detour=1.25)
    assert (instance.max_depots, instance.geographic) == (1, True)


@pytest.mark.parametrize(
    ("kind", "costs"),
    [
        ("euclidean", [[0, 14.2], [14.2, 0]]),
        ("matrix", [[0, 1.5], [inf, 0]]),
        ("roads", [[0, 6], [8, 0]]),
    ],
)
def test_each_kind_of_travel(kind, costs):
    assert clrp.read(SAVED / f"instance-1-{kind}.json").costs.tolist() == costs


def test_a_result_with_every_field():
    instance = clrp.read(SAVED / "instance-1-roads.json")
    assert clrp.read_result(SAVED / "result-1.json", instance) == clrp.Result(
        status="feasible",
        verdict="improvable",
        given_cost=20,
        instance=instance,
        plan=clrp.Plan([(1, [1])]),
        cost=14,
        lower_bound=10.5,
        seconds=1.5,
        warnings=("a note",),
        interrupted=True,
        history=(
            clrp.Progress(seconds=0.25, cost=20),
            clrp.Progress(seconds=1, cost=14, lower_bound=10.5),
        ),
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("tables-1/deg", "c4c8d157413eaa1d"),
        ("tables-1/sea.xlsx", "5625e21513c44fba"),
        ("tables-1/zero", "2ee8470cca42dc7f"),
        ("tables-1/halves.vrp", "9dccb747b30a163e"),
        ("tables-2/plates.xlsx", "53e4de0730e18ec8"),
        ("tables-2/clock", "5f0bb21bacd78836"),
        ("tables-2/dur", "f1d23ee2cac2346c"),
    ],
)
def test_tables_that_a_release_wrote_need_no_option_however_odd_their_figures(name, expected):
    """Each fingerprint is the one that the release itself gave."""
    assert fingerprint(clrp.read(SAVED / name)) == expected
