import math

import numpy as np
import pytest

import clrp
from tests.formats.samples import refusal

DEGREE = 6371.0088 * math.pi / 180


@pytest.mark.parametrize(
    ("origin", "destination", "degrees"),
    [
        ((0, 0), (0, 90), 90),
        ((179.5, 0), (-179.5, 0), 1),
        ((0, 60), (180, 60), 60),
        ((10, 20), (-170, -20), 180),
    ],
)
def test_great_circles(origin, destination, degrees):
    rule = clrp.GreatCircle(scale=2, detour=1.25)
    assert rule.between(np.array(origin), np.array(destination)) == pytest.approx(
        2.5 * degrees * DEGREE
    )


def test_what_cannot_be_on_the_globe():
    assert "at least 1" in refusal(clrp.GreatCircle, detour=0.3)
    depots = [clrp.Depot(1, x=35.7, y=139.7)]
    assert "swapped" in refusal(clrp.Instance, depots, [], travel=clrp.GreatCircle())
