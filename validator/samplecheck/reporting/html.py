"""One HTML file that needs no script and no network, and the table that a notebook shows."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from samplecheck.reporting import words
from samplecheck.reporting.plots import plot
from samplecheck.reporting.results import worst_first

if TYPE_CHECKING:
    from jinja2 import Environment

    from samplecheck.reporting.report import Report


def render(report: Report) -> str:
    return _fill("report.html", report)


def fragment(report: Report) -> str:
    """Render the report for a notebook, as plain tables that take the notebook's style."""
    return _fill("notebook.html", report)


def _fill(template: str, report: Report) -> str:
    page = _environment().get_template(template)
    return page.render(report=report, subjects=worst_first(report.subjects))


@cache
def _environment() -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("samplecheck.reporting"),
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals |= {"words": words, "plot": plot}
    return environment


def _printable(value: object) -> object:
    """Make a plain string printable. A macro's output, a subclass of str, is left as it is."""
    return words.printable(value) if type(value) is str else value
