"""The command `plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import clrp
from clrp.cli.loading import Loaded, takes_instance
from clrp.cli.messages import print_warning
from clrp.cli.options import Force
from clrp.cli.output import (
    Destination,
    Outputs,
    SolFormat,
    StreetMap,
    TilesAddress,
    TilesCredit,
)


@takes_instance
def plot(
    loaded: Loaded,
    plan: Annotated[
        Path, Argument(metavar="PLAN", help="A plan, a route sheet or a saved result.")
    ],
    outputs: Outputs = None,
    force: Force = False,
    sol_format: SolFormat = "smio",
    tiles: TilesAddress = None,
    tiles_credit: TilesCredit = None,
) -> None:
    """Draw a saved plan, as PLAN.png or any other output, without solving."""
    outputs = outputs or [plan.with_suffix(".png")]
    streets = StreetMap(tiles, tiles_credit)
    destination = Destination(loaded, outputs, force, sol_format, streets).check(plan)
    result = clrp.read_result(
        plan, loaded.instance, decimal=loaded.decimal, encoding=loaded.encoding
    )
    if result.verdict == "invalid":
        if result.plan is None:
            raise clrp.InputError(f"{plan}: cannot be drawn: {result.reason}")
        print_warning(f"the plan breaks the rules: {result.reason}")
    destination.save_all(loaded.noted_in(result))
    raise Exit(1 if result.verdict == "invalid" else 0)
