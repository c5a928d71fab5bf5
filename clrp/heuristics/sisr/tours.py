"""The depots of a tour, which is a plan as one array of nodes (see `compute.evaluation`)."""

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.evaluation import Nodes
from clrp.heuristics.location.estimates import DepotSet

NO_TOUR = np.zeros(0, np.int32)


def opened_by(tour: Nodes, arrays: Arrays) -> DepotSet:
    return frozenset(tour[tour < arrays.m].tolist() + arrays.forced_open.nonzero()[0].tolist())
