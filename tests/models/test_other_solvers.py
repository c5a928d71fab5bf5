"""The bound of a solver that Pyomo calls holds although that solver has gaps of its own."""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

from clrp.compute.budget import Budget, Clock
from clrp.models.mip.program import Box, Program, Row
from clrp.models.mip.pyomo_solver import PyomoSolver

SOLVERS = ["cbc", "glpk", "highs", "scip_direct", "gurobi_direct", "cplex_direct", "xpress"]


def near_ties(seed, n=14):
    """A knapsack whose solutions all lie within the usual gaps, beside a huge fixed cost."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1000, 2000, n).astype(float)
    costs, need = weights + 3 * rng.random(n), weights.sum() // 2
    box = Box(np.append(np.zeros(n), 1), np.ones(n + 1))
    program = Program(np.append(costs, 1e8), box, np.ones(n + 1, bool))
    program.add([Row(np.arange(n), weights, lower=need)])
    choices = np.array(list(product((0, 1), repeat=n)))
    return program, 1e8 + (choices @ costs)[choices @ weights >= need].min()


@pytest.mark.parametrize("name", SOLVERS)
def test_no_default_gap_or_cut_off_lifts_the_bound_above_the_optimum(name):
    if not pyo.SolverFactory(name).available(exception_flag=False):
        pytest.skip(f"{name} is not installed")
    for seed in range(4):
        program, optimum = near_ties(seed)
        solver = PyomoSolver(name, program, optimum)
        outcome = solver.solve(program.box, Budget(Clock(), 200), math.inf, None)
        assert optimum * (1 - 2e-7) < outcome.bound <= optimum


def test_xpress_is_given_no_relative_cut_off(monkeypatch):
    """It is seldom installed, so another solver answers in its place."""
    real, options = pyo.SolverFactory("highs"), {}

    class Xpress:
        def __init__(self, name):
            self.options, self.solve = options, real.solve

    monkeypatch.setattr("pyomo.environ.SolverFactory", Xpress)
    program, optimum = near_ties(0)
    PyomoSolver("xpress", program, optimum).solve(program.box, Budget(Clock(), 200), 0, None)
    assert (options["miprelstop"], options["miprelcutoff"]) == (0, 0)
