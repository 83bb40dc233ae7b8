"""The line that repeats a run can be pasted into the platform's own shell."""

import sys

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.reproduce import shell_line


# Microsoft, "Parsing C command-line arguments"; cmd.exe removes the carets first.
@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"dir\mine.py:f", r"dir\mine.py:f"),
        ("gamma(2, scale=3)", '"gamma(2, scale=3)"'),
        ("a&b", '"a&b"'),
        ("", '""'),
        ("my dir\\", '"my dir\\\\"'),
        ('{"a": 1}', r'^"{\^"a\^": 1}^"'),
        ("printf %g", '^"printf ^%g^"'),
    ],
)
def test_a_word_is_quoted_for_cmd_on_windows(word, quoted, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", "win32")
        line = shell_line(["samplecheck", word])
    assert line == f"samplecheck {quoted}"


def test_the_line_uses_the_names_of_the_caller():
    heights, law = np.random.default_rng(1).normal(size=200), sc.targets.Mixture(["norm()"])
    assert sc.validate(heights, law).subjects[0].reproduce.startswith("sc.validate(heights, law,")
