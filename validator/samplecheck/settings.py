"""The settings of a run. Imports nothing heavy: the command line and pytest load it early."""

import math
import secrets
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Literal, TypeAlias, get_args

from samplecheck.errors import UsageError

Level: TypeAlias = Literal["quick", "standard", "deep"]
LEVELS: tuple[Level, ...] = get_args(Level)
DEFAULT_ALPHA = 1e-6
MAX_DRAWS = 2**48
TIMEOUTS = {"quick": 60.0, "standard": 300.0, "deep": 7200.0}
DRAWS_A_SECOND = 40_000


def fresh_seed() -> int:
    return secrets.randbits(32)


@dataclass(frozen=True)
class Settings:
    seed: int = field(default_factory=fresh_seed)
    alpha: float = DEFAULT_ALPHA
    level: Level = "standard"
    draws: int | None = None
    timeout: float | None = None
    tolerance: float | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        self._keep("seed", _whole("seed", self.seed, least=0))
        self._keep("alpha", _between("alpha", self.alpha, below=1))
        if self.level not in LEVELS:
            raise UsageError(f"level must be one of {', '.join(LEVELS)}, not {self.level!r}")
        if self.draws is not None:
            self._keep("draws", _whole("draws", self.draws, least=1))
            if self.draws > MAX_DRAWS:
                raise UsageError(f"draws must be at most 2^48, not {self.draws}")
        for name, below in ("timeout", math.inf), ("seconds", math.inf), ("tolerance", 1):
            if (value := getattr(self, name)) is not None:
                self._keep(name, _between(name, value, below))

    def size(self, quick: int, standard: int, deep: int) -> int:
        """The size of the run: `draws` if that is set, or else the argument for this level."""
        return self.draws or {"quick": quick, "standard": standard, "deep": deep}[self.level]

    def _keep(self, name: str, value: float) -> None:
        """Store a plain number in place of numpy's, so that reports can be written as JSON."""
        object.__setattr__(self, name, value)


def default_timeout(settings: Settings, least: dict[str, float] = TIMEOUTS) -> float:
    """The command line's default timeout for a subject, long enough for pure Python."""
    for_draws = float((settings.draws or 0) // DRAWS_A_SECOND)
    return max(least[settings.level], for_draws, 2 * (settings.seconds or 0))


def check_workers(jobs: object, executor: object) -> None:
    if isinstance(jobs, float):
        raise TypeError(f"jobs must be an integer, not {jobs!r}")
    if jobs is not None:
        _whole("jobs", jobs, least=1)
    if hasattr(executor, "get_executor"):
        raise TypeError("executor must be client.get_executor(pure=False), not the Dask client")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise UsageError(f"{name} must be at least {least}, not {value}")
    return int(value)


def _between(name: str, value: object, below: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 < float(value) < below:
        raise UsageError(f"{name} must be above 0 and below {below}, not {value}")
    return float(value)
