"""Regret: what a network costs in a scenario above that scenario's best plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from clrp.errors import InputError
from clrp.problem.plan import Id
from clrp.result import Result
from clrp.studies.cases import reaches

Network = tuple[Id, ...]

BASE = "Base"


def require_own_name(name: str) -> None:
    if name.casefold() == BASE.casefold():
        raise InputError(f"the name {BASE} is kept for the instance as it is: choose another")


@dataclass(frozen=True)
class RegretRow:
    """One network under every scenario. The true worst regret lies from `least` to `most`."""

    network: Network
    cells: Mapping[str, Result]
    regrets: Mapping[str, float]  # for the scenarios that have a plan; infinite if this has none
    least: float
    most: float

    @property
    def worst(self) -> float:
        return max(self.regrets.values(), default=math.inf)

    @property
    def failures(self) -> list[str]:
        return [name for name, regret in self.regrets.items() if regret == math.inf]


class Regrets:
    """The networks, with the least regret first. A scenario with no plan at all does not count."""

    def __init__(
        self,
        results: Mapping[str, Result],
        networks: Mapping[Network, Mapping[str, Result]],
        today: Network | None = None,
    ) -> None:
        self.results, self.today = results, today
        self.base = results[BASE]
        self.rows = sorted((self._row(*pair) for pair in networks.items()), key=_rank)

    @property
    def leader(self) -> RegretRow | None:
        return self.rows[0] if self.rows and self.rows[0].worst < math.inf else None

    @property
    def undecided(self) -> list[RegretRow]:
        """The other networks that, for all the bounds show, may have as little regret."""
        leader = self.leader
        return [row for row in self.rows[1:] if leader and reaches(leader.most, row.least)]

    def _row(self, network: Network, cells: Mapping[str, Result]) -> RegretRow:
        """The true regret is one optimum less another, and each lies between a bound and a cost."""
        regrets, least, most = {}, 0.0, 0.0
        for name, best in self.results.items():
            if best.cost is None:
                continue
            cell = cells[name]
            cost = math.inf if cell.cost is None else cell.cost
            floor = math.inf if cell.status == "infeasible" else cell.lower_bound or 0.0
            regrets[name] = 0.0 if reaches(best.cost, cost) else cost - best.cost
            least = max(least, floor - best.cost)
            most = max(most, cost - (best.lower_bound or 0.0))
        return RegretRow(network, cells, regrets, least, most)


def _rank(row: RegretRow) -> tuple[int, float, float]:
    finite = [regret for regret in row.regrets.values() if regret < math.inf]
    return len(row.failures), max(finite, default=0.0), sum(finite)
