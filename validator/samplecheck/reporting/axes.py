"""An axis of a plot: where a value falls on it, and its ticks."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

MAX_TICKS = 6
MARGIN = 0.04
# An axis must stay finite, margins and all.
LARGEST, MAX_DECADES = 1e307, 280
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """Maps `low`..`high`, which are logarithms if `log`, to the positions `start`..`end`."""

    low: float
    high: float
    start: int
    end: int
    log: bool

    @classmethod
    def around(cls, values: Iterable[float], start: int, end: int, log: bool) -> "Axis":
        """Make an axis that covers the values, with a margin."""
        scaled = [_scaled(value, log) for value in values if value > 0 or not log] or [0.0]
        low, high = min(scaled), max(scaled)
        if high - low <= max(1e-14 * abs(low), 1e-300):
            margin = 0.5 if log else max(0.5, abs(low) / 10)
        else:
            margin = MARGIN * (high - low)
        return cls(low - margin, high + margin, start, end, log)

    def place(self, value: float) -> int:
        """The position of a value. On a logarithmic axis, values ≤ 0 go at the start."""
        if self.log and value <= 0:
            return self.start
        return self._position(_scaled(value, self.log))

    def ticks(self) -> list[tuple[int, str]]:
        if not self.log:
            ticks = _round_numbers(self.low, self.high)
        elif self.high - self.low < 1:
            ticks = _round_numbers(10**self.low, 10**self.high)
        else:
            ticks = _powers(self.low, self.high)
        return [(self.place(tick), label) for tick, label in ticks]

    def _position(self, scaled: float) -> int:
        share = (scaled - self.low) / (self.high - self.low)
        return round(self.start + min(max(share, 0), 1) * (self.end - self.start))


def _scaled(value: float, log: bool) -> float:
    if log:
        return min(max(math.log10(value), -MAX_DECADES), MAX_DECADES)
    return min(max(value, -LARGEST), LARGEST)


def _round_numbers(low: float, high: float) -> Iterator[tuple[float, str]]:
    """Multiples of 1, 2 or 5 times a power of ten, with enough digits to tell them apart."""
    least = max((high - low) / MAX_TICKS, 1e-305)
    power = math.floor(math.log10(least))
    step = next(k * 10.0**power for k in (1, 2, 5, 10) if k * 10.0**power >= least)
    magnitude = math.floor(math.log10(max(abs(low), abs(high))))
    digits = max(magnitude - power + 1, 5)
    # Long labels need more room.
    every = 2 if magnitude - power > 5 else 1
    for k in range(math.ceil(low / step), math.floor(high / step) + 1, every):
        label = f"{k * step:.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
        yield k * step, label.replace("-", "−")


def _powers(low: float, high: float) -> Iterator[tuple[float, str]]:
    """Powers of ten between these logarithms, and 2 and 5 times each where there is room."""
    factors = (1, 2, 5) if high - low < 2 else (1,)
    step = math.ceil((high - low) / MAX_TICKS)
    for power in range(math.floor(low / step) * step, math.floor(high) + 1, step):
        for k in (k for k in factors if low <= power + math.log10(k) <= high):
            tick = k * 10.0**power
            long = f"{k}×10" if k > 1 else "10"
            yield (
                tick,
                f"{tick:g}" if abs(power) <= 3 else long + str(power).translate(SUPERSCRIPTS),
            )
