"""Instances with operating rules."""

from benchmarks.columns import (
    COST,
    CUSTOMERS,
    DEPOTS,
    GAP,
    LIMIT,
    MEMORY,
    above,
    above_best,
    count,
    mean,
    most,
    total,
    value,
)
from benchmarks.instances import files
from benchmarks.shifts import with_binding_shift, with_loose_shift
from benchmarks.solvers import pyvrp
from benchmarks.table import Row, Run, Table, each_file
from benchmarks.tables.bounds import default
from benchmarks.tables.search import search

_ROUTING_SETS = ("mdvrptw", "sdvrptw", "hfvrp", "cordeau")

RULES = Table(
    "rules",
    "set",
    [Row(name, files(f"rules/{name}"), default(60)) for name in ("farham", *_ROUTING_SETS)],
    {
        "files": count,
        "customers": CUSTOMERS,
        "mean % above the best known": mean(above_best()),
        "worst": most(above_best()),
        "proved optimal": total(value("optimal")),
        "mean gap %": mean(GAP),
        "worst gap": most(GAP),
    },
)

STUDY = Table(
    "study",
    "instance",
    each_file(files("rules/study", most=400), default(60))
    + each_file(files("rules/study", least=401), default(120)),
    {
        "depots": DEPOTS,
        "seconds": LIMIT,
        "cost": mean(COST, 0),
        "gap %": mean(GAP),
        "seconds to a first plan": most(value("first_plan"), 1),
        "MB": MEMORY,
    },
)

_BESIDE_PYVRP = {"peer": Run(pyvrp, seconds=60), "": search(60, threads=1)}

PYVRP = Table(
    "pyvrp",
    "set",
    [Row(name, files(f"rules/{name}"), _BESIDE_PYVRP) for name in _ROUTING_SETS],
    {
        "PyVRP: mean % above the best known": mean(above_best("peer")),
        "clrp: mean % above the best known": mean(above_best()),
        "mean % that clrp is dearer": mean(above(COST, value("cost", "peer"))),
        "worst": most(above(COST, value("cost", "peer"))),
    },
    peer="a Python with PyVRP",
)

SHIFTS = Table(
    "shifts",
    "instance",
    each_file(files("field"), {"": Run(with_loose_shift, seconds=60, threads=2)}),
    {
        "cost": mean(COST, 0),
        "with the shift": mean(value("shifted_cost"), 0),
        "% dearer": mean(above(value("shifted_cost"), COST)),
        "gap %": mean(GAP),
        "gap % with the shift": mean(value("shifted_gap_percent")),
    },
)

PYVRP_SHIFTS = Table(
    "pyvrp-shifts",
    "instance",
    each_file(files("field"), {"": Run(with_binding_shift, "--no-bound", seconds=60)}),
    {
        "PyVRP's cost": mean(value("peer_cost"), 0),
        "clrp's cost": mean(COST, 0),
        "% that clrp is dearer": mean(above(COST, value("peer_cost"))),
    },
    peer="a Python with PyVRP",
)

TABLES = [RULES, STUDY, SHIFTS, PYVRP, PYVRP_SHIFTS]
