"""The road networks of Duhamel et al.: lines of `Key = value` for nodes, arcs, tasks and hubs."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from clrp.base.decoding import PathLike
from clrp.compute.loads import generous_limit
from clrp.errors import InputError, located
from clrp.formats.files.limits import require_sites
from clrp.formats.files.text import Line, parse_id, reject_repeated_ids
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.plan import Id
from clrp.problem.roads import Arc, RoadNode, Roads

_COUNTS = {"node": "nodes", "arc": "arcs", "noeud": "node-task", "hubs": "nbdepot"}


@dataclass(frozen=True)
class _Entry:
    line: Line
    values: dict[str, str]

    def __getitem__(self, key: str) -> Line:
        if key not in self.values:
            raise self.line.error(f"'{key.capitalize()} = ...' is missing")
        return self.line.having(self.values[key])

    def id(self, key: str) -> Id:
        return parse_id(self[key].words[0])

    def number(self, key: str) -> float:
        return self[key].numbers(key)[0]


def parse_duhamel(path: PathLike, lines: list[Line]) -> Instance:
    entries: dict[str, list[_Entry]] = defaultdict(list)
    for line in lines:
        text = " ".join(line.words).lower()
        if "=" in text and not text.startswith("//"):
            values = dict(re.findall(r"([\w-]+) ?= ?([^\s*]+)", text))
            entries[re.split("[ =,]", text)[0]].append(_Entry(line, values))
    for kind, key in _COUNTS.items():
        for header in entries[key]:
            if (declared := header[key].count(f"number of {key}")) != len(entries[kind]):
                raise header.line.error(
                    f"{declared} are declared, but {len(entries[kind])} '{kind.capitalize()}' "
                    "lines are found"
                )
        reject_repeated_ids(kind, [entry[kind] for entry in entries[kind]])
    require_sites(path, customers=len(entries["noeud"]), depots=len(entries["hubs"]))
    if len(entries["truck"]) != 1:
        raise InputError(f"{path}: expected one 'Truck' line, but found {len(entries['truck'])}")
    (truck,) = entries["truck"]
    nodes = [
        RoadNode(e.id("node"), *(e.number(axis) for axis in "xy" if "x" in e.values))
        for e in entries["node"]
    ]
    known = {node.id for node in nodes}

    def node_at(entry: _Entry, key: str) -> Id:
        if entry.id(key) not in known:
            raise entry.line.error(f"there is no node {entry.id(key)}")
        return entry.id(key)

    arcs = [
        Arc(node_at(e, "from"), node_at(e, "to"), e["longueur"].amount("length"))
        for e in entries["arc"]
    ]
    customers = [
        Customer(e.id("noeud"), demand=e["qty"].amount("demand"), node=node_at(e, "rank"))
        for e in entries["noeud"]
    ]
    depots = [
        Depot(
            e.id("hubs"),
            capacity=e["capacity"].amount("capacity"),
            opening_cost=e["cost"].amount("opening cost"),
            vehicle_capacity=truck["capacity"].amount("vehicle capacity"),
            route_cost=truck["cost"].amount("route cost"),
            node=node_at(e, "rank"),
        )
        for e in entries["hubs"]
    ]
    with located(str(path)):
        instance = Instance(depots, customers, travel=Roads(nodes, arcs))
    reach = truck["range"].amount("range") if "range" in truck.values else math.inf
    # The published files say 999999 for no limit, and stay instances with no rule.
    return replace(instance, max_distance=reach) if reach < _longest_route(instance) else instance


def _longest_route(instance: Instance) -> float:
    """An upper bound: as many stops as fit in a vehicle, joined by the longest legs."""
    capacity = max((depot.vehicle_capacity for depot in instance.depots), default=0)
    stops = (
        np.cumsum(sorted(c.demand for c in instance.customers)) <= generous_limit(capacity)
    ).sum()
    legs = instance.costs.max(axis=1, where=np.isfinite(instance.costs), initial=0)
    return np.sort(legs)[::-1][: stops + 1].sum()
