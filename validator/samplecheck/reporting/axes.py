"""An axis of a plot: where a value falls on it, and its ticks."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

MOST_TICKS = 6
MARGIN = 0.04
LARGEST = 1e307  # a span must stay finite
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
        scaled = [_scaled(value, log) for value in values if value > 0 or not log] or [0.0]
        low, high = min(scaled), max(scaled)
        if high - low <= max(1e-14 * abs(low), 1e-300):
            margin = max(0.5, abs(low) / 10)
        else:
            margin = MARGIN * (high - low)
        return cls(low - margin, high + margin, start, end, log)

    def place(self, value: float) -> int:
        """On a logarithmic axis, what is not positive lies at the start."""
        if self.log and value <= 0:
            return self.start
        return self._position(_scaled(value, self.log))

    def ticks(self) -> list[tuple[int, str]]:
        if not self.log:
            return [
                (self.place(tick), label) for tick, label in _round_numbers(self.low, self.high)
            ]
        powers = range(math.ceil(self.low), math.floor(self.high) + 1)
        if len(powers) < 2:
            ticks = _round_numbers(10**self.low, 10 ** min(self.high, 308))
            return [(self.place(tick), label) for tick, label in ticks if tick > 0]
        step = math.ceil(len(powers) / MOST_TICKS)
        return [(self._position(power), _power(power)) for power in powers if power % step == 0]

    def _position(self, scaled: float) -> int:
        share = (scaled - self.low) / (self.high - self.low)
        return round(self.start + min(max(share, 0), 1) * (self.end - self.start))


def _scaled(value: float, log: bool) -> float:
    return math.log10(max(value, 1e-300)) if log else min(max(value, -LARGEST), LARGEST)


def _round_numbers(low: float, high: float) -> Iterator[tuple[float, str]]:
    """Multiples of 1, 2 or 5 times a power of ten, with enough digits to tell them apart."""
    least = max((high - low) / MOST_TICKS, 1e-305)
    power = math.floor(math.log10(least))
    step = next(k * 10.0**power for k in (1, 2, 5, 10) if k * 10.0**power >= least)
    magnitude = math.floor(math.log10(max(abs(low), abs(high))))
    digits = max(magnitude - power + 1, 5)
    # Long labels need more room.
    every = 2 if magnitude - power > 5 else 1
    for k in range(math.ceil(low / step), math.floor(high / step) + 1, every):
        label = f"{k * step:.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
        yield k * step, label.replace("-", "−")


def _power(power: int) -> str:
    return f"{10.0**power:g}" if -2 <= power <= 3 else f"10{str(power).translate(SUPERSCRIPTS)}"
