"""The manual covers every check and public name, and the examples in its docstrings run."""

import inspect
import re
import textwrap
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.batteries.plugin import samplecheck_checks
from samplecheck_plugins import adapters

DOCS = Path(__file__).parent.parent / "docs"
CHECKS, REFERENCE = ((DOCS / page).read_text("utf-8") for page in ("checks.md", "reference.md"))
LISTED = re.findall(r"^::: samplecheck\.(\S+)", REFERENCE, re.MULTILINE)
EXAMPLE = re.compile(r"```python\n(.*?)```", re.DOTALL)
# The harness and sweeps write these rows themselves.
UNREGISTERED = {"run", "onset"}


def examples(name):
    found = attrgetter(name)(sc)
    is_ours = getattr(found, "__module__", "").startswith("samplecheck")
    return EXAMPLE.findall(found.__doc__ or "") if is_ours else []


def test_the_page_of_checks_has_just_those_that_exist():
    first_cells = re.findall(r"^\| (`.*?) \|", CHECKS, re.MULTILINE)
    explained = set(re.findall(r"`(.+?)`", " ".join(first_cells)))
    checks = *samplecheck_checks(), *adapters.samplecheck_checks()
    assert explained == {check.name for check in checks} | UNREGISTERED


def test_each_source_is_both_cited_and_listed():
    text, sources = CHECKS.split("\n## Sources\n")
    author = r"([A-Z][\w'á]+)(?:, \w+)?(?: and [\w'á]+| et al\.)?"
    cited = set(re.findall(author + r"\s\(?((?:19|20)\d\d)\)", text))
    assert cited == set(re.findall(r"^- ([^,]+),.*?\((\d{4})\)", sources, re.MULTILINE))


def test_the_reference_has_every_public_name():
    public = {
        prefix + name
        for prefix, module in (("", sc), ("targets.", sc.targets), ("claims.", sc.claims))
        for name in module.__all__
        if not inspect.ismodule(getattr(module, name))
    }
    assert public - set(LISTED) <= {"Target", "hookimpl"}  # under `targets` and `hookspecs`


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in LISTED if examples(name)])
def test_the_example_of_a_public_name_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in examples(name):
        exec(textwrap.dedent(example), {"np": np, "stats": stats, "sc": sc})


def test_what_the_built_in_plugins_import_is_documented():
    helpers = (DOCS / "plugins.md").read_text("utf-8").split("## Helpers")[1]
    documented = re.findall(r"`(.+?)`", " ".join(re.findall(r"^\| (`.*?) \|", helpers, re.M)))
    sources = "".join(path.read_text("utf-8") for path in (DOCS.parent / "plugins").rglob("*.py"))
    imported = set(re.findall(r"^ *from samplecheck\.(\S+) import", sources, re.MULTILINE))
    packages = {".".join(module.split(".")[:2]) for module in imported}
    assert packages - {"claims", "targets"} == set(documented)
