from dataclasses import replace

import numpy as np
import pytest

import clrp
from clrp.result import conclusion
from tests.formats.samples import file_of, refusal, warm_up
from tests.soundness.brute_force import ruled_brute_force
from tests.studies.samples import AMPLE, TOWNS, assert_true_of

# Two squares of customers, each of whom needs a vehicle, so the best sites are their centres.
SQUARES = clrp.Instance(
    [],
    [
        clrp.Customer(f"{left}{x}{y}", x=left + x, y=y, demand=1)
        for left in (0, 100)
        for x in (0, 6)
        for y in (0, 8)
    ],
)


def setup_module():
    warm_up()


def opened(result):
    return [depot for depot in result.instance.depots if depot.id in result.open_depots]


def test_sites_move_to_where_their_routes_cost_least():
    result = clrp.propose_sites(SQUARES, opening_cost=50, vehicle_capacity=1, gap=0.5, **AMPLE)
    positions = sorted((depot.x, depot.y) for depot in opened(result))
    assert np.array(positions) == pytest.approx(np.array([(3, 4), (103, 4)]), abs=0.02)
    assert result.cost == pytest.approx(2 * 50 + 8 * 10, abs=0.01)
    assert "holds only for the sites that were considered" in result.warnings[0]
    assert "with the sites considered" in conclusion(result)


def test_new_sites_stand_beside_the_existing_ones_and_take_after_them():
    only = replace(TOWNS, depots=[replace(TOWNS.depots[0], id="new1", route_cost=3)])
    result = clrp.propose_sites(only, baseline=["Westby"], **AMPLE)
    assert "near Quay" in [depot.name for depot in opened(result)]
    assert (result.new_sites, result.baseline.cost) == (("new2", "new3"), 10 + 3 + 198)
    assert "a new site has the median cost of 10" in result.warnings[2]
    assert_true_of(result, ruled_brute_force(result.instance))


def test_on_roads_a_site_stands_at_a_node_and_shares_its_driving_times():
    arcs = [(a, b, 10) for k in range(2) for a, b in ((k, k + 1), (k + 1, k))]
    instance = clrp.Instance(
        [],
        [clrp.Customer(k, node=k, demand=1) for k in range(3)],
        travel=clrp.Roads([(k,) for k in range(3)], arcs),
        durations=[[0, 5, 9], [5, 0, 4], [9, 4, 0]],
    )
    result = clrp.propose_sites(instance, opening_cost=100, vehicle_capacity=1, **AMPLE)
    assert ([depot.node for depot in opened(result)], result.cost) == ([1], 140)
    row = result.instance.depots.index(opened(result)[0])
    assert result.instance.durations[row, -3:].tolist() == [5, 0, 4]


def test_customers_alone_keep_the_vehicles_of_their_options(tmp_path):
    path = file_of(tmp_path / "shops.csv", "Shop,Lat,Lon,Demand\nA,47,8,2\nB,47.1,8,2\n")
    instance = clrp.read(path, depots=False, vehicle_capacity=2, route_cost=7)
    result = clrp.propose_sites(instance, opening_cost=100, capacity=4, **AMPLE)
    assert {(d.vehicle_capacity, d.route_cost) for d in result.instance.depots} == {(2, 7)}
    assert result.cost == pytest.approx(100 + 14 + 2 * 11.12, abs=0.01)
    assert "new sites need a cost" in refusal(clrp.propose_sites, instance)


def test_what_cannot_be_placed_is_refused():
    assert "need travel from positions" in refusal(
        clrp.propose_sites, replace(TOWNS, travel=TOWNS.costs)
    )
    assert "must not be negative" in refusal(clrp.propose_sites, TOWNS, opening_cost=-1)
    tied = replace(TOWNS, vehicles=[clrp.VehicleType("van", depots=["W"])])
    assert "a new site would have none" in refusal(clrp.propose_sites, tied)
