"""The three-index formulation (Prins, Prodhon and Wolfler Calvo 2006, section 2)."""

from collections import Counter
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyomo.environ as pyo

from clrp.arrays import Arrays
from clrp.budget import Budget, Clock
from clrp.errors import InputError
from clrp.formats.text import PathLike
from clrp.formats.writing import write_file
from clrp.instance import Instance
from clrp.models.branch_and_cut import BranchAndCut
from clrp.models.compiled_model import CompiledModel, OutOfTimeError
from clrp.models.highs import HighsSolver
from clrp.models.layout import Layout
from clrp.models.model import Model, Prover
from clrp.models.other_solvers import PyomoSolver, require_solver
from clrp.models.program import SolverFactory
from clrp.models.registry import require_fit
from clrp.models.three_index_formulation import formulate, ranking
from clrp.numeric import Floats
from clrp.plan import Plan
from clrp.run import Run

_FAMILIES = "open routes assign visit base leave link back x_leave x_link x_back".split()  # noqa: SIM905


class ThreeIndex(Model):
    """The vehicle-indexed MIP. `pyomo` is an ordinary Pyomo model, indexed by the user's ids.

    For depots i, customers j and l, and vehicles k, all binary but `routes`:

        open[i]           depot i is open             routes[i]    its number of routes
        assign[i, j]      depot i serves j            visit[j, k]  vehicle k visits j
        base[i, k]        vehicle k works from i
        x_leave[i, j, k], x_link[j, l, k], x_back[j, i, k]         vehicle k drives the arc
        leave[i, j], link[j, l], back[j, i]                        any vehicle drives it

    Minimise Σ O_i open[i] + Σ F_i routes[i] + Σ c_a × (leave, link or back)[a], subject to

        visited_once                  Σ_k visit[j, k] = 1
        enters, exits                 k's arcs into j = k's arcs out of j = visit[j, k]
        starts_at_base, ends_at_base  k's arcs out of i = k's arcs into i = base[i, k]
        one_base_if_used              Σ_i base[i, k] = visit[k, k]
        symmetry_breaking             visit[j, k] ≤ visit[k, k]
        vehicle_capacity              Σ_j d_j visit[j, k] ≤ Σ_i Q_i base[i, k]
        route_to_depot                base[i, k] + visit[j, k] − visit[k, k] ≤ assign[i, j]
        counts_routes                 routes[i] = Σ_k base[i, k], at most i's vehicle limit
        sums_leave, _link, _back      an arc is the sum of its vehicles' copies
        assigned_once                 Σ_i assign[i, j] = 1
        assigned_to_open              assign[i, j] ≤ open[i]
        depot_capacity                Σ_j d_j assign[i, j] ≤ W_i open[i]
        open_means_used               open[i] ≤ routes[i], unless i is forced open
        depot_limit                   Σ_i open[i] ≤ max_depots

    and some implied ones that tighten the relaxation on arcs summed over vehicles, such as
    one_arc_in, fleet_capacity and leaves_own_depot. Subtours are cut off while solving.

    There is a vehicle for each customer, which is always enough. Customers are ranked by falling
    demand, and a route is driven by the vehicle of its first-ranked customer. So each plan is
    exactly one solution, and no constraint that you add can conflict with the symmetry breaking.

    `solver` names another installed Pyomo solver, such as "cbc", to use in place of HiGHS.
    """

    def __init__(self, instance: Instance, *, solver: str | None = None) -> None:
        arrays = Arrays(instance)
        if not arrays.m:
            raise InputError("the three-index model needs at least one depot")
        require_fit("three-index", arrays)
        if solver is not None:
            require_solver(solver)
        self.instance = instance
        self.pyomo: Any = formulate(arrays)
        self._objective = self.pyomo.total_cost.expr
        self._solver: SolverFactory = partial(PyomoSolver, solver) if solver else HighsSolver

    def _show(self, plan: Plan) -> None:
        values = Counter(map(id, _units_of(self.pyomo, Arrays(self.instance), plan)))
        for variable in _own_variables(self.pyomo):
            variable.set_value(values[id(variable)], skip_validation=True)

    def write(self, path: PathLike) -> None:
        """Save a complete MIP as .lp or .mps, with the constraints that you added.

        A file cannot separate cuts, so it rules out subtours by the customers' positions in their
        routes (Miller, Tucker and Zemlin 1960): the same optimum, but a weaker relaxation.
        """
        if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
            raise InputError(f"{path}: a model is written as .lp or .mps")
        model, n = self.pyomo.clone(), len(self.instance.customers)
        model.position = position = pyo.Var(model.customers, bounds=(1, n))
        model.no_subtours = pyo.ConstraintList()
        for (a, b), arc in model.link.items():
            if a != b:
                model.no_subtours.add(position[a] + 1 <= position[b] + n * (1 - arc))
        options = {"labeler": _Labeler()}
        if suffix == ".mps":
            options["skip_objective_sense"] = True  # type: ignore[assignment]
        with TemporaryDirectory() as folder:
            model.write(str(draft := Path(folder, f"model{suffix}")), io_options=options)
            write_file(path, draft.read_bytes())

    def _attach(self, run: Run) -> Prover:
        objectives = list(self.pyomo.component_data_objects(pyo.Objective, active=True))
        if [(id(each.expr), each.is_minimizing()) for each in objectives] != [
            (id(self._objective), True)
        ]:
            raise InputError("constraints may be added, but the objective must stay total_cost")
        # Even a run that is out of time must know the constraints, to judge its start.
        solving = _Solving(run, self.pyomo, Budget(Clock(), np.inf), self._solver)
        run.board.objection = solving.objection
        return partial(solving.prove, constrained=True)


