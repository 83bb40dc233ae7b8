"""Where a command's subjects run, with a progress bar and a clean end at Ctrl-C."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click

from samplecheck.cli.interrupts import unfinished_row
from samplecheck.harness.progress import progress_bar

if TYPE_CHECKING:
    from samplecheck.harness.tasks import Task
    from samplecheck.reporting.results import SubjectResult


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """`jobs` and `executor`. A cluster stays connected until the command ends."""
        if not self.scheduler:
            return {"jobs": self.jobs, "executor": None}
        from samplecheck.harness.cluster import connect

        executor, threads = click.get_current_context().with_resource(connect(self.scheduler))
        return {"jobs": self.jobs or threads, "executor": executor}

    def judge(self, tasks: Sequence[Task]) -> list[SubjectResult]:
        """After Ctrl-C, the results so far and a row that keeps them from reading as a pass."""
        from samplecheck.cli.loading import stdout_to_stderr
        from samplecheck.harness.batch import Interrupted, judge_all

        keywords = self.keywords
        try:
            with stdout_to_stderr(), progress_bar(in_logs=True) as progress:
                return judge_all(tasks, progress=progress, raise_usage=len(tasks) == 1, **keywords)
        except Interrupted as interrupted:
            return [*interrupted.results, unfinished_row(interrupted.unfinished)]
