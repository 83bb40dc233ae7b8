"""What all kinds of subject share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

from samplecheck.settings import Level

# A numpy Generator, or any source that has the methods that the subject calls.
Rng: TypeAlias = Any


@dataclass(frozen=True)
class Flaw:
    """A known flaw, with the verdict and the level that expose it."""

    reason: str
    verdict: Literal["warn", "fail", "error"] = "fail"
    level: Level = "quick"


@dataclass(frozen=True, kw_only=True)
class Subject:
    """The thing under test.

    `tables` are objects from `samplecheck.claims`, for exact audits. A subject with a `flaw`, or
    with `default=False`, runs only when it is named.
    """

    kind: ClassVar[str]
    description: str = ""
    tables: Sequence[object] = ()
    flaw: Flaw | None = None
    default: bool = True
