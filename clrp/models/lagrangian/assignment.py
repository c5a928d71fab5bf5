"""Which sources serve whom under the latest charges, and so which are worth pricing next."""

import math

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.budget import Budget
from clrp.models.bounds.depot_choice import Choice
from clrp.models.bounds.location import STEPS, Charges, Location, bound_location
from clrp.models.lagrangian.pricing.pricer import LANES
from clrp.models.lagrangian.relaxation import Relaxation, Service

_FOLLOWING = 20, 5e-4  # steps and margin: enough to follow the charges from turn to turn
_SETTLING = STEPS, 2e-3  # likewise, for a proof
_MOST_FOLLOWED = 24  # sources that are nearest to opening, beside the open and the latest ones
_OPEN = 0.03  # a source that is open by less counts as closed
_LANES_A_DEPOT = 2  # priced in a turn, for each that opens: more keeps the closed ones tuned
_CLOSED_URGENCY = 0.05  # of the closed source that is nearest to opening; an open one's is 1
_SURVEY_URGENCY = 0.4  # likewise, of any closed source in a survey


class Assignment:
    """It only guides the ascent, so stale charges and a rough solution do no harm."""

    def __init__(self, relaxation: Relaxation, choice: Choice, start: Location | None) -> None:
        m, n = relaxation.can_serve.shape
        self.sources = np.flatnonzero(choice.may)
        self.service = Service(np.zeros(m), np.zeros((m, n)), np.full(n, -np.inf))
        self._relaxation, self._location = relaxation, start
        self._charges = np.full((m, n), np.inf)
        self._waited = np.zeros(m)  # turns since each source was priced
        self._unsurveyed = np.zeros(m)  # and surveys

    def due(self) -> Ints:
        """The sources that have waited longest, for how open they are or how near to opening."""
        sources, openings = self.sources, self.service.openings[self.sources]
        if self._location is None or not openings.any():
            return sources
        values = self._location.values[sources]
        nearness = 1 / (1 + 3 * (values - values.min()) / (np.ptp(values) or 1))
        urgency = (1 + self._waited[sources]) * (openings + _CLOSED_URGENCY * nearness)
        count = LANES * math.ceil(_LANES_A_DEPOT * openings.sum() / LANES)
        return sources[np.argsort(-urgency)[:count]]

    def due_for_survey(self, count: int) -> Ints:
        """As `due`, but each closed source gets its turn sooner, as any may lack an arc."""
        sources = self.sources
        self._unsurveyed += 1
        urgency = self._unsurveyed[sources] * (self.service.openings[sources] + _SURVEY_URGENCY)
        chosen = sources[np.argsort(-urgency)[:count]]
        self._unsurveyed[chosen] = 0
        return chosen

    def follow(self, choice: Choice, sources: Ints, charges: Floats, budget: Budget) -> float:
        """Take in these sources' charges. The value is no bound, and is infinite with no plan."""
        table, everyone = self._charges, np.arange(charges.shape[1])
        table[sources] = charges
        self._waited += 1
        self._waited[sources] = 0
        floors, before = np.full(len(everyone), np.inf), self._location
        if before:  # prices move little in one turn, so dearer pairs and sources can be left out
            is_followed = (self._waited == 0) | (before.opened > 0) | choice.must
            is_followed[np.argsort(before.values)[:_MOST_FOLLOWED]] = True
            choice = choice._replace(may=choice.may & is_followed)
            prices, least = before.prices, table.min(axis=0)
            table = np.where(is_followed[:, None], table, np.inf)
            room = self._relaxation.scales + np.abs(prices - least).mean()
            floors = np.maximum(prices, least) + room
        listed = Charges.of(table, floors, self._relaxation.demands)
        location = self._bound(listed, choice, budget, *_FOLLOWING)
        values = np.where(choice.may, location.values, before.values) if before else location.values
        self._location = location._replace(values=values)
        if location.bound == math.inf:
            return math.inf
        openings = location.opened * (location.opened >= min(_OPEN, location.opened.max()))
        if len(used := np.flatnonzero(openings)):
            served = np.zeros_like(table)
            served[table < floors] = location.served
            served = served[used]
            served[table[used].argmin(axis=0), everyone] += 1e-6
            self.service.shares[used] = served / served.sum(axis=0) / openings[used, None]
        self.service = Service(openings, self.service.shares, location.prices)
        return location.bound

    def settle(self, charges: Charges, choice: Choice, budget: Budget) -> Location:
        """The bound of certified charges, from the latest prices."""
        return self._bound(charges, choice, budget, *_SETTLING)

    def _bound(
        self, charges: Charges, choice: Choice, budget: Budget, steps: int, margin: float
    ) -> Location:
        if self._location is None:
            return bound_location(charges, choice, None, budget)
        return bound_location(charges, choice, self._location.prices, budget, steps, margin)
