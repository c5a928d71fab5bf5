"""Cycles for small instances, where a population does better than one long run."""

import math
from collections.abc import Iterator

import numpy as np

from clrp.heuristics.location.choices import DepotChoices
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.search.breeding import Breeder
from clrp.heuristics.search.cycles import Cycles, Trials
from clrp.heuristics.search.tuning import Tuning
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.kernel import BreedingKernel, Job, Kernel
from clrp.heuristics.sisr.pace import Effort, Portions

_RACES = (0.5, False), (0.25, True), (0.25, True)  # a share of the racing, and whether it is near
_MARGIN = 0.25  # of the routing, over √customers: a set whose plans come this close gets founders
_FOUNDING = 0.5  # of what the races leave: more starts from better plans, but breeds less
_CONTENDERS = (0, 1, 2, 0, 1, 2, 3, 4, 5, 0, 1, 0)  # of each founder: the best sets get the most
_FEWEST_FOUNDERS = 3
_FEWER_ROUTES = range(3, 6)  # founders that get a route less, in a full population
_EVEN_POLISH = 550  # customers, at which polishing takes half of a cycle


class PopulationCycles(Cycles):
    """Each cycle ends by breeding plans for the best few sets of depots."""

    def __init__(
        self,
        kernel: BreedingKernel,
        choices: DepotChoices,
        tuning: Tuning,
        polisher: Kernel | None = None,
    ) -> None:
        """A `polisher` anneals the best plan in one long run, once in each cycle."""
        super().__init__(kernel, choices, tuning)
        self._polisher = polisher
        self._breeder = Breeder(kernel, self._standings, choices, tuning)

    def _begin(self, depots: DepotSet) -> Iterator[Candidate]:
        yield from self._standings.run([Job(depots)], self._quick)
        if self._choices.has_choice and self._tuning.opens_depots:
            yield from self._standings.run(
                [Job(self._choices.able, pays_opening=True)], self._quick
            )

    def _warm_up(self) -> Iterator[Candidate]:
        length = min(self._tuning.first_length * self._size, self._pace.expected(self._pace.left))
        return self._polish(Effort(0.2 * self._polish_share * length))

    def _cycle(self, portions: Portions) -> Iterator[Candidate]:
        standings, polishing, lags = self._standings, self._polish_share, dict[DepotSet, float]()
        racing = self._tuning.race_share * (1 - polishing)
        for share, near in _RACES if self._choices.has_choice else ():
            lags |= _lags((yield from self._race(portions.take(share * racing), near=near)))
        self._slack += self._tuning.slack  # longer cycles can afford more doubtful sets
        contenders = self._contenders(lags)
        yield from self._polish(portions.take(polishing))
        founding = portions.take(_FOUNDING * portions.unspent)
        founders = yield from standings.run(self._founders(contenders, founding), founding)
        yield from self._breeder.stages(founders, portions)

    @property
    def _polish_share(self) -> float:
        """The larger the instance, the further one long run outdoes breeding."""
        odds = (self._arrays.n / _EVEN_POLISH) ** 2 if self._polisher else 0.0
        return odds / (1 + odds)

    def _polish(self, effort: Effort) -> Iterator[Candidate]:
        leader = self._standings.leader
        if self._polisher and not (leader.violation or self._budget.expired):
            job, before = Job(leader.depots, leader), self._polisher.pace.iterations
            (found,) = self._polisher.run([job], effort)
            self._pace.iterations += self._polisher.pace.iterations - before
            yield from self._standings.offer(found)

    def _contenders(self, lags: dict[DepotSet, float]) -> list[DepotSet]:
        """The sets that came close to the winner of a race, or to the best plan of all."""
        choices, standings = self._choices, self._standings
        leader, own = standings.leader, standings.depots_of(standings.leader)
        for depots, record in standings.records.items():
            if record.violation <= leader.violation:
                lags[depots] = min(lags.get(depots, math.inf), record.cost - leader.cost)
        # A set that ought to beat the leader may only have been unlucky.
        margin, bar = standings.leeway(_MARGIN), choices.estimate(own)
        close = [d for d in lags if lags[d] <= margin * (1 + (choices.estimate(d) < bar))]
        close.sort(key=lambda depots: (depots != own, lags[depots] + choices.estimate(depots) / 4))
        return [depots for depots in close if not choices.is_wasted(depots)] or [own]

    def _founders(self, contenders: list[DepotSet], effort: Effort) -> list[Job]:
        """As many as can each be long enough."""
        lanes, rules, most = self._pace.lanes, self._arrays.rules, len(_CONTENDERS)
        count = self._pace.expected(effort) / (self._tuning.founder_length * self._size**2)
        count = lanes * math.ceil(round(min(max(count, _FEWEST_FOUNDERS), most)) / lanes)
        sets = [contenders[_CONTENDERS[k % most] % len(contenders)] for k in range(count)]
        jobs = [
            Job(depots, most_routes=self._fewer_routes(depots) if k in _FEWER_ROUTES else None)
            for k, depots in enumerate(sets)
        ]
        if np.ptp(rules.route_costs) or np.ptp(rules.cost_factors):
            jobs[1] = Job(sets[1], is_frugal=True)
        if count > most / 2 and self._choices.has_choice and self._tuning.opens_depots:
            jobs[-1] = Job(self._choices.able, pays_opening=True)
        return jobs

    def _fewer_routes(self, depots: DepotSet) -> int | None:
        """If the demand allows it: a run that is free to add a route rarely finds such plans."""
        arrays, record = self._arrays, self._standings.records.get(depots, self._standings.leader)
        fewer = len(record.starts) - 1
        room = fewer * arrays.vehicle_capacities[sorted(depots)].max()
        return fewer if fewer and room >= arrays.total_demand else None


def _lags(trials: Trials) -> dict[DepotSet, float]:
    """How much dearer each set was than the winner, if it came as near to keeping the rules."""
    violation, cost = min((each.promise for each in trials.values()), default=(0, 0))
    return {d: each.promise[1] - cost for d, each in trials.items() if each.promise[0] <= violation}
