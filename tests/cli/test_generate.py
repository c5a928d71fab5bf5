from dataclasses import replace

import pytest
from typer.testing import CliRunner

import clrp
from clrp.bench.entries import fingerprint
from clrp.cli import app
from tests.support import ROOT


def generate(arguments, output):
    words = ["generate", *arguments.split(), "--output", str(output)]
    return CliRunner().invoke(app, words, catch_exceptions=False).stdout


@pytest.mark.parametrize("suffix", [".dat", ".json", ".xlsx", ".txt"])
def test_the_file_holds_the_instance_that_python_gives(tmp_path, suffix):
    generate("12 3 --seed 4 --clusters 2 --vehicle-capacity 150", path := tmp_path / f"x{suffix}")
    expected = clrp.generate(12, 3, seed=4, clusters=2, vehicle_capacity=150)
    if suffix == ".txt":  # SMIO writes an unlimited fleet as one vehicle a customer
        expected = replace(expected, depots=[replace(d, max_vehicles=12) for d in expected.depots])
    assert fingerprint(clrp.read(path)) == fingerprint(expected)


def test_a_look_alike_is_labelled_as_one(tmp_path):
    printed = generate("--like M2cgd", path := tmp_path / "x.json")
    assert "20 customers, 10 depots, a look-alike of M2cgd" in printed
    assert {depot.max_vehicles for depot in clrp.read(path).depots} == {1}


def test_a_format_that_would_lose_the_vehicle_limit_is_refused(tmp_path):
    with pytest.raises(clrp.InputError, match="vehicle"):
        generate("--like S1", tmp_path / "x.dat")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("prins-style-10x3.dat", "10 3"),
        ("prins-style-50x5.dat", "50 5"),
        ("prins-style-100x10.dat", "100 10 --clusters 3"),
        ("derbel-look-alike-S1.json", "--like S1"),
    ],
)
def test_the_examples_come_from_their_documented_commands(tmp_path, name, arguments):
    generate(arguments, tmp_path / name)
    example = clrp.read(ROOT / "instances" / name)
    assert fingerprint(clrp.read(tmp_path / name)) == fingerprint(example)
