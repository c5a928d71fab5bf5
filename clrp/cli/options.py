"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

TimeLimit = Annotated[
    float, Option(metavar="S", help="Seconds for everything but first-use compilation.")
]
Threads = Annotated[int | None, Option(metavar="N", help="Cores to use.  [default: all, up to 8]")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the search.")]
MethodName = Annotated[
    str,
    Option(
        "--method",
        metavar="NAME",
        help="The heuristic, as NAME or NAME:key=value,...; 'none' runs the model alone.",
    ),
]
ModelName = Annotated[
    str,
    Option(
        "--model",
        metavar="NAME",
        help="auto, set-partitioning, two-index, three-index, q-routes or radial.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler; needs clrp[cluster]."),
]
Start = Annotated[Path | None, Option(metavar="PLAN", help="A plan file to start from.")]
Force = Annotated[
    bool, Option("--force", help="Let an output replace a file that is no result of clrp's.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
