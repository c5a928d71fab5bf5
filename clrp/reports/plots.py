"""Matplotlib figures: the map of a result, and the bars of a comparison."""

import io
import textwrap
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter

from clrp.base.signatures import MAKER
from clrp.base.wording import figure, one_line
from clrp.errors import warn
from clrp.reports.layout import COST_COLOURS, FAINT, INK
from clrp.reports.ledger import Ledger
from clrp.reports.maps.plotting import AS_TYPED, MapPlot
from clrp.reports.maps.tiles import tiles_for
from clrp.result import Result, decision, reading_lines
from clrp.studies.comparing import Comparison, comparison_conclusion


def plot(
    item: Result | Comparison,
    *,
    title: str | None = None,
    tiles: bool | str = False,
    tiles_credit: str | None = None,
) -> Figure:
    """The map of a result, or the costs of a comparison, as a Matplotlib figure.

    Args:
        item: A result or a comparison.
        title: Words to put before the heading, such as the instance's name.
        tiles: Whether to fetch OpenStreetMap's street map for a result, or the address of other
            tiles, with {z}, {x} and {y} in it.
        tiles_credit: The attribution that those other tiles need.
    """
    streets = tiles_for(item.instance if isinstance(item, Result) else None, tiles, tiles_credit)
    drawing = Figure(figsize=(9, 5.6), facecolor="white")
    drawing.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
    axes = drawing.add_subplot()
    notes = " ".join(reading_lines(item.instance))
    if isinstance(item, Comparison):
        _caption(axes, title, "Cost by number of depots", _draw_comparison(axes, item), notes)
        return drawing
    plan, decided = MapPlot(axes, Ledger(item)), decision(item)
    shape = axes.get_data_ratio() * float(axes.get_aspect())
    drawing.set_figheight(np.clip(1.6 + 8.2 * shape, 4, 9.5))
    _caption(axes, title, decided.choice, decided.price, decided.assurance, notes)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # saving says so, once
        plan.finish(streets)
    return drawing


def _caption(axes: Axes, title: str | None, heading: str, *notes: str) -> None:
    heading = f"{one_line(title)[:40]}: {heading[0].lower()}{heading[1:]}" if title else heading
    heading = textwrap.fill(one_line(heading), 70, max_lines=3)
    lines = [line for note in notes for line in textwrap.wrap(one_line(note), 115, max_lines=3)]
    axes.set_title(
        heading,
        loc="left",
        pad=11 + 12 * len(lines),
        size=13,
        weight="bold",
        color=INK,
        **AS_TYPED,
    )
    axes.annotate(
        "\n".join(lines),
        (0, 1),
        (0, 5),
        "axes fraction",
        "offset points",
        va="bottom",
        size=9.5,
        color=FAINT,
        **AS_TYPED,
    )
    axes.tick_params(colors=FAINT, labelsize=8.5, length=2)
    for spine in axes.spines.values():
        spine.set_color("#d5dae0")


def image_bytes(drawing: Figure, kind: str) -> bytes:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        metadata = {"Software" if kind == "png" else "Creator": MAKER}
        drawing.savefig(image := io.BytesIO(), format=kind, dpi=150, metadata=metadata)
    if any("missing from" in str(each.message) for each in caught):
        warn("the plot's font lacks some letters of the names; the .html page shows them all")
    return image.getvalue()


def _draw_comparison(axes: Axes, comparison: Comparison) -> str:
    results = comparison.results
    for count, result in results.items():
        bottom = 0.0
        for name, part in Ledger(result).cost_parts.items():
            axes.bar(count, part, 0.62, bottom=bottom, color=COST_COLOURS[name], label=name)
            bottom += part
        if (bound := result.lower_bound) is not None:
            axes.hlines(
                bound, count - 0.38, count + 0.38, color="#e2711d", lw=2, label="Lower bound"
            )
        none = "infeasible" if result.status == "infeasible" else "none found"
        axes.annotate(
            none if result.cost is None else figure(result.cost),
            (count, bottom),
            xytext=(0, 4),
            textcoords="offset points",
            ha="center",
            weight="bold" if result is comparison.best else "normal",
            color=INK,
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
    if (today := comparison.baseline) is not None and today.cost is not None:
        axes.axhline(
            today.cost, color="#c8384e", ls="--", lw=1.3, label=f"Baseline, {figure(today.cost)}"
        )
    axes.set(
        xticks=list(results), xlabel="Open depots", xlim=(min(results) - 0.6, max(results) + 0.6)
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda cost, _: figure(cost)))
    axes.margins(y=0.1)
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    handles, names = axes.get_legend_handles_labels()
    if keys := dict(zip(names, handles, strict=True)):
        axes.figure.legend(
            keys.values(), keys, loc="outside lower center", ncols=5, frameon=False, fontsize=9
        )
    return comparison_conclusion(comparison)
