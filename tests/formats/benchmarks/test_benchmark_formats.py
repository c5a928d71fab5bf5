import json
import re
import subprocess
import sys

import pytest

import clrp
from tests.formats.samples import assert_same, assumed, file_of, refusal, strict
from tests.support import CASES

pytestmark = strict

PRODHON = "2\n1\n\n0 0\n\n3 4\n1.5 2000\n\n70\n\n140\n\n10\n12.5\n\n1500\n\n100\n\n0\n"
AKCA = "2 1 70 100 0\n0 0 2\n1 3 4 10\n2 1.5 2000 12.5\n3 0 0 1500 140 2\n"
SMIO = """\
NAME : two
CUSTOMERS : 2
DEPOTS : 1
VEHICLE_CAPACITY : 70
ROUTE_FIXED_COST : 100
DISTANCE_FORMAT : COORDS
DEPOT_SECTION
1 0 0 1500 140 2
CUSTOMER_SECTION
1 3 4 10
2 1.5 2000 12.5
EOF
"""
CVRPLIB = """\
NAME : two
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 70
NODE_COORD_SECTION
1 0 0
2 3 4
3 1.5 2000
DEMAND_SECTION
1 0
2 10
3 12.5
DEPOT_SECTION
1
-1
EOF
"""
DUHAMEL = """\
1234
Nodes = 3
Arcs = 3
Node-Task = 2
Nbdepot = 1
// A one-way triangle
Node = 1 , X = 0 , Y = 0 , SUCC = 2 *
Node = 2 , X = 3 , Y = 4 , SUCC = 3 *
Node = 3 , X = 1.5 , Y = 2000 , SUCC = 1 *
Arc = 1 , From = 1 , To = 2 , Longueur = 5 , Duree = 1 *
Arc = 2 , From = 2 , To = 3 , Longueur = 7.5 , Duree = 1 *
Arc = 3 , From = 3 , To = 1 , Longueur = 9 , Duree = 1 *
Noeud = 1 , Rank = 2 , Qty = 10 , Duree = 1 *
Noeud = 2 , Rank = 3 , Qty = 12.5 , Duree = 1 *
Hubs = 1 , Capacity = 140 , Cost = 1500 , Rank = 1 *
Truck, Capacity = 70 , Range = 999999 , cost = 100 *
END OF FILE
"""
SCHNEIDER = {
    "customers": [{"index": 1, "x": 3, "y": 4, "demand": 10}],
    "depots": [{"index": 0, "x": 0, "y": 0, "capacity": 140, "costs": 1500}],
    "vehicle_capacity": 70,
    "vehicle_costs": 100,
}
TEXTS = {"prodhon": PRODHON, "akca": AKCA, "smio": SMIO, "cvrplib": CVRPLIB, "duhamel": DUHAMEL}
RESAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "semicolons": lambda text: text.replace(" ", ";").replace("\n", ";;\n"),
    "commas": lambda text: text.replace(" , ", " ").replace(" ", ","),
    "decimal commas": lambda text: text.replace(".", ","),
    "thousands commas": lambda text: text.replace("2000", "2,000"),
    "thousands points": lambda text: text.replace(".", ",").replace("2000", "2.000"),
    "thousands spaces": lambda text: text.replace("2000", "2\u00a0000"),
    "lower case": str.lower,
    "title": lambda text: "My network, second draft\n\n" + text,
    "code fence": lambda text: f"```text\n{text}```\n",
}


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: clrp.read(file_of(tmp_path / "f", content), **options)


@pytest.mark.parametrize(
    ("name", "first_legs"),
    [
        ("prodhon", [500, 200001]),
        ("akca", [5, 2000]),
        ("smio", [5, 2000]),
        ("cvrplib", [5, 2000]),
        ("duhamel", [5, 12.5]),
    ],
)
def test_each_format_gives_its_figures(read, name, first_legs):
    instance = read(TEXTS[name])
    (depot,) = instance.depots
    assert [customer.demand for customer in instance.customers] == [10, 12.5]
    assert depot.vehicle_capacity == 70
    assert instance.costs[0, 1:].tolist() == first_legs
    figures = depot.capacity, depot.opening_cost, depot.route_cost
    assert figures == ((float("inf"), 0, 0) if name == "cvrplib" else (140, 1500, 100))
    assert depot.max_vehicles == (2 if name == "smio" else None)


