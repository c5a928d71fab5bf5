"""Outputs that cannot be written, and what is left of the files that were there."""

import errno
import json
import os
import sys

import pytest

import clrp
from clrp.base.writing import is_stream
from tests.processes import posix_only, python
from tests.support import CASES, ROOT

FLEET = CASES / "fleet-limit.txt"
PLAN = clrp.Plan([(1, [101]), (2, [102]), (2, [103])])


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("name", ["absent/plan.json", "", "x" * 300 + ".json", "file/plan.json"])
def test_an_unwritable_path_is_reported_before_the_solve(run, tmp_path, monkeypatch, name):
    (tmp_path / "file").touch()
    monkeypatch.setattr(clrp, "solve", lambda *_, **__: pytest.fail("the solve began"))
    status, out, err = run("solve", FLEET, "-o", tmp_path / name)
    assert (status, out, "cannot be written" in err) == (2, "", True)


def test_so_is_a_full_disk(run, tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    status, out, err = run("solve", FLEET, "-o", tmp_path / "plan.json")
    assert (status, out, "No space left" in err) == (2, "", True)


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch, name, step):
    (path := tmp_path / name).write_text("earlier")
    monkeypatch.setattr(os, step, full_disk)
    with pytest.raises(clrp.InputError, match="cannot be written: No space left"):
        clrp.save(PLAN, path, instance=clrp.read(FLEET), overwrite=True)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "earlier")


def test_a_failed_refresh_is_one_warning_and_the_solve_goes_on(run, tmp_path, monkeypatch):
    attempts = []

    def save(*arguments, save=clrp.save, **options):
        attempts.append(arguments)
        if len(attempts) <= 2:
            raise clrp.InputError("no room")
        if len(attempts) == 3:
            raise KeyboardInterrupt
        save(*arguments, **options)

    monkeypatch.setattr(clrp, "save", save)
    monkeypatch.setattr("clrp.cli.refreshing._SHORTEST_PAUSE", 0)
    large, path = ROOT / "instances" / "prins-style-50x5.dat", tmp_path / "plan.json"
    status, out, err = run("solve", large, "--no-bound", "--time-limit", 9999, "--json", "-o", path)
    assert (status, json.loads(out)) == (0, json.loads(path.read_text()))
    assert err.count("warning: no room; the solve goes on") == 1


@posix_only
def test_standard_output_is_never_replaced_even_if_it_is_a_file(tmp_path):
    code = "from clrp.base.writing import is_stream; print(is_stream('/dev/stdout'))"
    with (path := tmp_path / "out").open("w") as file, python("-c", code, stdout=file) as process:
        process.wait()
    assert (path.read_text(), is_stream(path), is_stream(sys.executable)) == (
        "True\n",
        False,
        False,
    )
