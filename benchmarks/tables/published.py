"""The published methods, beside each other and beside their papers' figures."""

from itertools import product
from typing import Any

from benchmarks.columns import COST, above_best, below, count, mean, most, shown, total, value
from benchmarks.instances import Source, by_size, files, look_alike, named
from benchmarks.solvers import solve
from benchmarks.table import Column, Row, Run, Table, Trial
from clrp import bench
from clrp.bench.records import InstanceRuns
from clrp.bench.significance import paired_tests

METHODS = ("grasp", "split-memetic", "hybrid-ga", "memetic", "ga-ils", "ils")

_PRINS = files("prins")
_PRINS_GROUPS, _TUZUN_GROUPS = by_size(_PRINS), by_size(files("tuzun"))


def _table(name: str, heading: str, rows: list[Row], columns: dict[str, Column]) -> Table:
    return Table(name, heading, rows, columns, shares="published", page="published-results.md")


def _method(name: str) -> Run:
    return Run(solve, f"--no-bound --method {name}", 20)


def _within(group: list[Source], column: Column) -> Column:
    names = {source.name for source in group}

    def within(trials: list[Trial]) -> str:
        members = [trial for trial in trials if trial[""]["instance"] in names]
        return column(members) if members else "none"

    return within


ALL_SIX = _table(
    "published",
    "mean gap %",
    [Row(f"`{name}`", _PRINS, {"": _method(name)}) for name in METHODS],
    {
        **{size: _within(group, mean(above_best())) for size, group in _PRINS_GROUPS.items()},
        "all": mean(above_best()),
        "worst": most(above_best()),
        "mean seconds": mean(value("solver_seconds"), 1),
    },
)

# Prins, Prodhon and Wolfler Calvo (2006): mean costs with relinking, and without it.
_GRASP_MEANS = {
    "Prins 20×5": ("45,144", "45,151"),
    "Prins 50×5": ("74,701", "74,997"),
    "Prins 100×5": ("202,210", "203,029"),
    "Prins 100×10": ("257,048", "258,748"),
    "Prins 200×10": ("447,657", "448,397"),
    "Prins, all 30": ("207,322", "208,054"),
    "Prins, the 28 of table 1": ("217,270", "none"),
    "Tuzun 100×10": ("1,191.4", "1,210.7"),
    "Tuzun 100×20": ("1,196.0", "1,205.7"),
    "Tuzun 150×10": ("1,625.0", "1,636.7"),
    "Tuzun 150×20": ("1,466.6", "1,493.1"),
    "Tuzun 200×10": ("2,020.7", "2,052.9"),
    "Tuzun 200×20": ("1,839.3", "1,861.5"),
    "Tuzun, all 36": ("1,557", "1,577"),
}
_GRASP_BARRETO = {
    "Gaspelle": 429.6,
    "Gaspelle2": 585.1,
    "Min27": 3062.0,
    "Gaspelle3": 515.1,
    "Gaspelle4": 571.9,
    "Gaspelle5": 504.3,
    "Gaspelle6": 460.4,
    "Christ50": 599.1,
    "Christ75": 861.6,
    "Das88": 356.9,
    "Christ100": 861.6,
    "Min134": 5965.1,
    "Das150": 44625.2,
}
# Kechmane, Nsiri and Baalal (2016), table I.
_MEMETIC_MEANS = (45_301, 74_685, 201_303, 250_040, 436_293)

_GRASP = {"": _method("grasp"), "unlinked": _method("grasp:relinking=false")}
_GROUPS = {
    **{f"Prins {size}": group for size, group in _PRINS_GROUPS.items()},
    **{f"Tuzun {size}": group for size, group in _TUZUN_GROUPS.items()},
    "Prins, all 30": _PRINS,
    "Prins, the 28 of table 1": [each for each in _PRINS if "BIS" not in each.name],
    "Tuzun, all 36": files("tuzun"),
}


def _as_printed(key: str) -> Column:
    return lambda trials: trials[0][""][key]


def _mean_cost(key: str, role: str = "") -> Column:
    """Prins costs are whole numbers, and the others are given to one decimal."""
    return lambda trials: mean(value(key, role), int("prins" not in trials[0][""]["name"]))(trials)


