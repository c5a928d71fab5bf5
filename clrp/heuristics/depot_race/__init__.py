"""The default search: race sets of depots, then breed plans for the best of them."""

from clrp.heuristics.depot_race.search import DepotRace

__all__ = ["DepotRace"]
