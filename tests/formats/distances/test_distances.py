import json
from math import inf

import pytest

import clrp
from tests.formats.samples import assumed, file_of, folder_of, refusal, strict

pytestmark = strict

DEPOT = "id,capacity,opening_cost,vehicle_capacity\nD,9,0,9\n"
MATRIX = ",D,a,007\nD,0,1,2\na,3,0,4.5\n007,5,6,0\n"
PAIRS = "from,to,cost\nD,a,1\nD,007,2\na,D,3\na,007,4.5\n007,D,5\n007,a,6\n"
COSTS = [[0, 1, 2], [3, 0, 4.5], [5, 6, 0]]


@pytest.fixture
def folder(tmp_path):
    def make(distances, customers="id,demand\na,1\n007,1\n", depots=DEPOT, **more):
        return folder_of(tmp_path, customers=customers, depots=depots, distances=distances, **more)

    return make


@pytest.mark.parametrize(
    "distances",
    [
        MATRIX,
        PAIRS,
        "Kilometres\n\nfrom/to;007;D;a\na;4,5;3;-\n007;;5;6\nD;2;;1\n",
        "007,a,D,\n2,1,0,D\n4.5,0,3,a\n0,6,5,007\n",
        "From,to,,\n" + MATRIX,
        MATRIX.replace("007", "7").upper(),
        PAIRS.replace("from,to,cost", "Origin,Destination,Distance (km)") + "a,a,0\nD,a,1\n",
    ],
)
def test_rows_are_origins_whatever_the_layout(folder, distances):
    assert clrp.read(folder(distances)).costs.tolist() == COSTS


@pytest.mark.parametrize(
    "gap", [PAIRS.replace("a,D,3\n", ""), *(MATRIX.replace("3", w) for w in ("", "NaN", "N/A"))]
)
def test_a_gap_is_forbidden_only_on_request(folder, gap):
    assert "1 trip(s), such as from customer a to depot D" in refusal(
        clrp.read, path := folder(gap)
    )
    assert clrp.read(path, missing_trips="forbid").costs[1, 0] == inf


@pytest.mark.parametrize(
    "half", [",D,a,007\nD,,1,2\na,,,4\n007,,,\n", "from,to,km\nD,a,1\nD,007,2\na,007,4\n"]
)
def test_half_a_table_is_mirrored(folder, half):
    instance = clrp.read(folder(half))
    assert instance.costs.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    assert "gives each trip one way" in assumed(instance)


@pytest.mark.parametrize(
    "ring", ["from,to,cost\nD,a,1\na,007,1\n007,D,1\n", ",D,a,007\nD,,1,\na,,,1\n007,1,,\n"]
)
def test_a_one_way_ring_is_no_half_of_a_table(folder, ring):
    assert "--symmetric yes or --missing-trips forbid" in refusal(clrp.read, folder(ring))
    assert clrp.read(folder(ring), missing_trips="forbid").costs[1, 0] == inf
    assert clrp.read(folder(ring, settings="symmetric,yes")).costs[1, 0] == 1


def test_the_cost_per_distance_is_applied_once(folder):
    path = folder(
        PAIRS.replace("a,D,3\n", ""), settings="cost_per_distance,2\nmissing trips,forbid"
    )
    assert clrp.read(path).costs[0, 2] == 4
    assert clrp.read(path, cost_per_distance=0).costs[1].tolist() == [inf, 0, 0]


def test_a_depot_and_a_customer_may_share_an_id(folder):
    shared = {"customers": "id,demand\n1,1\n2,1\n", "depots": DEPOT.replace("D", "1")}
    in_order = MATRIX.replace("D", "1").replace("a", "1").replace("007", "2")
    spelled_out = PAIRS.replace("D", "Depot 1").replace("a,", "customer 1,").replace("007", "2")
    for distances in (in_order, spelled_out):
        assert clrp.read(folder(distances, **shared)).costs.tolist() == COSTS
    message = refusal(clrp.read, folder("from,to,cost\n1,2,5\n", **shared))
    assert "'1' is ambiguous: write 'depot 1' or 'customer 1'" in message


def test_ids_that_are_no_site_are_harmless(folder):
    assert clrp.read(folder(PAIRS + "gone,a,1\n")).costs.tolist() == COSTS


