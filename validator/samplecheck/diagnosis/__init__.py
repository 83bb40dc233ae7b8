"""Says what is wrong with a subject, once it has its verdict. Nothing here can change that.

`causes` and `repairs` may run a subject that did not pass again, changed, on new draws. `reading`
and `pictures` describe every subject, from what its run has left.
"""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from samplecheck.batteries import audits
from samplecheck.diagnosis import causes
from samplecheck.diagnosis.attempt import Case, Cause, Judge, Seen
from samplecheck.diagnosis.pictures import picture
from samplecheck.diagnosis.reading import reading
from samplecheck.diagnosis.repairs import repair
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds import Data, Sampler, Subject
from samplecheck.quiet import quietly
from samplecheck.reporting.results import NAME_A_PART, SubjectResult, opening
from samplecheck.sampling.run import OutOfTime, Run

__all__ = ["Seen", "diagnosed"]

T = TypeVar("T")
OF_LAW = {"support", "ks", "chi-square", "tails", "scores", "dents", "moments", "dependence"}
# These name the table, chain or file at fault, and the draws only show its effect.
OF_A_PART = {*(check.name for check in audits.BATTERY), *NAME_A_PART}


def diagnosed(
    subject: Subject, run: Run, result: SubjectResult, seen: Seen, rerun: Judge
) -> SubjectResult:
    """The result with its diagnosis, its reading and its picture. `rerun` judges a repair."""
    _tried(seen.recall, subject, run)
    if result.verdict in ("fail", "warn") and isinstance(subject, Sampler | Data):
        result = _diagnosed(Case(subject, result, seen, run, rerun))
    if not hasattr(subject, "target"):
        return result
    read = _tried(reading, subject.target, seen) or ""
    return replace(result, reading=read, picture=_tried(picture, seen, result))


def _diagnosed(case: Case) -> SubjectResult:
    unseeded = _tried(causes.unseeded, case) or ""
    found = (_tried(search, case) for search in _searches(case))
    cause = next(filter(None, found), None)
    if cause is None and not unseeded:
        return case.result
    if cause is None:
        sentences = [opening(case.result.telling.explanation, sentences=1), unseeded]
    elif unseeded and cause.follow:
        follow = cause.follow[0].lower() + cause.follow[1:]
        sentences = [f"{cause.statement}; {follow}", unseeded]
    else:
        sentences = [f"{cause.statement}.", cause.follow or unseeded]
    fits = cause.fits if cause else None
    return replace(case.result, diagnosis=" ".join(sentences).strip(), fits=fits)


def _searches(case: Case) -> list[Callable[[Case], Cause | None]]:
    if case.failed & OF_A_PART:
        return []
    if not case.failed:
        return [causes.rounding] if case.troubled == {"ties"} else []
    if not case.failed & OF_LAW:
        return [causes.order, causes.rounding]
    return [causes.constant, causes.order, causes.rounding, repair]


def _tried(step: Callable[..., T], *arguments: object) -> T | None:
    """Run one step of the diagnosis, or give None: the verdict stands whatever goes wrong here.

    A fault of our own is logged, or raised if SAMPLECHECK_DEBUG is set, as it is in the tests.
    """
    try:
        with quietly():
            return step(*arguments)
    except (OutOfTime, SubjectError, UsageError):
        return None
    except Exception:
        if os.environ.get("SAMPLECHECK_DEBUG"):
            raise
        logging.getLogger(__name__).info("A step of the diagnosis failed.", exc_info=True)
        return None
