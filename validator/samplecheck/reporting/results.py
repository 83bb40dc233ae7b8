"""What a report holds about each subject and each of its checks."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal, TypeAlias, TypeVar, get_args

from samplecheck.finding import Figure

Verdict: TypeAlias = Literal["pass", "warn", "fail", "error"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
MIN_PVALUE = 1e-300
# These checks say which chain or file is at fault, so that the other findings follow from theirs.
NAME_A_PART = ("agreement", "chains")
END_OF_SENTENCE = re.compile(r"(?<=[.?!])\s+(?=[A-Z])")


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=VERDICTS.index, default="pass")


@dataclass(frozen=True)
class CheckResult:
    """A finding with its verdict. Its numbers are finite, or None.

    `note` says what the check could not have seen, and is shown even where it passed.
    """

    check: str
    verdict: Verdict
    detail: str
    n: int = 0
    statistic: float | None = None
    pvalue: float | None = None
    threshold: float | None = None
    observed: float | None = None
    expected: float | None = None
    figure: Figure | None = None
    note: str = ""

    @property
    def informs(self) -> bool:
        """Whether it tested nothing, and so must not be shown as a pass."""
        return self.verdict == "pass" and self.pvalue is None

    @property
    def explanation(self) -> str:
        """What, where and how much, with the p-value if that is what decided the verdict."""
        if self.pvalue is None or not self.threshold or self.pvalue > self.threshold:
            return self.detail
        pvalue = f"p = {self.pvalue:.2g}" if self.pvalue > MIN_PVALUE else f"p < {MIN_PVALUE}"
        said = self.detail.removesuffix(".")
        opening = f"{said[:-1]}; " if re.search(r" \([^()]*\)$", said) else f"{said} ("
        return f"{opening}{pvalue}, threshold {self.threshold:.2g})."


@dataclass(frozen=True)
class SubjectResult:
    """`excludes` is the gap between distribution functions that would be caught 99 times in 100.

    `reproduce` is a command or a line of Python. `parameters` are those of a point in a sweep.
    `seed` is set where a report gathers runs with seeds of their own. `stated` is the verdict that
    a loaded file gives the subject, where its checks do not add up to it.

    `diagnosis` says in a few sentences what is wrong, and is None for a pass. Unless a cause
    was found, it is the most telling finding. `fits` is the text of a target that the failed draws
    do follow. `reading` says how the target was read, and `picture` shows the draws against it.
    """

    name: str
    kind: str
    checks: tuple[CheckResult, ...]
    n: int = 0
    target: str = ""
    excludes: float | None = None
    reproduce: str = ""
    parameters: Mapping[str, float | str | bool | None] = field(default_factory=dict)
    seed: int | None = None
    stated: Verdict | None = None
    diagnosis: str | None = None
    fits: str | None = None
    reading: str = ""
    picture: Figure | None = None

    def __post_init__(self) -> None:
        if self.diagnosis is None and self.verdict != "pass" and self.troubles:
            object.__setattr__(self, "diagnosis", opening(self.telling.explanation, sentences=2))

    @property
    def verdict(self) -> Verdict:
        return self.stated or worst(check.verdict for check in self.checks)

    def fails(self, strict: bool) -> bool:
        return self.verdict != "pass" if strict else self.verdict in ("fail", "error")

    @property
    def troubles(self) -> list[CheckResult]:
        """The checks that did not pass, the worst first."""
        return [check for check in worst_first(self.checks) if check.verdict != "pass"]

    @property
    def telling(self) -> CheckResult:
        """The worst check that says the most.

        That is an exact one, or else the first with strong evidence: a battery lists its plainest
        checks first, and those seldom have the very least p-value.
        """
        first = worst_first(self.checks)[0]
        peers = [check for check in self.checks if check.verdict == first.verdict]
        strong = max(map(_evidence, peers)) / 4
        decisive = (c for c in peers if c.check in NAME_A_PART or c.pvalue == c.threshold == 0)
        # It names a label, where the other checks know only the label's index.
        named = (check for check in peers if check.check == "frequencies")
        telling = (check for check in peers if _evidence(check) >= strong)
        return next(chain(decisive, named, telling))


def _evidence(check: CheckResult) -> float:
    return -math.log(min(1.0, max(MIN_PVALUE, 1.0 if check.pvalue is None else check.pvalue)))


def opening(text: str, sentences: int) -> str:
    """The first so many sentences."""
    ends = [end.start() for end in END_OF_SENTENCE.finditer(text)]
    return text[: ends[sentences - 1]] if len(ends) >= sentences else text


@dataclass(frozen=True)
class Change:
    """How a subject differs from a baseline."""

    subject: str
    change: Literal["worse", "new", "fixed", "better", "missing"]
    detail: str
    regression: bool = False


Result = TypeVar("Result", CheckResult, SubjectResult)


def worst_first(results: Iterable[Result]) -> list[Result]:
    return sorted(results, key=lambda result: -VERDICTS.index(result.verdict))
