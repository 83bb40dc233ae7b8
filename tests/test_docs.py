"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PYTHON = re.compile(r"^( *)```python\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
CODE = re.compile(r"```.*?```|`[^`\n]*`", re.DOTALL)
LOCAL_LINK = re.compile(r"\]\((?!\w+:|#)([^)#\s]+)")


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.name


def is_light(page):
    """tests/libraries runs the examples that need PyTorch and JAX."""
    return PYTHON.search(text_of(page)) and page.name != "libraries.md"


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(is_light, PAGES)), ids=name_of)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    text = text_of(page)
    for block in PYTHON.finditer(text):
        # Blank lines in front make a traceback point at the page's own line.
        source = "\n" * text.count("\n", 0, block.start(2)) + textwrap.dedent(block[2])
        exec(compile(source, page, "exec"), vars(module))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_of_a_page_lead_to_files(page):
    links = LOCAL_LINK.findall(CODE.sub("", text_of(page)))
    assert [link for link in links if not (page.parent / link).exists()] == []
