"""The command `generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import clrp
from clrp.cli.options import Force


def generate(
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="FILE", help="The file to write: .dat, .json, .xlsx or .txt."
        ),
    ],
    customers: Annotated[int | None, Argument(metavar="CUSTOMERS", help="How many.")] = None,
    depots: Annotated[int | None, Argument(metavar="DEPOTS", help="How many candidates.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")] = 0,
    like: Annotated[
        str,
        Option(
            metavar="STYLE",
            help="prins; or a look-alike of Derbel et al.'s S1, S2, S3, M2 or M3, which sets the "
            "size and may name a class, as in S1apr.",
        ),
    ] = "prins",
    clusters: Annotated[int, Option(metavar="N", help="Groups of customers; 1 is uniform.")] = 1,
    vehicle_capacity: Annotated[
        float | None, Option(metavar="Q", help="What a vehicle holds.  [default: 70]")
    ] = None,
    rules: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="Operating rules to add: all; or windows, shift, range, fleet, loads, ties and "
            "handling, between commas.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Make a random instance, in the style of published ones."""
    instance = clrp.generate(
        customers,
        depots,
        seed=seed,
        like=like,
        clusters=clusters,
        vehicle_capacity=vehicle_capacity,
        rules=rules or (),
    )
    clrp.write(instance, output, overwrite=force)
    style = "in the style of Prins et al. (2006)" + ", with operating rules" * bool(rules)
    if like.lower() != "prins":
        style = f"a look-alike of {like} in Derbel et al. (2012), not one of the originals"
    print(f"{output}: {len(instance.customers)} customers, {len(instance.depots)} depots, {style}")
