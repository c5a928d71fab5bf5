"""Running clrp and its peers as a user does, and checking the plans that they give."""

import json
import math
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import clrp
from benchmarks.instances import ROOT
from benchmarks.table import Record, Task
from clrp.compute.arrays import Arrays
from clrp.problem.instance import geometry_of

_PATIENCE = 900  # seconds past its limit after which a run has hung, even one that must compile
_COMPILING = "Compiling for first use"


class RunError(Exception):
    """The run gave nothing to measure. The message is kept, so it must name no path."""


@dataclass(frozen=True)
class Ending:
    status: int
    figures: Record  # the seconds and megabytes of the whole command
    output: str
    errors: str

    def require(self, status: int = 0) -> "Ending":
        if self.status != status:
            print(self.errors, file=sys.stderr)
            raise RunError(f"exit status {self.status}")
        return self


def timed(
    task: Task,
    *command: object,
    patience: float | None = None,
    variables: dict[str, str] | None = None,
) -> Ending:
    report = task.scratch / "stopwatch.json"
    report.unlink(missing_ok=True)
    patience = patience or (task.seconds or 0) + _PATIENCE
    words = [sys.executable, "-IS", ROOT / "benchmarks" / "stopwatch.py", report, patience]
    process = subprocess.run(
        [*map(str, words), *map(str, command)],
        cwd=task.scratch,
        env=os.environ | (variables or {}),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if not report.exists():
        if process.returncode > 0:
            print(process.stderr, file=sys.stderr)
            raise RunError("the command could not be started")
        raise KeyboardInterrupt
    figures = json.loads(report.read_text())
    return Ending(figures.pop("status"), figures, process.stdout, process.stderr)


def command(task: Task, *words: object, checkout: Path = ROOT, **variables: str) -> Ending:
    """The `clrp` command of a checkout, whichever clrp is installed."""
    variables["PYTHONPATH"] = str(checkout)
    return timed(task, sys.executable, "-m", "clrp", *words, variables=variables)


def checked_cost(instance: clrp.Instance, plan: clrp.Plan, claimed: float | None = None) -> float:
    checked = clrp.check(instance, plan)
    if not checked.feasible or checked.cost is None:
        raise RunError(f"the plan breaks a rule: {checked.violations[0]}")
    if claimed is not None and not math.isclose(checked.cost, claimed, rel_tol=1e-6):
        raise RunError(f"the plan costs {checked.cost}, and not {claimed} as claimed")
    return checked.cost


def solve(task: Task) -> Record:
    return _solve_compiled(task, ROOT)


def other_clrp(task: Task) -> Record:
    assert task.peer
    return _solve_compiled(task, task.peer)


def first_solve(task: Task) -> Record:
    """With nothing compiled yet."""
    ending = _solve(task, ROOT, NUMBA_CACHE_DIR=str(task.scratch))
    return _solved(task, ending)


def _solve_compiled(task: Task, checkout: Path) -> Record:
    for _ in range(3):  # compiling adds time and memory, so a run that compiled is made again
        if _COMPILING not in (ending := _solve(task, checkout)).errors:
            return _solved(task, ending)
    raise RunError("it compiles on every run")


def _solve(task: Task, checkout: Path, **variables: str) -> Ending:
    options = ["--time-limit", task.seconds, "--threads", task.threads, "--seed", task.seed]
    words = ["solve", task.path, "--json", *options, *task.options.split()]
    return command(task, *words, checkout=checkout, **variables)


def _solved(task: Task, ending: Ending) -> Record:
    if ending.status == 1 and ending.output:
        raise RunError("no plan")
    result = json.loads(ending.require().output)
    if result["interrupted"]:
        raise KeyboardInterrupt
    plan = clrp.Plan((r["depot"], r["customers"], r.get("vehicle")) for r in result["routes"])
    # The solver's clock misses the start and the end of the command. Both are counted as its start.
    unseen = ending.figures["seconds"] - result["seconds"]

    def first(key: str) -> float | None:
        moments = (step["seconds"] for step in result["history"] if step[key] is not None)
        return next((round(unseen + moment, 2) for moment in moments), None)

    return ending.figures | {
        "solver_seconds": result["seconds"],
        "cost": checked_cost(clrp.read(task.path), plan, result["cost"]),
        "lower_bound": result["lower_bound"],
        "gap_percent": None if result["gap"] is None else round(100 * result["gap"], 4),
        "optimal": result["status"] == "optimal",
        "first_plan": first("cost"),
        "first_bound": first("lower_bound"),
        "warnings": len(result["warnings"]),
        **{key: len(result[key]) for key in ("open_depots", "always_open", "never_open")},
    }


@cache
def solved_to_optimality(path: Path) -> clrp.Result:
    """For the tables that start a model from an optimal plan."""
    result = clrp.solve(clrp.read(path), threads=1, time_limit=120)
    if result.status != "optimal":
        raise RunError("no optimal plan was found to start from")
    return result


def filo2(task: Task) -> Record:
    """Its default run, which ends after a number of iterations."""
    options = ["--outpath", f"{task.scratch}/", "--seed", task.seed]
    ending = timed(task, task.peer, task.path, *options).require()
    plan_file = task.scratch / f"{task.path.name}_seed-{task.seed}.vrp.sol"
    if not plan_file.exists():
        raise RunError("no plan")
    instance = clrp.read(task.path)
    return ending.figures | {"cost": checked_cost(instance, clrp.read_plan(plan_file, instance))}


def pyvrp(task: Task) -> Record:
    """Its limit is in processor time. It cannot choose depots, so they must cost nothing."""
    arrays = Arrays(instance := clrp.read(task.path))
    rules, saved = arrays.rules, task.scratch / "arrays.npz"
    tables: dict[str, Any] = {
        "costs": arrays.costs,
        "minutes": rules.driving.matrix() if rules.driving else 0 * arrays.costs,
        "positions": geometry_of(instance).positions,
        "allowed": rules.allowed,
    }
    tables |= {name: part for name, part in vars(rules).items() if isinstance(part, np.ndarray)}
    np.savez(saved, **tables)
    script = ROOT / "benchmarks" / "pyvrp_run.py"
    ending = timed(task, task.peer, "-I", script, saved, task.seconds, task.seed).require()
    if (routes := json.loads(ending.output)) is None:
        raise RunError("no plan")
    return ending.figures | {"cost": checked_cost(instance, arrays.fleet_plan(routes))}


def hgamp(task: Task) -> Record:
    """With its authors' depot configurations, which its repository keeps beside its code."""
    assert task.peer
    assert task.seconds
    pattern = f"instances/depot configurations/*/depot_configuratons_{task.path.stem}.txt"
    if not (configurations := next(task.peer.parents[1].glob(pattern), None)):
        raise RunError("its depot configurations were not found")
    plan_file, seconds = task.scratch / "plan.txt", math.ceil(task.seconds)
    best_cost, is_optimal, iterations = 0, 0, 300_000  # as in its own script, but with no target
    words = [task.path, configurations, plan_file, best_cost, is_optimal, seconds, iterations]
    # It first reads the clock once its populations are built, which can take many times the limit.
    ending = timed(task, task.peer, *words, task.seed, patience=1.5 * seconds + 5)
    if not plan_file.exists():
        raise RunError("no plan in time")
    instance = clrp.read(task.path)
    plan = _hgamp_plan(instance, plan_file.read_text())
    return ending.figures | {"cost": checked_cost(instance, plan)}


def _hgamp_plan(instance: clrp.Instance, text: str) -> clrp.Plan:
    """It numbers depots and customers from 0, in the order of the instance's file."""
    return clrp.Plan(
        (instance.depots[int(depot)].id, [instance.customers[int(k)].id for k in stops.split()])
        for depot, routes in re.findall(r"Location: (\d+).*\n((?: Route.*\n)*)", text)
        for stops in re.findall(r"\)(.*)", routes)
    )
