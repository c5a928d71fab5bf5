"""What a solve gives back, and what it proves in plain words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from clrp.accounts import Accounts
from clrp.base.decisions import Decision, choice, networks, price
from clrp.base.numeric import COST_TOLERANCE
from clrp.base.wording import listed, money, names_of, notebook_summary, one_line, rough_percent
from clrp.checking import check
from clrp.errors import listing
from clrp.problem.instance import Instance, with_choices
from clrp.problem.plan import Id, Plan

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Verdict = Literal["optimal", "improvable", "unproved", "invalid"]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best cost and lower bound at one moment. What is not known is None.

    Args:
        seconds: The time since the solve began, without first-use compilation.
        cost: The cost of the best plan.
        lower_bound: A cost that no plan can beat.
    """

    seconds: float
    cost: float | None = None
    lower_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """(cost − lower bound) / cost. Below zero, it is over the larger of their sizes."""
        if self.cost is None or self.lower_bound is None:
            return None
        size = max(abs(self.cost), -self.lower_bound)
        return (self.cost - self.lower_bound) / size if size else 0.0


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """The work of an exact model, for comparing formulations.

    Args:
        root_bound: The bound from LPs and cuts alone, before the tree first branched or called a
            MIP solver, or None if it did not get that far.
        cuts: The number of cuts added, by family.
        nodes: The number of nodes that clrp's tree made.
        mip_solves: The number of parts that it handed to a MIP solver.
        seconds: The time that the model ran for.
    """

    root_bound: float | None
    cuts: Mapping[str, int] = field(hash=False)
    nodes: int
    mip_solves: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Result(Progress):
    """The best plan found, already checked, and what was proved about it.

    What is not known is None.

    Args:
        seconds: The time since the solve began, without first-use compilation.
        cost: The cost of the best plan.
        lower_bound: A cost that no plan can beat.
        status: 'optimal', 'feasible', 'infeasible', or 'unknown' with neither plan nor proof.
        instance: The instance that was solved.
        plan: The best plan.
        reason: Why the instance is infeasible, or why the verified plan was not accepted.
        verdict: What `verify` found: 'optimal', 'improvable', 'unproved' or 'invalid'.
        given_cost: The cost of the plan given to `verify`, or of a baseline's own routes.
        warnings: What went wrong on the way.
        interrupted: Whether Ctrl-C ended the solve early.
        history: The progress at each improvement of the cost or the bound.
        always_open: The ids of the depots that every optimal plan is proved to open.
        never_open: The ids of those that none opens.
        added_cost: The part of `cost` from terms that were added to a model's objective, if any.
        statistics: The work of an exact model, if it was asked for.
        baseline: Today's depots and assignment, routed as well as clrp can, if they were given. Its
            bound holds for that network alone. If the network breaks a rule, the verdict is
            'invalid' and `reason` says why; any plan then has today's depots, with customers moved.
        new_sites: The ids of the depots that `propose_sites` added to the instance.
    """

    status: Status
    instance: Instance = field(repr=False, compare=False)
    plan: Plan | None = field(default=None, repr=False)
    reason: str | None = None
    verdict: Verdict | None = None
    given_cost: float | None = None
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    history: tuple[Progress, ...] = field(default=(), repr=False)
    always_open: tuple[Id, ...] = field(default=(), repr=False)
    never_open: tuple[Id, ...] = field(default=(), repr=False)
    added_cost: float | None = field(default=None, repr=False)
    statistics: Statistics | None = field(default=None, repr=False)
    baseline: "Result | None" = field(default=None, repr=False)
    new_sites: tuple[Id, ...] = field(default=(), repr=False)

    @property
    def open_depots(self) -> tuple[Id, ...]:
        """The depots that the plan pays for: those with routes, and those forced open."""
        if self.plan is None:
            return ()
        used = set(map(str, self.plan.depots))
        return tuple(d.id for d in self.instance.depots if str(d.id) in used or d.forced == "open")

    @property
    def ignored(self) -> tuple[str, ...]:
        """What the input holds that was left out on purpose."""
        return self.instance.ignored

    @property
    def assumed(self) -> tuple[str, ...]:
        """What was taken for granted in reading the input."""
        return self.instance.assumed

    def _repr_html_(self) -> str:
        table = Accounts(self.instance, self.plan, self.open_depots).depot_cells()
        sentences = f"{decision(self)} {settled_depots(self)}".strip()
        return notebook_summary(sentences, table, self.warnings, reading_lines(self.instance))


def unproved_result(instance: Instance, plan: Plan) -> Result:
    """A plan that breaks a rule is kept, for reports to show, as long as it has a cost."""
    checked = check(instance, plan)
    return Result(
        status="feasible" if checked.feasible else "unknown",
        verdict=None if checked.feasible else "invalid",
        reason=listing(checked.violations, 3) or None,
        instance=instance,
        plan=None if checked.cost is None else plan,
        cost=checked.cost,
        seconds=0.0,
    )


