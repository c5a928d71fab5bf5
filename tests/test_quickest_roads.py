"""A short lane and a longer motorway lead to one customer."""

from dataclasses import replace

import networkx as nx
import pytest

import clrp
from tests.formats.samples import refusal, warm_up

SITES = [clrp.Depot("D", node=0)], [clrp.Customer("a", demand=1, node=1)]


def graph(**more):
    roads = nx.MultiGraph(**more)
    roads.add_edge(0, 1, length=30_000, speed_kph=30)
    roads.add_edges_from([(0, 2), (2, 1)], length=25_000, speed_kph=100)
    return roads


def instance(quickest=False, **limits):
    return clrp.Instance(*SITES, travel=clrp.Roads.from_graph(graph(), quickest=quickest), **limits)


def test_the_quickest_way_is_driven_paid_for_and_saved(tmp_path):
    warm_up()
    result = clrp.solve(quick := instance(True, max_duration=60), threads=1)
    assert (result.status, result.cost) == ("optimal", 100_000)
    assert quick.roads_driven(result.plan.routes[0]) == [0, 2, 1, 2, 0]
    clrp.write(quick, path := tmp_path / "quick.json")
    assert clrp.read(path).travel.quickest
    assert clrp.read(path, route_by="shortest").costs[0, 1] == 30_000


@pytest.mark.parametrize(
    ("quickest", "limits", "status"),
    [
        (False, {"max_duration": 60}, "unknown"),
        (False, {"max_duration": 59}, "infeasible"),
        (True, {"max_distance": 60_000}, "unknown"),
        (True, {"max_distance": 59_000}, "infeasible"),
    ],
)
def test_infeasible_only_if_no_way_would_do(quickest, limits, status):
    result = clrp.solve(instance(quickest, **limits), threads=1)
    assert result.status == status
    assert ("--route-by" in result.reason) == (status == "unknown")


def test_metres_are_not_taken_for_kilometres():
    roads = clrp.Roads.from_graph(graph(crs="epsg:4326"))
    assert "the roads are in metres" in refusal(
        clrp.Instance, *SITES, travel=roads, max_distance=70
    )
    tables = [{"id": "a", "node": 1, "demand": 1}], [{"id": "D", "node": 0}]
    assert clrp.read_tables(*tables, distances=roads, max_distance="70 km").max_distance == 70_000
    assert "only 70 metres" in refusal(clrp.read_tables, *tables, distances=roads, max_distance=70)
    priced = clrp.Roads.from_graph(graph(crs="epsg:4326"), scale=0.001)
    in_km = clrp.Instance(*SITES, travel=priced, travel_scale=1, max_distance=70)
    trip = clrp.Plan([("D", ["a"])])
    assert clrp.check(in_km, trip).feasible
    assert not clrp.check(replace(in_km, max_distance=59), trip).feasible
