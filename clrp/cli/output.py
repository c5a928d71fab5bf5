"""Where a command's result goes: the terminal, and the files of `--output`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import clrp

if TYPE_CHECKING:
    from clrp.result import Result

Outputs = Annotated[
    list[Path] | None, Option("--output", "-o", metavar="FILE", help="Save the result as JSON.")
]


def check_outputs(outputs: list[Path] | None, instance_path: Path) -> None:
    """Refuse, before any solving, a file that could not or should not be written."""
    from clrp.formats.writing import require_writable

    for path in outputs or ():
        require_writable(path)
        if path.exists() and path.samefile(instance_path):
            raise clrp.InputError(f"{path}: is the instance itself; choose another output file")


def deliver(result: "Result", outputs: list[Path] | None, as_json: bool, *, routes: bool) -> None:
    """Print first, so that a failed write does not lose the result."""
    from clrp.formats.plan_json import to_json
    from clrp.reports.terminal import describe_result

    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    try:
        text = to_json(result) if as_json else describe_result(result, routes=routes) + "\n"
        print(text, end="", flush=True)
    finally:
        for path in outputs or ():
            if result.plan is None and path.exists():
                print(f"warning: there is no plan, so {path} is left as it was", file=sys.stderr)
            else:
                clrp.save(result, path)
