"""What scenarios show, in sentences and as tables."""

import math

from clrp.base.wording import counted, listed, money, one_line, recurring, rough_percent, rounded
from clrp.result import Result
from clrp.studies.cases import excess
from clrp.studies.phrases import exchange, lack_of_plan, proved_range, signed, sites_named
from clrp.studies.regret import BASE, RegretRow, Regrets
from clrp.studies.relaxing import relaxes


def letter(regrets: Regrets, row: RegretRow) -> str:
    """A network's short name: A has the least regret."""
    place = next(k for k, each in enumerate(regrets.rows) if each is row)
    return chr(ord("A") + place % 26) + str(place // 26 or "")


def scenario_findings(regrets: Regrets) -> list[str]:
    """The first sentence is the headline."""
    leader, results = regrets.leader, regrets.results
    if leader is not None:
        sentences = _of_leader(regrets, leader)
    elif regrets.rows and regrets.rows[0].regrets:
        row = regrets.rows[0]
        sentences = [
            "No network was found that serves every scenario.",
            f"The nearest is {sites_named(regrets.base.instance, row.network)}, which has no plan "
            f"in {_quoted(row.failures)}.",
        ]
    else:
        sentences = ["No plan was found in any scenario."]
    for status, words in (("infeasible", "No plan can exist"), ("unknown", "No plan was found")):
        if names := [name for name, result in results.items() if result.status == status]:
            sentences.append(f"{words} in {_quoted(names)}, so regret leaves that out.")
    return sentences


def _of_leader(regrets: Regrets, leader: RegretRow) -> list[str]:
    instance, units = regrets.base.instance, regrets.base.instance.units
    sites = sites_named(instance, leader.network)
    which = "today's network, " * (leader.network == regrets.today)
    if not leader.worst:
        cases = counted(len(leader.regrets), "case")
        sentences = [
            f"Choose {which}{sites}.",
            f"No cheaper network was found in any of the {cases}.",
        ]
    else:
        hardest = max(leader.regrets, key=leader.regrets.__getitem__)
        cost = regrets.results[hardest].cost
        share = f" ({rough_percent(leader.worst / cost, 'up')})" if cost else ""
        worst = recurring(rounded(leader.worst, like=cost), units)
        sentences = [
            f"Choose {which}{sites} for the least regret.",
            f"At worst, in {_quoted([hardest])}, that costs {worst}"
            f"{share} more than the best network found for that case.",
        ]
    if (usual := leader.cells[BASE].cost) is not None:
        extra = leader.regrets[BASE]
        above = (
            f"{money(extra, units, like=usual)} above the cheapest" if extra else "the least found"
        )
        sentences.append(f"In the base case it costs {recurring(usual, units)}, {above}.")
    rivals = [
        letter(regrets, r) + " (today's)" * (r.network == regrets.today) for r in regrets.undecided
    ]
    if len(regrets.rows) > 1 and not regrets.undecided:
        count = len(regrets.rows)
        sentences.append(f"Of the {count} networks priced, it is proved to have the least regret.")
    elif leader.most > leader.worst + 1e-8 * (usual or 0):
        networks = f"network{'s' * (len(rivals) > 1)} {listed(rivals, 'and')}" if rivals else ""
        apart = networks and f", and cannot tell it apart from {networks}"
        most = money(leader.most, units, "up", usual)
        sentences.append(f"The bounds put its regret at no more than {most}{apart}.")
    elif rivals:
        sentences.append(f"The regret of {listed(rivals, 'and')} may be as low.")
    return sentences


def change_from(base: Result, result: Result) -> tuple[float, float, float] | None:
    """A scenario's cost less the base case's, and the least and most that the optima differ by."""
    if result is base or (found := excess(result, base)) is None:
        return None
    change, least, most = found
    least = max(least, 0.0) if relaxes(base.instance, result.instance) else least
    most = min(most, 0.0) if relaxes(result.instance, base.instance) else most
    return change, least, most


def scenario_cells(regrets: Regrets) -> list[list[str]]:
    """Each scenario's best plan, header first."""
    base = regrets.base

    def cells(name: str, result: Result) -> list[str]:
        units, found = result.instance.units, change_from(base, result)
        if result.cost is None:
            sites = one_line(result.reason)
        elif found is None:
            sites = sites_named(result.instance, result.open_depots)
        else:
            sites = exchange(base, result)
        return [
            one_line(name),
            money(result.cost, units, like=base.cost) if result.plan else lack_of_plan(result),
            money(result.lower_bound, units, "down", base.cost),
            signed(found[0], base) if found else "–",
            proved_range(found[1], found[2], base) if found else "–",
            sites,
        ]

    header = ["Scenario", "Cost", "Lower bound", "Change", "Proved range", "Best sites"]
    return [header, *(cells(*pair) for pair in regrets.results.items())]


def regret_cells(regrets: Regrets) -> list[list[str]]:
    """A column for each network and a row for each scenario, header first."""
    rows, like = regrets.rows, next((r for r in regrets.results.values() if r.plan), regrets.base)

    def cell(row: RegretRow, name: str) -> str:
        if (regret := row.regrets[name]) == math.inf:
            return lack_of_plan(row.cells[name])
        return signed(regret, like) if regret else "best"

    def worst(row: RegretRow) -> str:
        return "no plan" if row.failures else money(row.worst, like.instance.units, like=like.cost)

    if not (rows and rows[0].regrets):
        return []
    return [
        ["Regret", *(letter(regrets, row) for row in rows)],
        *([one_line(name), *(cell(row, name) for row in rows)] for name in rows[0].regrets),
        ["Worst", *map(worst, rows)],
        [
            "Proved range",
            *("–" if r.failures else proved_range(r.least, r.most, like) for r in rows),
        ],
    ]


def _quoted(names: list[str]) -> str:
    return listed(["the base case" if n == BASE else f"“{one_line(n)}”" for n in names], "and")