GRASP = _table(
    "grasp",
    "mean cost",
    [
        Row(name, _GROUPS[name], _GRASP, notes={"paper": linked, "paper_unlinked": unlinked})
        for name, (linked, unlinked) in _GRASP_MEANS.items()
    ],
    {
        "best known": _mean_cost("best_known"),
        "paper": _as_printed("paper"),
        "ours": _mean_cost("cost"),
        "paper, no relinking": _as_printed("paper_unlinked"),
        "ours, no relinking": _mean_cost("cost", "unlinked"),
    },
)

GRASP_BARRETO = _table(
    "grasp-barreto",
    "instance",
    [
        Row(title, named("barreto", title), _GRASP, notes={"paper": cost})
        for title, cost in _GRASP_BARRETO.items()
    ],
    {
        "customers × depots": lambda trials: "{customers}×{depots}".format(**trials[0][""]),
        "best known": _mean_cost("best_known"),
        "paper": _mean_cost("paper"),
        "ours": _mean_cost("cost"),
        "ours, no relinking": _mean_cost("cost", "unlinked"),
    },
)

GRASP_DEPOTS = _table(
    "grasp-depots",
    "set",
    [
        Row(name, _GROUPS[name], {"": _method("grasp:depot_search=true")})
        for name in ("Prins, all 30", "Prins, the 28 of table 1")
    ],
    {"mean cost": _mean_cost("cost")},
)

MEMETIC = _table(
    "memetic",
    "mean cost",
    [
        Row(f"Prins {size}", group, {"": _method("memetic")}, notes={"paper": cost})
        for (size, group), cost in zip(_PRINS_GROUPS.items(), _MEMETIC_MEANS, strict=True)
    ],
    {"best known": _mean_cost("best_known"), "paper": _mean_cost("paper"), "ours": mean(COST, 0)},
)

_S1 = [
    look_alike("S1" + "".join(letters), seed)
    for letters in product("abc", "pmg", "rd")
    for seed in (0, 100, 101)
]
_LARGER = {
    group: [look_alike(group + letters, 100) for letters in ("apr", "bmr", "cgr")]
    for group in ("S2", "S3", "M2", "M3")
}
_PAIR = {"ga-ils": _method("ga-ils"), "ils": _method("ils")}


def _to_the_bound(role: str) -> dict[str, Column]:
    gap = below(value("lower_bound"), value("cost", role))
    return {
        f"`{role}`: gap to our bound %": mean(gap),
        f"`{role}`: proved optimal": total(lambda trial: gap(trial) == 0),
    }


LOOK_ALIKES = _table(
    "look-alikes",
    "group",
    [
        Row("S1", _S1, _PAIR | {"": Run(solve, "--model three-index", 20)}),
        *(Row(name, group, _PAIR | {"": Run(solve, "", 20)}) for name, group in _LARGER.items()),
    ],
    {"instances": count, **_to_the_bound("ga-ils"), **_to_the_bound("ils")},
)


def _compared(trials: list[Trial]) -> dict[str, Any]:
    def outcome(trial: Trial) -> InstanceRuns:
        name, best_known = trial["ils"]["name"], trial["ils"]["best_known"]
        runs = tuple(
            bench.Run(instance=name, method=role, seed=0, seconds=run["seconds"], cost=run["cost"])
            for role, run in trial.items()
        )
        return InstanceRuns(
            name=name, folder="", size=(0, 0), best_known=best_known, lower_bound=None, runs=runs
        )

    return next(paired_tests(list(map(outcome, trials)), list(_PAIR)))


def _tested(key: str, places: int = 0) -> Column:
    return lambda trials: shown(_compared(trials)[key], places)


GA_ILS = _table(
    "ga-ils",
    "`ga-ils` against `ils`",
    [
        Row("S2 to M3", [each for group in _LARGER.values() for each in group], _PAIR),
        Row("Prins", _PRINS, _PAIR),
    ],
    {
        **{key: _tested(key) for key in ("wins", "ties", "losses")},
        "difference %": _tested("difference_percent", 2),
        "p (t)": _tested("t_p", 2),
        "p (Wilcoxon)": _tested("wilcoxon_p", 3),
        **{f"`{role}`: mean seconds": mean(value("solver_seconds", role), 1) for role in _PAIR},
    },
)

TABLES = [ALL_SIX, GRASP, GRASP_BARRETO, GRASP_DEPOTS, MEMETIC, LOOK_ALIKES, GA_ILS]
