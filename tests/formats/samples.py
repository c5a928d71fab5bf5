"""A small network that is easy to check by hand, as tables and as an instance."""

import subprocess
import sys
from functools import cache

import pytest

import clrp
from clrp.formats.instance_json import format_instance

CUSTOMERS = """\
id,x,y,demand
007,3,4,1200
Zürich,6,8,850.5
3,-3.5,4,300
"""
DEPOTS = """\
id,x,y,capacity,opening_cost,vehicle_capacity
North,0,0,4000,12500.5,2100
South,0,-10,2000,900,2100
"""
NETWORK = clrp.Instance(
    [
        clrp.Depot("North", x=0, y=0, capacity=4000, opening_cost=12500.5, vehicle_capacity=2100),
        clrp.Depot("South", x=0, y=-10, capacity=2000, opening_cost=900, vehicle_capacity=2100),
    ],
    [
        clrp.Customer("007", x=3, y=4, demand=1200),
        clrp.Customer("Zürich", x=6, y=8, demand=850.5),
        clrp.Customer(3, x=-3.5, y=4, demand=300),
    ],
)
PLAN = clrp.Plan([("North", ["007", "Zürich"]), ("North", [3])])

# Any warning that a test does not expect fails it.
strict = pytest.mark.filterwarnings("error::clrp.InputWarning")


@cache
def warm_up():
    """Load the kernels and the models, which would otherwise use up a short time limit."""
    clrp.solve(clrp.generate(8, 3), model="radial", gap=0.9, time_limit=120, threads=1)
    clrp.solve(clrp.generate(3, 2), time_limit=120, threads=1)  # ends with its proof


def folder_of(path, **tables):
    """A folder of CSV files, which by default holds NETWORK."""
    for name, content in ({"customers": CUSTOMERS, "depots": DEPOTS} | tables).items():
        file_of(path / f"{name}.csv", content)
    return path


def file_of(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_same(instance, expected=NETWORK):
    assert format_instance(instance) == format_instance(expected)


def assumed(instance):
    return "\n".join(instance.assumed)


def refusal(action, *arguments, **options):
    with pytest.raises(clrp.InputError) as caught:
        action(*arguments, **options)
    return str(caught.value)


def run_clrp(*words):
    """The real command, for what it prints on standard error and its exit status."""
    command = [sys.executable, "-m", "clrp", *map(str, words)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
