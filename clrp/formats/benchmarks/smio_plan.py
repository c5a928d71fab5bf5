"""The plan files of the SMIO-Hexaly challenge."""

from clrp.base.decoding import PathLike
from clrp.base.numeric import plain
from clrp.base.signatures import SMIO_MARK
from clrp.errors import InputError, warn
from clrp.formats.files.text import Line, parse_id
from clrp.problem.plan import Id, Plan, Route


def parse_smio_plan(path: PathLike, lines: list[Line]) -> Plan:
    """The stated cost is not read: `check` recomputes it."""
    depot: Id | None = None
    routes: list[Route] = []
    declared = None
    for line in lines:
        keyword, *rest = " ".join(line.words).replace(":", " ", 1).split() or [""]
        keyword = keyword.upper()
        if keyword == "DEPOT":
            if len(rest) != 1:
                raise line.error("expected DEPOT and one id")
            depot = parse_id(rest[0])
        elif keyword == "ROUTE":
            if depot is None:
                raise line.error("a ROUTE comes before any DEPOT line")
            routes.append(Route(depot, map(parse_id, rest)))
        elif keyword == "ROUTES":
            declared = line.having(*rest).count("number of routes")
        elif depot is not None and keyword not in ("COST", "DEPOTS_OPENED", "EOF"):
            raise line.error(f"expected DEPOT, ROUTE or EOF, not {line.words[0]!r}")
    if declared not in (None, len(routes)):
        warn(f"{path}: {declared} routes are declared, but {len(routes)} are found")
    return Plan(routes)


def format_smio_plan(plan: Plan, cost: float | None, depots_opened: int) -> str:
    lines = [
        f"COST : {plain(cost)}",
        f"DEPOTS_OPENED : {depots_opened}",
        f"ROUTES : {len(plan.routes)}",
    ]
    for depot in plan.depots:
        lines.append(f"DEPOT {depot}")
        own = (route for route in plan.routes if route.depot == depot)
        lines += (f"ROUTE : {' '.join(map(str, route.customers))}" for route in own)
    return "\n".join([*lines, SMIO_MARK, "EOF\n"])


def require_plain_ids(ids: list[Id]) -> None:
    for each in ids:
        if any(c.isspace() or c in ',;:"' for c in str(each)) or str(each).startswith("#"):
            raise InputError(f"the SMIO plan format cannot hold the id {each!r}")
