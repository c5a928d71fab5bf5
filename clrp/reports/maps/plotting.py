"""The map of a result on Matplotlib's axes, which stay in the instance's own coordinates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter

from clrp.reports.changes import changes_of
from clrp.reports.layout import CLOSING, FAINT, GREY, INK, MapLayout
from clrp.reports.ledger import Ledger
from clrp.reports.maps import outlines
from clrp.reports.maps.labels import Label, depot_label, leader, place, ranked
from clrp.reports.maps.tiles import Tiles

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}  # a $ in a name is no formula

_MOST_MINOR_LABELS = 30  # sites: with more, the names of unused ones would cover the routes
_DETAIL = 900  # steps across the coasts, which is about the pixels across the picture


class MapPlot:
    """It draws the plan at once. `finish` adds what depends on the final size of the axes."""

    def __init__(self, axes: Axes, ledger: Ledger) -> None:
        self._axes, self._ledger, self._layout = axes, ledger, MapLayout(ledger)
        changes = changes_of(ledger)
        self._actions = changes.actions if changes else {}
        self._draw_routes()
        self._draw_depots()
        axes.margins(0.07)
        axes.autoscale_view()
        axes.set_aspect(self._layout.stretch, adjustable="datalim")
        if self._layout.geographic:
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: _degrees(x, "EW")))
            axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _degrees(y, "NS")))
        elif self._layout.schematic:
            axes.set(xticks=[], yticks=[])
            axes.set_xlabel("Schematic: sites are placed by their travel costs")

    def finish(self, tiles: Tiles | None) -> None:
        self._axes.figure.draw_without_rendering()  # type: ignore[union-attr]
        if self._layout.geographic and (credit := self._draw_background(tiles)):
            self._axes.annotate(
                credit,
                (1, 0),
                (-3, 3),
                "axes fraction",
                "offset points",
                ha="right",
                va="bottom",
                size=7,
                color=FAINT,
                bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1.5},
                zorder=9,
                in_layout=False,
                **AS_TYPED,
            )
        self._draw_labels()

    def _draw_routes(self) -> None:
        axes, layout, m = self._axes, self._layout, len(self._ledger.accounts)
        points = layout.points
        weight = float(np.clip(12 / np.sqrt(len(points) + 1), 0.35, 1.2))  # thinner in a crowd
        axes.add_collection(LineCollection(layout.roads, colors="#dfe3e8", lw=0.8, zorder=0))
        colours = [GREY] * len(points)
        # Thousands of routes draw slowly unless they share a collection.
        bodies, legs, body_colours, leg_colours = [], [], [], []
        for trip in self._ledger.trips:
            colour, (body, ends) = layout.colours[trip.nodes[0]], layout.parts(trip)
            bodies.append(body)
            body_colours.append(colour)
            legs += ends
            leg_colours += [colour] * len(ends)
            for node in trip.nodes:
                colours[node] = colour
        axes.add_collection(LineCollection(legs, colors=leg_colours, lw=0.8 * weight, alpha=0.4))
        axes.add_collection(LineCollection(bodies, colors=body_colours, lw=1.4 * weight))
        axes.scatter(
            points[m:, 0], points[m:, 1], s=22 * weight**2, color=colours[m:], lw=0, zorder=3
        )

    def _draw_depots(self) -> None:
        styles: dict[str, dict[str, Any]] = {
            "Open depot": {"marker": "s", "ms": 11, "mfc": FAINT, "mec": INK, "zorder": 5},
            "Depot to close": {"marker": "X", "ms": 11, "mfc": CLOSING, "mec": "w", "zorder": 4.5},
            "Unused site": {"marker": "s", "ms": 7, "mfc": "white", "mec": GREY, "zorder": 4},
        }
        drawn = set()
        for account in self._ledger.accounts:
            unopened = "Depot to close" if account.node in self._actions else "Unused site"
            drawn.add(kind := "Open depot" if account.is_open else unopened)
            fill = self._layout.colours.get(account.node, styles[kind]["mfc"])
            style: dict[str, Any] = styles[kind] | {"mfc": fill}
            self._axes.plot(*self._layout.points[account.node], **style)
        keys = [
            Line2D([], [], ls="", label=k, **style) for k, style in styles.items() if k in drawn
        ]
        keys += [
            Line2D([], [], marker="o", ms=4, color=FAINT, label="Route, in its depot's colour")
        ]
        self._axes.figure.legend(
            handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9
        )

    def _draw_background(self, tiles: Tiles | None) -> str:
        """It returns the credit."""
        axes = self._axes
        (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
        if tiles:
            from clrp.reports.maps.mosaic import mosaic

            if (picture := mosaic(tiles, west, east, south, north)) is not None:
                extent = west, east, south, north
                axes.imshow(picture, extent=extent, aspect=axes.get_aspect(), alpha=0.7, zorder=-1)
                return tiles.credit
        view = np.array([[west, south], [east, north]])
        if not (found := outlines.outlines_around(view, _DETAIL, reach=0.7)):
            return "" if outlines.installed() else outlines.HINT
        axes.set_facecolor(outlines.WATER)
        fills = [outlines.LAND if is_land else outlines.WATER for is_land, _ in found.shores]
        shores = [line for _, line in found.shores]
        for layer in (
            PolyCollection(shores, fc=fills, ec=outlines.COAST, lw=0.5, zorder=-3),
            LineCollection(found.states, colors=outlines.BORDER, lw=0.4, alpha=0.55, zorder=-2),
            LineCollection(found.borders, colors=outlines.BORDER, lw=0.8, zorder=-1),
        ):
            axes.add_collection(layer, autolim=False)
        return outlines.CREDIT

    def _draw_labels(self) -> None:
        """They are placed in points, which hold at any resolution."""
        axes, points = self._axes, self._layout.points
        accounts, a_pixel = ranked(self._ledger.accounts, self._actions), 72 / axes.figure.dpi
        spots = axes.transData.transform(points) * a_pixel
        texts, labels = [], []
        for account in accounts:
            major = account.is_open or account.node in self._actions
            if not major and len(accounts) > _MOST_MINOR_LABELS:
                break
            text = axes.annotate(
                depot_label(account, self._actions),
                tuple(points[account.node]),
                xytext=(0, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                size=9 if major else 7.5,
                weight="bold" if major else "normal",
                color=INK if account.is_open else CLOSING if major else FAINT,
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                zorder=7,
                in_layout=False,
                **AS_TYPED,
            )
            size = np.array(text.get_window_extent().size) * a_pixel + 2
            texts.append(text)
            labels.append(Label(spots[account.node], size, 6 if major else 4, major))
        frame = np.array(axes.get_window_extent().extents) * a_pixel
        frame += [2, 14, -2, -2]  # clear of the edges and the credit
        centres = place(labels, frame.tolist(), spots[len(accounts) :])
        for text, label, centre in zip(texts, labels, centres, strict=True):
            if centre is None:
                text.remove()
                continue
            text.set_position(tuple(centre - label.at))
            if end := leader(label, centre):
                line = np.array([label.at, label.at + np.array(end)]) / a_pixel
                pointer = LineCollection([axes.transData.inverted().transform(line)], zorder=4.2)
                pointer.set(color=INK, linewidth=0.7)
                axes.add_collection(pointer, autolim=False)


def _degrees(value: float, hemispheres: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°{hemispheres[int(value < 0)]}"
