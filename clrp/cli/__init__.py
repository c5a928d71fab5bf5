"""The command line. Commands import their libraries when they run, to keep `--help` instant."""

import sys

import typer

from clrp.cli.solving import bound, check, solve, verify
from clrp.errors import InputError

app = typer.Typer(
    help="Capacitated location-routing: near-best plans, with proven bounds.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (solve, bound, verify, check):
    app.command()(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # an id need not fit the terminal's code page
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="clrp")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
