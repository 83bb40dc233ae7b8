"""The plugin contract. A plugin is a module in the entry-point group `samplecheck`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Literal

import pluggy

if TYPE_CHECKING:
    from samplecheck.finding import Check
    from samplecheck.kinds import Subject
    from samplecheck.reporting.report import Report
    from samplecheck.targets import Target

hookspec = pluggy.HookspecMarker("samplecheck")
hookimpl = pluggy.HookimplMarker("samplecheck")


@hookspec
def samplecheck_subjects() -> Mapping[str, Subject]:
    """Subjects by name. A name is `family/what`."""
    return {}


@hookspec
def samplecheck_checks() -> Iterable[Check]:
    """Return checks. Each runs on every subject that produces the type of tally that it reads."""
    return ()


@hookspec
def samplecheck_formats() -> Mapping[str, Callable[[Report], str]]:
    """Functions that write a report as text, by the name that `--format` takes."""
    return {}


@hookspec(firstresult=True)
def samplecheck_adapt(obj: object, role: Literal["subject", "target"]) -> Subject | Target | None:
    """The subject or the target that another library's object stands for, or None.

    A subject whose target is None needs one from the caller. A ValueError refuses the object.
    """
    return None
