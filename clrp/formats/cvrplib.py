"""CVRPLIB's vehicle routing instances, as the case of one depot that is free to open."""

import math
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clrp.errors import InputError, listing, located, warn
from clrp.formats.decoding import PathLike
from clrp.formats.figures import position, vehicle
from clrp.formats.json_text import exact
from clrp.formats.text import Line
from clrp.instance import Customer, Depot, Instance
from clrp.limits import require_size
from clrp.travel import Euclidean

# TSPLIB rounds EUC_2D, and the published costs with it; vrplib's own matrix does not.
_RULES = {
    "EUC_2D": Euclidean(rounding="nearest"),
    "CEIL_2D": Euclidean(rounding="up"),
    "EXACT_2D": Euclidean(scale=1000, rounding="nearest"),
}
_NUMBERED = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
}
_USED = re.compile(
    r"name|comment|type|dimension|capacity|vehicles|demand|depot|(edge_weight|node_coord|display_data).*"
)


def parse_cvrplib(path: PathLike, lines: list[Line]) -> Instance:
    from vrplib.parse import parse_vrplib

    text = _tidy(lines)
    with located(str(path)):
        try:
            data = parse_vrplib(text, compute_edge_weights=False)
            for key in ("dimension", "edge_weight_type", "demand"):
                if key not in data:
                    raise InputError(f"{key.upper()} is missing")
            instance = _instance(data)
        except InputError:
            raise
        except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
            raise InputError(f"not a CVRPLIB instance that clrp can read: {error}") from None
    if unused := [key.upper() for key in data if not _USED.fullmatch(key)]:
        warn(f"{path}: clrp does not model, and leaves out: {listing(unused, 12)}")
    return instance


def format_cvrplib(instance: Instance) -> bytes:
    import vrplib

    rule = instance.travel if isinstance(instance.travel, Euclidean) else None
    kind = next((kind for kind, travel in _RULES.items() if travel == rule), "EXPLICIT")
    data: dict[str, Any] = {
        "NAME": f"clrp-n{len(instance.sites)}",
        "TYPE": "CVRP",
        "DIMENSION": len(instance.sites),
        "CAPACITY": exact(vehicle(instance)[0]),
        "EDGE_WEIGHT_TYPE": kind,
    }
    if len(instance.depots) == 1 and instance.depots[0].max_vehicles is not None:
        data["VEHICLES"] = instance.depots[0].max_vehicles
    if kind == "EXPLICIT":
        data["EDGE_WEIGHT_FORMAT"] = "FULL_MATRIX"
        data["EDGE_WEIGHT_SECTION"] = [list(map(exact, row)) for row in instance._written_costs()]
    if any(site.x is not None for site in instance.sites):
        data["NODE_COORD_SECTION"] = [list(map(exact, position(site))) for site in instance.sites]
    data["DEMAND_SECTION"] = [0] * len(instance.depots) + [
        exact(c.demand) for c in instance.customers
    ]
    data["DEPOT_SECTION"] = [*range(1, len(instance.depots) + 1), -1]
    with tempfile.TemporaryDirectory() as folder:  # vrplib writes only to a path
        vrplib.write_instance(draft := Path(folder, "draft.vrp"), data)
        return draft.read_bytes()


def _tidy(lines: list[Line]) -> str:
    """Text as vrplib expects it. It ignores node numbers and names no lines, so check here."""
    tidy: list[str] = []
    section, count = None, 0
    for line in lines:
        text = " ".join(line.words).upper()
        if (name := text.strip(" :")).endswith("_SECTION") or text == "EOF":
            section, count = name, 0
            tidy += [name, ""] if name == "EDGE_WEIGHT_SECTION" else [name]
        elif section is None:
            key, colon, value = (part.strip() for part in text.partition(":"))
            if key in ("CAPACITY", "DIMENSION", "VEHICLES"):
                value = str(exact(line.having(*value.split()).amount(key.lower())))
            if colon and key not in ("NAME", "COMMENT"):
                tidy.append(f"{key}: {value}")
        elif section in _NUMBERED:
            count += 1
            if line.words[0] != str(count):
                raise line.error(f"expected node {count}, not {line.words[0]}")
            figures = line.numbers(*_NUMBERED[section], skip=1)
            if not all(map(math.isfinite, figures)) or (len(figures) == 1 and figures[0] < 0):
                raise line.error(
                    f"node {count} cannot have the {' and '.join(_NUMBERED[section])} "
                    f"{' '.join(line.words[1:])}"
                )
            tidy.append(" ".join(map(str, [count, *figures])))
        elif section == "EDGE_WEIGHT_SECTION":  # on one line, since rows may be wrapped anywhere
            tidy[-1] += "".join(f" {line.number(word, 'travel cost')}" for word in line.words)
        else:
            tidy.append(text)
    return "\n".join(tidy)


def _instance(data: dict[str, Any]) -> Instance:
    size, demands = data["dimension"], data["demand"]
    positions = data.get("node_coord", data.get("display_data"))
    for name, rows in (("demands", demands), ("positions", positions)):
        if rows is not None and len(rows) != size:
            raise InputError(f"{size} nodes are declared, but {len(rows)} {name} are found")
    homes = [int(node) for node in data.get("depot", [0])]
    if not homes or not all(0 <= node < size for node in homes):
        raise InputError(f"DEPOT_SECTION must list nodes from 1 to {size}")
    if any(demands[node] for node in homes):
        raise InputError("a depot cannot have a demand")
    if "vehicles" in data and len(homes) > 1:
        raise InputError("clrp cannot share VEHICLES between several depots")
    require_size(size - len(set(homes)), len(homes))
    others = [node for node in range(size) if node not in homes]

    def place(node: int) -> dict[str, Any]:
        return {} if positions is None else dict(zip("xy", positions[node], strict=True))

    if "capacity" not in data:
        raise InputError("CAPACITY is missing")
    fleet = Depot(1, vehicle_capacity=data["capacity"], max_vehicles=data.get("vehicles"))
    depots = [replace(fleet, id=node + 1, **place(node)) for node in homes]
    customers = [Customer(node + 1, demand=demands[node], **place(node)) for node in others]
    if (kind := data["edge_weight_type"]) in _RULES:
        return Instance(depots, customers, travel=_RULES[kind])
    if "edge_weight" not in data:
        raise InputError(
            f"EDGE_WEIGHT_TYPE must be EXPLICIT, with its section, or one of {listing(_RULES)}, "
            f"not {kind}"
        )
    if data["edge_weight"].size != size * size:
        raise InputError(f"EDGE_WEIGHT_SECTION does not hold the costs of {size} nodes")
    order = homes + others
    return Instance(
        depots, customers, travel=data["edge_weight"].reshape(size, size)[np.ix_(order, order)]
    )
