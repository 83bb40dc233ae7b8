"""What the fixture `samplecheck` gives a test."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from samplecheck.errors import UsageError
from samplecheck.pytest_plugin.snapshots import SNAPSHOTS, relative
from samplecheck.pytest_plugin.suite import REPORTS
from samplecheck.reproduce import shell_line

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report


@dataclass
class Validator:
    """`sc.validate` for one test. Arguments beat options, which beat the project's settings."""

    item: pytest.Item
    project: dict[str, Any]
    calls: int = 0
    paths: list[Path] = field(default_factory=list)  # of the snapshots so far
    unnamed: int = 0

    def __call__(self, subject: object, target: Any = None, **settings: Any) -> Report:
        __tracebackhide__ = True
        from samplecheck.api import validate

        return self._concluded(validate(subject, target, **self._settings(settings)), subject)

    def snapshot(self, subject: object, *, name: str | None = None, **settings: Any) -> Report:
        """Fail the test unless `subject` draws what it drew when its snapshot was recorded.

        Args:
            subject: A function, a `Sampler`, a `Program` or an array, as for `sc.validate`.
            name: Tells the snapshots of one test apart. By default they are numbered.
            **settings: Those of `sc.validate`.
        """
        __tracebackhide__ = True
        try:
            report = self._against_snapshot(subject, self._path(name), self._settings(settings))
        except UsageError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        failed = {check.check for check in report.subjects[0].checks if check.verdict == "fail"}
        # Draws that depend on each other could not be recorded.
        can_accept = bool(failed) and not failed & {"repeats", "serial"}
        accept = f"\nTo accept the change: {self._update}" * can_accept
        return self._concluded(report, subject, accept)

    def _against_snapshot(self, subject: object, path: Path, settings: dict[str, Any]) -> Report:
        from samplecheck import recording
        from samplecheck.api import validate
        from samplecheck.targets.snapshots import Snapshot

        config, before = self.item.config, None
        shown, may_write = relative(path, config), config.option.samplecheck_update
        if path.exists():
            snapshot = Snapshot(path)
            snapshot._name, snapshot._accept = shown, ""
            before = validate(subject, snapshot, **settings)
            if before.verdict != "fail" or not may_write:
                return before
        elif not may_write:
            raise UsageError(f"There is no snapshot {shown}.\nTo record it: {self._update}")
        written = recording.write(subject, path, validate, settings)
        line = f"{'Replaced' if before else 'Recorded'} {shown}: {written.n:,} draws."
        change = before.subjects[0].diagnosis or "" if before else ""
        said = [line, *change.splitlines(), *filter(None, [written.warning])]
        config.stash[SNAPSHOTS].written.append("\n  ".join(said))
        return written.report

    def _path(self, name: str | None) -> Path:
        self.unnamed += name is None
        if name is None and self.unnamed > 1:
            name = str(self.unnamed)
        if (path := self.item.config.stash[SNAPSHOTS].use(self.item, name)) in self.paths:
            raise UsageError(f"This test already has a snapshot with the name {name!r}.")
        self.paths.append(path)
        return path

    def _concluded(self, report: Report, subject: object, ending: str = "") -> Report:
        """Keep the report for the summary, and fail the test if the subject did not pass."""
        __tracebackhide__ = True
        from samplecheck.reporting.table import diagnosis

        line = self._command(f"--samplecheck-seed={report.seed}")
        subjects = tuple(replace(s, reproduce=line) for s in report.subjects)
        report = replace(report, subjects=subjects, strict=self.project.get("strict", False))
        self._record(report, subject)
        if any(result.fails(report.strict) for result in subjects):
            verbose = self.item.config.option.verbose > 1
            raise AssertionError(diagnosis(report, verbose=verbose) + ending)
        return report

    @property
    def _update(self) -> str:
        return self._command("--samplecheck-update")

    @property
    def _id(self) -> str:
        """The node's id, less the group that pytest-xdist may have added to it."""
        return f"{self.item.parent.nodeid}::{self.item.name}" if self.item.parent else ""

    def _settings(self, arguments: dict[str, Any]) -> dict[str, Any]:
        from samplecheck.project import OF_RUN

        option = self.item.config.option
        project = {key: value for key, value in self.project.items() if key in OF_RUN}
        options = {"seed": option.samplecheck_seed, "level": option.samplecheck_level}
        settings: dict[str, Any] = {"seed": zlib.crc32(self._id.encode(errors="replace"))}
        for layer in (project, options, arguments):
            if layer.get("level"):
                settings.pop("draws", None)  # it would override the level that beats it
            settings |= {key: value for key, value in layer.items() if value is not None}
        return settings

    def _command(self, option: str) -> str:
        """Runs this test alone, with one more option."""
        test = f"{relative(self.item.path, self.item.config)}::{self._id.partition('::')[2]}"
        words = ["pytest", test, option]
        if level := self.item.config.option.samplecheck_level:
            words.append(f"--samplecheck-level={level}")
        return shell_line(words)

    def _record(self, report: Report, subject: object) -> None:
        """Keep the report as JSON, which can travel from a worker, under the test's name."""
        self.calls += 1
        name = self._id
        if isinstance(subject, str) and subject not in name:
            name += f"[{subject}]"
        if self.calls > 1:
            name += f" #{self.calls}"
        named = tuple(replace(s, name=name, seed=report.seed) for s in report.subjects)
        text = replace(report, subjects=named).render("json")
        self.item.stash.setdefault(REPORTS, []).append(text)