@pytest.mark.parametrize(
    ("distances", "cause"),
    [
        (MATRIX.replace("4.5", "far"), "row 3, column D (007): expected a number, not 'far'"),
        (MATRIX.replace("4.5", "-4"), "must not be negative"),
        (MATRIX.replace("4.5", "4,5"), "row 3: has more values than the header"),
        (MATRIX.replace("007,5,6,0\n", ""), "has no row for customer 007"),
        (MATRIX + "a,1,1,1\n", "customer a is listed 2 times"),
        ("0,1,2,7\n3,0,4,7\n", "or a matrix with the ids"),
        (PAIRS.replace("D,a,1", "D,a,far"), "row 2, column C (cost): expected a number"),
        (PAIRS + "D,a,9\n", "row 8, column C (cost): this pair already costs 1"),
        ("from,to,cost\nD,a,1\na,D,1\n", "gives no cost to or from customer 007"),
    ],
)
def test_bad_distances_name_their_cause(folder, distances, cause):
    assert cause in refusal(clrp.read, folder(distances))


@pytest.mark.parametrize(
    "distances",
    [
        "D,0,1,2\na,3,0,4.5\n007,5,6,0\n",
        "007,a,D\n0,6,5\n4.5,0,3\n2,1,0\n",
        ",id,D,a,007\n0,D,0,1,2\n1,a,3,0,4.5\n2,007,5,6,0\n",
        PAIRS.replace("from,to,cost", "InputID,TargetID,Total_Kilometers"),
        PAIRS.replace("from,to,cost", "A,B,gap"),
        PAIRS.partition("\n")[2],
    ],
)
def test_other_labels_and_headers(folder, distances):
    assert clrp.read(folder(distances)).costs.tolist() == COSTS


def test_a_distance_outranks_a_time(folder):
    pairs = "dest,src,time,distance\na,D,60,1\nD,a,60,3\n"
    assert clrp.read(folder(pairs, customers="id,demand\na,1")).costs.tolist() == [
        [0, 1],
        [3, 0],
    ]


@pytest.mark.parametrize("labels", ["", ",0,1,2\n"])
def test_a_matrix_with_no_labels_is_read_in_order(folder, labels):
    rows = [[k] * bool(labels) + row for k, row in enumerate(COSTS)]
    path = folder(labels + "\n".join(",".join(map(str, row)) for row in rows))
    assert "--matrix-order customers-first" in refusal(clrp.read, path)
    assert clrp.read(path, matrix_order="depots-first").costs.tolist() == COSTS
    assert clrp.read(path, matrix_order="customers-first").costs[0].tolist() == [0, 5, 6]


PLACED = {
    "customers": "id,x,y,demand\n1,0,3,1\n2,0,4,1\n3,0,10,1\n",
    "depots": "id,x,y,capacity,rent,payload\n1,0,0,9,0,9\n",
}


def test_positions_tell_that_the_depots_come_last(folder):
    path = folder("0,2,14,6\n2,0,12,8\n14,12,0,20\n6,8,20,0\n", **PLACED)
    assert clrp.read(path).costs[0].tolist() == [0, 6, 8, 20]


@pytest.mark.parametrize(
    "legs", [",1,2,3\n1,6,8,20\n", "Warehouse,Customer,km\n1,1,6\n1,2,8\n1,3,20\n"]
)
def test_legs_between_customers_are_estimated_on_request(folder, legs):
    path = folder(legs, **PLACED)
    assert "between customers" in refusal(clrp.read, path)
    instance = clrp.read(path, missing_trips="estimate")
    assert instance.costs[1].tolist() == [6, 0, 2, 14]
    assert "2 times the straight distance" in assumed(instance)
    assert clrp.read(path, missing_trips="forbid").costs[1].tolist() == [6, 0, inf, inf]


def test_zeros_that_pad_a_triangle(folder):
    path = folder(",D,a,007\nD,0,0,0\na,3,0,0\n007,5,6,0\n")
    assert clrp.read(path).costs.tolist() == [[0, 3, 5], [3, 0, 6], [5, 6, 0]]
    assert clrp.read(path, symmetric=False).costs[0].tolist() == [0, 0, 0]


@pytest.mark.parametrize("word", ["null", "None", "x"])
def test_words_for_no_route(folder, word):
    assert clrp.read(folder(MATRIX.replace("3", word))).costs[1, 0] == inf


