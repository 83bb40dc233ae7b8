"""Records a snapshot, tries the subject against it, and only then puts the file in its place."""

import os
import secrets
import shutil
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from samplecheck.api import as_subject, validate
from samplecheck.batteries.comparisons.recorder import MIN_DRAWS, Recording
from samplecheck.batteries.comparisons.trial import SAME
from samplecheck.errors import UsageError
from samplecheck.kinds import Data, Sampler
from samplecheck.reporting.report import Report
from samplecheck.reporting.results import SubjectResult
from samplecheck.targets.snapshots import Snapshot, file
from samplecheck.targets.snapshots.contents import Contents

# Of `seconds`, the recording gets this part. The trial against it makes half as many draws.
RECORDING_SHARE = 2 / 3
ADVICE = (
    "Draws must be independent, and come from the generator that is passed in. Look for a fixed "
    "seed, or for state that is kept between draws. If the steps of one run depend on each other, "
    "return the whole run, or numbers that sum it up, as one draw."
)


class NotRecorded(UsageError):
    """The subject got this `verdict` while it was recorded, or against its recording."""

    def __init__(self, message: str, verdict: str = "fail") -> None:
        super().__init__(message)
        self.verdict = verdict


@dataclass(frozen=True)
class Written:
    """A snapshot of n draws, the `report` of the subject's last run, and perhaps a `warning`."""

    n: int
    report: Report
    warning: str


def record(subject: object, path: str | os.PathLike[str], **settings: Any) -> None:
    """`Snapshot.record`."""
    if warning := write(subject, Path(path), validate, settings).warning:
        warnings.warn(f"{os.fspath(path)}: {warning}", stacklevel=3)


def write(
    subject: object, path: Path, judge: Callable[..., Report], settings: dict[str, Any]
) -> Written:
    """Record `subject` in `path`. `judge` is called like `validate`, with `settings`."""
    require_replaceable(path)
    final = Path(os.path.realpath(path))
    draft = final.with_name(f".samplecheck-{secrets.token_hex(8)}.tmp")
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
    except OSError as error:
        raise _unwritable(path, error) from None
    try:
        written = _tried(subject, draft, path, judge, settings)
        require_replaceable(path)  # the run may have taken long
        try:
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
        except OSError as error:
            raise _unwritable(path, error) from None
        return written
    finally:
        draft.unlink(missing_ok=True)


def require_replaceable(path: Path) -> None:
    """Only a snapshot that this release can read may be written over."""
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return
    if not file.is_snapshot(path):
        raise UsageError(f"{path} is not a snapshot, so it is not written over.")
    file.read(path, str(path))


def _tried(
    subject: object, draft: Path, path: Path, judge: Callable[..., Report], settings: dict[str, Any]
) -> Written:
    claim = Recording(partial(_save, draft, path))
    found = None if isinstance(subject, str) else as_subject(subject, claim)
    if found and not isinstance(found, Sampler | Data):
        raise UsageError(f"A snapshot records a sampler's draws, and this is a {found.kind}.")
    seconds = settings.get("seconds")
    changes = {"seconds": seconds * RECORDING_SHARE} if isinstance(seconds, int | float) else {}
    first = report = judge(subject, claim, **settings | changes | {"tolerance": None})
    _require_pass(report.subjects[0], path, "")
    if not draft.stat().st_size:
        raise UsageError(f"{path} was not written: the workers must share this file system.")
    snapshot = Snapshot(draft)
    snapshot._name, snapshot._accept, n = str(path), "", snapshot._contents.n
    if n < MIN_DRAWS:
        raise UsageError(f"A snapshot needs at least {MIN_DRAWS} draws, and {path} would have {n}.")
    if not isinstance(found, Data):
        again = {"seed": report.seed, "seconds": None, "draws": n // 2 if seconds else n}
        report = judge(subject, snapshot, **settings | again)
        _require_pass(report.subjects[0], path, ", since the subject fails against its recording")
    results = [*first.subjects, *report.subjects]
    doubts = [check.detail for result in results for check in result.troubles]
    if any(SAME in check.note for check in report.subjects[0].checks):
        doubts.insert(0, "Another seed gave the very same draws: is a seed fixed?")
    return Written(n, report, doubts[0] if doubts else "")


def _require_pass(result: SubjectResult, path: Path, why: str) -> None:
    if result.verdict == "error":
        raise NotRecorded(f"{path} was not recorded. {result.telling.explanation}", "error")
    if result.verdict == "fail":
        found = next((check for check in result.troubles if check.check == "recording"), None)
        cause = found.detail if found else result.diagnosis
        raise NotRecorded(f"{path} was not recorded{why}.\n{cause}\n{ADVICE}")


def _save(draft: Path, path: Path, contents: Contents) -> None:
    content = file.encoded(contents)
    try:
        with draft.open("r+b") as opened:
            opened.truncate(opened.write(content))
            opened.flush()
            os.fsync(opened.fileno())
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> UsageError:
    return UsageError(f"Cannot write {path}: {error.strerror or error}.")
