"""When a search gives its threads to the model that runs beside it."""

from clrp.runtime.run import Run

_LEAST_SHARE = 1 / 6  # of the time, for the search: a longer limit also asks for a better plan
_WARM_UPS = 2  # likewise
_PATIENCE = 3  # times as long as the best plan took; the search's cycles grow by less than this


def warm_up_seconds(customers: int) -> float:
    """About how long the default search takes to a plan that is hard to beat."""
    return 1 + (customers / 40) ** 2


class Loan:
    """The threads of a search, which are lent once it has ended or stalled."""

    def __init__(self, run: Run) -> None:
        self.threads = 0
        self.has_stalled = False
        self._board, self._clock = run.board, run.clock
        least = _WARM_UPS * warm_up_seconds(run.arrays.n)
        self._earliest = max(least, _LEAST_SHARE * run.budget.deadline)

    def is_due(self) -> bool:
        """Once true it stays so, even if the model finds a plan while the search is ending."""
        if self._clock.seconds > max(self._earliest, _PATIENCE * self._board.found_at):
            self.has_stalled = True
        return self.has_stalled
