"""Starts and solutions, tested from the side of the solvers that read and write them."""

import re
import shutil
import subprocess
from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import clrp
from clrp.models import ThreeIndex, TwoIndex
from tests.models.samples import BEST, LINE, POOR

NAMES = ["a b", "a_b", "Zürich", "007"]  # two of them get the same label at first
ODD = replace(
    LINE, customers=[replace(c, id=j) for c, j in zip(LINE.customers, NAMES, strict=True)]
)
START = clrp.Plan([("east", ["007", "a b"]), ("west", ["Zürich", "a_b"])])
CONSTANT = 100  # CBC leaves it out of what it says of a start
START_COST, OPTIMUM = 38 + CONSTANT + 3 * 2, 22 + CONSTANT

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")


def edited(kind):
    """With a constant, an own variable and its cost, an unused variable and a fixed one."""
    m = (model := kind(ODD)).pyomo
    m.sent, m.unused = pyo.Var(within=pyo.NonNegativeReals), pyo.Var()
    m.loaded = pyo.Constraint(expr=m.sent >= sum(m.assign["west", :]))
    m.link["a b", "007"].fix(0)
    m.total_cost.expr += CONSTANT + 3 * m.sent
    return model


def by_highs(path, solution):
    """Solve from the start. Return the cost of the first incumbent."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_improving_solution_save", True)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    assert highs.readSolution(str(path.with_suffix(".highs.sol")), 0) == highspy.HighsStatus.kOk
    highs.run()
    highs.writeSolution(str(solution), 0)
    return highs.getSavedMipSolutions()[0].objective


def by_cbc(path, solution):
    command = ["cbc", path, "mipstart", path.with_suffix(".cbc.sol"), "solve", "solu", solution]
    log = subprocess.run(command, capture_output=True, text=True, check=True, timeout=100).stdout
    return float(re.search(r"MIPStart provided solution with cost (\S+)", log)[1]) + CONSTANT


def by_scip(path, solution):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    given = scip.readSolFile(str(path.with_suffix(".scip.sol")))
    assert scip.checkSol(given, original=True)
    assert scip.addSol(given)
    scip.setParam("limits/solutions", 1)
    scip.optimize()
    cost = scip.getObjVal()
    scip.setParam("limits/solutions", -1)
    scip.optimize()
    scip.writeBestSol(str(solution))
    return cost


@pytest.mark.parametrize("solve", [by_highs, pytest.param(by_cbc, marks=needs_cbc), by_scip])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("kind", [TwoIndex, ThreeIndex])
def test_a_solver_accepts_the_start_and_its_solution_is_read_back(tmp_path, kind, suffix, solve):
    edited(kind).write(path := tmp_path / f"m{suffix}", start=START)
    solution = tmp_path / "best.sol"
    assert solve(path, solution) == pytest.approx(START_COST)
    plan = edited(kind).read_plan(solution)
    assert (plan.depots, clrp.check(ODD, plan).cost) == (("east",), OPTIMUM - CONSTANT)


@pytest.mark.parametrize("name", ["m.highs.sol", "m.cbc.sol", "m.scip.sol", "m.mst"])
def test_each_start_file_holds_the_plan(tmp_path, name):
    (model := edited(TwoIndex)).write(tmp_path / "m.mps", start=START)
    assert set(model.read_plan(tmp_path / name).routes) == set(START.routes)


@pytest.mark.parametrize("kind", [TwoIndex, ThreeIndex])
@pytest.mark.parametrize(
    ("name", "accepted"),
    [
        ("appsi_highs", "Assessing feasibility of MIP solution.*: feasible"),
        ("highs", r"(?s)user-supplied values.*Objective value *: *1.440*e\+02"),
        ("cbc", "MIPStart provided solution with cost 44"),
        ("scip_direct", r"completesol heuristic.*objective value 1.440*e\+02"),
    ],
)
def test_pyomo_hands_the_start_to_a_solver(capfd, kind, name, accepted):
    if not (solver := pyo.SolverFactory(name)).available(exception_flag=False):
        pytest.skip(f"{name} is not installed")
    mip = (model := edited(kind)).to_mip(start=START)
    if solver.warm_start_capable():
        solver.solve(mip, tee=True, warmstart=True)
    else:
        solver.config.warmstart_discrete_vars = True
        solver.solve(mip, tee=True)
    assert re.search(accepted, capfd.readouterr().out)
    assert pyo.value(mip.total_cost) == pytest.approx(OPTIMUM)
    assert model.read_plan(mip).depots == ("east",)
    assert model.pyomo.sent.value is None


def test_a_start_that_breaks_a_rule_is_refused_and_nothing_is_written(tmp_path):
    model = TwoIndex(LINE)
    model.pyomo.open["west"].fix(0)
    with pytest.raises(clrp.InputError, match=r"cannot be used: .* limits set on open\[west\]"):
        model.write(tmp_path / "m.lp", start=BEST)
    with pytest.raises(clrp.InputError, match="cannot be used: customer 2 is not visited"):
        model.to_mip(start=clrp.Plan([("east", [1])]))
    assert not list(tmp_path.iterdir())


def test_a_big_m_is_exported_as_small_as_it_can_be_or_with_a_warning():
    m = (model := TwoIndex(LINE)).pyomo
    m.needs = pyo.Constraint(expr=m.open["west"] <= 1e10 * m.open["east"])
    assert str(model.to_mip().needs.body) == "open[west] - open[east]"
    m.x = pyo.Var()
    m.loose = pyo.Constraint(expr=m.x <= 1e10 * m.open["east"])
    with pytest.warns(clrp.InputWarning, match="constraint loose differ"):
        model.to_mip()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Infeasible\n", "holds no solution"),
        ("leave(west_1) 0.5\n", r"no integer solution: leave\[west,1\] is 0.5"),
        ("leave(west_1) nan\n", "no integer solution"),
        ("leave(west_1) one\n", "line 1: leave.* has no value, but 'one'"),
        ("leave(west_1) 1\nback(1_west) 1\n", "no plan: customer 2 is not visited"),
        (
            "leave(west_1) 1\nlink(1_2) 1\nlink(2_3) 1\nlink(3_4) 1\nback(4_east) 1\n",
            r"do not agree with back\[4,west\]",
        ),
    ],
)
def test_a_file_with_no_plan_is_refused(tmp_path, text, message):
    (path := tmp_path / "x.sol").write_text(text)
    with pytest.raises(clrp.InputError, match=f"x.sol.*{message}"):
        TwoIndex(LINE).read_plan(path)


def test_an_unsolved_model_and_a_solution_that_breaks_a_constraint_are_refused():
    model = TwoIndex(LINE)
    model.solve()
    with pytest.raises(clrp.InputError, match="holds no solution"):
        model.read_plan(model.to_mip())
    with pytest.raises(clrp.InputError, match="not Plan"):
        model.read_plan(POOR)
    mip = model.to_mip(start=POOR)
    model.pyomo.few = pyo.Constraint(expr=model.pyomo.routes["east"] <= 1)
    with pytest.raises(clrp.InputError, match="breaks the constraint few"):
        model.read_plan(mip)


def test_the_command_exports_a_start_and_reads_a_solution_back(run, tmp_path):
    clrp.write(LINE, instance := tmp_path / "line.json")
    clrp.save(POOR, start := tmp_path / "poor.json")
    path, solution, back = tmp_path / "m.mps", tmp_path / "best.sol", tmp_path / "plan.json"
    assert run("export", instance, path, "--model", "three-index", "--start", start) == (0, "", "")
    assert "x_link" in path.read_text()
    assert by_highs(path, solution) == 40
    assert run("export", instance, back, "--solution", solution) == (0, "", "")
    assert clrp.check(LINE, clrp.read_plan(back)).cost == 18
    for arguments, message in [
        ((path, "--model", "radial"), "choose two-index or three-index"),
        ((tmp_path / "m.txt",), "written as .lp or .mps"),
        ((instance,), "is an input of this run"),
        ((back, "--start", start, "--solution", solution), "--start goes with"),
    ]:
        status, _, error = run("export", instance, *arguments)
        assert (status, message in error) == (2, True)


def test_a_disjunction_is_exported_as_rows_with_its_indicators_in_the_start(tmp_path):
    m = (model := TwoIndex(LINE)).pyomo
    m.choice = Disjunction(expr=[[m.routes["east"] >= 2], [m.routes["west"] >= 3]])
    model.write(path := tmp_path / "m.lp", start=POOR)
    solution = tmp_path / "best.sol"
    assert by_highs(path, solution) == 40
    assert clrp.check(LINE, model.read_plan(solution)).cost == model.solve().cost == 24


@pytest.mark.parametrize("customers", [0, 1])
@pytest.mark.parametrize("kind", [TwoIndex, ThreeIndex])
def test_the_smallest_instances_are_exported(tmp_path, kind, customers):
    model = kind(replace(LINE, customers=LINE.customers[:customers]))
    plan = model.solve().plan
    model.write(tmp_path / "m.mps", start=plan)
    assert model.read_plan(tmp_path / "m.scip.sol") == plan
