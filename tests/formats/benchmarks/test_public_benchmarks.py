import csv
import json
import re
from itertools import pairwise

import pytest

import clrp
from tests.formats.samples import strict, warm_up
from tests.support import BENCHMARKS, needs_benchmarks

pytestmark = strict


def setup_function():
    warm_up()


@needs_benchmarks
def test_every_public_instance_has_its_published_size_and_plan_cost():
    with (BENCHMARKS / "best_known.csv").open() as table:
        rows = list(csv.DictReader(table))
    plans = {path.stem: path for path in (BENCHMARKS / "best-plans").glob("*.json")}
    for row in rows:
        instance = clrp.read(path := BENCHMARKS / row["set"] / row["file"])
        assert len(instance.customers) == int(row["customers"])
        assert len(instance.depots) == int(row["depots"])
        if plan := plans.pop(path.stem, None):
            checked = clrp.check(instance, clrp.read_plan(plan))
            assert checked.feasible
            assert checked.cost == pytest.approx(json.loads(plan.read_text())["cost"], abs=1e-3)
    assert not plans


@needs_benchmarks
def test_perl_12x2_has_its_published_optimum():
    folder = BENCHMARKS / "barreto-two-file"
    instance = clrp.read(
        folder / "Perl83Cli12x2", depots=folder / "Perl83Dep12x2", vehicle_capacity=140
    )
    assert clrp.solve(instance, bound=False, time_limit=1, threads=1).cost == pytest.approx(
        203.98, abs=0.005
    )


@needs_benchmarks
@pytest.mark.parametrize("size", [16, 25, 40, 55, 100, 341])
def test_duhamel_routes_follow_the_arcs_of_the_raw_file(size):
    path = BENCHMARKS / "duhamel" / f"DLP_{size}.dat"
    arcs = re.findall(r"From = +(\d+) , +To = +(\d+) , +Longueur = +([\d.]+)", path.read_text())
    lengths = {
        (int(a), int(b)): float(length)
        for a, b, length in sorted(arcs, key=lambda arc: -float(arc[2]))
    }
    instance = clrp.read(path)
    plan = clrp.solve(instance, bound=False, time_limit=0.5, threads=1).plan
    driven = sum(
        lengths[arc] for route in plan.routes for arc in pairwise(instance.roads_driven(route))
    )
    assert driven == pytest.approx(clrp.check(instance, plan).travel_cost)
