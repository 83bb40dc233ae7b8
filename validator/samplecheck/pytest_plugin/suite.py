"""The summary and the report of a whole pytest run."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

from samplecheck.errors import UsageError
from samplecheck.pytest_plugin.snapshots import SNAPSHOTS

REPORTS = pytest.StashKey[list[str]]()


@dataclass(eq=False)
class Suite:
    """Gathers the reports of all tests, in the process that prints the summary."""

    config: pytest.Config
    path: Path | None
    texts: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["samplecheck_seed"] = self.config.option.samplecheck_seed

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.texts += getattr(report, "samplecheck_reports", ())

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.config.option.collectonly or not (self.texts or self.path):
            return
        from samplecheck.reporting import suite

        reports = [suite.parse(text) for text in self.texts]
        whole = suite.gather(reports)
        self.lines = suite.summary(whole, reports)
        if self.path:
            try:
                whole.save(self.path)
                self.lines.append(f"Report: {self.path}")
            except UsageError as error:
                self.lines.append(str(error))
                session.exitstatus = session.exitstatus or pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if lines := [*self.config.stash[SNAPSHOTS].summary(), *self.lines]:
            terminalreporter.section("samplecheck")
            terminalreporter.line("\n".join(lines))
