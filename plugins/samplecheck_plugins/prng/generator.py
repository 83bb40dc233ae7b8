"""What the built-in generators share: seeding, and reading a stream a stretch at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Words
from samplecheck.claims import KnownAnswer

Read: TypeAlias = Callable[[int], Words]
State = TypeVar("State")


class Generator(ABC, Generic[State]):
    """A recurrence whose outputs are uniform below `range`."""

    range: int

    @abstractmethod
    def seeded(self, seed: int) -> State:
        """Derive a valid state from the seed, through `SeedSequence`."""

    @abstractmethod
    def stretch(self, state: State, most: int) -> tuple[Words, State]:
        """The next outputs, at least one and at most `most`, and the state after them."""

    def checked(self, state: Any) -> State:
        """The state in the form that `stretch` takes. Raises ValueError if it is not one."""
        return state

    def at(self, state: State) -> Read:
        """`read(n)` for the stream that follows `state`. How reads are split changes nothing."""
        state = self.checked(state)

        def read(n: int) -> Words:
            nonlocal state
            words, done = np.empty(n, dtype=np.uint64), 0
            while done < n:
                stretch, state = self.stretch(state, n - done)
                words[done : done + len(stretch)] = stretch
                done += len(stretch)
            return words

        return read

    def start(self, seed: int) -> Read:
        return self.at(self.seeded(seed))

    def subject(self, description: str = "", **keywords: Any) -> sc.Prng:
        bits = (self.range - 1).bit_length()
        modulus = None if self.range == 2**bits else self.range
        return sc.Prng(self.start, bits, modulus, description=description, **keywords)

    def answer(self, state: State, outputs: Mapping[int, int]) -> KnownAnswer:
        return KnownAnswer(lambda n: self.at(state)(n), outputs, f"the state {state}")


def expand(seed: int, count: int, modulus: int) -> list[int]:
    """Derive `count` integers below `modulus` from a seed. 64 spare bits avoid modulo bias."""
    size = modulus.bit_length() // 32 + 3
    rows = np.random.SeedSequence(seed).generate_state(count * size).reshape(count, size)
    return [int.from_bytes(row.astype("<u4").tobytes(), "little") % modulus for row in rows]
