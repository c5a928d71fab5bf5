"""What the runners-up show, in sentences and as a table."""

import math
from collections.abc import Mapping

from clrp.base.wording import money, one_line, recurring, rounded
from clrp.problem.plan import Id
from clrp.result import Result, decision
from clrp.studies.cases import excess, may_match
from clrp.studies.phrases import exchange, lack_of_plan, proved_range, signed, sites_named


def worth(best: Result, without: Result) -> tuple[float, float, float] | None:
    """What a site saves, and the least and the most that the bounds allow for that."""
    found = excess(without, best)
    return found and (max(found[0], 0.0), max(found[1], 0.0), max(found[2], 0.0))


def by_worth(best: Result, results: Mapping[Id, Result]) -> list[tuple[Id, Result]]:
    """The site that is hardest to do without comes first."""

    def rank(without: Result) -> tuple[bool, float]:
        return without.status != "infeasible", -(math.inf if without.cost is None else without.cost)

    return sorted(results.items(), key=lambda item: rank(item[1]))


def instead(best: Result, site: Id, without: Result) -> str:
    is_absorbed = set(without.open_depots) == set(best.open_depots) - {site}
    return "the other sites take over" if is_absorbed else exchange(best, without)


def runner_up_findings(best: Result, results: Mapping[Id, Result]) -> list[str]:
    """The first sentence is the headline."""
    instance, decided = best.instance, decision(best)
    if not results:
        return [decided.choice, *filter(None, (decided.price, decided.assurance))]
    sentences = []
    if vital := [site for site, result in results.items() if result.status == "infeasible"]:
        each = "any one of " * (len(vital) > 1)
        sentences.append(f"No plan can exist without {each}{sites_named(instance, vital)}.")
    if unknown := [site for site, result in results.items() if result.status == "unknown"]:
        names = sites_named(instance, unknown, "or")
        sentences.append(f"No plan was found without {names}, though one may exist.")
    priced = [
        (
            sites_named(instance, [site]),
            recurring(rounded(r.cost - best.cost, like=best.cost), instance.units),
        )
        for site, r in by_worth(best, results)
        if r.cost is not None and best.cost is not None
    ]
    if len(priced) > 1:
        (hardest, most), (easiest, least) = priced[0], priced[-1]
        lead = "Of the others, " if len(priced) < len(results) else ""
        sentences.append(f"{lead}{hardest} is the hardest to replace: that adds {most}.")
        sentences.append(f"{easiest} is the easiest, and adds {least}.")
    elif priced:
        sentences.append("Doing without {} adds {}.".format(*priced[0]))
    cost = recurring(best.cost, instance.units)
    sentences.append(
        f"The best network found is {sites_named(instance, best.open_depots)}, at {cost}."
    )
    if open_to_doubt := [s for s, r in results.items() if r.plan and may_match(r, best)]:
        names = sites_named(instance, open_to_doubt, "or")
        sentences.append(f"The bounds do not rule out as cheap a network without {names}.")
    elif not unknown:
        sentences.append("It is proved that every cheapest network has all of those sites.")
    return sentences


def runner_up_cells(best: Result, results: Mapping[Id, Result]) -> list[list[str]]:
    """The table for people to read, header first."""
    units = best.instance.units

    def cells(site: Id, without: Result) -> list[str]:
        name, found = sites_named(best.instance, [site]), worth(best, without)
        bound = money(without.lower_bound, units, "down", best.cost)
        if found is None:
            return [name, lack_of_plan(without), bound, "–", "–", one_line(without.reason)]
        cost = money(without.cost, units, like=best.cost)
        within = proved_range(found[1], found[2], best)
        return [name, cost, bound, signed(found[0], best), within, instead(best, site, without)]

    header = ["Without", "Cost", "Lower bound", "Extra cost", "Proved range", "Instead"]
    return [header, *(cells(*pair) for pair in by_worth(best, results))] if results else []
