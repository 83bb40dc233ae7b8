from pathlib import Path

import pytest

from samplecheck.finding import Figure, Series
from samplecheck.reporting.report import Report
from samplecheck.reporting.results import CheckResult, SubjectResult

HOSTILE = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "a|b",
    "a\\|b",
    "=1+1",
    "@SUM(A1)",
    "-2+3",
    "$x$",
    "**bold** _it_ `code` ~~gone~~ [link](x) #",
    "{{ 7 * 7 }} &amp; ]]>",
    "1e3",
    "σ → 正規",
]
CONTROLS = {
    "two\nlines\r": r"two\nlines\r",
    "\x1b[31mred\x00": r"\x1b[31mred\x00",
    "\u202eup\udc80": r"\u202eup\udc80",
}


@pytest.fixture
def format_1():
    """Written by `samplecheck run` when the format was new. It must load for ever."""
    return Path(__file__).parent / "fixtures" / "format-1.json"


@pytest.fixture
def mixed():
    """One subject of each verdict, the best first."""
    tails = CheckResult(
        "tails", "fail", "0 of 65,536 draws lie beyond ±3.5.", 65536, None, 1e-13, 2e-8, 0.0, 30.5
    )
    ks = CheckResult("ks", "pass", "Close.", 65536, 0.002, 0.5, 2e-8)
    subjects = (
        SubjectResult("good", "sampler", (ks,), 65536, "norm()", excludes=0.0123),
        SubjectResult("slow", "kernel", (CheckResult("mixing", "warn", "Slow mixing."),)),
        SubjectResult("cut", "sampler", (ks, tails), 65536, reproduce="samplecheck run cut"),
        SubjectResult("broken", "prng", (CheckResult("run", "error", "read raised OSError"),)),
    )
    return Report(subjects, seed=4242, alpha=1e-6, level="quick")


@pytest.fixture
def shown():
    """How each hostile name must read, by the name itself."""
    return {**{name: name for name in HOSTILE}, **CONTROLS}


@pytest.fixture
def hostile(shown):
    """A failure for each hostile name, with that name in every place that holds text."""

    def subject(text):
        figure = Figure(text, text, text, (Series(text, "line", (0.0, 1.0), (0.0, 1.0)),))
        check = CheckResult(text, "fail", text, figure=figure)
        return SubjectResult(text, "sampler", (check,), 1, text, None, text, {"=p": text})

    return Report(tuple(map(subject, shown)), seed=1, alpha=1e-6, level="quick")
