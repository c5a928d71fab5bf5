"""Plans and bounds together: what `clrp solve` proves with its default options."""

from benchmarks.columns import (
    BOUND,
    COST,
    CUSTOMERS,
    DEPOTS,
    GAP,
    LIMIT,
    MEMORY,
    THREADS,
    above,
    above_best,
    below,
    count,
    mean,
    money,
    most,
    total,
    value,
)
from benchmarks.instances import Source, files, generated, named
from benchmarks.solvers import solve
from benchmarks.table import Column, Row, Run, Table, Trial, each_file
from benchmarks.tables.search import search


def default(seconds: float) -> dict[str, Run]:
    return {"": Run(solve, seconds=seconds, threads=2)}


def _with_summary(name: str, sources: list[Source], runs: dict[str, Run]) -> list[Row]:
    return [*each_file(sources, runs), Row(name, sources, runs)]


_FIRST_PLAN, _FIRST_BOUND = value("first_plan"), value("first_bound")
_SHORTFALL = below(BOUND, value("best_known"))

FIELD = Table(
    "field",
    "instance",
    _with_summary("all", files("field"), default(60)),
    {
        "customers": CUSTOMERS,
        "depots": DEPOTS,
        "mean gap %": mean(GAP),
        "worst": most(GAP),
        "depots in the plan": total(value("open_depots")),
        "proved open": total(value("always_open")),
        "proved closed": total(value("never_open")),
        "MB": MEMORY,
    },
)

BOUND_COST = Table(
    "bound-cost",
    "instance",
    _with_summary("all", files("field"), default(60) | {"alone": search(60)}),
    {
        "cost with `--no-bound`": mean(value("cost", "alone"), 0),
        "cost with the bound": mean(COST, 0),
        "mean % dearer": mean(above(COST, value("cost", "alone"))),
        "worst": most(above(COST, value("cost", "alone"))),
    },
    shares="field",
)

CVRP = Table(
    "cvrp",
    "instance",
    _with_summary("all the X files", files("cvrp", most=1000), default(60))
    + _with_summary("all the cities", files("cvrp", least=3000), default(120)),
    {
        "customers": CUSTOMERS,
        "seconds": LIMIT,
        "bound: mean % below the best known": mean(_SHORTFALL),
        "worst": most(_SHORTFALL),
        "plan: mean % above it": mean(above_best()),
        "seconds to a first bound": most(_FIRST_BOUND, 1),
        "MB": MEMORY,
    },
)


def _longest_proof(trials: list[Trial]) -> str:
    proofs = [trial for trial in trials if trial[""]["optimal"]]
    return f"{most(value('seconds'), 1)(proofs)} s" if proofs else "none"


PROOFS = Table(
    "proofs",
    "set and customers",
    [
        Row("Prins, 20", files("prins", 20, 20), default(10)),
        Row("Prins, 50", files("prins", 50, 50), default(600)),
        Row("Prins, 100", files("prins", 100, 100), default(600)),
        Row("Prins, 200", files("prins", 200, 200), default(60)),
        Row("Akca, 30–40", files("akca"), default(120)),
        Row("Barreto, 21–36", files("barreto", most=36), default(120)),
        Row("Barreto Christ50", named("barreto", "Christ50"), default(600)),
        Row("Barreto Christ75, Christ100", named("barreto", "Christ75 Christ100"), default(120)),
        Row("Barreto Das88, Min134, Das150", named("barreto", "Das88 Min134 Das150"), default(120)),
        Row("Tuzun, 100–200", files("tuzun"), default(60)),
        Row("Schneider, 100–600", files("schneider"), default(60)),
    ],
    {
        "files": count,
        "seconds": LIMIT,
        "threads": THREADS,
        "proved optimal": total(value("optimal")),
        "longest proof": _longest_proof,
        "mean gap %": mean(GAP),
        "worst": most(GAP),
    },
)

DAS150 = Table(
    "das150",
    "instance",
    # The bound that Prins, Prodhon and Wolfler Calvo (2006) list.
    [Row("Das150", named("barreto", "Das150"), default(120), notes={"published": 43_406})],
    {
        "seconds": LIMIT,
        "threads": THREADS,
        "our bound": mean(BOUND, 0),
        "published bound": mean(value("published"), 0),
    },
    shares="proofs",
)

_MODELS = {
    role: Run(solve, f"--model {role or 'auto'}", 20, threads=2)
    for role in ("", "set-partitioning", "q-routes")
}


def _gap_to_cheapest(role: str) -> Column:
    """Every model is measured against the same plan, so that only the bounds differ."""
    return mean(
        below(value("lower_bound", role), lambda trial: min(r["cost"] for r in trial.values()))
    )


AUTO = Table(
    "auto",
    "instance",
    each_file(
        named("tuzun", "P121222") + named("schneider", "600-30-3c") + files("field", most=400),
        _MODELS,
    ),
    {"customers": CUSTOMERS, "seconds": LIMIT}
    | {f"`{role or 'auto'}`: gap %": _gap_to_cheapest(role) for role in _MODELS},
)

_AT_SCALE = {
    "seconds to a first plan": mean(_FIRST_PLAN, 1),
    "gap %": mean(GAP),
    "MB": MEMORY,
}

SCALE = Table(
    "scale",
    "customers × depots",
    [
        Row(f"{n:,} × {m:,}, for {seconds} s", [generated(n, m)], default(seconds))
        for n, m, seconds in [(3000, 50, 5), (3000, 50, 120), (10**4, 1000, 20), (10**4, 1000, 120)]
    ],
    _AT_SCALE,
)

TOWNS = Table(
    "towns",
    "instance",
    each_file(files("towns"), default(60)),
    {
        "cost": mean(COST, 0),
        "seconds in all": mean(value("seconds"), 1),
        "seconds to a first bound": mean(_FIRST_BOUND, 1),
        **_AT_SCALE,
    },
)


def _growth(key: str) -> Column:
    def column(trials: list[Trial]) -> str:
        figures = [trial[""][key] for trial in trials]
        return f"{figures[-1] / figures[0]:.1f} times" if len(figures) > 1 else "none"

    return column


GROWTH = Table(
    "growth",
    "customers",
    [Row("from 10,000 to 100,000", files("towns"), default(60))],
    {"time to a first plan": _growth("first_plan"), "memory": _growth("megabytes")},
    shares="towns",
)

_THREE_INDEX = {
    "": Run(solve, "--model three-index", 30),
    "cold": Run(solve, "--model three-index --method none", 30),
}


def _bound_or_proof(role: str) -> Column:
    def column(trials: list[Trial]) -> str:
        run = trials[0][role]
        return f"proved in {run['seconds']:.1f} s" if run["optimal"] else money(run["lower_bound"])

    return column


THREE_INDEX = Table(
    "three-index",
    "instance",
    each_file(named("prins", "20-5-1 20-5-1b 20-5-2b"), _THREE_INDEX),
    {
        "optimum": mean(value("best_known"), 0),
        "cold: plan": mean(value("cost", "cold"), 0),
        "cold: bound": _bound_or_proof("cold"),
        "warm: plan": mean(COST, 0),
        "warm: bound": _bound_or_proof(""),
    },
)

TABLES = [FIELD, BOUND_COST, CVRP, PROOFS, DAS150, AUTO, SCALE, TOWNS, GROWTH, THREE_INDEX]
