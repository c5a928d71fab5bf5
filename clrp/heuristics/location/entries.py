"""Which sets of depots enter the next race."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain, islice

from clrp.heuristics.location.estimates import DepotSet

_HEAD_START = 4  # places: without them, the first in the queue would never fall back
_SETBACK = 3  # the factor on a set's place, for each race that it has had


class RaceQueue:
    """A loser may only have been unlucky, so it queues again, further back."""

    def __init__(self) -> None:
        self._races: Counter[DepotSet] = Counter()

    def field(
        self,
        ranked: Iterable[DepotSet],
        hinted: Iterable[DepotSet],
        size: int,
        *,
        is_close: Callable[[DepotSet], bool],
        is_barred: Callable[[DepotSet], bool],
    ) -> list[DepotSet]:
        """A set that the bound hints at gets one race, however poor its estimate is."""
        places = {depots: k for k, depots in enumerate(dict.fromkeys(ranked), _HEAD_START)}
        queue = sorted(places, key=lambda depots: places[depots] * _SETBACK ** self._races[depots])
        untried = [depots for depots in hinted if not self._races[depots]]
        hopeful = chain(untried, (d for d in queue if d not in untried and is_close(d)))
        field = list(islice((depots for depots in hopeful if not is_barred(depots)), size))
        self._races.update(field)
        return field
