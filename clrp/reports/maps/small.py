"""Small, still maps of several plans, to set side by side on a page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from clrp.reports.frame import render
from clrp.reports.layout import MapLayout, depot_colour
from clrp.reports.ledger import Ledger
from clrp.reports.maps import outlines
from clrp.reports.maps.canvas import Canvas
from clrp.reports.maps.labels import Label, leader, place, shortened, text_size
from clrp.result import Result

_ROOM = 300, 240  # in about a pixel each
_MARGIN = 20
_FONT_SIZE = 11
_REACH = 0.9  # spans from the centre that the coasts must cover to fill the frame
_DETAIL = 130  # steps across the coasts: more make each map heavier
_MOST_ROUTED = 1500  # customers: above this, routes are a blur, and only the dots are drawn


def small_maps(results: Sequence[Result]) -> list[Markup]:
    """An SVG for each result, on one scale, in which a depot keeps its colour from map to map.

    A page that shows them should show `small_map_note` once.
    """
    if not results:
        return []
    ledgers = [Ledger(result) for result in results]
    layouts = [MapLayout(ledger) for ledger in ledgers]
    everything = np.vstack([layout.points for layout in layouts])
    canvas = Canvas(everything, all(layout.geographic for layout in layouts), _ROOM, 1)
    opened = dict.fromkeys(str(depot) for result in results for depot in result.open_depots)
    colours = {depot: depot_colour(k) for k, depot in enumerate(opened)}
    left, top = (canvas.width - _ROOM[0]) / 2 - _MARGIN, -_MARGIN - max(0, 60 - canvas.height / 2)
    frame = [left, top, canvas.width - left, canvas.height - top]
    shared = {
        "box": " ".join(f"{x:g}" for x in (left, top, frame[2] - left, frame[3] - top)),
        "background": canvas.background(_DETAIL, _REACH),
    }
    return [
        Markup(render("small_map.html", **shared, **_drawn(*pair, canvas, colours, frame)))
        for pair in zip(ledgers, layouts, strict=True)
    ]


def small_map_note(result: Result) -> str:
    """The credit for the coasts, or how to get them."""
    if not result.instance.geographic:
        return ""
    return f"{outlines.CREDIT}." if outlines.installed() else outlines.HINT


def _drawn(
    ledger: Ledger, layout: MapLayout, canvas: Canvas, colours: dict[str, str], frame: list[float]
) -> dict[str, Any]:
    points, m = canvas.placed(layout.points), len(ledger.accounts)
    names = [shortened(account.name) for account in ledger.open_accounts]
    labels = [
        Label(points[account.node], text_size(name, _FONT_SIZE), 5, True)
        for account, name in zip(ledger.open_accounts, names, strict=True)
    ]
    routed = len(points) - m <= _MOST_ROUTED
    depots = [
        {
            "name": name,
            "colour": colours[str(account.depot.id)],
            "at": label.at.tolist(),
            "leader": None if centre is None else leader(label, centre),
            "label": None if centre is None else centre.round(1).tolist(),
            "routes": canvas.path(layout.lines[t.number] for t in account.trips if routed),
            "dots": canvas.dots(
                layout.points[[k for t in account.trips for k in t.nodes[1:-1]]], int(routed)
            ),
        }
        for account, name, label, centre in zip(
            ledger.open_accounts, names, labels, place(labels, frame, points[m:]), strict=True
        )
    ]
    return {
        "depots": depots,
        "closed": canvas.dots(layout.points[[a.node for a in ledger.accounts if not a.is_open]]),
        "unserved": "" if ledger.trips else canvas.dots(layout.points[m:], 0),
        "weight": round(float(np.clip(9 / np.sqrt(len(points) + 1), 0.35, 0.8)), 2),
    }