def test_a_depot_and_a_customer_in_one_named_place(folder):
    tables = {
        "customers": "id,city,demand\nK1,Bern,1\nK2,Chur,1\n",
        "depots": "id,city,capacity,rent,payload\nW1,Bern,9,0,9\n",
    }
    instance = clrp.read(folder(",Bern,Chur\nBern,0,7\nChur,8,0\n", **tables))
    assert "the label 'Bern' are at one place" in assumed(instance)
    assert instance.costs.tolist() == [[0, 0, 7], [0, 0, 7], [8, 8, 0]]


def test_an_osrm_reply_is_matched_by_position(tmp_path):
    folder_of(
        tmp_path,
        customers="id,lat,lon,demand\na,47.1,8,1\nb,47.2,8,1\n",
        depots="id,lat,lon,capacity,rent,payload\nD,47,8,9,0,9\n",
    )
    points = [{"location": [8, north + 0.001], "distance": 111} for north in (47.2, 47, 47.1)]
    reply = {"code": "Ok", "sources": points, "destinations": points}
    reply["distances"] = [[0, 25000, None], [24000, 0, 12000], [14500, 13000, 0]]
    path = file_of(tmp_path / "reply.json", json.dumps(reply))
    assert clrp.read(tmp_path, distances=path).costs.tolist() == [
        [0, 12, 24],
        [13, 0, 14.5],
        [25, inf, 0],
    ]
    file_of(path, json.dumps(reply).replace("47.001", "46"))
    assert "no waypoint at the position of depot D" in refusal(clrp.read, tmp_path, distances=path)
    file_of(path, '{"code": "TooBig", "message": "Too many table coordinates"}')
    assert "refusal TooBig" in refusal(clrp.read, tmp_path, distances=path)


SECONDS = [[0, 600], [1200, 0]]


@pytest.mark.parametrize(
    "reply",
    [
        {"distances": [[0, 5000], [6000, 0]], "times": SECONDS, "info": {"took": 1}},
        {
            "distances": [[0, 5], [6, 0]],
            "durations": SECONDS,
            "metadata": {"query": {"units": "km"}},
        },
        {"sources_to_targets": {"distances": [[0, 5], [6, 0]], "durations": SECONDS}},
        {
            "units": "miles",
            "sources_to_targets": [
                [{"distance": 0, "time": 0}, {"distance": 5 / 1.609344, "time": 600}],
                [{"distance": 6 / 1.609344, "time": 1200}, {"distance": 0, "time": 0}],
            ],
        },
    ],
    ids=["GraphHopper", "openrouteservice", "concise Valhalla", "verbose Valhalla"],
)
def test_each_routers_reply_gives_kilometres_and_minutes(reply):
    sites, options = ([{"id": "a", "demand": 1}], [{"id": "D"}]), {"matrix_order": "depots-first"}
    instance = clrp.read_tables(*sites, distances=reply, service_time=5, **options)
    assert instance.costs.ravel() == pytest.approx([0, 5, 6, 0])
    assert instance.durations.tolist() == [[0, 10], [20, 0]]


def test_a_matrix_is_checked_against_the_positions():
    shops = [{"id": k, "lat": 47 + k / 9, "lon": 8 + k % 3 / 9, "demand": 1} for k in range(1, 10)]
    sites, ids = (shops, [{"id": 0, "lat": 47, "lon": 8}]), list(range(10))
    km = 1.3 * clrp.read_tables(*sites).costs

    def read(matrix, labels=ids, **options):
        table = {"id": labels} | dict(zip(map(str, labels), matrix.tolist(), strict=True))
        return clrp.read_tables(*sites, distances=table, **options)

    assert "bear no relation" in refusal(read, km, [0, 9, 1, 8, 2, 7, 3, 6, 4, 5])
    assert "--distance-unit metres" in refusal(read, 1000 * km, max_distance=300)
    assert "only 300 metres" in refusal(read, 1000 * km, max_distance=300, distance_unit="metres")
    assert read(1000 * km, max_distance="300 km", distance_unit="metres").max_distance == 300_000
    km[1, 9] = km[9, 1] = 0
    assert "are 0, though the sites lie apart" in refusal(read, km)
