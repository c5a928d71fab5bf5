import errno
import shutil
from uuid import uuid4

import numba
import pytest

from clrp.base import digests
from clrp.compute import kernel_cache
from clrp.compute.compiling import kernel


def doubled(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    numba.njit(doubled)  # Numba reads its settings from the environment at first use
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def run(number=3):
    """The result, and whether the code came from the cache."""
    compiled = kernel(doubled)
    return compiled(number), bool(compiled.stats.cache_hits)


def test_a_kernel_is_compiled_once(folder):
    assert [run(), run()] == [(6, False), (6, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_truncated_file_is_replaced(folder, suffix, kept):
    run()
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert [run(), run()] == [(6, False), (6, True)]


def test_code_that_was_saved_for_other_arguments_is_not_run(folder):
    run(3), run(0.25)
    shutil.copy(*sorted(folder.rglob("*.nbc")))
    assert [run(0.25), run(0.25)] == [(0.5, False), (0.5, True)]


def test_a_full_disk_only_costs_a_compilation(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", refuse)
    assert [run(), run()] == [(6, False), (6, False)]


def test_an_edit_is_noticed_where_the_cache_folder_cannot_be_made(folder, monkeypatch):
    folder.touch()
    monkeypatch.setattr(kernel_cache, "_fingerprint", lambda module: uuid4().hex)
    assert [run(), run()] == [(6, False), (6, False)]


def test_an_edit_to_a_called_kernel_moves_the_callers_cache(tmp_path, monkeypatch):
    (package := tmp_path / "clrp").mkdir()
    (package / "caller.py").write_text("from clrp.called import helper\n")
    monkeypatch.setattr(kernel_cache, "_ROOT", tmp_path)
    fingerprints = []
    for body in ("helper = 1", "helper = 2"):
        (package / "called.py").write_text(body)
        fingerprints.append(kernel_cache._fingerprint.__wrapped__("clrp.caller"))
    assert fingerprints[0] != fingerprints[1]


@pytest.mark.parametrize(
    "module", ["clrp.heuristics.sisr.slots.annealing", "clrp.heuristics.published.parts.split"]
)
def test_an_edit_to_route_evaluation_is_seen_by_kernels_and_digests(module, tmp_path, monkeypatch):
    shutil.copytree(kernel_cache._ROOT / "clrp", tmp_path / "clrp")
    monkeypatch.setattr(kernel_cache, "_ROOT", tmp_path)
    monkeypatch.setattr(digests, "_PACKAGE", tmp_path / "clrp")

    def states():
        code_digest = digests.code_digest.__wrapped__
        fingerprint = kernel_cache._fingerprint.__wrapped__(module)
        return [fingerprint, code_digest(), code_digest("heuristics", "compute")]

    before = states()
    assert before[1] == digests.code_digest()
    with (tmp_path / "clrp/compute/evaluation.py").open("a") as file:
        file.write("EDITED = True\n")
    assert set(states()).isdisjoint(before)
