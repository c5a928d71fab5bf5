"""The option `--baseline`."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Option

import clrp
from clrp.cli.loading import Loaded
from clrp.cli.messages import print_warning
from clrp.errors import located

if TYPE_CHECKING:
    from clrp.studies.today import Baseline

T = TypeVar("T")

BaselineOption = Annotated[
    str | None,
    Option(
        "--baseline",
        metavar="TODAY",
        help="Today's network: a plan, a table of customer and depot, or depots as A,B,C.",
    ),
]

_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".sol", ".xlsx", ".xls", ".ods")


def read_baseline(loaded: Loaded, typed: str | None) -> tuple[Loaded, "Baseline | None"]:
    """A file that exists outranks a depot of the same name."""
    from clrp.base.naming import Directory

    if typed is None:
        return loaded, None
    if baseline_file(typed) or typed.lower().endswith(_FILE_ENDINGS):
        options = {"decimal": loaded.decimal, "encoding": loaded.encoding}
        return noting(loaded, lambda: clrp.read_baseline(Path(typed), loaded.instance, **options))
    with located("--baseline names no file"):
        return loaded, Directory(loaded.instance.depots, "depot").find_each(typed)


def noting(loaded: Loaded, read: Callable[[], T]) -> tuple[Loaded, T]:
    """The reader's warnings join those of the instance, so that the reports carry them too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", clrp.InputWarning)
        found = read()
    for message in (noted := tuple(str(each.message) for each in caught)):
        print_warning(message)
    return replace(loaded, warnings=loaded.warnings + noted), found


def baseline_file(typed: str | None) -> Path | None:
    try:
        return Path(typed) if typed and Path(typed).exists() else None
    except OSError:  # a long list of depots is no name for a file
        return None
