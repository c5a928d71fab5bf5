"""Where a command's result goes: the terminal, and the files of `--output`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

from typer import Option
from typer.core import TyperCommand

import clrp
from clrp.cli.messages import announce_saved, print_warning
from clrp.errors import Faults

if TYPE_CHECKING:
    from clrp.cli.loading import Loaded
    from clrp.problem.instance import Instance
    from clrp.reports.studies.records import Study
    from clrp.result import Result
    from clrp.studies.comparing import Comparison

_DEFAULT_TILES = "osm"

Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save as .html, .png, .svg, .pdf, .xlsx, .csv, .geojson, .json or .sol. "
        "May be repeated.",
    ),
]
SolFormat = Annotated[
    str, Option(metavar="NAME", help="smio or cvrplib: the form of a .sol output.")
]
TilesAddress = Annotated[
    str | None,
    Option(
        "--tiles",
        metavar="[URL]",
        help="Add a street map to pages and plots: OpenStreetMap's, or the tiles at a URL with "
        "{z}, {x} and {y}.",
    ),
]
TilesCredit = Annotated[
    str | None, Option(metavar="TEXT", help="The attribution that those tiles need.")
]


class Command(TyperCommand):
    """Typer has no option whose value may be left out, so a bare --tiles is given one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        def is_address(word: str) -> bool:
            return word == _DEFAULT_TILES or "://" in word or "{" in word

        words = [
            f"--tiles={_DEFAULT_TILES}" if word == "--tiles" and not is_address(following) else word
            for word, following in zip(args, [*args[1:], ""], strict=False)
        ]
        return super().parse_args(ctx, words)


class StreetMap(NamedTuple):
    address: str | None = None
    credit: str | None = None

    def check(self, outputs: Sequence[Path], instance: "Instance") -> None:
        if self == (None, None):
            return
        from clrp.reports.maps.tiles import tiles_for

        tiles_for(instance, self._tiles, self.credit)
        if not any(map(self.options, outputs)):
            raise clrp.InputError("--tiles needs an output with a map, such as -o plan.html")

    def options(self, path: Path) -> dict[str, Any]:
        """Those of `clrp.save`."""
        from clrp.reports.saving import MAP_KINDS

        wanted = self._tiles and path.suffix.lower()[1:] in MAP_KINDS
        return {"tiles": self._tiles, "tiles_credit": self.credit} if wanted else {}

    @property
    def _tiles(self) -> bool | str:
        return self.address is not None and (self.address == _DEFAULT_TILES or self.address)


@dataclass(frozen=True)
class Destination:
    """The files of `--output`, with the options that shape them."""

    loaded: "Loaded"
    paths: Sequence[Path]
    force: bool
    sol_format: str = "smio"
    streets: StreetMap = field(default_factory=StreetMap)
    start: Path | None = None  # a plan that the result may replace, so that a solve can resume

    def check(self, *also_read: Path | None, plan: bool = True) -> Self:
        """Refuse, before any solving, a file that could not or should not be written."""
        self.streets.check(self.paths, self.loaded.instance)
        for path in self.paths:
            from clrp.base.writing import require_apart, require_writable
            from clrp.reports.saving import output_kind

            # An edited route sheet holds more than its plan, and so it is kept like any input.
            start = None if self._resumes(path) else self.start
            require_apart(path, self.loaded.inputs(start, *also_read))
            output_kind(path, self.loaded.instance, plan=plan, sol_format=self.sol_format)
            require_writable(path, overwrite=self.force or self._resumes(path))
        return self

    def deliver(self, result: "Result", as_json: bool, *, routes: bool) -> None:
        """Print first, so that a failed write does not lose the result."""
        from clrp.formats.plan_json import to_json
        from clrp.reports.assumptions import warnings_of
        from clrp.reports.terminal import describe_result

        for warning in warnings_of(replace(result, interrupted=False)):
            print_warning(warning)
        result = self.loaded.noted_in(result)
        wanted = []
        for path in self.paths:
            if result.plan is None and path.is_file():
                print_warning(f"there is no plan, so {path} is left as it was")
            elif result.plan is None and path.suffix.lower() in (".csv", ".sol", ".txt"):
                print_warning(f"there is no plan, so {path} is not written")
            else:
                wanted.append(path)
        try:
            text = to_json(result) if as_json else describe_result(result, routes=routes) + "\n"
            print(text, end="", flush=True)
        finally:
            replace(self, paths=wanted).save_all(result)

    def save_all(self, item: "Result | Comparison | Study") -> None:
        """One file that fails, perhaps by being open in a spreadsheet, does not stop the others."""
        faults = Faults()
        for path in self.paths:
            with faults.noting():
                self.save(item, path)
                announce_saved(path)
        faults.raise_any()

    def save(self, item: "Result | Comparison | Study", path: Path) -> None:
        clrp.save(
            item,
            path,
            title=self.loaded.title,
            sol_format=self.sol_format,
            overwrite=self.force or self._resumes(path),
            **self.streets.options(path),
        )

    def _resumes(self, path: Path) -> bool:
        from clrp.base.writing import is_same_file

        return bool(
            self.start and path.suffix.lower() == ".json" and is_same_file(path, self.start)
        )