def reading_notes(instance: Instance | None) -> dict[str, tuple[str, ...]]:
    """What was ignored and what was assumed in reading it. Every report repeats these."""
    return {kind: getattr(instance, kind, ()) for kind in ("ignored", "assumed")}


def reading_lines(instance: Instance | None) -> list[str]:
    notes = reading_notes(instance).items()
    return [one_line(f"{kind.capitalize()}: {line}.") for kind, lines in notes for line in lines]


def with_only(instance: Instance, opened: Iterable[Id]) -> Instance:
    """Exactly these depots open and paid for, whatever the instance forces or limits."""
    ids = set(map(str, opened))
    forced = ["open" if str(depot.id) in ids else "closed" for depot in instance.depots]
    return with_choices(instance, forced, None)


def settled_depots(result: Result) -> str:
    """What is proved about the choice of depots, if anything."""
    always, never = (depot_names(result, ids) for ids in (result.always_open, result.never_open))
    every = f"Every cheapest plan opens {listed(always, 'and')}." if always else ""
    none = f"No cheapest plan opens {listed(never, 'or')}." if never else ""
    return f"{every} {none}".strip()


def conclusion(result: Result) -> str:
    """What is proved, in one plain sentence."""
    among = " with the sites considered" * bool(result.new_sites)
    if result.verdict == "invalid":
        return f"This plan breaks the rules: {result.reason}."
    if result.verdict == "unproved" and result.reason:
        return f"This plan could not be judged: {result.reason}."
    if result.status == "infeasible":
        return f"No plan{among} can exist: {result.reason}."
    if result.status == "optimal":
        return f"This plan is proved to be the cheapest possible{among}."
    if result.plan is None and result.reason:
        return f"No plan was found: {result.reason}."
    if result.lower_bound is None:
        if result.plan is None:
            return "No plan was found in the time given, though one may exist."
        return "This plan keeps every rule, but no bound says how much cheaper another might be."
    return f"No plan{among} can cost less than {_floor(result)}."


def decision(result: Result) -> Decision:
    instance, today = result.instance, result.baseline
    if result.plan is None or result.cost is None:
        if result.status == "infeasible":
            return Decision("No plan can exist.", f"The reason is that {result.reason}.")
        if result.verdict == "invalid" or result.reason:
            return Decision(conclusion(result))
        return Decision("No plan was found.", "", _assurance(result) or "One may still exist.")
    before, than = (result.given_cost if result.verdict == "improvable" else None), "the given plan"
    if today is not None:
        before, than = todays_cost(today), _today_in_words(today)
    cost = price(result.cost, instance.units, before, than)
    if result.verdict == "invalid":
        return Decision("This plan breaks the rules.", cost, f"In it, {result.reason}.")
    chosen = depot_names(result, result.open_depots)
    present = depot_names(result, todays_depots(today)) if today else []
    unproved = conclusion(result) if result.reason or result.lower_bound is None else None
    chosen_sites = choice(chosen, present, len(instance.depots))
    return chosen_sites._replace(price=cost, assurance=unproved or _assurance(result))


def todays_cost(baseline: Result) -> float | None:
    """That of today's own routes, or else of the best that clrp found for today's network."""
    return baseline.cost if baseline.given_cost is None else baseline.given_cost


def todays_depots(baseline: Result) -> tuple[Id, ...]:
    fixed = (depot.id for depot in baseline.instance.depots if depot.forced == "open")
    return baseline.open_depots or tuple(fixed)


def depot_names(result: Result, ids: Iterable[Id]) -> list[str]:
    depots, wanted = result.instance.depots, set(map(str, ids))
    return [name for d, name in zip(depots, names_of(depots), strict=True) if str(d.id) in wanted]


def _today_in_words(baseline: Result) -> str:
    if baseline.given_cost is None:
        return "today's depots with customers moved" if baseline.reason else "today's network"
    # Routes that kept the rules would have been clrp's own answer, unless it found cheaper ones.
    undercuts = baseline.given_cost < (baseline.cost or 0) * (1 - COST_TOLERANCE)
    broken = undercuts or baseline.verdict == "invalid"
    return "today's routes, which break the rules" if broken else "today"


def _assurance(result: Result) -> str:
    depots = result.instance.depots
    none = networks(len(depots), result.instance.max_depots, any(d.forced for d in depots))
    if result.status == "optimal":
        return f"{none} costs less: that is proved."
    return "" if result.lower_bound is None else f"{none} can cost under {_floor(result)}."


def _floor(result: Result) -> str:
    """The bound and the gap, each rounded so that the claim stays true."""
    floor = money(result.lower_bound, result.instance.units, "down")
    if result.gap is None:
        return floor
    return f"{floor}, so a better one could save at most {rough_percent(result.gap, 'up')}"
