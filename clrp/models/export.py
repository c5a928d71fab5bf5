"""An arc model as a file, with rows that stand in for the cuts."""

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyomo.environ as pyo

from clrp.arrays import Arrays
from clrp.errors import InputError
from clrp.formats.decoding import PathLike
from clrp.formats.writing import write_file
from clrp.models.arc_formulation import Step


def export(model: Any, arrays: Arrays, steps: Iterable[Step], path: PathLike) -> None:
    """The steps complete a copy, so the user's model is left as it was."""
    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps")
    model = model.clone()
    for step in steps:
        step(model, arrays)
    options = {"labeler": _Labeler()}
    if suffix == ".mps":
        options["skip_objective_sense"] = True  # type: ignore[assignment]
    with TemporaryDirectory() as folder:
        model.write(str(draft := Path(folder, f"model{suffix}")), io_options=options)
        write_file(path, draft.read_bytes())


def add_positions(model: Any, arrays: Arrays) -> None:
    """Positions rise along each link, so there is no subtour, even of customers with no demand."""
    n = arrays.n
    position = _add(model, "position", pyo.Var(model.customers, bounds=(1, n)))
    rows = _add(model, "no_subtours", pyo.ConstraintList())
    for a, b, link in _links(model):
        rows.add(position[a] + 1 <= position[b] + n * (1 - link))


def add_loads(model: Any, arrays: Arrays) -> None:
    """What a route has delivered rises by each demand, and fits the vehicle of its own depot."""
    demand = dict(zip(model.customers, arrays.demands.tolist(), strict=True))
    holds = dict(zip(model.depots, arrays.vehicle_capacities.tolist(), strict=True))
    largest = max(holds.values())
    delivered = _add(model, "delivered", pyo.Var(model.customers))
    rows = _add(model, "vehicle_loads", pyo.ConstraintList())
    for j in model.customers:
        delivered[j].setlb(demand[j])
        rows.add(delivered[j] <= sum(holds[i] * model.assign[i, j] for i in model.depots))
    for a, b, link in _links(model):
        rows.add(delivered[a] + demand[b] <= delivered[b] + largest * (1 - link))


def add_same_depot(model: Any, arrays: Arrays) -> None:
    """Linked customers share a depot. One inequality is enough, as each has exactly one depot."""
    rows = _add(model, "same_depot", pyo.ConstraintList())
    for a, b in combinations(model.customers, 2):
        linked = model.link[a, b] + model.link[b, a]
        for i in model.depots:
            rows.add(linked + model.assign[i, a] - model.assign[i, b] <= 1)


def _links(model: Any) -> Iterator[tuple[Any, Any, Any]]:
    return ((a, b, model.link[a, b]) for a, b in permutations(model.customers, 2))


def _add(model: Any, name: str, component: Any) -> Any:
    while hasattr(model, name):  # the user took the name first
        name += "_"
    model.add_component(name, component)
    return component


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
