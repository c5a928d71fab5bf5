"""The iterated local search of Derbel, Jarboui, Hanafi and Chabchoub (2012)."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from clrp.base.numeric import as_amount
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.errors import InputError
from clrp.heuristics.published.base import PublishedMethod
from clrp.heuristics.published.parts.chain_moves import detach, relocate, swap
from clrp.heuristics.published.parts.local_search import LocalSearch, Neighbourhood
from clrp.heuristics.published.parts.move_costs import OTHER_ROUTE, SAME_ROUTE
from clrp.heuristics.published.parts.problem import Problem, Routes, Solution
from clrp.heuristics.published.parts.split import Split
from clrp.heuristics.published.vectors import decode, random_vectors

MOVES = (
    Neighbourhood(swap, OTHER_ROUTE),
    Neighbourhood(relocate, OTHER_ROUTE),
    Neighbourhood(detach),
    Neighbourhood(swap, SAME_ROUTE),
    Neighbourhood(relocate, SAME_ROUTE),
)
SPLIT_LABELS = 4  # kept at a node: more decode a chromosome better, but more slowly
_OPENING_CHANCE = 0.25  # of one more depot in a perturbation: more explores, but mostly in vain


@dataclass(frozen=True, kw_only=True)
class PenalisedMethod(PublishedMethod):
    """The parameters that the iterated local search has both alone and in the genetic algorithm."""

    penalty: float = 1000.0
    neighbours: int | None = 20

    def __post_init__(self) -> None:
        self._require_counts("neighbours", optional=True)
        if not as_amount(self.penalty, "penalty"):
            raise InputError("penalty must be above 0")

    def _problem(self, arrays: Arrays, budget: Budget) -> Problem:
        return Problem(arrays, budget, self.penalty)


@dataclass(frozen=True, kw_only=True)
class Ils(PenalisedMethod):
    """Swaps and insertions, perturbed by moving customers to other depots (Derbel et al. 2012).

    Args:
        patience: The search stops after this many perturbations in a row with no new best.
        penalty: The weight of an overload, which the paper calls α. An overload of one mean demand
            costs this many times the dearest trip to one customer.
        neighbours: How many of its nearest customers each one is paired with in the local search.
            None pairs it with all.
    """

    patience: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("patience", least=0)

    def _solutions(self, problem: Problem, start: Solution | None) -> Iterator[Solution]:
        start = start or decode(problem, Split(problem, SPLIT_LABELS), random_vectors(problem))
        search = LocalSearch(problem, MOVES, self.neighbours)
        yield from iterate(problem, search, start, self.patience)


def iterate(
    problem: Problem, search: LocalSearch, start: Solution, patience: int
) -> Generator[Solution, None, Solution]:
    """Yield each local optimum, and return the best."""
    yield (best := search.improve(start.routes))
    idle = 0
    while idle < patience:
        kept, moved = perturb(problem, best.routes)
        yield (trial := search.improve(kept + moved, settled=len(kept)))
        idle += 1
        if trial.fitness < best.fitness - problem.noise(best.fitness):
            best, idle = trial, 0
    return best


def perturb(problem: Problem, routes: Routes) -> tuple[Routes, Routes]:
    """The routes that stay, and new ones for the customers of a few random depots or routes.

    In the paper a depot has one route, so emptying a depot and emptying a route are the same.
    """
    rng = problem.rng
    if rng.random() < 0.5:
        opened = sorted({depot for depot, _ in routes})
        return vacate(problem, routes, rng.permutation(opened)[: rng.integers(1, 3)].tolist())
    return scatter(problem, routes, rng.permutation(len(routes))[: rng.integers(1, 5)].tolist())


def vacate(problem: Problem, routes: Routes, depots: list[int]) -> tuple[Routes, Routes]:
    """Hand these depots' routes to a random depot, open or not, and to more if room is short."""
    kept = [route for route in routes if route[0] not in depots]
    opened = sorted({depot for depot, _ in kept})
    others = [d for d in opened + problem.openable(opened) if d not in depots]
    receivers = [problem.pick(others or depots)]
    receivers += problem.enough_depots(opened + receivers)
    return kept, [(problem.pick(receivers), stops) for depot, stops in routes if depot in depots]


def scatter(problem: Problem, routes: Routes, chosen: list[int]) -> tuple[Routes, Routes]:
    """Deal these routes' customers at random to the depots still open, and at times to more."""
    kept = [route for r, route in enumerate(routes) if r not in chosen]
    receivers = sorted({depot for depot, _ in kept})
    receivers += problem.enough_depots(receivers)
    while (closed := problem.openable(receivers)) and problem.rng.random() < _OPENING_CHANCE:
        receivers.append(problem.pick(closed))
    customers = problem.rng.permutation([j for r in chosen for j in routes[r][1]]).tolist()
    dealt: dict[int, list[int]] = {}
    for j, receiver in zip(
        customers, problem.rng.choice(receivers, len(customers)).tolist(), strict=True
    ):
        dealt.setdefault(receiver, []).append(j)
    return kept, list(dealt.items())
