import ast

import pytest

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