@pytest.mark.parametrize("resaving", RESAVINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_a_resaved_file_gives_the_same_instance(read, name, resaving):
    assert_same(read(RESAVINGS[resaving](TEXTS[name])), read(TEXTS[name]))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bad-nan-demand.txt", "line 12: the demand of customer 102 must be a finite number"),
        ("bad-negative-demand.txt", "line 12: the demand of customer 102 must not be negative"),
        ("bad-repeated-id.txt", "line 12: customer 101 is listed twice"),
        ("bad-missing-customer.txt", "line 2: 3 customers are declared, but 2 are found"),
        ("bad-claims-a-billion.dat", "line 1: 1000000000 customers and 1 depots are declared"),
    ],
)
def test_the_bad_cases_name_file_line_and_cause(name, message):
    assert f"{name}, {message}" in refusal(clrp.read, CASES / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "the file is empty"),
        ("Dear all,\nsee you on Monday", "not an instance that clrp knows"),
        (PRODHON.replace("12.5", "x"), "line 14: the demand must be a number, not 'x'"),
        (PRODHON.replace("3 4", "3"), "line 6: expected x, y, but found 1 values"),
        (PRODHON[:-2] + "2", "line 20: the last figure must be 0"),
        (
            PRODHON.replace(".5", "").replace("1500", "1,500"),
            "line 16: '1,500' may mean 1.5 or 1500",
        ),
        (AKCA.replace("0 0 2", "0 0 3"), "line 2: the rounding flag"),
        (AKCA + "4 0 0 1 1 1", "line 1: 2 customers and 1 depots are declared, but 4 lines"),
        (SMIO.replace("COORDS", "FULL_MATRIX"), "line 6: the matrix needs 3 rows of 3 costs"),
        (SMIO.replace("DEPOTS : 1\n", ""), "'DEPOTS : ...' is missing"),
        (CVRPLIB.replace("2 10\n3 12.5", "3 12.5\n2 10"), "line 12: expected node 2, not 3"),
        (CVRPLIB.replace("3 12.5\n", ""), "3 nodes are declared, but 2 demands are found"),
        (CVRPLIB.replace("EUC_2D", "GEO"), "not GEO"),
        (DUHAMEL.replace("To = 2", "To = 9"), "line 10: there is no node 9"),
        (DUHAMEL.replace("Arcs = 3", "Arcs = 4"), "line 3: 4 are declared, but 3 'Arc' lines"),
        (
            json.dumps(SCHNEIDER).replace('"x": 3, ', ""),
            "customer entry 1: the field 'x' is missing",
        ),
        (
            json.dumps(SCHNEIDER).replace("10}", "10,}"),
            "line 1: not valid JSON: it allows no comma",
        ),
        (json.dumps(SCHNEIDER).replace('"x": 3', '"y": 3'), "the field 'y' is given twice"),
        ('{"routes": []}', "holds a plan"),
        ('{"format": 4}', "has format 4, but this clrp reads format 1 or 2 or 3"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_input_names_its_cause(read, text, message):
    assert message in refusal(read, text)


@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_file_never_crashes(tmp_path, name):
    text = TEXTS[name]
    for word in re.finditer(r"\S+", text):
        for damage in ("", "-1", "x", "nan", "1e999", "0.5"):
            path = file_of(tmp_path / "f", text[: word.start()] + damage + text[word.end() :])
            try:
                assert clrp.read(path).costs.min() >= 0
            except clrp.InputError as error:
                message = str(error)
            else:
                continue
            assert str(path) in message


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (AKCA.replace("100 0", "100 0.5"), "unit cost"),
        ("MAX_DURATION : 90\n" + SMIO, "MAX_DURATION"),
        (CVRPLIB.replace("TYPE : CVRP", "VEHICLES_MAX_RELOADS : 2"), "VEHICLES_MAX_RELOADS"),
        (json.dumps(SCHNEIDER | {"time_windows": []}), "time_windows"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_not_modelled_is_refused_until_it_is_ignored(read, text, named):
    assert f'give --ignore "{named}"' in refusal(read, text)
    assert read(text, ignore=named).ignored[0].startswith(repr(named))


def test_akcas_number_of_vehicles_is_no_limit_as_published(read):
    instance = read(AKCA.replace("140 2", "140 1"))
    assert instance.depots[0].max_vehicles is None
    assert "number of vehicles is no limit" in assumed(instance)


def test_a_limit_on_a_routes_length_is_a_rule(read):
    assert read(CVRPLIB.replace("TYPE : CVRP", "DISTANCE : 100")).max_distance == 100
    served = read(CVRPLIB.replace("TYPE : CVRP", "DISTANCE : 100\nSERVICE_TIME : 10"))
    assert (served.max_duration, served.customers[0].service_time) == (100, 10)
    assert read(DUHAMEL.replace("999999", "20")).max_distance == 20
    assert read(DUHAMEL).max_distance == float("inf")


def test_a_cvrplib_matrix_is_reordered_to_put_the_depot_first(read):
    head = (
        "DIMENSION: 3\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    )
    body = "EDGE_WEIGHT_SECTION\n0 1 2 3\n0 4 5 6 0\nDEMAND_SECTION\n1 1\n2 0\n3 1\n"
    body += "DEPOT_SECTION\n2\n-1"
    instance = read(head + body)
    assert [site.id for site in instance.sites] == [2, 1, 3]
    assert instance.costs.tolist() == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]


def test_two_files_need_a_vehicle_capacity(read, tmp_path):
    depots = file_of(tmp_path / "depots", " 1 0 0 280.0 100.0 0.74\r\n")
    assert "--vehicle-capacity" in refusal(read, "1 3 4 20\n", depots=depots)
    instance = read("1 3 4 20\n", depots=depots, vehicle_capacity=140)
    assert "unit costs are not paid" in assumed(instance)
    assert clrp.check(instance, clrp.Plan([(1, [1])])).cost == 110
    assert instance.depots[0].capacity == 280


def test_options_outrank_a_benchmark_file(read):
    instance = read(PRODHON, vehicle_capacity=15, route_cost=3, cost_per_distance=2)
    assert (instance.depots[0].vehicle_capacity, instance.depots[0].route_cost) == (15, 3)
    assert instance.costs[0, 1] == 10


def test_reading_a_benchmark_file_loads_no_heavy_library(tmp_path):
    paths = [str(file_of(tmp_path / name, text)) for name, text in TEXTS.items()]
    code = f"import sys, clrp; [clrp.read(path) for path in {paths}]; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "openpyxl", "matplotlib", "networkx", "jinja2"} & set(
        loaded.stdout.split()
    )
