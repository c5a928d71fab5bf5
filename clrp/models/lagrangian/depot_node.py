"""The plans with some choice of depots, the Lagrangian proof on them, and how to divide them."""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.models.bounds.depot_choice import Choice
from clrp.models.lagrangian.ascent import WalkProof

_USED = 0.02  # closing a depot that is open by less changes nothing


class DepotNode(NamedTuple):
    choice: Choice
    proof: WalkProof  # its certificate may be an ancestor's
    is_located: bool  # otherwise, the proof's location is the parent's
    splits: int  # since the certificate was made
    turns: int  # of the last ascent on just these depots, or 0


Children = list[tuple[float, DepotNode]]


def bound_of(node: DepotNode) -> float:
    """A quick bound, at the prices of its proof."""
    _, certificate, location = node.proof
    return certificate.constant + location.constant + node.choice.least(location.values)


def doubt_of(opened: Floats) -> Floats:
    """It peaks above a half, as opening a depot raises the bound more than closing it does."""
    return opened * (1.3 - opened)


def most_in_doubt(node: DepotNode) -> int:
    """Of its free depots; and if none is in doubt, the most open one."""
    (must, may), opened = node.choice[:2], node.proof.location.opened
    doubt = doubt_of(opened) - 1e-9 * np.argsort(np.argsort(node.proof.location.values))
    return int(np.where(may & ~must, doubt, -np.inf).argmax())


def split_on(node: DepotNode, depot: int) -> list[DepotNode]:
    """The plans without the depot, and those with it."""
    must, may = node.choice[:2]
    this = np.arange(len(must)) == depot
    child = node._replace(is_located=False, splits=node.splits + 1, turns=0)
    closed = child._replace(choice=node.choice._replace(may=may & ~this))
    if node.proof.location.opened[depot] <= _USED:
        closed = closed._replace(is_located=True, splits=node.splits)
    return [closed, child._replace(choice=node.choice._replace(must=must | this))]
