"""What the search asks of a kernel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.pace import Effort, Pace
from clrp.heuristics.sisr.route_table import RouteTable

# Temperatures, as multiples of a typical leg's cost. A hot start forgets its first plan, and a
# warm one keeps its outline.
HOT, WARM = 2.5, 0.6


@dataclass(frozen=True)
class Job:
    """All but the first two fields are hints, which a kernel may have no use for."""

    depots: DepotSet
    start: Candidate | None = None  # it may lack customers, and have too many routes for the depots
    temperature: float = HOT
    focus: Nodes | None = None  # the customers to work around, if not all
    pays_opening: bool = False  # the run then chooses among the depots itself
    most_routes: int | None = None
    is_frugal: bool = False  # no insertion may take a larger vehicle


class Kernel(Protocol):
    arrays: Arrays
    budget: Budget
    pace: Pace

    def run(self, jobs: Sequence[Job], effort: Effort) -> list[Candidate]:
        """The best plan of each job, which share the effort. Jobs are dropped once time is up."""


class BreedingKernel(Kernel, Protocol):
    """One whose runs are quick to begin, and can keep to a focus."""

    neighbours: NDArray[Any]  # each node's nearest customers
    table: RouteTable  # the routes of its runs
