"""A finished experiment, and the ways to look at it."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clrp.base.decoding import PathLike
from clrp.base.writing import require_apart, require_writable, write_file
from clrp.bench.records import InstanceRuns, Run, comparable
from clrp.bench.rendering import as_csv, as_latex, as_markdown, as_terminal
from clrp.bench.tables import TABLES
from clrp.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {"terminal": as_terminal, "markdown": as_markdown, "latex": as_latex}
_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex"}
_PLOTS = ("convergence", "profile")


class Experiment:
    """What `run` gives back. Printing it shows its tables."""

    def __init__(
        self,
        outcomes: list[InstanceRuns],
        methods: list[str],
        time_limit: float,
        notes: list[str],
        interrupted: bool,
    ) -> None:
        self._outcomes = [outcome for outcome in outcomes if outcome.runs]
        self._methods = methods
        self.runs: tuple[Run, ...] = tuple(run for each in outcomes for run in each.runs)
        self.warnings: tuple[str, ...] = (*notes, *self._caveats(time_limit))
        self.interrupted = interrupted  # ended early by Ctrl-C

    def table(self, name: str = "instances") -> list[dict[str, Any]]:
        """A table as a list of rows.

        Args:
            name: "runs", "instances", "groups", "methods" or "tests".
        """
        check_table(name)
        return list(TABLES[name](self._outcomes, self._methods))

    def text(self, table: str | None = None, *, style: str = "terminal") -> str:
        """One table, or the usual ones, as text.

        Args:
            table: The table's name. With none, CSV gives "instances", and the other styles add the
                summaries.
            style: "terminal", "csv", "markdown" or "latex".
        """
        if style == "csv":
            return as_csv(self.table(table or "instances"))
        if style not in _STYLES:
            raise InputError(f"unknown style {style!r}: choose csv, {', '.join(_STYLES)}")
        names = [table] if table else ["instances", "groups", "methods", "tests"]
        if not table and len({(each.folder, each.size) for each in self._outcomes}) < 2:
            names.remove("groups")
        tables = {name.capitalize(): self.table(name) for name in names}
        return "\n".join(_STYLES[style](*pair) + "\n" for pair in tables.items() if pair[1])

    def plot(self, name: str) -> "Figure":
        """A plot of the runs, as a Matplotlib figure.

        Args:
            name: "convergence" or "profile".
        """
        from clrp.bench import plots

        if name not in _PLOTS:
            raise InputError(f"unknown plot {name!r}: choose {' or '.join(_PLOTS)}")
        return getattr(plots, name)(self._outcomes, self._methods)

    def save(self, path: PathLike, table: str | None = None, *, overwrite: bool = False) -> None:
        """Write `text` to a file, or every table and plot to a folder.

        Args:
            path: A .csv, .md or .tex file, or a folder.
            table: The one table to write to a file.
            overwrite: Whether to replace files that are no earlier results or reports of clrp's.
        """
        files = output_files(path, overwrite=overwrite)
        if is_folder := files != [Path(path)]:
            Path(path).mkdir(exist_ok=True)
        for file in files:
            content: str | bytes
            if style := _SUFFIXES.get(file.suffix.lower()):
                content = self.text(file.stem if is_folder else table, style=style)
            else:
                from clrp.reports.plots import image_bytes

                content = image_bytes(self.plot(file.stem), file.suffix[1:])
            write_file(file, content, overwrite=overwrite)

    def __str__(self) -> str:
        return "\n".join([self.text(), *(f"warning: {each}" for each in self.warnings)]).strip()

    def __repr__(self) -> str:
        return f"<Experiment: {len(self.runs)} runs on {len(self._outcomes)} instances>"

    def _caveats(self, time_limit: float) -> list[str]:
        """What a reader of the tables should know before trusting them."""
        caveats = []
        for method in self._methods:
            runs = [run for run in self.runs if run.method == method]
            troubles = {
                "failed": [run for run in runs if run.failure],
                "gave warnings": [run for run in runs if run.warnings and not run.failure],
                "overran the time limit": [r for r in runs if r.seconds > time_limit + 1],
            }
            for trouble, affected in troubles.items():
                if affected:
                    caveats.append(
                        f"{method}: {len(affected)} of {len(runs)} runs {trouble}, "
                        f"first {_describe(affected[0])}"
                    )
        shared = comparable(self._outcomes, self._methods)
        if 0 < len(shared) < len(self._outcomes):
            caveats.append(
                f"the means by method cover the {len(shared)} of {len(self._outcomes)} instances "
                "on which every method has a plan"
            )
        for what, field in (("best-known cost", "best_known"), ("bound", "lower_bound")):
            have = Counter(getattr(outcome, field) is not None for outcome in shared)
            if have[True] and have[False]:
                caveats.append(
                    f"the mean {what} and the gaps to it cover the {have[True]} of "
                    f"{len(shared)} instances that have one"
                )
        return caveats


def _describe(run: Run) -> str:
    causes = "; ".join(filter(None, [run.failure, *run.warnings[:1]]))
    return f"on {run.instance} with seed {run.seed}: {causes or f'{run.seconds:.1f} s'}"


def check_table(name: str) -> None:
    if name not in TABLES:
        raise InputError(f"unknown table {name!r}: choose {', '.join(TABLES)}")


def output_files(path: PathLike, *, overwrite: bool, inputs: Sequence[Path] = ()) -> list[Path]:
    """The files that `save` would write. It refuses a place that it could or should not."""
    target = Path(path)
    files = [target / (name + suffix) for name in TABLES for suffix in _SUFFIXES]
    files += [target / f"{name}.{kind}" for name in _PLOTS for kind in ("png", "pdf")]
    if not target.is_dir():
        if target.suffix.lower() in _SUFFIXES:
            files = [target]
        elif target.suffix[1:].isalpha() or target.exists():
            kinds = ", ".join(_SUFFIXES)
            raise InputError(f"{path}: give a {kinds} file, or a folder for everything")
    for file in files if target.is_dir() else [target]:
        require_apart(file, inputs)
        require_writable(file, overwrite=overwrite)
    return files
