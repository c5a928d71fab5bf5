from dataclasses import replace

import openpyxl
import pytest

import clrp
from clrp.result import with_only
from tests.formats.samples import NETWORK, PLAN, file_of, refusal, strict

pytestmark = strict

SHEET = "route,depot,stop,customer\n1,North,1,007\n1,North,2,Zürich\n2,North,1,3\n"
SMIO = """\
# instance = x
COST : 1
DEPOTS_OPENED : 1
ROUTES : 2
DEPOT North
ROUTE : 007 Zürich
ROUTE : 3
EOF
"""
COST = clrp.check(NETWORK, PLAN).cost
RESULT = clrp.Result(
    status="optimal", instance=NETWORK, plan=PLAN, cost=COST, lower_bound=COST, seconds=1
)


@pytest.fixture
def read(tmp_path):
    return lambda content: clrp.read_plan(file_of(tmp_path / "plan", content), NETWORK)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "sol"])
def test_a_saved_plan_reads_back(tmp_path, suffix):
    clrp.save(RESULT, path := tmp_path / f"plan.{suffix}")
    assert clrp.read_plan(path) == PLAN


def test_an_smio_plan_states_its_totals(tmp_path):
    clrp.save(clrp.Plan([("North", ["007"])]), path := tmp_path / "x.sol", instance=NETWORK)
    assert (
        path.read_text()
        == "COST : 12510.5\nDEPOTS_OPENED : 1\nROUTES : 1\nDEPOT North\nROUTE : 007\n"
        "# saved by clrp\nEOF\n"
    )


@pytest.mark.parametrize(
    "content",
    [
        SMIO,
        SMIO.lower().replace(" : ", ":").encode("utf-16"),
        SMIO.replace(" ", ";"),
        SHEET.replace("007", "7").replace(",", ";"),
        "Monday\n\nVehicle,Warehouse,Customer ID\nA,North,007\n,,Zürich\n\nB,,3\n",
        SHEET.replace("1,North,2", ",,"),
        SHEET + "Total,,4,\n",
        '\ufeff{"Routes": [{"depot": "North", "customers": [7, "Zu\\u0308rich"]}, '
        '{"depot": "North", "customers": ["3"]}]}',
    ],
)
def test_resaved_plans(read, content):
    assert read(content) == PLAN


def test_an_edited_workbook_gives_the_edited_plan(tmp_path):
    clrp.save(RESULT, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book["Stops"]["A3"], book["Stops"]["C3"] = 2, 1.5  # Zürich moves to route 2, after its stop 1
    book.save(path)
    with pytest.warns(clrp.InputWarning, match="route 2 .* the numbers decide"):
        assert clrp.read_plan(path) == clrp.Plan([("North", ["007"]), ("North", [3, "Zürich"])])


def test_each_depot_may_number_its_routes_from_one(read):
    assert read(SHEET.replace("2,North,1", "1,South,1")).depots == ("North", "South")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("a,b\n1,2\n", "holds no plan"),
        ("[[1, 2]]", "holds no plan"),
        ('{"routes": [{"depot": 1}]}', "route 1: expected a 'depot' and a list of 'customers'"),
        ('{"routes": [{"depot": 1, "customers": [1.5]}]}', "route 1: a customer id must be"),
        ('{"format": 2, "routes": []}', "has format 2"),
        ('{\n"routes": [}', "line 2: not valid JSON"),
        (SMIO.replace("DEPOT North\n", ""), "line 5: a ROUTE comes before any DEPOT"),
        (SMIO.replace("ROUTE : 3", "RUOTE : 3"), "line 7: expected DEPOT, ROUTE or EOF"),
        (SHEET.replace("North,2", "North,last"), "row 3, column C (stop): expected a number"),
        (SHEET + "2,South,2,4\n", "route 2 has the depots North, South"),
    ],
)
def test_bad_plans_name_their_cause(read, content, cause):
    assert cause in refusal(read, content)


def test_a_saved_proof_counts_only_for_its_own_instance_and_routes(tmp_path):
    clrp.save(RESULT, path := tmp_path / "result.json")
    assert clrp.read_result(path, NETWORK).status == "optimal"
    edited = file_of(
        tmp_path / "edited.json",
        path.read_text().replace('"North", "customers": [3]', '"South", "customers": [3]'),
    )
    for file, instance in ((path, replace(NETWORK, max_depots=1)), (edited, NETWORK)):
        with pytest.warns(clrp.InputWarning, match="its bound is left out"):
            result = clrp.read_result(file, instance)
        assert (result.status, result.lower_bound) == ("feasible", None)


def test_a_result_without_a_plan_reads_back(tmp_path):
    result = clrp.Result(status="infeasible", instance=NETWORK, reason="too small", seconds=1)
    clrp.save(result, path := tmp_path / "result.json")
    assert clrp.read_result(path, NETWORK) == result


@pytest.mark.parametrize("plan", [PLAN, None])
def test_a_baseline_is_saved_with_its_result_and_read_back(tmp_path, plan):
    network = with_only(NETWORK, ["North"])
    cost = plan and clrp.check(network, plan).cost
    today = replace(RESULT, instance=network, plan=plan, cost=cost, given_cost=99.5)
    clrp.save(replace(RESULT, baseline=today), tmp_path / "result.json")
    again = clrp.read_result(tmp_path / "result.json", NETWORK)
    assert replace(again.baseline, lower_bound=COST) == today
    assert again.baseline.instance.depots == network.depots
