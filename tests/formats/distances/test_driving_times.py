"""Where driving times come from, and how distances stay apart from their price."""

import json
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import clrp
from clrp.formats.instance_json import format_instance
from clrp.problem.instance import driving_of, travel_scale_of
from tests.formats.samples import assumed, file_of, folder_of, refusal, strict

pytestmark = strict

SITES = {
    "customers": "id,x,y,demand\na,3,4,1\n",
    "depots": "id,x,y,capacity,opening_cost,vehicle_capacity\nD,0,0,9,1,9\n",
}
PAIRS = "from,to,km,time (s)\nD,a,5,600\na,D,6,1200\n"
TRIP = clrp.Plan([("D", ["a"])])


def minutes(instance):
    return driving_of(instance).matrix().tolist()


@pytest.mark.parametrize(
    "tables",
    [
        {"durations": ",D,a\nD,0,10\na,20,0\n"},
        {"travel times": "from/to,a,D\na,,00:20\nD,10 min,\n"},
        {"durations": "seconds,D,a\nD,0,600\na,1200,0\n", "settings": "speed,1\n"},
        {"durations": "from,to,minutes\nD,a,10\na,D,20\n"},
        {"distances": PAIRS},
        {"distances": "from,to,duration\nD,a,10\na,D,20\n"},
    ],
    ids=str,
)
def test_tables_of_driving_times(tmp_path, tables):
    instance = clrp.read(folder_of(tmp_path, **SITES, **tables), max_duration=29)
    assert minutes(instance) == [[0, 10], [20, 0]]
    assert "1 minute over its limit" in clrp.check(instance, TRIP).violations[0]


def test_times_beside_distances_wait_until_a_rule_needs_them(tmp_path):
    instance = clrp.read(folder_of(tmp_path, **SITES, distances=PAIRS))
    assert json.loads(format_instance(instance))["format"] == 1
    assert clrp.check(instance, TRIP).travel_cost == 11


def test_osrm_gives_both(tmp_path):
    reply = {"code": "Ok", "distances": [[0, 6000], [5000, 0]], "durations": [[0, 1200], [600, 0]]}
    path, folder = file_of(tmp_path / "reply.json", json.dumps(reply)), folder_of(tmp_path, **SITES)
    options = {"matrix_order": "customers-first", "service_time": 5}
    for role, cost in (("distances", 11), ("durations", 10)):
        instance = clrp.read(folder, **{role: path}, **options)
        assert minutes(instance) == [[0, 10], [20, 0]]
        assert clrp.check(instance, TRIP).travel_cost == cost


def test_gaps_are_estimated_on_request_and_a_barred_trip_is_forbidden(tmp_path):
    tables = SITES | {"customers": "id,x,y,demand\na,3,4,1\nb,6,8,1\n"}
    durations = ",D,a,b\nD,0,10,oops\na,10,0,x\nb,,10,0\n"
    assert "row 2, column D" in refusal(
        clrp.read, folder_of(tmp_path, **tables, durations=durations)
    )
    folder_of(tmp_path, **tables, durations=durations.replace("oops", ""))
    assert "no driving time for 2 trip(s)" in refusal(clrp.read, tmp_path)
    instance = clrp.read(tmp_path, cost_per_distance=2, missing_trips="estimate")
    assert "at the usual pace of the others" in assumed(instance)
    assert (minutes(instance)[0], instance.costs[1, 2]) == ([0, 10, 20], np.inf)
    assert travel_scale_of(instance) == 2


def test_times_follow_the_roads_that_are_driven(tmp_path):
    rng, graph = np.random.default_rng(0), nx.DiGraph(nx.grid_2d_graph(5, 5))
    graph = nx.convert_node_labels_to_integers(graph)
    for *_, data in graph.edges(data=True):
        data.update(length=rng.uniform(1, 2), travel_time=rng.uniform(10, 600))
    sites = [clrp.Depot("D", node=0)], [clrp.Customer(k, demand=1, node=k) for k in (7, 24)]
    instance = clrp.Instance(*sites, travel=clrp.Roads.from_graph(graph), max_duration="9h")
    driven = instance.roads_driven(clrp.Route("D", [7, 24]))
    table = driving_of(instance).matrix()
    seconds = sum(graph.edges[road]["travel_time"] for road in pairwise(driven))
    assert 60 * (table[0, 1] + table[1, 2] + table[2, 0]) == pytest.approx(seconds)
    clrp.write(instance, tmp_path / "f.json")
    assert minutes(clrp.read(tmp_path / "f.json")) == table.tolist()
    tables = (
        [{"id": c.id, "node": c.node, "demand": 1} for c in sites[1]],
        [{"id": "D", "node": 0, "capacity": 9, "opening_cost": 0}],
    )
    apart = clrp.read_tables(
        *tables, distances=np.ones((3, 3)), durations=graph, vehicle_capacity=9
    )
    assert minutes(apart) == table.tolist()
    assert driving_of(clrp.Instance(*sites, travel=instance.travel)) is None


@pytest.mark.parametrize(
    ("tables", "options", "distance"),
    [
        ({}, {"detour_factor": 1.5}, 15),
        ({"distances": ",D,a\nD,0,5\na,6,0\n"}, {}, 11),
    ],
)
@pytest.mark.parametrize("price", [0, 1, 1.9])
def test_limits_are_on_distance_whatever_it_costs(tmp_path, tables, options, distance, price):
    folder = folder_of(tmp_path, **SITES, **tables)
    instance = clrp.read(folder, cost_per_distance=price, speed=60, max_distance=10, **options)
    for name in ("copy.json", "copy.xlsx"):
        clrp.write(instance, tmp_path / name)
    for each in (instance, *map(clrp.read, tmp_path.glob("copy.*"))):
        checked = clrp.check(each, TRIP)
        assert checked.travel_cost == pytest.approx(price * distance)
        assert f"drives {distance}," in checked.violations[0]
        assert np.sum(minutes(each)) == pytest.approx(distance)
    if price:
        repriced = clrp.check(clrp.read(tmp_path / "copy.json", cost_per_distance=3), TRIP)
        assert repriced.travel_cost == pytest.approx(3 * distance)
        assert f"drives {distance}," in repriced.violations[0]


def test_options_add_rules_to_a_whole_instance(tmp_path):
    clrp.write(clrp.read(folder_of(tmp_path, **SITES)), path := tmp_path / "f.json")
    fleet = file_of(tmp_path / "mine.csv", "id,capacity,max_duration\nvan,5,1h\n")
    times = file_of(tmp_path / "t.csv", ",D,a\nD,0,10\na,20,0\n")
    instance = clrp.read(path, vehicles=fleet, durations=times, service_time="31 min")
    assert "1 minute over its limit of 1 hour" in clrp.check(instance, TRIP).violations[0]
