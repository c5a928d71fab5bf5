"""Scenarios: the best sites for each, and each of those networks priced under all of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import permutations

from clrp.base.limits import require_few_scenarios
from clrp.base.wording import notebook_summary
from clrp.errors import Faults, InputError, listing
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.problem.sites import called
from clrp.result import Progress, Result, reading_lines
from clrp.studies.cases import Prices, StudyCase
from clrp.studies.changes import changed
from clrp.studies.phrasing import parse_changes
from clrp.studies.regret import BASE, Network, Regrets, require_own_name
from clrp.studies.relaxing import relaxes
from clrp.studies.runner import Runner
from clrp.studies.scenario_findings import scenario_cells, scenario_findings
from clrp.studies.starts import substituted
from clrp.studies.today import Baseline, network_of

# Shares of the time that is left. The base case gives the others a start; and the networks leave a
# little, because pricing them may turn up a better one.
_BASE_SHARE, _SCENARIOS_SHARE, _NETWORKS_SHARE, _SECOND_SHARE = 0.12, 0.45, 0.8, 0.7
_COMPARING_SHARE = 0.03  # at most, to find the scenarios that can share a bound
_RETRY_SHARE = 0.2  # for scenarios that have no plan yet, and each try at a network for them all


@dataclass(frozen=True, kw_only=True)
class Scenarios:
    """The best plan for each scenario, and what each of their networks costs under the others.

    A network is a tuple of depot ids. It pays for them all, even if idle, except for those that a
    scenario closes; and it gains any that a scenario forces open.

    Args:
        results: The best plan for each scenario, by name. 'Base', the instance as it is, is first.
        networks: `networks[network][name]` is the best plan with those depots in that scenario, and
            its bound holds for every such plan. None is cheaper than `results[name]`.
        today: The network of the baseline, if one was given.
        warnings: What went wrong on the way, or was assumed.
    """

    results: Mapping[str, Result]
    networks: Mapping[Network, Mapping[str, Result]] = field(repr=False)
    today: Network | None = None
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def regrets(self) -> dict[Network, float]:
        """For each network, the most that it costs above a scenario's best plan; the least first.

        It is infinite if the network has no plan in a scenario where another has one.
        """
        return {row.network: row.worst for row in Regrets(self.results, self.networks).rows}

    @property
    def least_regret(self) -> Network | None:
        """The network with the least of those, or None if no network serves every scenario."""
        return next((network for network, worst in self.regrets.items() if worst < math.inf), None)

    def _repr_html_(self) -> str:
        regrets = Regrets(self.results, self.networks, self.today)
        return notebook_summary(
            " ".join(scenario_findings(regrets)),
            scenario_cells(regrets),
            self.warnings,
            reading_lines(regrets.base.instance),
        )


def compare_scenarios(
    instance: Instance,
    scenarios: Mapping[str, str | Instance],
    *,
    baseline: Baseline | None = None,
    start: Plan | None = None,
    time_limit: float = 50,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    scheduler: str | None = None,
) -> Scenarios:
    """Find the best sites for each scenario, and the network among them with the least regret.

    Args:
        instance: The base case, which counts as a scenario too.
        scenarios: For each name, its changes as text, such as "demand +20%; close Luton", or any
            variant of the instance with the same depots. `read_scenarios` reads them from a table.
        baseline: Today's network, whose depots are then priced under each scenario as well.
        start: A plan for the base case, such as that of an earlier solve.
        time_limit: Seconds, which all the solves share.
        threads: The cores to use. None takes all, up to 8.
        seed: The seed of each search.
        progress: A function to call with the `Progress` of the solve that is running.
        scheduler: The address of a Dask cluster, whose workers then solve cases side by side.
    """
    runner = Runner(instance, time_limit, threads, seed, progress, scheduler)
    table = _Table({BASE: instance} | _variants(instance, scenarios), runner)
    runner.start_from(start, table.cases[BASE])
    today = None if baseline is None else tuple(network_of(instance, baseline)[0])
    if today is not None:
        table.add(today)
        table.cases[BASE].prices.add(baseline if isinstance(baseline, Plan) else None)
        if overruled := [
            f"{called(depot)} {depot.forced}"
            for depot in instance.depots
            if depot.forced == ("closed" if depot.id in today else "open")
        ]:
            runner.warnings.append(f"today's network too is priced with {listing(overruled)}")
    with runner.running():
        table.search(runner)
    table.add_best_networks()
    results = {name: case.result() for name, case in table.cases.items()}
    networks = {
        network: {name: cell.result() for name, cell in cells.items()}
        for network, cells in table.cells.items()
    }
    cells = [cell for row in networks.values() for cell in row.values()]
    warnings = runner.notes([*results.values(), *cells])
    return Scenarios(results=results, networks=networks, today=today, warnings=warnings)


def _variants(instance: Instance, scenarios: Mapping[str, str | Instance]) -> dict[str, Instance]:
    if not isinstance(scenarios, Mapping) or not scenarios:
        raise InputError("give a dictionary of scenarios, such as {'Growth': 'demand +20%'}")
    require_few_scenarios(len(scenarios), len(instance.customers))
    faults, variants = Faults(), {}
    ids = {str(depot.id) for depot in instance.depots}
    for name, given in scenarios.items():
        with faults.noting(f"scenario {name}"):
            require_own_name(str(name))
            if isinstance(given, str):
                given = changed(instance, parse_changes(given))
            if not isinstance(given, Instance):
                raise InputError(f"expected changes as text, or a clrp.Instance, not {given!r}")
            if odd := sorted(ids ^ {str(depot.id) for depot in given.depots}):
                raise InputError(
                    f"its depots differ from the instance's in {listing(odd)}: list every site in "
                    "both, and force closed those that cannot be had"
                )
            variants[str(name)] = given
    faults.raise_any()
    return variants


class _Table:
    """A case for each scenario, and within it one for each network. All share their plans."""

    def __init__(self, variants: dict[str, Instance], runner: Runner) -> None:
        plans: list[Plan] = []
        self.cases = {name: StudyCase(name, v, Prices(v, plans)) for name, v in variants.items()}
        self.cells: dict[Network, dict[str, StudyCase]] = {}
        self._ids = [depot.id for depot in variants[BASE].depots]
        end = runner.clock.seconds + _COMPARING_SHARE * runner.time_left
        self._relaxations = [
            (easy, hard)
            for easy, hard in permutations(variants, 2)
            if runner.clock.seconds < end and relaxes(variants[easy], variants[hard])
        ]
        for easy, hard in self._relaxations:
            self.cases[hard].easier.append(self.cases[easy])

    def search(self, runner: Runner) -> None:
        base, *others = self.cases.values()
        runner.solve([base], _BASE_SHARE)
        for case in others:
            if (plan := base.best()[1]) and case.instance.customers == base.instance.customers:
                case.prices.add(substituted(case.instance, plan))
        runner.solve(others, _SCENARIOS_SHARE)
        runner.solve((case for case in self.cases.values() if case.cost == math.inf), _RETRY_SHARE)
        self._price_new_networks(runner)
        self._hedge(runner)
        runner.spend_rest(self.cases.values(), _SECOND_SHARE)
        self._price_new_networks(runner)
        runner.spend_rest(cell for row in self.cells.values() for cell in row.values())

    def add(self, network: Network) -> None:
        if network in self.cells:
            return
        cells = {name: _with_network(c, network, alone=True) for name, c in self.cases.items()}
        forced = {name: [d.forced for d in cell.instance.depots] for name, cell in cells.items()}
        for easy, hard in self._relaxations:
            if forced[easy] == forced[hard]:
                cells[hard].easier.append(cells[easy])
        self.cells[network] = cells

    def add_best_networks(self) -> None:
        for case in self.cases.values():
            _, plan, opened = case.best()
            if plan is not None:
                self.add(self._network(opened))

    def _network(self, opened: frozenset[str]) -> Network:
        return tuple(each for each in self._ids if str(each) in opened)

    def _price_new_networks(self, runner: Runner) -> None:
        while runner.time_left:
            self.add_best_networks()
            cells = (cell for row in self.cells.values() for cell in row.values())
            if not (new := [cell for cell in cells if not cell.solves and not cell.is_settled]):
                return
            runner.solve(new, _NETWORKS_SHARE)

    def _failures(self, network: Network) -> list[StudyCase]:
        cells = self.cells[network]
        return [c for name, c in self.cases.items() if c.cost < cells[name].cost == math.inf]

    def _hedge(self, runner: Runner) -> None:
        """If every network fails somewhere, add to the one that fails least until it does not."""
        if not self.cells:
            return
        network = min(self.cells, key=lambda each: len(self._failures(each)))
        while runner.time_left and (failures := self._failures(network)):
            larger = _with_network(failures[0], network, alone=False)
            runner.solve([larger], _RETRY_SHARE, bound=False)
            grown = self._network(larger.best()[2].union(map(str, network)))
            if grown == network:
                return
            self.add(network := grown)
            self._price_new_networks(runner)


def _with_network(scenario: StudyCase, network: Network, *, alone: bool) -> StudyCase:
    """Only what the scenario leaves open to choice is forced, so the case lies within it."""
    optional = [depot.id for depot in scenario.instance.depots if depot.forced is None]
    ids = set(map(str, network))
    opened = [each for each in optional if str(each) in ids]
    closed = [each for each in optional if str(each) not in ids and alone]
    variant = scenario.instance.what_if(open=opened, close=closed)
    names = listing((called(d) for d in variant.depots if d.forced == "open"), 3)
    return StudyCase(f"{scenario.task}, with {names}", variant, scenario.prices, scenario)
