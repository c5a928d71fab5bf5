"""The map that a result's page zooms: its marks, its first labels and its tooltips."""

from typing import Any

import numpy as np

from clrp.accounts import Account, Trip
from clrp.base.times import clock
from clrp.base.wording import counted, figure, money, one_line, quantity, recurring
from clrp.reports.changes import Changes
from clrp.reports.layout import GREY, MapLayout
from clrp.reports.ledger import Ledger
from clrp.reports.maps import outlines
from clrp.reports.maps.canvas import Canvas
from clrp.reports.maps.labels import Label, depot_label, leader, place, ranked, text_size
from clrp.reports.maps.tiles import Tiles
from clrp.reports.timeline import visits

_SIZE = 1000  # the longer side, in the drawing's own units
_MARGIN = 50
_UNIT = 1.4  # those units to a pixel, until the script knows better; page.css has it too
_DETAIL = 800  # steps across the coasts: more stay sharp in a closer view, but make a heavier page
_REACH = 2.0  # spans from the centre that they cover: enough for a wide window on a tall plan


class LargeMap:
    def __init__(self, ledger: Ledger, changes: Changes | None, tiles: Tiles | None) -> None:
        self.layout = layout = MapLayout(ledger)
        self._ledger, self._changes, self._tiles = ledger, changes, tiles
        self.actions = changes.actions if changes else {}
        everything = np.vstack([layout.points, *layout.lines.values()])
        self.canvas = canvas = Canvas(everything, layout.geographic, (_SIZE, _SIZE), 2)
        self.points = canvas.placed(layout.points)
        self.weight = round(float(np.clip(14 / np.sqrt(len(self.points) + 1), 0.4, 1.1)), 2)
        self.background = canvas.background(_DETAIL, _REACH)
        lacking = layout.geographic and not tiles and not outlines.installed()
        self.note = f"{outlines.CREDIT}." if self.background else outlines.HINT * lacking
        self.box = [-_MARGIN, -_MARGIN, canvas.width + 2 * _MARGIN, canvas.height + 2 * _MARGIN]

    def dots(self, nodes: list[int]) -> str:
        return self.canvas.dots(self.layout.points[nodes])

    def colour(self, depot: int) -> str:
        return self.layout.colours.get(depot, GREY)

    def unserved(self) -> list[int]:
        served = {node for trip in self._ledger.trips for node in trip.nodes}
        return [k for k in range(len(self._ledger.accounts), len(self.points)) if k not in served]

    def depots(self) -> list[dict[str, Any]]:
        """In the order of drawing, which ends with those whose labels matter most."""
        accounts, pixels = ranked(self._ledger.accounts, self.actions), self.points / _UNIT
        texts = [depot_label(account, self.actions) for account in accounts]
        labels = [
            Label(pixels[a.node], text_size(text, 13 if major else 11), 8 if major else 6, major)
            for a, text in zip(accounts, texts, strict=True)
            for major in [a.is_open or a.node in self.actions]
        ]
        left, top, width, height = np.array(self.box) / _UNIT
        centres = place(labels, [left, top, left + width, top + height], pixels[len(accounts) :])
        return [
            {
                "node": account.node,
                "kind": "open"
                if account.is_open
                else "closed closing"
                if label.is_major
                else "closed",
                "text": text,
                "offset": None if centre is None else (centre - label.at).round(1).tolist(),
                "leader": None if centre is None else leader(label, centre),
            }
            for account, text, label, centre in zip(accounts, texts, labels, centres, strict=True)
        ][::-1]

    def data(self) -> dict[str, Any]:
        """What the script needs: the lines of each tooltip, and where they belong."""
        ledger, units = self._ledger, self._ledger.instance.units
        tips = [self._depot_tip(account) for account in ledger.accounts]
        for name, c in zip(ledger.names[len(tips) :], ledger.instance.customers, strict=True):
            loads = [quantity(c.demand, units.load)]
            loads += [f"{figure(amount)} {kind}" for kind, amount in (c.demands or {}).items()]
            tips.append([_titled("Customer", name, c.id), one_line(f"Demand {', '.join(loads)}")])
        sites: list[dict[str, Any]] = [
            {"at": at, "name": name, "tip": tip}
            for at, name, tip in zip(self.points.tolist(), ledger.names, tips, strict=True)
        ]
        served_from = self._changes.served_from if self._changes else {}
        for trip in ledger.trips:
            home = ledger.names[trip.nodes[0]]
            for stop, node in enumerate(trip.nodes[1:-1], start=1):
                sites[node]["route"] = trip.number
                tips[node][1] += f", stop {stop} of {len(trip.stops)}"
                if (before := served_from.get(str(trip.stops[stop - 1].id), home)) != home:
                    tips[node].append(f"Served from {before} today")
            for visit in visits(trip):
                window = f" (window {visit.window})" if visit.window else ""
                tips[visit.node].append(f"Served at {clock(visit.starts)}{window}")
        return {
            "size": [self.canvas.width, self.canvas.height],
            "weight": self.weight,
            "depots": len(ledger.accounts),
            "globe": self.canvas.globe(),
            "tiles": self._tiles and self._tiles.template,
            "sites": sites,
            "routes": {trip.number: self._route_tip(trip) for trip in ledger.trips},
        }

    def _depot_tip(self, account: Account) -> list[str]:
        depot, units = account.depot, self._ledger.instance.units
        state = f"{'forced ' * (depot.forced is not None)}{'open' if account.is_open else 'closed'}"
        tip = [
            _titled("Depot", account.name, depot.id),
            f"{state.capitalize()}, opening cost {recurring(depot.opening_cost, units)}",
        ]
        if account.is_open:
            routes = counted(len(account.trips), "route")
            tip.append(f"{routes}, {counted(account.customers, 'customer')}")
        return [*tip, f"Load {figure(account.load)} of {quantity(depot.capacity, units.load)}"]

    def _route_tip(self, trip: Trip) -> list[str]:
        ledger, units = self._ledger, self._ledger.instance.units
        title = [f"Route {trip.number} from {ledger.names[trip.nodes[0]]}"]
        title += filter(None, [ledger.vehicle_name(trip)])
        if times := trip.timetable:
            title.append(f"{clock(times.leaves)}–{clock(times.returns)}")
        facts = [f"Load {figure(trip.load)} of {quantity(trip.fleet.capacity, units.load)}"]
        facts.append(f"cost {money(trip.cost, units)}")
        if ledger.distance_unit and trip.distances:
            facts.append(quantity(round(trip.distance, 1), ledger.distance_unit))
        return [", ".join(title), ", ".join(facts)]


def _titled(kind: str, name: str, identity: object) -> str:
    code = one_line(identity)
    return f"{kind} {name}" if name == code or name.endswith(f"({code})") else f"{name} ({code})"
