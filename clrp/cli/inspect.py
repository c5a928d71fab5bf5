"""The command `inspect`."""

from typing import Any

from clrp.cli.loading import read_arguments, takes_arguments
from clrp.errors import Faults, printable

_MOST_READINGS = 8  # each goes past the faults that the one before it met


@takes_arguments
def inspect(given: dict[str, Any]) -> None:
    """Say what was read, and what would settle any faults, without solving."""
    from clrp.reports.inspection import describe_answers, describe_instance

    faults, answers = Faults(), list[tuple[str, str]]()
    for _ in range(_MOST_READINGS):
        instance, account = read_arguments(given)
        for fault in account.faults:
            faults.add(fault)
        offers = (each for each in account.remedies() if each[0] in given)
        if not (new := [each for each in offers if each not in answers]):
            break
        answers += new
        for name, value in new:
            is_list = name in ("column", "ignore")
            given[name] = [*(given[name] or ()), value] if is_list else value
    parts = describe_instance(instance, account), describe_answers(answers, instance is not None)
    print(printable("\n\n".join(filter(None, parts))), flush=True)
    faults.raise_any()
