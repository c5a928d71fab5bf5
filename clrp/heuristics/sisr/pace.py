"""How long a step of the search may take, in iterations and in seconds."""

import math
from typing import NamedTuple

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget

# Seconds a customer, with no rules and with some: less anneals longer, but a late plan is lost.
_HANDING_IN = 1.5e-5, 4e-5
_FIRST_SECONDS = 0.2  # the guess of the speed counts as a run of this length


class Effort(NamedTuple):
    """A step ends when it has used up either."""

    iterations: float
    seconds: float = math.inf

    def part(self, share: float) -> "Effort":
        return Effort(share * self.iterations, share * self.seconds)


def seconds_to_anneal(arrays: Arrays, budget: Budget) -> float:
    """The time that is left, less a margin for checking the plan."""
    return max(0.0, 0.995 * budget.remaining - 0.02 - _HANDING_IN[arrays.has_rules] * arrays.n)


class Pace:
    """Counts iterations. While their limit comes before the time's, the clock decides nothing."""

    def __init__(self, arrays: Arrays, budget: Budget, limit: float, speed: float) -> None:
        """`speed` is in iterations a second. It begins as a low guess, lest the time run out."""
        self._arrays, self._budget, self._limit = arrays, budget, limit
        self.iterations, self.speed = 0, speed  # a kernel keeps both up to date
        self._timed, self._seconds = speed * _FIRST_SECONDS, _FIRST_SECONDS
        # Runs that may be made side by side. With a limit, plans must not depend on the threads.
        self.is_counted = math.isfinite(limit)
        self.lanes = 1 if self.is_counted else budget.threads

    def record(self, iterations: int, seconds: float) -> None:
        self.iterations += iterations
        self._timed, self._seconds = self._timed + iterations, self._seconds + seconds
        self.speed = self._timed / self._seconds

    @property
    def left(self) -> Effort:
        iterations = max(0.0, self._limit - self.iterations)
        seconds = seconds_to_anneal(self._arrays, self._budget)
        return Effort(iterations, math.inf if iterations < seconds * self.speed else seconds)

    def expected(self, effort: Effort) -> float:
        """About how many iterations the effort comes to."""
        return min(effort.iterations, effort.seconds * self.speed)

    def seconds(self, effort: Effort) -> float:
        return self.expected(effort) / self.speed


class Portions:
    """Shares out a cycle's effort. With None for that, the cycle has all that is left."""

    def __init__(self, pace: Pace, effort: Effort | None) -> None:
        self._pace, self._effort = pace, effort
        self.unspent = 1.0

    def take(self, share: float) -> Effort:
        """In the last cycle, what one step does not use goes to those after it."""
        of_the_rest, self.unspent = share / max(share, self.unspent), self.unspent - share
        return self._effort.part(share) if self._effort else self._pace.left.part(of_the_rest)
