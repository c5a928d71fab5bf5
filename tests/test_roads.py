import json
from dataclasses import replace
from math import inf

import networkx as nx
import numpy as np
import pytest

import clrp
from tests.formats.samples import assert_same, folder_of, refusal, strict

pytestmark = strict


def block():
    """Four corners of one-way streets, as OSMnx gives them."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, (x, y) in enumerate([(8, 47), (8.01, 47), (8.01, 47.01), (8, 47.01)], start=101):
        graph.add_node(node, x=x, y=y)
    nx.add_cycle(graph, list(graph), length=1000.0)
    graph.add_edge(101, 102, length=800.0, geometry="LINESTRING (8 47, 8.005 46.999, 8.01 47)")
    graph.add_edge(101, 102, length=2000.0)
    return graph


def on(graph, **options):
    depot = clrp.Depot("D", node=101)
    customer = clrp.Customer("c", x=8.0099, y=47.0002, demand=1)
    return clrp.Instance([depot], [customer], travel=clrp.Roads.from_graph(graph, **options))


def test_costs_and_paths_follow_the_shortest_one_way_roads():
    instance = on(block(), scale=0.5)
    assert instance.costs.tolist() == [[0, 400], [1500, 0]]
    assert instance.roads_driven(clrp.Route("D", ["c"])) == [101, 102, 103, 104, 101]
    assert instance.geographic


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_costs_agree_with_networkx(kind):
    rng = np.random.default_rng(1)
    graph = kind()
    graph.add_nodes_from((k, "corner") for k in range(12))
    for a, b in rng.integers(12, size=(20, 2)).tolist():
        graph.add_edge((a, "corner"), (b, "corner"), minutes=int(rng.integers(4)))
    first, *others = graph
    instance = clrp.Instance(
        [clrp.Depot(0, node=first)],
        [clrp.Customer(node[0], demand=1, node=node) for node in others],
        travel=clrp.Roads.from_graph(graph, weight="minutes"),
    )
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph, weight="minutes"))
    assert instance.costs.tolist() == [[lengths[a].get(b, inf) for b in graph] for a in graph]


def test_reports_give_the_roads_driven(tmp_path):
    for suffix in ("geojson", "html", "png"):
        clrp.save(clrp.Plan([("D", ["c"])]), tmp_path / f"x.{suffix}", instance=on(block()))
    line = json.loads((tmp_path / "x.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"][:3] == [[8, 47], [8.005, 46.999], [8.01, 47]]
    clrp.save(clrp.Plan([("D", ["c"])]), tmp_path / "x.json", instance=on(block()))
    (route,) = json.loads((tmp_path / "x.json").read_text())["routes"]
    assert route["roads"] == [101, 102, 103, 104, 101]


def test_only_json_holds_a_network(tmp_path):
    clrp.write(instance := on(block()), tmp_path / "x.json")
    assert_same(clrp.read(tmp_path / "x.json"), instance)
    assert "the road network" in refusal(clrp.write, instance, tmp_path / "x.xlsx")


def test_tables_on_a_graph_or_a_graphml_file(tmp_path):
    customers = "id,lat,lon,demand\nc,47.0002,8.0099,1\n"
    folder_of(tmp_path, customers=customers, depots="id,node,capacity,cost,payload\nD,101,5,0,5\n")
    tables = tmp_path / "customers.csv", tmp_path / "depots.csv"
    assert clrp.read_tables(*tables, distances=block()).costs[0, 1] == 800
    nx.write_graphml(block(), path := tmp_path / "town.graphml")
    assert clrp.read(tmp_path, distances=path, cost_per_distance=2).costs.tolist() == [
        [0, 1.6],
        [6, 0],
    ]
    path.write_text("<graphml")
    assert "not a readable GraphML" in refusal(clrp.read, tmp_path, distances=path)


def test_sites_and_roads_that_do_not_fit():
    instance = on(block())
    assert "has no 'time'" in refusal(on, block(), weight="time")
    assert "is at node 9" in refusal(replace, instance, depots=[clrp.Depot("D", node=9)])
    assert "km from the nearest road" in refusal(
        replace, instance, depots=[clrp.Depot("D", x=47, y=8)]
    )
    assert "needs a node" in refusal(replace, instance, depots=[clrp.Depot("D")])
    (graph := block()).remove_edge(104, 101)
    assert "no road leads from customer c to depot D" in refusal(
        on(graph).roads_driven, clrp.Route("D", ["c"])
    )
