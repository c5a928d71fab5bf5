import importlib
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.processes import posix_only
from tests.support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
PACKAGES = ["clrp", "clrp.heuristics", "clrp.models", "clrp.bench"]


def examples(page, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page):
        if module := re.match(r"# (\w+\.py)\n", example):
            (tmp_path / module[1]).write_text(example)
            monkeypatch.syspath_prepend(tmp_path)
        exec(example, names)
    assert "clrp" in names


@posix_only
def test_the_tutorial_works_as_typed_after_the_install(tmp_path):
    """The install is stood in for by a command that only the environment puts on the path."""
    (folder := tmp_path / ".venv" / "bin").mkdir(parents=True)
    (folder / "activate").write_text(f"PATH={shlex.quote(str(folder))}\n")
    (folder / "clrp").write_text(
        "#!/bin/sh\n"
        'case $1 in solve) set -- "$@" --time-limit 6;;\n'
        'compare|scenarios|runners-up) set -- "$@" --time-limit 6;; esac\n'
        f'exec {shlex.quote(sys.executable)} -m clrp "$@"\n'
    )
    (folder / "clrp").chmod(0o755)
    page = ROOT / "docs" / "tutorial.md"
    done = subprocess.run(
        ["/bin/sh", "-ec", "".join(examples(page, "sh"))],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PATH": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"(?s)```\n(Sites .*?)```", page.read_text("utf-8"))[1] in done.stdout
    pages = {path.stem for path in tmp_path.glob("tutorial/*.html")}
    assert pages == {"plan", "compare", "scenarios", "runners-up"}


def test_inspect_prints_what_the_manual_shows(run, tmp_path, monkeypatch):
    page = ROOT / "docs" / "tables.md"
    monkeypatch.chdir(tmp_path)
    for name, text in zip(("shops.csv", "sites.csv"), examples(page, "csv"), strict=True):
        (tmp_path / name).write_text(text)
    status, out, err = run(*shlex.split(examples(page, "sh")[0])[1:])
    assert status == 0
    assert f"```\n{err}{out}```" in page.read_text("utf-8")


def test_inspect_shows_the_rules_as_the_manual_does(run, monkeypatch):
    page = ROOT / "docs" / "rules.md"
    monkeypatch.chdir(ROOT)
    status, out, err = run(*shlex.split(examples(page, "sh")[1])[1:])
    assert (status, err) == (0, "")
    assert re.search(r"(?s)```\n(Fleet .*?)```", page.read_text("utf-8"))[1] in out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


@pytest.mark.parametrize("package", PACKAGES)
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


def public_callables(package):
    """Each public function and class that users call, and the public methods of each class."""
    module = importlib.import_module(package)
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isfunction(item):
            yield name, item
        elif inspect.isclass(item) and not issubclass(item, Exception):
            if name != "Experiment":  # only `bench.run` makes one
                yield name, item
            for member, method in inspect.getmembers(item, inspect.isroutine):
                if not member.startswith("_") and callable(method):
                    yield f"{name}.{member}", method


@pytest.mark.parametrize("package", PACKAGES)
def test_each_public_parameter_is_described(package):
    wrong = {}
    for name, item in public_callables(package):
        section = (inspect.getdoc(item) or "").partition("\nArgs:\n")[2].partition("\n\n")[0]
        described = set(re.findall(r"(?m)^    \**(\w+): \S", section))
        if odd := described ^ (inspect.signature(item).parameters.keys() - {"self"}):
            wrong[name] = sorted(odd)
    assert not wrong
