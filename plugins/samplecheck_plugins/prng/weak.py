"""Families of generators that pass most checks, but fail some if their parameters are poor."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from samplecheck.arrays import Array, Words
from samplecheck_plugins.prng.generator import Generator, expand

# The state of a recurrence, and the words of its last round that are not yet given out.
Rounds: TypeAlias = tuple[int, Words]
NO_WORDS = np.empty(0, dtype=np.uint64)


def hash64(x: Array) -> Words:
    """SplitMix64's finaliser."""
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9
    x = (x ^ x >> 27) * 0x94D049BB133111EB
    return x ^ x >> 31


class Counter(Generator[int]):
    """A counter-based generator: word i is `mix(i)`, from a start that the seed decides."""

    def __init__(self, mix: Callable[[Words], Words], bits: int = 64) -> None:
        self.mix, self.range = mix, 2**bits

    def seeded(self, seed: int) -> int:
        return expand(seed, 1, 2**63)[0]

    def stretch(self, state: int, most: int) -> tuple[Words, int]:
        return self.mix(np.arange(most, dtype=np.uint64) + state), state + most


class AddRotate(Generator[list[int]]):
    """Each 32-bit word is a sum of rotated earlier ones. `turns` maps lags to left rotations."""

    range = 2**32

    def __init__(self, turns: Mapping[int, int]) -> None:
        self.turns = turns

    def seeded(self, seed: int) -> list[int]:
        return expand(seed, max(self.turns), self.range)

    def stretch(self, state: list[int], most: int) -> tuple[Words, list[int]]:
        x, terms = list(state), [(-lag, 32 - turn) for lag, turn in self.turns.items()]
        for _ in range(most):
            total = 0
            for place, shift in terms:
                total += x[place] * 0x1_0000_0001 >> shift  # Two copies side by side wrap round.
            x.append(total & 0xFFFF_FFFF)
        return np.array(x[-most:], dtype=np.uint64), x[-len(state) :]


class MultiplyWithCarry(Generator[Rounds]):
    """x[i] = `multiplier` · x[i − lag] + carry, in 32 bits.

    The last `lag` words and the carry are the digits of one number, so a round is one product.
    """

    range = 2**32

    def __init__(self, multiplier: int, lag: int) -> None:
        self.multiplier, self.lag = multiplier, lag
        self._mask = 2 ** (32 * lag) - 1

    def seeded(self, seed: int) -> Rounds:
        return int.from_bytes(np.random.default_rng(seed).bytes(4 * self.lag)), NO_WORDS

    def stretch(self, state: Rounds, most: int) -> tuple[Words, Rounds]:
        number, words = state
        if not len(words):
            number = self.multiplier * (number & self._mask) + (number >> 32 * self.lag)
            words = _digits((number & self._mask).to_bytes(4 * self.lag, "little"), 32)
        return words[:most], (number, words[most:])


class SubtractWithBorrow(Generator[Rounds]):
    """x[i] = x[i − short] − x[i − long] − borrow, with `discarded` words after every `long`.

    With b = 2^bits, the words are the b-adic digits of a fraction over b^long − b^short + 1, so a
    round is one step of an LCG (Tezuka, L'Ecuyer and Couture 1993).
    """

    def __init__(self, long: int, short: int, bits: int, discarded: int = 0) -> None:
        self.bits, self.range, self._round = bits, 2**bits, bits * long
        self._modulus = self.range**long - self.range**short + 1
        self._multiplier = pow(self.range, -long - discarded, self._modulus)
        self._inverse = -pow(self._modulus, -1, 2**self._round) % 2**self._round

    def seeded(self, seed: int) -> Rounds:
        return expand(seed, 1, self._modulus - 1)[0] + 1, NO_WORDS

    def stretch(self, state: Rounds, most: int) -> tuple[Words, Rounds]:
        number, words = state
        if not len(words):
            rounds, mask = [], 2**self._round - 1
            for _ in range(-(-most * self.bits // self._round)):
                number = number * self._multiplier % self._modulus
                rounds.append((number * self._inverse & mask).to_bytes(self._round // 8, "little"))
            words = _digits(b"".join(rounds), self.bits)
        return words[:most], (number, words[most:])


def _digits(octets: bytes, bits: int) -> Words:
    """Little-endian words of whole bytes, up to 32 bits."""
    size = bits // 8
    overlapping = np.ndarray(len(octets) // size, "<u4", octets + bytes(3), strides=size)
    return overlapping.astype(np.uint64) & 2**bits - 1
