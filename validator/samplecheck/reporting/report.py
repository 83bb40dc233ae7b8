"""The result of a run."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from samplecheck.reporting import baseline, csv, formats, html, json, markdown, table
from samplecheck.reporting.files import write_atomically
from samplecheck.reporting.results import Change, SubjectResult, Verdict, worst
from samplecheck.reporting.signs import encodable
from samplecheck.version import __version__

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Report:
    """What a run found. `changes` is None unless it was held `against` a baseline.

    `strict` says that the run counted warn as fail.
    """

    subjects: tuple[SubjectResult, ...]
    seed: int
    alpha: float
    level: str
    draws: int | None = None
    version: str = __version__
    changes: tuple[Change, ...] | None = None
    strict: bool = False

    @property
    def verdict(self) -> Verdict:
        """The worst subject's verdict: "pass", "warn", "fail" or "error"."""
        return worst(subject.verdict for subject in self.subjects)

    @property
    def ok(self) -> bool:
        """True for pass and warn."""
        return self.verdict in ("pass", "warn")

    @property
    def regressed(self) -> bool:
        """Whether one of the `changes` since a baseline is a regression."""
        return any(change.regression for change in self.changes or ())

    def against(self, old: Report, *, strict: bool = False) -> Report:
        """This report with its `changes` since `old`. With `strict`, warn counts as fail."""
        return replace(self, changes=baseline.changes(old, self, strict=strict), strict=strict)

    def raise_on_failure(self) -> None:
        """Raise an AssertionError with the diagnosis, unless the report is ok."""
        __tracebackhide__ = True  # pytest then points at the caller's line
        if not self.ok:
            raise AssertionError(table.diagnosis(self))

    def to_frame(self) -> pd.DataFrame:
        """A row for each subject and check. A sweep adds a column for each parameter."""
        import pandas as pd

        columns, rows = csv.records(self)
        return pd.DataFrame(rows, columns=columns).astype(csv.float_columns(self))

    def render(self, format: str = "table", *, verbose: bool = False) -> str:
        """The report as table, markdown, csv, json, junit or html, or in a plugin's format.

        With `verbose`, the table and Markdown give every check and finding, as the others do.
        """
        if verbose and format in ("table", "markdown"):
            return (table if format == "table" else markdown).render(self, verbose=True)
        return formats.renderer(format)(self)

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Replace the file at `path`, atomically. Its suffix picks the format, by default."""
        write_atomically(Path(path), self.render(format or formats.format_of(Path(path))))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Report:
        """Read a JSON report. A damaged file, or one of a later format, raises a ValueError."""
        return json.load(cls, Path(path))

    def __str__(self) -> str:
        """The table, in signs that standard output can encode."""
        return encodable(table.render(self).rstrip("\n"), getattr(sys.stdout, "encoding", None))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return html.fragment(self)
