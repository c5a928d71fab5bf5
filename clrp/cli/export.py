"""The command `export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import clrp
from clrp.cli.loading import Loaded, takes_instance
from clrp.cli.messages import announce_saved
from clrp.cli.options import Force
from clrp.cli.output import Destination


@takes_instance
def export(
    loaded: Loaded,
    target: Annotated[
        Path,
        Argument(
            metavar="TARGET",
            help="The model, as .lp or .mps. With --solution, the plan, as for solve --output.",
        ),
    ],
    model: Annotated[str, Option(metavar="NAME", help="two-index or three-index.")] = "two-index",
    start: Annotated[
        Path | None,
        Option(metavar="PLAN", help="Also save this plan as a start for HiGHS, CBC, SCIP, Gurobi."),
    ] = None,
    solution: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the plan in this solver's solution, and no model."),
    ] = None,
    force: Force = False,
) -> None:
    """Write a complete MIP for another solver, or read that solver's solution back."""
    from clrp.base.writing import require_apart
    from clrp.models.arc_flow.solution_files import start_paths

    kinds = {"two-index": clrp.models.TwoIndex, "three-index": clrp.models.ThreeIndex}
    if model not in kinds:
        raise clrp.InputError(
            f"the model {model!r} cannot be exported: choose {' or '.join(kinds)}"
        )
    if solution and start:
        raise clrp.InputError("--start goes with writing a model, and --solution with reading back")
    loaded.print_notes()
    if solution:
        Destination(loaded, [target], force).check(solution)
        plan = kinds[model](loaded.instance).read_plan(solution)
        clrp.save(plan, target, instance=loaded.instance, title=loaded.title, overwrite=force)
        announce_saved(target)
        return
    first = loaded.read_plan(start) if start else None
    paths = [target, *(start_paths(target).values() if start and target.name else ())]
    for path in paths:
        require_apart(path, loaded.inputs(start))
    kinds[model](loaded.instance).write(target, start=first, overwrite=force)
    for path in paths:
        announce_saved(path)
