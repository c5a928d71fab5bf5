"""The sizes that clrp takes, and the size from which it does without a matrix of costs."""

from clrp.errors import InputError

MOST_CUSTOMERS = 100_000  # ten times the most that was measured, so that a wrong file fails early
MOST_DEPOTS = 20_000  # one for every five customers at their limit
MOST_MATRIX_SITES = 30_000  # 7.2 GB, which a large laptop still holds
MOST_DENSE_SITES = 15_000  # for the methods and models that hold several matrices
MOST_WRITTEN_MATRIX_SITES = 10_000  # as text, that many costs fill about a gigabyte
# Above this an instance is large. A matrix is quicker to look up than a rule, but takes 32 MB here
# and grows with the square.
MOST_SMALL_SITES = 2_000
# Each plan is checked in every scenario, so the work that no time limit can cut short grows with
# the square of their number, and with the customers.
_MOST_SCENARIOS, _MOST_IN_SCENARIOS, _SCENARIOS_AT_ANY_SIZE = 200, 200_000, 10
MOST_BYTES = 250_000_000  # a full matrix of 6,000 places

SIZE_ADVICE = "give positions or a road network in place of a matrix, or use Instance.from_arrays"


def require_file_size(place: object, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{place}: is over the limit of {MOST_BYTES / 1e6:g} MB: {SIZE_ADVICE}")


def require_size(customers: int, depots: int) -> None:
    if customers > MOST_CUSTOMERS:
        raise InputError(
            f"{customers:,} customers are over the limit of {MOST_CUSTOMERS:,}: "
            "merge neighbouring customers, or solve one area at a time"
        )
    if depots > MOST_DEPOTS:
        raise InputError(
            f"{depots:,} depots are over the limit of {MOST_DEPOTS:,}: "
            "keep the most promising sites of each area"
        )


def require_few_scenarios(count: int, customers: int) -> None:
    most = max(_SCENARIOS_AT_ANY_SIZE, _MOST_IN_SCENARIOS // max(1, customers))
    if count > (most := min(most, _MOST_SCENARIOS)):
        raise InputError(
            f"{count:,} scenarios are over the limit of {most} for {customers:,} customers: keep "
            "those that differ most, or solve each by itself"
        )


def require_matrix_size(sites: int) -> None:
    if sites > MOST_MATRIX_SITES:
        raise InputError(
            f"a matrix of travel costs for {sites:,} sites is over the limit of "
            f"{MOST_MATRIX_SITES:,}: give positions with Euclidean or great-circle travel, "
            "for which the method and the model 'auto' need no matrix"
        )
