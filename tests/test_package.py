"""The shape of the package. pyproject.toml holds its layers, for import-linter."""

import ast

import grimp
import networkx as nx

from tests.support import ROOT

SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in (ROOT / "clrp").rglob("*.py")}


def test_no_modules_or_folders_import_each_other_in_a_circle():
    modules = grimp.build_graph("clrp", cache_dir=None)  # with the imports inside functions
    imports = nx.DiGraph()
    for importer in modules.modules:
        for imported in modules.find_modules_directly_imported_by(importer):
            imports.add_edge(importer, imported)
            for depth in (2, 3, 4):
                ends = [tuple(name.split(".")[:depth]) for name in (importer, imported)]
                if ends[0] != ends[1] and ends[0][:-1] == ends[1][:-1]:
                    imports.add_edge(*ends)
    assert [part for part in nx.strongly_connected_components(imports) if len(part) > 1] == []


def test_no_module_reaches_into_the_private_members_of_another():
    not_ours = {"_replace", "_asdict", "_fields", "_exit", "_cache"}  # named tuples, os and Numba
    strays = []
    for path, tree in SOURCES.items():
        nodes = list(ast.walk(tree))
        own = {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
        own |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) not in (
                "self",
                "super()",
            ):
                names = [] if node.attr in own | not_ours else [node.attr]
            else:
                continue
            strays += [(path.name, n) for n in names if n.startswith("_") and not n.endswith("__")]
    assert strays == []
