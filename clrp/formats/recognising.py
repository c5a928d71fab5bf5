"""Which format holds a whole instance in one file."""

import re
from collections.abc import Callable
from typing import Any

from clrp.base.decoding import PathLike
from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.benchmarks.akca import parse_akca
from clrp.formats.benchmarks.cordeau import parse_cordeau
from clrp.formats.benchmarks.cvrplib import parse_cvrplib
from clrp.formats.benchmarks.duhamel import parse_duhamel
from clrp.formats.benchmarks.prodhon import parse_prodhon
from clrp.formats.benchmarks.schneider import parse_schneider
from clrp.formats.benchmarks.smio import parse_smio
from clrp.formats.benchmarks.solomon import parse_solomon
from clrp.formats.files.text import data_lines, without_titles
from clrp.formats.instance_json import parse_instance
from clrp.formats.tables.cells import Reading
from clrp.problem.instance import Instance

_BY_KEYWORD: dict[str, tuple[str, Callable[..., Instance]]] = {
    "SMIO": ("(DEPOT|CUSTOMER)_SECTION|ROUTE_FIXED_COST *:", parse_smio),
    "Duhamel": (r"(LONGUEUR|NBDEPOT)[\s;,]*=", lambda path, lines, _: parse_duhamel(path, lines)),
    "Solomon": (r"NUMBER\W+CAPACITY\W+\d[\s\S]{0,200}CUST", parse_solomon),
}
# By the number of words on each of the first two lines.
_BY_SHAPE: dict[tuple[int, int], tuple[str, Callable[..., Instance]]] = {
    (1, 1): ("Prodhon", lambda lines, _: parse_prodhon(lines)),
    (5, 3): ("Akca", parse_akca),
    (4, 2): ("Cordeau", parse_cordeau),
}


def parse_json_instance(path: PathLike, text: str, data: Any, account: InputAccount) -> Instance:
    if not isinstance(data, dict) or "routes" in data:
        raise InputError(f"{path}: holds a plan or other data, not an instance")
    if data.keys() & {"jobs", "shipments"}:
        raise InputError(
            f"{path}: is a VROOM problem, which clrp does not read; put its jobs and its vehicles "
            "in tables, as 'clrp examples' shows them"
        )
    schneider = "format" not in data and re.search('(?i)"(index|vehicle_costs)"', text)
    account.format = "Schneider" if schneider else "clrp JSON"
    return (parse_schneider if schneider else parse_instance)(path, data, account)


def parse_text_instance(path: PathLike, text: str, reading: Reading) -> Instance | None:
    lines, capitals = data_lines(path, text, reading.decimal), text.upper()
    if re.search("(DEMAND|LINEHAUL)_SECTION|NODE_COORD_SECTION", capitals):
        reading.account.format = "CVRPLIB"
        return parse_cvrplib(path, lines, reading.account)
    for name, (keyword, parse) in _BY_KEYWORD.items():
        if re.search(keyword, capitals):
            reading.account.format = name
            return parse(path, lines, reading.account)
    body = without_titles(lines)
    if len(body) < 2 or not (found := _BY_SHAPE.get((len(body[0].words), len(body[1].words)))):
        return None
    reading.account.format = found[0]
    return found[1](body, reading.account)