def prove_by_three_index(run: Run, budget: Budget) -> None:
    """Build the model on the clock, and solve it."""
    try:
        solving = _Solving(run, formulate(run.arrays, budget), budget, HighsSolver)
    except OutOfTimeError:
        return
    solving.prove(budget, constrained=False)


class _Solving:
    """Maps plans onto the model's variables, and runs the tree."""

    def __init__(self, run: Run, model: Any, budget: Budget, solver: SolverFactory) -> None:
        self._run, self._model, self._solver = run, model, solver
        self._compiled = compiled = CompiledModel(model, budget)
        self._ours = compiled.columns(_own_variables(model))
        m, n = run.arrays.m, run.arrays.n
        arcs = np.full((m + n, m + n), -1)
        arcs[:m, m:] = compiled.columns(model.leave.values()).reshape(m, n)
        arcs[m:, m:] = compiled.columns(model.link.values()).reshape(n, n)
        arcs[m:, :m] = compiled.columns(model.back.values()).reshape(n, m)
        self._layout = Layout(
            arcs=arcs,
            assign=compiled.columns(model.assign.values()).reshape(m, n),
            opened=compiled.columns(model.open.values()),
            vehicles=compiled.columns(model.routes.values()),
        )

    def prove(self, budget: Budget, *, constrained: bool) -> None:
        arrays, board, program = self._run.arrays, self._run.board, self._compiled.program
        tree = BranchAndCut(arrays, self._layout, program, self._solver, board, self.point_of)
        if tree.run(budget) and board.plan is None:
            board.prove_no_plan("the model's constraints" if constrained else None)

    def objection(self, plan: Plan) -> str | None:
        return self._compiled.objection(self.point_of(plan), self._run.budget)

    def point_of(self, plan: Plan) -> Floats:
        """The one solution that stands for the plan. The user's own variables are NaN."""
        ones = _units_of(self._model, self._run.arrays, plan)
        point = np.full(len(self._compiled.program.costs), np.nan)
        point[self._ours] = 0
        np.add.at(point, self._compiled.columns(ones), 1)
        return point


def _own_variables(model: Any) -> list[Any]:
    return [variable for name in _FAMILIES for variable in getattr(model, name).values()]


def _units_of(model: Any, arrays: Arrays, plan: Plan) -> list[Any]:
    """Each variable, as many times as its value in the plan."""
    depots, customers = list(model.depots), list(model.customers)
    rank = {j: position for position, j in enumerate(ranking(arrays))}
    routes = arrays.routes(plan)
    opened = {i for i, _ in routes} | set(np.flatnonzero(arrays.forced_open).tolist())
    ones = [model.open[depots[i]] for i in opened]
    for depot, indices in routes:
        i, k = depots[depot], customers[min(indices, key=rank.__getitem__)]
        stops = [customers[j] for j in indices]
        ones += [model.routes[i], model.base[i, k]]
        ones += [model.leave[i, stops[0]], model.x_leave[i, stops[0], k]]
        ones += [model.back[stops[-1], i], model.x_back[stops[-1], i, k]]
        for j in stops:
            ones += [model.assign[i, j], model.visit[j, k]]
        for a, b in pairwise(stops):
            ones += [model.link[a, b], model.x_link[a, b, k]]
    return ones


class _Labeler:
    """Readable names that stay distinct and legal, whatever characters the user's ids hold."""

    def __init__(self) -> None:
        self._used: set[str] = set()

    def __call__(self, component: Any) -> str:
        name = component.name.translate(str.maketrans("[]", "()"))
        label = "".join(c if c.isascii() and (c.isalnum() or c in "()") else "_" for c in name)[:80]
        if label in self._used:
            label += f"_{len(self._used)}"
        self._used.add(label)
        return label
