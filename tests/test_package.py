import ast
import os
import subprocess
import sys

import pytest

from clrp import compiling
from tests.support import ROOT


def imports_of(pattern):
    paths = list((ROOT / "clrp").glob(pattern))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize(
    ("files", "strangers"),
    [
        ("[!_]*.py", ("clrp.cli", "clrp.bench")),
        ("checking.py", ("clrp.heuristics", "clrp.models", "clrp.arrays")),
        ("heuristics/**/*.py", ("clrp.models", "clrp.solving", "clrp.cli", "clrp.bench")),
        ("models/**/*.py", ("clrp.heuristics", "clrp.solving", "clrp.cli", "clrp.bench")),
        ("formats/**/*.py", ("clrp.heuristics", "clrp.models", "clrp.cli")),
        ("reports/**/*.py", ("clrp.heuristics", "clrp.models", "clrp.cli")),
        ("bench/*.py", ("clrp.cli",)),
        ("cluster/*.py", ("clrp.models", "clrp.cli", "clrp.bench")),
    ],
)
def test_imports_run_one_way(files, strangers):
    assert [name for name in imports_of(files) if name.startswith(strangers)] == []


def test_an_edit_to_a_called_kernel_moves_the_callers_cache(tmp_path, monkeypatch):
    (package := tmp_path / "clrp").mkdir()
    (package / "caller.py").write_text("from clrp.called import helper\n")
    monkeypatch.setattr(compiling, "_ROOT", tmp_path)
    fingerprints = []
    for body in ("helper = 1", "helper = 2"):
        (package / "called.py").write_text(body)
        fingerprints.append(compiling._fingerprint.__wrapped__("clrp.caller"))
    assert fingerprints[0] != fingerprints[1]


def test_kernels_run_where_the_cache_folder_cannot_be_made(tmp_path):
    (blocker := tmp_path / "file").touch()
    code = (
        "import numpy; from clrp.heuristics.randomness import below;"
        "print(below(numpy.ones(1, numpy.uint64), 1))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(blocker / "cache")}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.stdout.strip() == b"0"
