"""Prints or saves a report, and ends with the exit status that it calls for."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from samplecheck.cli import inputs
from samplecheck.cli.interrupts import UNFINISHED
from samplecheck.errors import UsageError

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

OK, FAILED, USAGE, ERROR, INTERRUPTED = 0, 1, 2, 3, 130


@dataclass(frozen=True)
class Output:
    format: str = "table"
    out: Path | None = None
    strict: bool = False
    baseline: Report | None = None
    verbose: bool = False
    #: Whether `out` is the baseline's own file.
    renews: bool = False

    @classmethod
    def checked(
        cls, format: str | None, out: Path | None, strict: bool, baseline: Path | None
    ) -> Output:
        """Refuse before the run whatever would go wrong after it."""
        from samplecheck.reporting import formats
        from samplecheck.reporting.report import Report

        if out == Path("-"):
            out = None
        if out:
            _check_writable(out)
        format = format or (formats.format_of(out) if out else "table")
        formats.renderer(format)
        if not out:
            require_stdout()
        old = Report.load(baseline) if baseline else None
        renews = bool(out and baseline and out.exists() and out.samefile(baseline))
        return cls(format, out, strict, old, renews=renews)

    def finish(self, report: Report) -> NoReturn:
        from samplecheck.reporting import table

        report = replace(report, strict=self.strict)
        if self.baseline:
            report = report.against(self.baseline, strict=self.strict)
        # A retry must not pass only because the first try replaced its baseline.
        keeps = self.renews and self.status(report) != OK
        out = self.out.with_suffix(f".new{self.out.suffix}") if self.out and keeps else self.out
        replace(self, out=out).write(report.render(self.format, verbose=self.verbose))
        if report.changes is not None and (out or self.format == "csv"):
            complain(table.changes(report.changes))
        if out:
            complain(f"{report.verdict.upper()}: the report is in {out}")
        if keeps:
            advice = "" if was_interrupted(report) else f" To accept the change, move {out} to it."
            complain(f"The baseline {self.out} is kept.{advice}")
        sys.exit(self.status(report))

    def write(self, text: str) -> None:
        """Send text that is already in the chosen format to `--out`, or else print it."""
        from samplecheck.reporting.files import write_atomically

        if not self.out:
            return show(text, self.format)
        try:
            inputs.protect(self.out, inputs.imported())
            return write_atomically(self.out, text)
        except UsageError:
            show(text, self.format)  # a full disk must not cost the results
            raise

    def status(self, report: Report) -> int:
        if was_interrupted(report):
            return INTERRUPTED
        if report.changes is not None:
            return FAILED if report.regressed else OK
        warned = FAILED if self.strict else OK
        return {"pass": OK, "warn": warned, "fail": FAILED, "error": ERROR}[report.verdict]


def was_interrupted(report: Report) -> bool:
    return any(subject.name == UNFINISHED for subject in report.subjects)


def show(text: str, format: str = "table") -> None:
    """Print a table in the terminal's encoding, and any format meant for a program in UTF-8."""
    from samplecheck.reporting.signs import encodable

    encoding = (sys.stdout.encoding if format == "table" else None) or "utf-8"
    unwritten = memoryview(encodable(text, encoding).encode(encoding))
    try:
        sys.stdout.flush()
        while unwritten:  # an unbuffered pipe may take only a part
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        drop_stdout()
    except OSError as error:
        drop_stdout()
        raise UsageError(f"Cannot write to standard output: {error.strerror}.") from None


def require_stdout() -> None:
    if sys.stdout is None or sys.stdout.closed:
        raise UsageError("Standard output is closed, so there is nowhere to write to.")


def complain(message: str) -> None:
    with suppress(OSError, ValueError):
        if sys.stderr:
            print(message, file=sys.stderr, flush=True)


def drop_stdout() -> None:
    """The reader has gone. Python would report that again when it flushes at exit."""
    with suppress(OSError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _check_writable(out: Path) -> None:
    try:
        obstacle = _obstacle(out)
    except OSError as error:
        obstacle = error.strerror
    if obstacle:
        raise UsageError(f"Cannot write {out}: {obstacle}.")


def _obstacle(out: Path) -> str | None:
    if out.is_dir():
        return "it is a directory"
    if not out.parent.is_dir():
        return f"there is no directory {out.parent}"
    is_device = out.exists() and not out.is_file()
    return None if os.access(out if is_device else out.parent, os.W_OK) else "permission denied"
