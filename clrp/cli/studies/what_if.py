"""The commands `scenarios` and `runners-up`."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import clrp
from clrp.cli.loading import Loaded, takes_instance
from clrp.cli.messages import print_warning
from clrp.cli.options import AsJson, Force, Scheduler, Seed, Start, Threads, TimeLimit
from clrp.cli.output import Destination
from clrp.cli.progress import live_progress
from clrp.cli.signals import hold_signals
from clrp.cli.studies.baselines import (
    BaselineOption,
    baseline_file,
    noting,
    read_baseline,
)

if TYPE_CHECKING:
    from clrp.problem.instance import Instance
    from clrp.reports.studies.records import Study

Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save as .html, .xlsx, .csv or .json. May be repeated.",
    ),
]


@takes_instance
def scenarios(
    loaded: Loaded,
    table: Annotated[
        Path | None,
        Argument(metavar="[SCENARIOS]", help="Their table, if it is no sheet of INSTANCE."),
    ] = None,
    typed: Annotated[
        list[str] | None,
        Option(
            "--scenario",
            metavar="TEXT",
            help='A scenario, as in "Growth: demand +20%; fuel +10%". May be repeated.',
        ),
    ] = None,
    baseline: BaselineOption = None,
    start: Start = None,
    time_limit: TimeLimit = 50,
    threads: Threads = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    outputs: Outputs = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find the best sites for each scenario, and the network with the least regret."""
    loaded, variants = _read_scenarios(loaded, table, typed or [])
    loaded, today = read_baseline(loaded, baseline)
    tables = _files_of(table or loaded.sources[0])
    destination = _destination(loaded, outputs, force, *tables, start, baseline_file(baseline))
    with live_progress() as progress:
        study = clrp.compare_scenarios(
            loaded.instance,
            variants,
            baseline=today,
            start=loaded.read_plan(start) if start else None,
            time_limit=loaded.time_left(time_limit),
            threads=threads,
            seed=seed,
            progress=progress,
            scheduler=scheduler,
        )
        hold_signals()
    _deliver(study, destination, as_json)
    raise Exit(0 if study.networks and any(r.plan for r in study.results.values()) else 1)


@takes_instance
def runners_up(
    loaded: Loaded,
    start: Start = None,
    time_limit: TimeLimit = 50,
    threads: Threads = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    outputs: Outputs = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Show what the best network costs without each of the chosen sites."""
    destination = _destination(loaded, outputs, force, start)
    with live_progress() as progress:
        study = clrp.runners_up(
            loaded.instance,
            start=loaded.read_plan(start) if start else None,
            time_limit=loaded.time_left(time_limit),
            threads=threads,
            seed=seed,
            progress=progress,
            scheduler=scheduler,
        )
        hold_signals()
    _deliver(study, destination, as_json)
    raise Exit(1 if study.best.plan is None else 0)


def _files_of(source: Path) -> list[Path]:
    """The file, or those of a folder that may hold the scenarios."""
    from clrp.formats.titles.names import STUDY_TABLES, meaning

    if not source.is_dir():
        return [source]
    return [
        path
        for path in source.iterdir()
        if meaning(path.stem, STUDY_TABLES) and path.suffix in (".csv", ".xlsx")
    ]


def _destination(
    loaded: Loaded, outputs: list[Path] | None, force: bool, *also_read: Path | None
) -> Destination:
    from clrp.reports.studies.saving import study_kind

    for path in outputs or ():
        study_kind(path)
    return Destination(loaded, outputs or (), force).check(*also_read, plan=False)


def _read_scenarios(
    loaded: Loaded, table: Path | None, typed: list[str]
) -> tuple[Loaded, dict[str, "Instance"]]:
    from clrp.formats.studies.scenarios import read_all_scenarios

    texts: dict[str, str] = {}
    for text in typed:
        named = re.fullmatch(r"(?s)\s*(\S.*?)\s*:(?!\d\d)(.*)", text)  # 09:30 is no name
        name, changes = named.groups() if named else (text.strip(), text)
        if texts.setdefault(name, changes) != changes:
            raise clrp.InputError(f"--scenario: {name} is given twice; join changes with ';'")
    sources = [*([table or loaded.sources[0]] if table or not texts else []), texts]
    depots = loaded.account.tables.get("depots")
    others = [path for path in loaded.sources[1:] if depots and depots.place.startswith(str(path))]
    tables = [loaded.sources[0], *others, *filter(None, [table])]
    options = loaded.decimal, loaded.encoding
    read = partial(read_all_scenarios, sources, loaded.instance, tables, *options)
    return noting(loaded, read)


def _deliver(study: "Study", destination: Destination, as_json: bool) -> None:
    """Print first, so that a failed write does not lose the study."""
    from clrp.reports.studies.records import describe_study, study_json

    for warning in study.warnings:
        print_warning(warning)
    study = destination.loaded.noted_in(study)
    try:
        print(study_json(study).rstrip() if as_json else describe_study(study), flush=True)
    finally:
        destination.save_all(study)
