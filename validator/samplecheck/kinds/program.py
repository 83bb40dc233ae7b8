"""The interface to a sampler that is an external program. `readers/` implements it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Protocol

from samplecheck.arrays import Array
from samplecheck.draws.printed import PrintedPrecision

# A seed fits a signed 32-bit integer. Lehmer generators take neither 0 nor 2^31 − 1.
SEEDS = (1, 2**31 - 1)


@dataclass(frozen=True)
class Request:
    """A request to a program for n draws of `shape`, or of any shape if that is None.

    `deadline` is the wall-clock time `timeout` seconds after the run began.
    """

    seed: int
    n: int
    shape: tuple[int, ...] | None = None
    entries: Literal["real", "complex", "labels"] = "real"
    timeout: float | None = None
    deadline: float = float("inf")


class Output(Protocol):
    """The draws of a running program, for its trial. `remarks` are sentences for the report.

    Raw values and labels are `exact`: no printing has rounded them.
    """

    command: str
    exact: bool
    remarks: list[str]

    def take(self, n: int) -> Array:
        """Read the next n draws, one per row, or fewer once the output or the request ends."""

    def printed(self) -> list[PrintedPrecision]:
        """The printed precision of each column so far. Empty if the draws are exact."""


class External(ABC):
    """A `draw` that is started once, and then gives all its draws in one stream."""

    @abstractmethod
    def require(self, names: Collection[str]) -> None:
        """Raise unless `names` are exactly the parameters that the program takes."""

    @abstractmethod
    def start(
        self, request: Request, parameters: Mapping[str, Any]
    ) -> AbstractContextManager[Output]:
        """Start the program. Leaving the context stops it and its child processes."""


def program_of(draw: object) -> tuple[External, Mapping[str, Any]] | None:
    """The program behind a `draw`, and the parameters that a family has bound to it."""
    function, keywords = (draw.func, draw.keywords) if isinstance(draw, partial) else (draw, {})
    return (function, keywords) if isinstance(function, External) else None
