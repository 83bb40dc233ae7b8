"""Says what is wrong with a subject, once it has its verdict. Nothing here can change that.

`causes`, `order`, `sharing` and `repairs` look for a known cause, and may run the subject again to
confirm it. Failing that, `contrast` says how the draws differ from the target. `reading` and
`pictures` describe every subject, from what its run has left.
"""

import logging
import os
from collections.abc import Callable, Sized
from dataclasses import replace
from typing import TypeVar

from samplecheck.batteries import audits
from samplecheck.batteries.conditional.support import Violations
from samplecheck.diagnosis import causes, conditional
from samplecheck.diagnosis.attempt import Case, Cause, Judge, Seen
from samplecheck.diagnosis.changes import diff
from samplecheck.diagnosis.contrast import contrast, uneven_labels
from samplecheck.diagnosis.gaps import small_gap
from samplecheck.diagnosis.order import OF_ORDER, order
from samplecheck.diagnosis.pictures import picture
from samplecheck.diagnosis.reading import reading
from samplecheck.diagnosis.repairs import repair
from samplecheck.diagnosis.sharing import shared_number, shared_uniform
from samplecheck.differences import Comparison
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds import Data, Kernel, Sampler, Subject
from samplecheck.kinds.conditional import Conditional
from samplecheck.quiet import quietly
from samplecheck.reporting.results import NAME_A_PART, SubjectResult, opening
from samplecheck.sampling.run import OutOfTime, Run

__all__ = ["Seen", "diagnosed"]

T = TypeVar("T")
OF_LAW = {"support", "ks", "chi-square", "tails", "scores", "dents", "moments", "dependence"}
OF_LAW |= {"frequencies", "density", "edges"}
MAX_LABELS = 16
# These name the table, chain or file at fault, and the draws only show its effect.
OF_A_PART = {*(check.name for check in audits.BATTERY), *NAME_A_PART, "wrapper"}


def diagnosed(
    subject: Subject, run: Run, result: SubjectResult, seen: Seen, rerun: Judge
) -> SubjectResult:
    """The result with its diagnosis, its reading and its picture. `rerun` judges a repair."""
    _tried(seen.recall, subject, run)
    is_troubled = result.verdict in ("fail", "warn")
    if is_troubled and isinstance(subject, Sampler | Data | Kernel | Conditional):
        result = _diagnosed(Case(subject, result, seen, run, rerun))
    if isinstance(subject, Conditional) or not hasattr(subject, "target"):
        return result
    read = _tried(reading, subject.target, seen, result.n) or ""
    return replace(result, reading=read, picture=_tried(picture, seen, result))


def _diagnosed(case: Case) -> SubjectResult:
    if case.failed & (OF_LAW | {"shares"}) and (changes := _tried(diff, case.seen.tallies)):
        return replace(case.result, diagnosis=changes)
    cause = next(filter(None, (_tried(search, case) for search in _searches(case))), None)
    found = Comparison()
    if _is_of_law(case) and not (cause and cause.stands_alone):
        found = _tried(contrast, case) or found
    if cause:
        sentences = [found.opening if found else "", f"{cause.statement}.", cause.follow]
    else:
        sentences = [str(found) or _tried(uneven_labels, case) or ""]
    remarks = [_tried(causes.unseeded, case) or ""]
    if _may_be_close(case, cause, found):
        remarks.insert(0, _tried(small_gap, case) or "")
    if not any(sentences):
        # Of the findings on tokens, only this one does not read their ids as numbers.
        tokens = next((c for c in case.result.troubles if c.check == "likelihood"), None)
        tokens = tokens if case.law and not case.law.conditionals else None
        if not (any(remarks) or tokens):
            return case.result
        sentences = [opening((tokens or case.result.telling).explanation, sentences=1)]
    diagnosis = " ".join(filter(None, [*sentences, *remarks]))
    return replace(case.result, diagnosis=diagnosis, fits=cause.fits if cause else None)


def _searches(case: Case) -> list[Callable[[Case], Cause | None]]:
    """The causes to look for, in turn. Most of them run the subject again."""
    if case.failed & OF_A_PART:
        return []
    if isinstance(case.subject, Conditional):
        return conditional.searches(case)
    if isinstance(case.subject, Kernel):
        return [shared_uniform] if case.failed else []
    if not _tried(lambda: case.is_plain) or case.run.settings.tolerance:
        return []
    if not case.failed:
        return [causes.rounding] if case.troubled == {"ties"} else []
    if not case.failed & (OF_LAW | {"likelihood"}):
        return [order, shared_number, causes.rounding]
    if _has_many_tokens(case):
        return [causes.constant, conditional.token_slip, order, repair, shared_number]
    return [causes.constant, order, causes.rounding, repair, shared_number, conditional.token_slip]


def _has_many_tokens(case: Case) -> bool:
    members = getattr(case.law, "members", getattr(case.law, "values", ()))
    return isinstance(members, Sized) and len(members) > MAX_LABELS


def _is_of_law(case: Case) -> bool:
    """Whether the draws failed for their law, and no finding says more than they can."""
    if not case.failed or case.failed & OF_A_PART or _tried(lambda: case.law) is None:
        return False
    # Each position has a law of its own, which the findings speak of.
    if any(isinstance(tally, Violations) for tally in case.seen.tallies):
        return False
    if case.seen.samples:
        return True
    is_dependent = getattr(case.subject, "dependent", False)
    return (
        case.result.telling.check in OF_LAW | OF_ORDER | {"mass", "likelihood"} and not is_dependent
    )


def _may_be_close(case: Case, cause: Cause | None, found: Comparison) -> bool:
    """A tolerance is no cure for a slip, a wrong order, or missing or impossible values."""
    if not case.failed or not case.failed <= (OF_LAW | {"mc-rate"}) - {"support"}:
        return False
    tail = next((check for check in case.result.troubles if check.check == "tails"), None)
    is_wild = bool(tail and tail.expected is not None and tail.expected < 0.01)
    is_gross = is_wild or (bool(found) and found.differences[0].is_absolute)
    return not (isinstance(case.subject, Kernel) or is_gross or (cause and cause.follow))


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
