"""The command `convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import clrp
from clrp.cli.loading import Loaded, takes_instance
from clrp.cli.messages import announce_saved
from clrp.cli.options import Force


@takes_instance
def convert(
    loaded: Loaded,
    target: Annotated[
        Path,
        Argument(
            metavar="TARGET",
            help="A file that ends in .json, .xlsx, .dat (Prodhon), .txt (SMIO) or .vrp "
            "(CVRPLIB); or a folder, for CSV files.",
        ),
    ],
    format: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="json, xlsx, csv, prodhon, smio, akca, schneider or cvrplib, whatever the name.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Write an instance in another format, unless that would lose anything."""
    from clrp.base.writing import require_apart

    for path in [target, *(target.iterdir() if target.is_dir() else ())]:
        require_apart(path, loaded.inputs())
    loaded.print_notes()
    clrp.write(loaded.instance, target, format=format, overwrite=force)
    announce_saved(target)
