"""Dates, times and durations, of Python, numpy or pandas."""

from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws.encoding.base import Encoder
from samplecheck.draws.encoding.numbers import Numbers

TIMES = (date, timedelta, np.datetime64, np.timedelta64)
UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


class Times(Encoder):
    """Encodes times as integer counts of the coarsest unit that any of the samples uses."""

    def __init__(self, samples: list[Array], name: str) -> None:
        samples = list(map(_typed, samples))
        units = {np.datetime_data(sample.dtype)[0] for sample in samples}
        self._unit = next(u for u in UNITS if u in units) if units <= UNITS.keys() else "s"
        name = f"{name or 'the time'} in {UNITS[self._unit]}"
        self._numbers = Numbers(list(map(self._counts, samples)), name)
        self.schema = self._numbers.schema

    def __call__(self, values: Array) -> Floats:
        return self._numbers(self._counts(_typed(values)))

    def _counts(self, values: Array) -> Ints:
        return values.astype(f"{values.dtype.kind}8[{self._unit}]").view(np.int64)


def _typed(values: Array) -> Array:
    return np.array(list(map(_scalar, values))) if values.dtype == object else values


def _scalar(value: Any) -> Any:
    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    if isinstance(value, datetime) and value.tzinfo:
        value = value.astimezone(UTC).replace(tzinfo=None)
    is_duration = isinstance(value, timedelta | np.timedelta64)
    return np.timedelta64(value) if is_duration else np.datetime64(value)
