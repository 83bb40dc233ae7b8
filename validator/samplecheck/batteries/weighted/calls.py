"""How many calls a function gets, and of which sizes."""

from dataclasses import dataclass

from samplecheck.sampling.plan import Plan, planned
from samplecheck.sampling.run import Run, schedule

WEIGHTED_CALLS, MAX_WEIGHTED_CALLS = 64, (128, 1024, 8192)
DEPENDENT_CALLS, MAX_DEPENDENT_CALLS = 1024, (2**12, 2**15, 2**18)
MIN_CALLS, MAX_SMALL_CALLS = 32, 256
MIN_SIZE, MAX_SIZE, MAX_NUMBERS = 16, 2**16, 2**22
FITTED_ROWS = 2**12


@dataclass(frozen=True)
class Calls:
    """First `spent` calls that are only fitted to, then `small_calls`, then the `calls` proper.

    All ask for `size` draws but the small ones. Weights that are normalised within a call leave a
    bias, and the small calls show how it fades.
    """

    size: int
    calls: int
    spent: int = 0
    small_size: int = 0
    small_calls: int = 0

    @classmethod
    def of(
        cls, numbers: int, batch: int | None, is_weighted: bool, is_fixed: bool, run: Run
    ) -> "Calls":
        """A draw holds so many `numbers`. If the size `is_fixed`, it is `batch` in every call."""
        total, settings = planned(numbers, run), run.settings
        usual = WEIGHTED_CALLS if is_weighted else DEPENDENT_CALLS
        size = max(total // usual, min(4 * MIN_SIZE, total // MIN_CALLS), 1)
        size = min(size, MAX_SIZE, max(MAX_NUMBERS // numbers, MIN_SIZE))
        size = size if is_weighted else 1 << size.bit_length() - 1  # as Sobol points need
        size = batch if batch and is_fixed else min(size, batch or size)
        calls = max(total // size, 1)
        if not settings.draws:
            limits = MAX_WEIGHTED_CALLS if is_weighted else MAX_DEPENDENT_CALLS
            calls = min(max(calls, 2 * MIN_CALLS), settings.size(*limits))
        small = max(size // 16, min(size // 4, 4 * MIN_SIZE))
        if not is_weighted or is_fixed or small < MIN_SIZE // 2:
            return cls(size, calls)
        return cls(size, calls, 0, small, min(calls, MAX_SMALL_CALLS))

    @property
    def to_fit(self) -> int:
        """The calls to spend, where a test must be fitted."""
        return min(max(-(-FITTED_ROWS // self.size), 4), -(-self.calls // 4))

    @property
    def small_from(self) -> int:
        return self.spent * self.size

    @property
    def proper_from(self) -> int:
        return self.small_from + self.small_calls * self.small_size

    def plan(self) -> Plan:
        first = max(MIN_CALLS, self.calls // 16)
        looks = {
            self.proper_from + k * self.size: share for k, share in schedule(first, self.calls)
        }
        return Plan(looks, self._size_at)

    def _size_at(self, start: int) -> int:
        return self.small_size if self.small_from <= start < self.proper_from else self.size
