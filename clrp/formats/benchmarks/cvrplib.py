"""CVRPLIB's vehicle routing instances, as the case of depots that are free to open."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clrp.base import limits
from clrp.base.decoding import PathLike
from clrp.base.numeric import Floats
from clrp.errors import InputError, listing
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.cvrplib_rules import (
    RULE_NAMES,
    InstanceParts,
    add_fleets,
    add_times,
    further_loads,
)
from clrp.formats.benchmarks.figures import position, timed_instance, vehicle
from clrp.formats.benchmarks.tsplib import Document, explicit_costs, nearest_integer, parse_document
from clrp.formats.files.json_text import exact
from clrp.formats.files.text import Line
from clrp.formats.tables.leftovers import refuse_keys
from clrp.problem.instance import Customer, Depot, Instance, geometry_of
from clrp.problem.travel import Euclidean

_ROUNDED_UP = Euclidean(rounding="up")
_RULES = {"CEIL_2D": _ROUNDED_UP, "EXACT_2D": Euclidean()}
# Stored files must open whole: clrp 0.1 wrote these words with these meanings, under NAME clrp-nN.
_FIRST_RELEASE = {
    "EUC_2D": Euclidean(rounding="nearest"),
    "EXACT_2D": Euclidean(scale=1000, rounding="nearest"),
}
_USED = re.compile(
    r"NAME|COMMENT|TYPE|DIMENSION|CAPACITY|VEHICLES(_DEPOT)?|DEMAND|DEPOT"
    r"|(EDGE_WEIGHT|NODE_COORD|DISPLAY_DATA).*|" + RULE_NAMES
)
_KNOWN_TYPES = re.compile(r"|(A?C|MD|DC|HF)?VRP(TW)?|SDVRPTW")
_PYVRP = "CONVERTED TO PYVRP'S VRPLIB DIALECT"
_MOST_TRUNCATED = 3_000  # nodes: cutting distances off takes a matrix; published files have 1,001
_UNROUNDED = ("MDVRPTW", "SDVRPTW", "HFVRP", "HFVRPTW")


def parse_cvrplib(path: PathLike, lines: list[Line], account: InputAccount) -> Instance:
    document = parse_document(path, lines)
    try:
        instance = _instance(document, account)
    except InputError as error:  # a fault on a line already names the file
        raise (
            error if str(error).startswith(str(path)) else InputError(f"{path}: {error}")
        ) from None
    for name in (name for name in document.sections if not _USED.fullmatch(name[:-8])):
        account.refuse(path, name, f"clrp does not model what {name} states")
    others = (name for name in document.keywords if not _USED.fullmatch(name))
    refuse_keys(path, ((name, document.word(name)) for name in others), account)
    kind = document.word("TYPE")
    if (
        re.match(r"(MD|A)?C?OVRP|OCVRP", kind)
        and len(instance.sites) <= limits.MOST_WRITTEN_MATRIX_SITES
    ):
        account.assume(f"TYPE {kind} has open routes, so the way back to a depot costs nothing")
        costs = instance.costs.copy()
        costs[:, : len(instance.depots)] = 0
        instance = replace(instance, travel=costs)
    elif not _KNOWN_TYPES.fullmatch(kind):
        account.refuse(path, "TYPE", f"clrp does not model the rules of TYPE {kind}")
    return instance


def format_cvrplib(instance: Instance) -> bytes:
    import vrplib

    kind = "EXPLICIT"
    if isinstance(rule := instance.travel, Euclidean):
        rules = {_ROUNDED_UP: "CEIL_2D", nearest_integer(geometry_of(instance).positions): "EUC_2D"}
        kind = rules.get(rule, kind)
    data: dict[str, Any] = {
        "NAME": f"clrp-{len(instance.sites)}",
        "TYPE": "CVRP",
        "DIMENSION": len(instance.sites),
        "CAPACITY": exact(vehicle(instance)[0]),
        "EDGE_WEIGHT_TYPE": kind,
    }
    if len(instance.depots) == 1 and instance.depots[0].max_vehicles is not None:
        data["VEHICLES"] = instance.depots[0].max_vehicles
    if kind == "EXPLICIT":
        data["EDGE_WEIGHT_FORMAT"] = "FULL_MATRIX"
        data["EDGE_WEIGHT_SECTION"] = [
            list(map(exact, row)) for row in geometry_of(instance).written_costs()
        ]
    if any(site.x is not None for site in instance.sites):
        data["NODE_COORD_SECTION"] = [list(map(exact, position(site))) for site in instance.sites]
    data["DEMAND_SECTION"] = [0] * len(instance.depots) + [
        exact(c.demand) for c in instance.customers
    ]
    data["DEPOT_SECTION"] = [*range(1, len(instance.depots) + 1), -1]
    with tempfile.TemporaryDirectory() as folder:  # vrplib writes only to a path
        vrplib.write_instance(draft := Path(folder, "draft.vrp"), data)
        return draft.read_bytes()


def _instance(document: Document, account: InputAccount) -> Instance:
    if not document.has("DEMAND") and any(map(document.has, ("LINEHAUL", "PICKUP_AND_DELIVERY"))):
        raise InputError("has pickups, but clrp models only deliveries, from a DEMAND_SECTION")
    for name in ("DIMENSION", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION"):
        if name not in (*document.keywords, *document.sections):
            raise InputError(f"{name.removesuffix('_SECTION')} is missing")
    size = document.keywords["DIMENSION"].count("dimension")
    demands = document.loads("DEMAND_SECTION", "demand")
    places = [s for s in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if s in document.sections]
    positions = document.numbered(places[0], "x", "y") if places else None
    for name, rows in (("demands", demands), ("positions", positions)):
        if rows is not None and len(rows) != size:
            raise InputError(f"{size} nodes are declared, but {len(rows)} {name} are found")
    listed = (
        document.figures("DEPOT_SECTION", "depot") if "DEPOT_SECTION" in document.sections else [1]
    )
    listed = [node for node in listed if node != -1]
    if not listed or not all(node in range(1, size + 1) for node in listed):
        raise InputError(f"DEPOT_SECTION must list nodes from 1 to {size}")
    homes = [int(node) - 1 for node in listed]
    if any(any(demands[node]) for node in homes):
        raise InputError("a depot cannot have a demand")
    limits.require_size(size - len(set(homes)), len(homes))
    others = sorted(set(range(size)).difference(homes))

    def place(node: int) -> dict[str, Any]:
        return {} if positions is None else dict(zip("xy", positions[node], strict=True))

    network = InstanceParts(
        [Depot(node + 1, **place(node)) for node in homes],
        [
            Customer(k + 1, demand=demands[k][0], demands=further_loads(demands[k]), **place(k))
            for k in others
        ],
    )
    add_times(document, network, size, account)
    # PyVRP holds whole numbers, so its copies of Pessoa et al. (2018) have their costs in cents.
    if in_cents := document.word("TYPE") == "HFVRP" and _PYVRP in document.word("COMMENT"):
        account.assume("the vehicles' costs are in hundredths, as in PyVRP's published files")
    add_fleets(document, network, 100 if in_cents else 1, account)
    travel = _published_travel(document, positions, homes + others, account)
    travel = _travel(document, positions, homes + others) if travel is None else travel
    return timed_instance(network.depots, network.customers, travel=travel, **network.limits)


def _published_travel(
    document: Document, positions: list[list[float]] | None, order: list[int], account: InputAccount
) -> Euclidean | Floats | None:
    """With times or a mixed fleet, EUC_2D is not rounded to whole numbers in published costs."""
    is_timed = "TIME_WINDOW_SECTION" in document.sections
    if document.word("EDGE_WEIGHT_TYPE") != "EUC_2D" or not positions:
        return None
    if not (
        is_timed or (document.word("TYPE") == "HFVRP" and "CAPACITY_SECTION" in document.sections)
    ):
        return None
    if document.word("TYPE") in _UNROUNDED or len(order) > _MOST_TRUNCATED:
        account.assume("EUC_2D is not rounded, as in the published costs of this type")
        return Euclidean()
    account.assume("EUC_2D is cut off after one decimal, as is usual with time windows")
    points = np.array(positions)[order]
    if np.abs(points).max() > 1e150:  # whose squares would overflow
        raise InputError("the positions lie too far apart to compute their distances")
    return np.floor(10 * Euclidean().between(points[:, None], points[None])) / 10


def _travel(
    document: Document, positions: list[list[float]] | None, order: list[int]
) -> Euclidean | Floats:
    kind = document.word("EDGE_WEIGHT_TYPE")
    if kind in _FIRST_RELEASE and re.fullmatch(r"CLRP-N\d+", document.word("NAME")):
        return _FIRST_RELEASE[kind]
    if kind in _RULES:
        return _RULES[kind]
    if kind == "EUC_2D":
        return nearest_integer(np.array(positions or [], dtype=float).reshape(-1, 2))
    if "EDGE_WEIGHT_SECTION" not in document.sections:
        raise InputError(
            "EDGE_WEIGHT_TYPE must be EXPLICIT, with its section, or one of EUC_2D, "
            f"{listing(_RULES)}, not {kind}"
        )
    return explicit_costs(document, len(order))[np.ix_(order, order)]
