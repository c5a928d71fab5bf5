"""The runners-up: for each chosen site, the best network without it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from clrp.base.wording import notebook_summary
from clrp.errors import listing
from clrp.problem.instance import Instance
from clrp.problem.plan import Id, Plan
from clrp.problem.sites import called
from clrp.result import Progress, Result, reading_lines
from clrp.studies.cases import Prices, StudyCase
from clrp.studies.runner import Runner
from clrp.studies.site_findings import runner_up_cells, runner_up_findings
from clrp.studies.starts import substituted

# Shares of the time that is left. Every figure is a difference from the best plan, so that deserves
# the most; and a runner-up may beat it, which brings new sites to try.
_BEST_SHARE, _SITES_SHARE, _SECOND_SHARE = 0.3, 0.8, 0.7


@dataclass(frozen=True, kw_only=True)
class RunnersUp:
    """What the best network costs without each of the chosen sites.

    Args:
        best: The best plan of all. No runner-up costs less.
        results: For the id of each depot that `best` opens by choice, the best plan with that depot
            closed. Its bound holds for every such plan.
        warnings: What went wrong on the way, or was assumed.
    """

    best: Result
    results: Mapping[Id, Result]
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def _repr_html_(self) -> str:
        sentences = runner_up_findings(self.best, self.results)
        return notebook_summary(
            " ".join(sentences),
            runner_up_cells(self.best, self.results),
            self.warnings,
            reading_lines(self.best.instance),
        )


def runners_up(
    instance: Instance,
    *,
    start: Plan | None = None,
    time_limit: float = 50,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    scheduler: str | None = None,
) -> RunnersUp:
    """Find the best network, and then the best one without each of its sites in turn.

    Args:
        instance: The problem.
        start: The plan of an earlier solve. Its sites are the chosen ones, unless it is beaten.
        time_limit: Seconds, which all the solves share.
        threads: The cores to use. None takes all, up to 8.
        seed: The seed of each search.
        progress: A function to call with the `Progress` of the solve that is running.
        scheduler: The address of a Dask cluster, whose workers then solve cases side by side.
    """
    runner = Runner(instance, time_limit, threads, seed, progress, scheduler)
    overall = StudyCase("the best network", instance, Prices(instance))
    runner.start_from(start, overall)
    cases: dict[Id, StudyCase] = {}

    def chosen() -> dict[Id, StudyCase]:
        opened = overall.best()[2]
        depots = [d for d in instance.depots if str(d.id) in opened and d.forced is None]
        for depot in (d for d in depots if d.id not in cases):
            without = instance.what_if(close=[depot.id])
            cases[depot.id] = StudyCase(
                f"without {called(depot)}", without, overall.prices, overall
            )
        return {depot.id: cases[depot.id] for depot in depots}

    def untried() -> list[StudyCase]:
        return [case for case in chosen().values() if not case.solves and not case.is_settled]

    with runner.running():
        runner.solve([overall], _BEST_SHARE)
        while runner.time_left and (new := untried()):
            for case in new:
                if runner.time_left and (plan := overall.best()[1]):
                    overall.prices.add(substituted(case.instance, plan))
            runner.solve(new, _SITES_SHARE)
        runner.spend_rest([overall, *chosen().values()], _SECOND_SHARE)
        runner.solve(untried(), 1.0)
        runner.spend_rest(chosen().values())
        runner.solve(untried(), 1.0)
    best, results = overall.result(), {depot: case.result() for depot, case in chosen().items()}
    if forced := [called(depot) for depot in instance.depots if depot.forced == "open"]:
        runner.warnings.append(f"a site that is forced open has no runner-up: {listing(forced)}")
    return RunnersUp(best=best, results=results, warnings=runner.notes([best, *results.values()]))
