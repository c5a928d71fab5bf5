"""Positions in one cell, in GeoJSON, swapped, and on either side of the 180th meridian."""

import json

import networkx as nx
import pytest

import clrp
from tests.formats.samples import file_of, folder_of, refusal, strict

pytestmark = strict

DEPOT = "id,lat,lon,capacity,rent,payload\nW,53.7,-1.42,9,0,9\n"
SHOPS = "id,lat,lon,demand\na,53.81,-1.55,1\nb,53.96,-1.08,1\nc,53.57,-2.43,1\n"
SWAPPED = {"latitude": "lon", "longitude": "lat"}


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Location", "53.81, -1.55"),
        ("GPS", "(53.81;-1.55)"),
        ("Coordonnées", "53,81, -1,55"),
        ("where", "53.81 N 1.55 W"),
        ("Lon/Lat", "-1.55,53.81"),
        ("WKT", "POINT (-1.55 53.81)"),
        ("geom", "SRID=4326;POINT Z (-1.55 53.81 40)"),
    ],
)
def test_a_position_in_one_cell(tmp_path, title, cell):
    folder_of(tmp_path, customers=f'id,{title},demand\na,"{cell}",1\n', depots=DEPOT)
    assert clrp.read(tmp_path).customers == (clrp.Customer("a", x=-1.55, y=53.81, demand=1),)


def test_whole_numbers_in_one_cell_are_a_plane(tmp_path):
    instance = clrp.read(folder_of(tmp_path, customers='id,position,demand\na,"(3, 4)",1\n'))
    assert instance.costs[0, 2] == 5


@pytest.mark.parametrize(
    ("customers", "depots", "fault"),
    [
        (True, True, "next to nobody lives"),
        (False, True, 'depots.latitude="lon" --column depots.longitude="lat", or'),
        (True, False, 'customers.latitude="lon" --column customers.longitude="lat", or'),
    ],
)
def test_swapped_columns_are_noticed(tmp_path, customers, depots, fault):
    right = clrp.read(folder_of(tmp_path, customers=SHOPS, depots=DEPOT))
    tables = {"customers": (SHOPS, customers), "depots": (DEPOT, depots)}
    columns = {}
    for role, (text, swapped) in tables.items():
        if swapped:
            file_of(tmp_path / f"{role}.csv", text.replace("lat,lon", "lon,lat"))
            columns |= {f"{role}.{field}": title for field, title in SWAPPED.items()}
    assert fault in refusal(clrp.read, tmp_path)
    assert clrp.read(tmp_path, columns=columns).sites == right.sites


def test_one_swapped_row_is_named(tmp_path):
    customers = SHOPS + "d,53.2,-2.9,1\ne,-0.34,53.74,1\n"
    folder_of(tmp_path, customers=customers, depots=DEPOT)
    assert "customer e seem to be swapped" in refusal(clrp.read, tmp_path)


@pytest.mark.parametrize("point", ["-1.29,36.82", "24.71,46.68", "9.03,38.74", "-33.92,18.42"])
def test_cities_whose_swap_is_also_land_raise_no_doubt(tmp_path, point):
    depots = DEPOT.replace("53.7,-1.42", point)
    assert clrp.read(
        folder_of(tmp_path, customers=f"id,lat,lon,demand\na,{point},1", depots=depots)
    )


def points(*coordinates, **more):
    features = [
        {
            "type": "Feature",
            "id": k,
            "properties": {"Demand": 2},
            "geometry": {"type": "Point", "coordinates": point},
        }
        for k, point in enumerate(coordinates, start=7)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def test_geojson_points_in_degrees_or_a_projection(tmp_path):
    depots, path = file_of(tmp_path / "depots.csv", DEPOT), tmp_path / "shops.geojson"
    instance = clrp.read(file_of(path, points([-1.55, 53.8, 40])), depots=depots)
    assert instance.customers == (clrp.Customer(7, x=-1.55, y=53.8, demand=2),)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32630"}}
    (shop,) = clrp.read(file_of(path, points([500000, 5961258], crs=crs)), depots=depots).customers
    assert (shop.x, shop.y) == pytest.approx((-3, 53.8), abs=1e-3)
    assert "feature 1: a Point needs" in refusal(
        clrp.read, file_of(path, points([1])), depots=depots
    )


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:4269",
        "CRS84",
        "urn:ogc:def:crs:OGC:1.3:CRS84",
        "+init=epsg:4326",
        "WGS84",
        4326,
        {"init": "epsg:4326"},
    ],
)
def test_spellings_of_a_crs_in_degrees(crs):
    assert clrp.Roads.from_graph(nx.Graph(crs=crs)).geographic


def streets(nodes, both_ways, one_way=()):
    graph = nx.DiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(nodes))
    graph.add_edges_from([*both_ways, *(ends[::-1] for ends in both_ways), *one_way], length=1)
    return clrp.Roads.from_graph(graph)


def test_a_depot_leaves_a_dead_end_but_an_island_keeps_its_sites():
    roads = streets(
        [(0, 0), (1, 0), (2, 0), (2.1, 0), (5, 0), (6, 0)], [(0, 1), (1, 2), (4, 5)], [(2, 3)]
    )
    instance = clrp.Instance(
        [clrp.Depot("end", x=2.1, y=0), clrp.Depot("isle", x=5, y=0)],
        [clrp.Customer("a", x=0, y=0, demand=1), clrp.Customer("b", x=6, y=0, demand=1)],
        travel=roads,
    )
    assert instance.roads_driven(clrp.Route("end", ["a"])) == [2, 1, 0, 1, 2]
    assert instance.roads_driven(clrp.Route("isle", ["b"])) == [4, 5, 4]


def test_geojson_cuts_a_route_at_the_180th_meridian(tmp_path):
    depots = DEPOT.replace("53.7,-1.42", "-17,179")
    instance = clrp.read(
        folder_of(tmp_path, customers="id,lat,lon,demand\na,-15,181,1", depots=depots)
    )
    clrp.save(clrp.Plan([("W", ["a"])]), tmp_path / "plan.geojson", instance=instance)
    route, shop, _ = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert shop["geometry"]["coordinates"] == [-179, -15]
    assert route["geometry"]["coordinates"] == [
        [[179, -17], [180, -16]],
        [[-180, -16], [-179, -15], [-180, -16]],
        [[180, -16], [179, -17]],
    ]
