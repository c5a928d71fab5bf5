"""Convergence plots and performance profiles. No pyplot, so no window and no global state."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter

from clrp.base.numeric import Floats
from clrp.bench.records import InstanceRuns, Run, comparable, percent_above

Curve = tuple[Floats, Floats]

# Percentages are drawn linearly up to here, so that zero shows, and logarithmically beyond.
_LINEAR_UP_TO = 0.1
_EXCESS = "cost above the lowest known or found (%)"


def convergence(outcomes: list[InstanceRuns], methods: list[str]) -> Figure:
    """Each method's mean excess over time, from the moment that all its runs have a plan."""
    shared = [outcome for outcome in comparable(outcomes, methods) if outcome.reference]
    end = max((run.seconds for outcome in shared for run in outcome.runs), default=1.0)
    curves = {}
    for method in methods:
        runs = [(r, each.reference) for each in shared for r in each.runs_of(method) if r.history]
        if runs:
            curves[method] = _mean_excess(runs, end)
    figure, axes = _draw(curves, methods, "Convergence, mean over runs", "seconds", _EXCESS)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR_UP_TO)
    drawn = [each for _, excess in curves.values() for each in (excess.min(), excess.max())] or [0]
    axes.set_ylim(min(drawn) / 2 - _LINEAR_UP_TO / 10, max(1.0, 1.5 * max(drawn)))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_locator(_percent_ticks())
    return _with_plain_ticks(figure, axes)


def profile(outcomes: list[InstanceRuns], methods: list[str]) -> Figure:
    """The share of runs that end within each excess (Dolan and Moré 2002). A failure never does."""
    excesses = {
        method: [
            None if run.cost is None else percent_above(run.cost, outcome.reference)
            for outcome in outcomes
            for run in outcome.runs_of(method)
        ]
        for method in methods
    }
    end = max([1.0, *(1.5 * each for listed in excesses.values() for each in listed if each)])
    curves = {}
    for method, listed in excesses.items():
        if listed:
            reached = np.sort([each for each in listed if each is not None])
            steps = np.unique([0, *reached, end])
            curves[method] = steps, 100 * np.searchsorted(reached, steps, "right") / len(listed)
    figure, axes = _draw(curves, methods, "Performance profile", _EXCESS, "runs within it (%)")
    axes.set_xscale("symlog", linthresh=_LINEAR_UP_TO)
    axes.set(xlim=(0, end), ylim=(-2, 102))
    axes.xaxis.set_major_locator(_percent_ticks())
    return _with_plain_ticks(figure, axes)


def _mean_excess(runs: list[tuple[Run, float]], end: float) -> Curve:
    histories = [np.array(run.history) for run, _ in runs]
    first = max(history[0, 0] for history in histories)
    times = np.unique([end, *np.concatenate([history[:, 0] for history in histories])])
    times = times[times >= first]
    total = np.zeros(len(times))
    for history, (_, reference) in zip(histories, runs, strict=True):
        total += history[np.searchsorted(history[:, 0], times, "right") - 1, 1] / reference - 1
    return times, 100 * total / len(runs)


def _draw(
    curves: dict[str, Curve], methods: list[str], title: str, across: str, up: str
) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7, 4.4), dpi=150, layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=across, ylabel=up)
    axes.grid(alpha=0.3)
    lines = {}
    # A method looks the same in both plots, and dashes tell the lines apart in print.
    for number, (method, dashes) in enumerate(zip(methods, cycle(("-", "--", "-.", ":")))):
        if method in curves:
            (line,) = axes.step(
                *curves[method], where="post", color=f"C{number}", linestyle=dashes, label=method
            )
            line.set(marker="o", markersize=4, markevery=[0])
            lines[method.replace("$", r"\$")] = line
    if lines:
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=3, frameon=False)
    return figure, axes


def _percent_ticks() -> FixedLocator:
    return FixedLocator([0, *(step * 10.0**power for power in range(-1, 6) for step in (1, 2, 5))])


def _with_plain_ticks(figure: Figure, axes: Axes) -> Figure:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    return figure
