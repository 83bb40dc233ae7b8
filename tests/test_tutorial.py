"""The tutorial shows what samplecheck prints, and the recipes for CI work without a plugin."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"
TUTORIAL, CI = ((DOCS / page).read_text("utf-8") for page in ("tutorial.md", "ci.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def without_counts(text):
    """numpy does not promise the same stream in every release."""
    return re.sub(r"[\d.,e-]*\d", "#", " ".join(text.split()))


@pytest.mark.slow
def test_the_tutorial_shows_what_is_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(TUTORIAL, "python")), {})
    printed = capsys.readouterr().out
    assert "The draws fit beta(3, 6) instead." in printed
    for shown in blocks(TUTORIAL, "text"):
        assert without_counts(shown) in without_counts(printed)


def test_the_readme_shows_what_is_printed(capsys):
    readme = (DOCS.parent / "README.md").read_text("utf-8")
    exec(blocks(readme, "python")[0], {})
    assert without_counts(blocks(readme, "text")[0]) in without_counts(capsys.readouterr().out)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="the steps are shell commands")
def test_the_steps_for_github_report_a_failure(tmp_path):
    (tmp_path / "mybeta.py").write_text(blocks(TUTORIAL, "python")[0])
    (tmp_path / "test_mybeta.py").write_text(blocks(TUTORIAL, "py")[0])
    (tmp_path / "mine.py").write_text("def draw(rng, n):\n    return rng.gamma(3, size=n)\n")
    (tmp_path / "pyproject.toml").write_text("[tool.samplecheck]\nlevel = 'quick'\nseed = 1\n")
    steps = re.findall(r"run: >?\s*(.*(?:\n {10}.*)?)", "".join(blocks(CI, "yaml")))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "GITHUB_STEP_SUMMARY": "summary.md"}
    ran = [
        subprocess.run(" ".join(step.split()), shell=True, cwd=tmp_path, env=environment)
        for step in steps
        if not step.startswith("pip")
    ]
    summary = (tmp_path / "summary.md").read_text("utf-8")
    assert [step.returncode for step in ran] == [1, 0, 1]
    assert "The draws fit beta(3, 6)" in summary and "The draws fit gamma(3)" in summary
