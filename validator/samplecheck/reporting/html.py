"""One HTML file that works offline."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report


def render(report: Report) -> str:
    return f'<!doctype html>\n<meta charset="utf-8">\n{fragment(report)}\n'


def fragment(report: Report) -> str:
    return f"<pre>{escape(str(report))}</pre>"
