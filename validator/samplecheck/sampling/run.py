"""What every trial is given, and what it yields."""

import math
import time
import traceback
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from samplecheck.errors import NotASampler, SubjectError
from samplecheck.quiet import callers_arithmetic
from samplecheck.sampling.generators import advice_on
from samplecheck.settings import Settings

T = TypeVar("T")
_calls = ContextVar[list[float] | None]("calls", default=None)


class OutOfTime(Exception):
    """The time ran out while draws were still coming. The message names the limit."""


@dataclass(frozen=True)
class Look:
    """The tallies after n draws. The `share`s of alpha of all of a trial's looks add up to 1."""

    n: int
    share: float
    tallies: Sequence[object]
    #: The tallies of each claim, by its name. Some check must read one of them.
    claimed: Mapping[str, Sequence[object]] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    """The settings of one subject's run, with its seeds and its clock.

    `spread` maps a function over items, in order, perhaps in other processes. `progress` is told
    what part of the work is done. At the `deadline`, on the wall clock, the run ends as it does at
    the timeout. A `recording` shares no seed with any other run.
    """

    settings: Settings
    spread: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map
    progress: Callable[[float], None] | None = None
    started: float = field(default_factory=time.time)
    deadline: float = math.inf
    recording: bool = False

    def seeds(self, purpose: str, k: int = 0) -> np.random.SeedSequence:
        key = (zlib.crc32(purpose.encode()), k, *[1] * self.recording)
        return np.random.SeedSequence(self.settings.seed, spawn_key=key)

    def rng(self, purpose: str, k: int = 0) -> np.random.Generator:
        """The generator for block k. Different purposes are independent."""
        return np.random.default_rng(self.seeds(purpose, k))

    def with_draws(self, draws: int | None) -> "Run":
        return replace(self, settings=replace(self.settings, draws=draws))

    def portable(self) -> "Run":
        """The run as a worker gets it, without the executor and the progress bar."""
        return replace(self, spread=map, progress=None)

    def tick(self, done: float | None = None) -> None:
        """Called between blocks: reports progress, and ends the trial at the timeout."""
        if self.progress and done is not None:
            self.progress(done)
        timeout = self.settings.timeout
        if timeout is not None and time.time() - self.started > timeout:
            raise OutOfTime(f"the timeout of {timeout:g} s")
        if time.time() > self.deadline:
            raise OutOfTime(f"the limit of {self.settings.seconds or timeout:g} s")


def schedule(first: int, last: int, doublings: int = 1) -> Iterator[tuple[int, float]]:
    """The size and the share of alpha of each look. The last look gets half."""
    early = [first << k for k in range(0, last.bit_length(), doublings) if first << k < last]
    for n in early:
        yield n, 0.5 / len(early)
    yield last, 0.5 if early else 1.0


@contextmanager
def stopwatch() -> Iterator[list[float]]:
    """Collects the seconds of each call to the user's code in this thread."""
    seconds: list[float] = []
    token = _calls.set(seconds)
    try:
        yield seconds
    finally:
        _calls.reset(token)


@contextmanager
def timed() -> Iterator[None]:
    """Marks a call to the user's code, for a `stopwatch` that may be running."""
    begun = time.time()
    yield
    if (seconds := _calls.get()) is not None:
        seconds.append(time.time() - begun)


def call(what: str, function: Callable[..., T], *arguments: object) -> T:
    """Call the user's code, and blame it for what it raises."""
    try:
        with callers_arithmetic(), timed():
            return function(*arguments)
    except (SubjectError, OutOfTime, NotASampler):
        raise
    except (Exception, SystemExit) as error:
        had_generator = any(isinstance(argument, np.random.Generator) for argument in arguments)
        advice = advice_on(error) if had_generator else ""
        # torch goes on to list every overload, which would bury the advice.
        message = str(error).partition("\n")[0] if advice else str(error)
        cause = f"{type(error).__name__}: {message}{_origin(error)}{advice}"
        raise SubjectError(f"{what} raised {cause}") from error


def _origin(error: BaseException) -> str:
    """The innermost line that is not a library's, since the report shows no traceback."""
    frames = list(traceback.extract_tb(error.__traceback__))
    frames = [frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent]
    own = [frame for frame in frames if "site-packages" not in frame.filename]
    return "".join(f" (at {Path(f.filename).name}:{f.lineno})" for f in (own or frames)[-1:])
