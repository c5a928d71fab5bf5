import json
import subprocess
import sys

import pytest

from tests.support import CASES

FLEET = CASES / "fleet-limit.txt"


@pytest.fixture
def plan_file(tmp_path):
    def plan_file(*routes):
        path = tmp_path / "given.json"
        path.write_text(json.dumps({"routes": [{"depot": d, "customers": c} for d, c in routes]}))
        return path

    return plan_file


def test_solve_prints_and_saves_the_same_object(run, tmp_path):
    status, out, _ = run("solve", FLEET, "--json", "--output", saved := tmp_path / "plan.json")
    result = json.loads(out)
    assert (status, result) == (0, json.loads(saved.read_text()))
    wanted = {"format": 1, "status": "optimal", "cost": 147, "lower_bound": 147, "gap": 0}
    assert result.items() >= wanted.items()
    assert {"depot": 1, "customers": [101]} in result["routes"]
    assert run("check", FLEET, saved)[0] == 0
    assert json.loads(run("verify", FLEET, saved, "--json")[1])["verdict"] == "optimal"


def test_solve_prints_the_plan_the_bound_and_the_gap(run):
    words = " ".join(run("solve", FLEET)[1].split())
    assert "depot 1: 101" in words
    assert "Lower bound 147 Gap 0.00%" in words


def test_bound_exits_with_0_once_it_has_a_bound(run):
    status, out, _ = run("bound", FLEET, "--json", "--model", "three-index")
    assert (status, json.loads(out)["lower_bound"]) == (0, 147)


@pytest.mark.parametrize("command", ["solve", "bound"])
def test_an_infeasible_instance_exits_with_1(run, command):
    status, out, _ = run(command, CASES / "order-too-big.txt", "--json")
    result = json.loads(out)
    assert (status, result["status"], result["cost"]) == (1, "infeasible", None)
    assert result["reason"] == "customer 102 needs 106, but a vehicle holds 30"


@pytest.mark.parametrize("command", ["check", "verify"])
def test_an_invalid_plan_exits_with_1(run, plan_file, command):
    status, out, _ = run(command, FLEET, plan_file((1, [101])))
    assert (status, "customer 102 is not visited" in out) == (1, True)


def test_a_bad_start_is_a_warning(run, plan_file):
    status, out, err = run("solve", FLEET, "--json", "--start", plan_file((1, [101])))
    assert (status, json.loads(out)["cost"]) == (0, 147)
    assert "warning: the starting plan is ignored" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([CASES / "bad-nan-demand.txt"], "bad-nan-demand.txt, line 12"),
        ([CASES / "absent.txt"], "absent.txt"),
        ([FLEET, "--output", CASES / "absent" / "plan.json"], "there is no folder"),
        ([FLEET, "--time-limit", "-1"], "time limit"),
        ([FLEET, "--model", "best"], "unknown model"),
        ([FLEET, "--seed", "one"], "--seed"),
    ],
)
def test_bad_input_exits_with_2(run, arguments, message):
    status, out, err = run("solve", *arguments, "--json")
    assert (status, out) == (2, "")
    assert message in err


def test_the_command_line_loads_no_heavy_library_until_it_is_needed():
    code = "import sys, clrp.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "numba", "pyomo", "highspy", "matplotlib"} & set(loaded.stdout.split())
