"""The command `compare`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import clrp
from clrp.cli.loading import Loaded, takes_instance
from clrp.cli.messages import print_warning
from clrp.cli.options import AsJson, Force, Scheduler, Seed, Threads, TimeLimit
from clrp.cli.output import Destination
from clrp.cli.progress import live_progress
from clrp.cli.signals import hold_signals
from clrp.cli.studies.baselines import BaselineOption, baseline_file, read_baseline


@takes_instance
def compare(
    loaded: Loaded,
    baseline: BaselineOption = None,
    counts: Annotated[
        str | None,
        Option(
            metavar="LIST", help="Numbers of depots, as 2-6 or 2,4.  [default: around the best]"
        ),
    ] = None,
    time_limit: TimeLimit = 60,
    threads: Threads = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save as .html, .png, .svg, .pdf, .xlsx, .csv or .json. May be repeated.",
        ),
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Show the best plan, and its bound, for each sensible number of depots."""
    from clrp.reports.comparison import comparison_json, describe_comparison

    loaded, today = read_baseline(loaded, baseline)
    destination = Destination(loaded, outputs or (), force)
    destination.check(baseline_file(baseline), plan=False)
    with live_progress() as progress:
        comparison = clrp.compare(
            loaded.instance,
            counts=None if counts is None else _parse_counts(counts),
            baseline=today,
            time_limit=loaded.time_left(time_limit),
            threads=threads,
            seed=seed,
            progress=progress,
            scheduler=scheduler,
        )
        hold_signals()
    for warning in comparison.warnings:
        print_warning(warning)
    comparison = loaded.noted_in(comparison)
    try:
        print(
            comparison_json(comparison).rstrip() if as_json else describe_comparison(comparison),
            flush=True,
        )
    finally:
        destination.save_all(comparison)
    raise Exit(1 if comparison.best is None else 0)


def _parse_counts(text: str) -> list[int]:
    counts: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?", part)
        if not found or not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise clrp.InputError(f"--counts takes numbers such as 2-6 or 2,4, not {text!r}")
        counts += span
    return counts
