"""The option `--new-sites` of `solve`, and those that go with it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import clrp
from clrp.cli.messages import announce_saved
from clrp.cli.output import Destination

if TYPE_CHECKING:
    from clrp.result import Result

NewSites = Annotated[
    bool, Option("--new-sites", help="Propose sites, beside any depots that INSTANCE has.")
]
SiteCost = Annotated[
    float | None, Option(metavar="C", help="What a new site costs.  [default: the depots' median]")
]
SiteCapacity = Annotated[
    float | None, Option(metavar="Q", help="What a new site may ship.  [default: likewise]")
]
SaveSites = Annotated[
    Path | None,
    Option(metavar="FILE", help="Save the instance with the new sites, as .xlsx or .json."),
]


def refuse_unused(new_sites: bool, own: dict[str, object], others: dict[str, bool]) -> None:
    """`own` has the options that need --new-sites; `others`, whether each that it bars is given."""
    for name in (name for name, value in own.items() if value is not None and not new_sites):
        raise clrp.InputError(f"{name} goes only with --new-sites")
    for name in (name for name, is_given in others.items() if is_given and new_sites):
        raise clrp.InputError(
            f"{name} does not go with --new-sites: keep the sites with --save-sites, and solve that"
        )


def check_sites_file(path: Path | None, destination: Destination, baseline: Path | None) -> None:
    from clrp.base.writing import require_apart, require_writable

    if path is None:
        return
    if path.suffix.lower() not in (".xlsx", ".json"):
        raise clrp.InputError(f"{path}: --save-sites writes .xlsx or .json")
    if path.resolve() in [other.resolve() for other in destination.paths]:
        raise clrp.InputError(f"{path}: is in use already; choose another file for --save-sites")
    require_apart(path, destination.loaded.inputs(baseline))
    require_writable(path, overwrite=destination.force)


def save_sites_of(result: "Result", path: Path | None, force: bool) -> None:
    if path is not None:
        clrp.write(result.instance, path, overwrite=force)
        announce_saved(path)
