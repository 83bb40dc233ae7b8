"""A source of randomness that counts the bits it hands out."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import DTypeLike

from samplecheck.arrays import Array
from samplecheck.errors import SubjectError

FLOAT_BITS = 53
REFILL = 2**12


class Coins:
    """A stand-in for numpy's generator that counts the bits consumed, in `used`.

    It has only the methods whose cost in fair coin flips is unambiguous.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self.used = 0
        self._rng = rng
        self._stock: Array = np.empty(0, dtype=np.uint8)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"it has bits, getrandbits, integers and random, but no {name}")

    def bits(self, n: int) -> Array:
        if n > len(self._stock):
            self._stock = np.unpackbits(np.frombuffer(self._rng.bytes(n // 8 + REFILL), np.uint8))
        given, self._stock = self._stock[:n], self._stock[n:]
        self.used += len(given)
        return given

    def getrandbits(self, k: int) -> int:
        return int.from_bytes(np.packbits(self.bits(k), bitorder="little").tobytes(), "little")

    def integers(
        self,
        low: int,
        high: int | None = None,
        size: Any = None,
        dtype: DTypeLike = np.int64,
        endpoint: bool = False,
    ) -> Any:
        span = (int(low) if high is None else int(high) - int(low)) + endpoint
        if span.bit_count() != 1:
            raise SubjectError(f"Flips cannot be counted: draw asked for one of {span} integers.")
        numbers = self._rng.integers(low, high, size, dtype, endpoint)
        self.used += np.size(numbers) * (span.bit_length() - 1)
        return numbers

    def random(self, size: Any = None) -> Any:
        uniforms = self._rng.random(size)
        self.used += np.size(uniforms) * FLOAT_BITS
        return uniforms
