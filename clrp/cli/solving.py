"""The commands `solve`, `bound`, `verify` and `check`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import clrp
from clrp.cli.loading import Loaded, takes_instance, takes_instance_aloud
from clrp.cli.options import (
    AsJson,
    Force,
    MethodName,
    ModelName,
    Scheduler,
    Seed,
    Start,
    Threads,
    TimeLimit,
)
from clrp.cli.output import (
    Destination,
    Outputs,
    SolFormat,
    StreetMap,
    TilesAddress,
    TilesCredit,
)
from clrp.cli.refreshing import watching
from clrp.cli.studies.baselines import BaselineOption, baseline_file, read_baseline
from clrp.cli.studies.new_sites import (
    NewSites,
    SaveSites,
    SiteCapacity,
    SiteCost,
    check_sites_file,
    refuse_unused,
    save_sites_of,
)

PlanFile = Annotated[Path, Argument(metavar="PLAN", help="A plan file or a route sheet.")]
WithStatistics = Annotated[
    bool, Option("--statistics", help="Also give the root bound, cuts, nodes and model's time.")
]


@takes_instance_aloud
def solve(
    loaded: Loaded,
    method: MethodName = "auto",
    model: ModelName = "auto",
    no_bound: Annotated[bool, Option("--no-bound", help="Only search for plans.")] = False,
    start: Start = None,
    baseline: BaselineOption = None,
    new_sites: NewSites = False,
    site_cost: SiteCost = None,
    site_capacity: SiteCapacity = None,
    save_sites: SaveSites = None,
    gap: Annotated[float, Option(metavar="G", help="Stop at this gap: 0.01 is 1%.")] = 0.0,
    time_limit: TimeLimit = 30,
    threads: Threads = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    statistics: WithStatistics = False,
    outputs: Outputs = None,
    force: Force = False,
    sol_format: SolFormat = "smio",
    tiles: TilesAddress = None,
    tiles_credit: TilesCredit = None,
    as_json: AsJson = False,
) -> None:
    """Find a good plan, and prove how far from optimal it can be."""
    refuse_unused(
        new_sites,
        {"--site-cost": site_cost, "--site-capacity": site_capacity, "--save-sites": save_sites},
        {"--method": method != "auto", "--model": model != "auto", "--start": bool(start)}
        | {"--no-bound": no_bound, "--statistics": statistics},
    )
    loaded, today = read_baseline(loaded, baseline)
    streets = StreetMap(tiles, tiles_credit)
    destination = Destination(loaded, outputs or (), force, sol_format, streets, start)
    destination.check(baseline_file(baseline))
    check_sites_file(save_sites, destination, baseline_file(baseline))
    shared: dict[str, Any] = {"baseline": today, "gap": gap, "threads": threads, "seed": seed}
    shared |= {"time_limit": loaded.time_left(time_limit), "scheduler": scheduler}
    with watching(destination) as progress:
        if new_sites:
            shared |= {"opening_cost": site_cost, "capacity": site_capacity}
            result = clrp.propose_sites(loaded.instance, progress=progress, **shared)
        else:
            result = clrp.solve(
                loaded.instance,
                method=method,
                model=model,
                bound=not no_bound,
                start=loaded.read_plan(start) if start else None,
                progress=progress,
                statistics=statistics,
                **shared,
            )
    destination.deliver(result, as_json, routes=True)
    save_sites_of(result, save_sites, force)
    raise Exit(1 if result.plan is None else 0)


@takes_instance
def bound(
    loaded: Loaded,
    model: ModelName = "auto",
    start: Start = None,
    time_limit: TimeLimit = 30,
    threads: Threads = None,
    seed: Seed = 0,
    statistics: WithStatistics = False,
    outputs: Outputs = None,
    force: Force = False,
    sol_format: SolFormat = "smio",
    tiles: TilesAddress = None,
    tiles_credit: TilesCredit = None,
    as_json: AsJson = False,
) -> None:
    """Prove a lower bound on the cost of every plan."""
    streets = StreetMap(tiles, tiles_credit)
    destination = Destination(loaded, outputs or (), force, sol_format, streets, start).check()
    with watching(destination) as progress:
        result = clrp.bound(
            loaded.instance,
            model=model,
            start=loaded.read_plan(start) if start else None,
            time_limit=loaded.time_left(time_limit),
            threads=threads,
            seed=seed,
            progress=progress,
            statistics=statistics,
        )
    destination.deliver(result, as_json, routes=False)
    raise Exit(1 if result.lower_bound is None else 0)


@takes_instance
def verify(
    loaded: Loaded,
    plan: PlanFile,
    model: ModelName = "auto",
    time_limit: TimeLimit = 30,
    threads: Threads = None,
    seed: Seed = 0,
    statistics: WithStatistics = False,
    outputs: Outputs = None,
    force: Force = False,
    sol_format: SolFormat = "smio",
    tiles: TilesAddress = None,
    tiles_credit: TilesCredit = None,
    as_json: AsJson = False,
) -> None:
    """Prove a plan optimal, find a better one, or give the gap that remains."""
    streets = StreetMap(tiles, tiles_credit)
    destination = Destination(loaded, outputs or (), force, sol_format, streets).check(plan)
    with watching(destination) as progress:
        result = clrp.verify(
            loaded.instance,
            loaded.read_plan(plan),
            model=model,
            time_limit=loaded.time_left(time_limit),
            threads=threads,
            seed=seed,
            progress=progress,
            statistics=statistics,
        )
    destination.deliver(result, as_json, routes=result.verdict == "improvable")
    raise Exit(1 if result.verdict == "invalid" else 0)


@takes_instance
def check(loaded: Loaded, plan: PlanFile, as_json: AsJson = False) -> None:
    """Recompute a plan's cost, and list the rules that it breaks."""
    from clrp.formats.plan_json import to_json
    from clrp.reports.terminal import describe_check

    loaded.print_notes()
    checked = clrp.check(loaded.instance, loaded.read_plan(plan))
    print(to_json(checked).rstrip() if as_json else describe_check(checked, loaded.instance.units))
    raise Exit(0 if checked.feasible else 1)
