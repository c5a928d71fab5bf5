"""Words that the findings of every study use."""

from collections.abc import Iterable

from clrp.base.wording import counted, listed, money, names_of
from clrp.problem.instance import Instance
from clrp.problem.plan import Id
from clrp.result import Result

_MOST_NAMED = 8  # sites in one cell or sentence: more are only counted


def site_names(instance: Instance, ids: Iterable[Id]) -> list[str]:
    wanted, depots = set(map(str, ids)), instance.depots
    return [name for d, name in zip(depots, names_of(depots), strict=True) if str(d.id) in wanted]


def sites_named(instance: Instance, ids: Iterable[Id], joint: str = "and") -> str:
    names = site_names(instance, ids)
    return listed(names, joint) if 0 < len(names) <= _MOST_NAMED else counted(len(names), "site")


def exchange(before: Result, after: Result) -> str:
    """What `after` opens and closes, such as 'Leeds in place of Luton'."""
    old, new = (set(map(str, result.open_depots)) for result in (before, after))
    gained, lost = (sites_named(after.instance, ids) for ids in (new - old, old - new))
    if new - old and old - new:
        return f"{gained} in place of {lost}"
    return (
        f"{gained} as well" if new - old else f"without {lost}" if old - new else "the same sites"
    )


def lack_of_plan(result: Result) -> str:
    """Whether no plan is proved to exist, or none was found."""
    return "impossible" if result.status == "infeasible" else "none found"


def signed(amount: float, like: Result) -> str:
    words = money(amount, like.instance.units, like=like.cost)
    return f"+{words}" if amount > 0 else words


def proved_range(least: float, most: float, like: Result) -> str:
    """Where the bounds put a difference between two optima, rounded outwards."""
    units = like.instance.units
    if most - least <= 1e-8 * (like.cost or 0):
        return "exact"
    ends = money(least, units, "down", like.cost), money(most, units, "up", like.cost)
    return " to ".join(ends)
