"""The command `bench`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from clrp.cli.options import Force, ModelName, Scheduler
from clrp.cli.progress import live_progress
from clrp.cli.signals import INTERRUPTED, hold_signals


def bench(
    files: Annotated[
        list[Path], Argument(metavar="FILES...", help="Instance files, or folders of tables.")
    ],
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            metavar="NAME",
            help="NAME, NAME:key=value,..., module:function or file.py:function, with LABEL= in "
            "front to rename it. Repeat it to compare methods.  [default: auto]",
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each method on each instance.")] = 1,
    seed: Annotated[int, Option(metavar="N", help="The first seed.")] = 0,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each run.")] = 30,
    threads: Annotated[int, Option(metavar="N", help="Cores for each run.")] = 1,
    workers: Annotated[int, Option(metavar="N", help="Runs at once, each in a process.")] = 1,
    scheduler: Scheduler = None,
    no_bound: Annotated[bool, Option("--no-bound", help="Compute no lower bounds.")] = False,
    bound_time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds for each instance's bound.  [default: the time limit]"),
    ] = None,
    model: ModelName = "auto",
    best_known: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own costs: a CSV with columns file and best_known."),
    ] = None,
    journal: Annotated[
        Path, Option(metavar="FILE", help="Where finished runs are kept, and resumed from.")
    ] = Path("clrp-bench.jsonl"),
    no_journal: Annotated[bool, Option("--no-journal", help="Keep no runs.")] = False,
    fresh: Annotated[bool, Option("--fresh", help="Repeat runs that the journal holds.")] = False,
    table: Annotated[
        str | None,
        Option(metavar="NAME", help="Only this table: runs, instances, groups, methods or tests."),
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A .csv, .md or .tex file; or a folder, for every table and plot.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Compare methods over instances and seeds, against best-known costs and bounds."""
    from clrp.bench.experiment import check_table, output_files
    from clrp.bench.running import run
    from clrp.formats.tables.finding import table_files

    if table is not None:
        check_table(table)
    tables = [file for path in files if path.is_dir() for file in table_files(path)]
    inputs = [*files, *tables, *filter(None, [journal, best_known])]
    for path in outputs or ():
        output_files(path, overwrite=force, inputs=inputs)
    # Whatever a user's heuristic prints stays out of the tables.
    with live_progress(), redirect_stdout(sys.stderr):
        experiment = run(
            files,
            methods or "auto",
            seeds=range(seed, seed + seeds) if seeds > 0 else seeds,
            time_limit=time_limit,
            threads=threads,
            bound=not no_bound,
            bound_time_limit=bound_time_limit,
            model=model,
            best_known=best_known,
            journal=None if no_journal else journal,
            fresh=fresh,
            workers=workers,
            scheduler=scheduler,
            progress=print,
        )
        hold_signals()
    try:
        print(experiment.text(table), end="", flush=True)
    finally:
        for warning in experiment.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if not experiment.interrupted:  # half an experiment must not replace a whole one's files
            for path in outputs or ():
                experiment.save(path, table, overwrite=force)
    if experiment.interrupted:
        again = "run it again without --fresh" if fresh else "run it again"
        advice = "" if no_journal else f"; {again} to resume from {journal}"
        print(f"interrupted: the tables are incomplete, and not saved{advice}", file=sys.stderr)
        raise Exit(INTERRUPTED)
    raise Exit(1 if any(each.failure for each in experiment.runs) else 0)
