from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import clrp
from tests.formats.samples import NETWORK, assert_same, file_of, refusal, strict, warm_up
from tests.support import BENCHMARKS, needs_benchmarks, tiny_instance

pytestmark = strict

PRINS = clrp.generate(6, 2, seed=1)
ODD_TEXTS = [
    "=1+1",
    "-5",
    "'quoted",
    "Total",
    "a,b;c",
    'say "hi"',
    "two\nlines",
    "1.0",
    "#1",
    "東京",
]


def with_depot(instance, **changes):
    return replace(instance, depots=[replace(instance.depots[0], **changes), *instance.depots[1:]])


@pytest.mark.parametrize("name", ["x.json", "x.xlsx", "folder"])
def test_our_own_formats_hold_every_feature(tmp_path, name):
    for seed in range(25):
        (tmp_path / str(seed)).mkdir()
        clrp.write(instance := tiny_instance(seed), path := tmp_path / str(seed) / name)
        assert_same(clrp.read(path), instance)


@pytest.mark.parametrize("name", ["x.json", "x.xlsx", "folder"])
def test_text_and_every_digit_survive(tmp_path, name):
    customers = [
        clrp.Customer(text, name=text, x=k / 7, y=1.234, demand=0.1 + 0.2)
        for k, text in enumerate(ODD_TEXTS)
    ]
    instance = clrp.Instance(NETWORK.depots, customers, travel=clrp.GreatCircle(detour=1.3))
    clrp.write(instance, tmp_path / name)
    assert_same(clrp.read(tmp_path / name), instance)


def test_a_workbook_holds_no_formula(tmp_path):
    clrp.write(with_depot(NETWORK, name="=1+1"), path := tmp_path / "x.xlsx")
    cell = openpyxl.load_workbook(path)["depots"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("format", ["prodhon", "schneider", "smio", "akca"])
def test_the_benchmark_formats_keep_the_costs(tmp_path, format):
    instance = replace(PRINS, travel=clrp.Euclidean()) if format == "akca" else PRINS
    clrp.write(instance, path := tmp_path / "x", format=format)
    copy = clrp.read(path)
    assert np.array_equal(copy.costs, instance.costs)
    assert copy.customers == instance.customers
    assert [replace(depot, max_vehicles=None) for depot in copy.depots] == list(instance.depots)


@pytest.mark.parametrize("travel", [clrp.Euclidean(rounding="nearest"), [[0, 1.5], [2, 0]]])
def test_one_free_depot_fits_cvrplib(tmp_path, travel):
    depot = clrp.Depot(1, x=0, y=0, vehicle_capacity=5, max_vehicles=2)
    instance = clrp.Instance([depot], [clrp.Customer(2, x=3, y=4.5, demand=1)], travel=travel)
    clrp.write(instance, tmp_path / "x.vrp")
    assert_same(clrp.read(tmp_path / "x.vrp"), instance)


@pytest.mark.parametrize(
    ("instance", "name", "loss"),
    [
        (with_depot(PRINS, id="A"), "x.dat", "the id of depot A"),
        (with_depot(PRINS, id="A B"), "x.txt", "the ids 'A B'"),
        (with_depot(PRINS, name="Olten"), "x.txt", "the name of depot 1"),
        (with_depot(PRINS, forced="open"), "x.txt", "the status of depot 1"),
        (with_depot(PRINS, max_vehicles=2), "x.dat", "the vehicle limit of depot 1"),
        (with_depot(PRINS, route_cost=1), "x.dat", "the route cost of depot 2"),
        (replace(PRINS, max_depots=1), "x.dat", "the max depots"),
        (replace(PRINS, travel=PRINS.costs + 1), "x.dat", "the travel costs"),
        (replace(PRINS, travel=clrp.GreatCircle()), "x.txt", "latitudes and longitudes"),
        (PRINS, "x.vrp", "the opening cost of depot 1"),
    ],
)
def test_a_loss_is_refused_and_the_old_file_kept(tmp_path, instance, name, loss):
    path = file_of(tmp_path / name, "precious")
    assert loss in refusal(clrp.write, instance, path)
    assert path.read_text() == "precious"


def test_a_stale_table_in_the_folder_is_not_left_to_change_the_instance(tmp_path):
    clrp.write(replace(NETWORK, travel=np.ones((5, 5))), tmp_path)
    assert "distances.csv would be read" in refusal(clrp.write, NETWORK, tmp_path)


def test_unknown_formats_and_places(tmp_path):
    assert "unknown instance format '.docx'" in refusal(clrp.write, NETWORK, tmp_path / "x.docx")
    assert "cannot be written" in refusal(clrp.write, NETWORK, tmp_path / "no" / "x.json")


@needs_benchmarks
@pytest.mark.parametrize("name", ["x.xlsx", "folder"])
def test_a_prins_instance_keeps_its_optimum_as_tables(tmp_path, name):
    clrp.write(original := clrp.read(BENCHMARKS / "prins" / "coord20-5-1b.dat"), tmp_path / name)
    assert_same(copy := clrp.read(tmp_path / name), original)
    warm_up()
    assert clrp.solve(copy, bound=False, time_limit=1, threads=1).cost == 39104
