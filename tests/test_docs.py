import importlib
import inspect
import re

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page", ["README.md", "docs/solving.md", "docs/search.md", "docs/models.md"]
)
def test_the_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        exec(example, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("package", ["clrp", "clrp.heuristics", "clrp.models", "clrp.bench"])
def test_the_reference_lists_each_public_name_with_its_arguments(package):
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    section = page.split(f"\n## {package}\n")[1].split("\n## ")[0]
    listed = dict(re.findall(r"^\| `(\w+)(?:\((.*?)\))?` \|", section, re.MULTILINE))
    module = importlib.import_module(package)
    public = {name: getattr(module, name) for name in module.__all__}
    assert listed.keys() == {name for name, item in public.items() if not inspect.ismodule(item)}
    for name, arguments in listed.items():
        if arguments or inspect.isfunction(public[name]):
            given = re.findall(r"(?:^|, )(\w+)", arguments)
            assert given == list(inspect.signature(public[name]).parameters), name
