"""Models by name, and the choice that `auto` makes."""

from clrp.budget import Budget
from clrp.errors import InputError
from clrp.models.model import Bounding, Model, Prover
from clrp.run import Run

_AUTO_THREE_INDEX = 40  # customers; above this its LP is too slow to beat the radial bound


def choose_model(choice: str | Model, run: Run) -> Bounding:
    if isinstance(choice, Model):
        if choice.instance is not run.arrays.instance:
            raise InputError("the model was built for another instance")
        return Bounding(run, choice._attach(run))
    if choice == "auto":
        choice = "three-index" if run.arrays.n <= _AUTO_THREE_INDEX else "radial"
    if choice == "radial":
        return Bounding(run, None)
    if choice == "three-index":
        return Bounding(run, _three_index(run))
    raise InputError(f"unknown model {choice!r}: choose auto, three-index or radial")


def _three_index(run: Run) -> Prover:
    def prove(budget: Budget) -> None:
        from clrp.models.three_index import prove_by_three_index

        prove_by_three_index(run, budget)

    return prove
