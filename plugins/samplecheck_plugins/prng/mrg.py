"""Multiple recursive generators: xᵢ = (a₁ xᵢ₋₁ + … + aₖ xᵢ₋ₖ) mod m, alone and combined."""

import math
from collections.abc import Sequence
from functools import cached_property
from operator import index
from typing import Any, TypeAlias

import numpy as np

from samplecheck.arrays import Array, Floats, Words
from samplecheck.claims import KnownAnswer
from samplecheck_plugins.prng import modular
from samplecheck_plugins.prng.generator import Generator, expand

# The last k values, the oldest first.
History: TypeAlias = Sequence[int]
STRETCH, TABLE_SIZE = 2**13, 2**17


class Mrg(Generator[History]):
    """An MRG with `coefficients` a₁ to aₖ, of any sign. If m > 2^64, it gives the top 64 bits."""

    def __init__(self, coefficients: Sequence[int], m: int) -> None:
        self.m, self.order = index(m), len(coefficients)
        if self.m < 2 or not self.order:
            raise ValueError("An MRG needs at least one coefficient, and an m of at least 2.")
        self.coefficients = tuple(index(a) % self.m for a in coefficients)
        self.range = min(self.m, 2**64)

    def seeded(self, seed: int) -> History:
        """Derive a state whose values share no common factor with m, to avoid short cycles."""
        history = expand(seed, self.order, self.m)
        return history if math.gcd(self.m, *history) == 1 else [*history[1:], 1]

    def checked(self, state: Any) -> History:
        history = [index(x) for x in state]
        if len(history) != self.order or not all(0 <= x < self.m for x in history):
            raise ValueError(f"The state must be {self.order} integers from 0 to {self.m - 1}.")
        return history

    def jump(self, state: History, steps: int) -> History:
        """The state after this many steps, in time that grows with their logarithm."""
        step = np.eye(self.order, k=1, dtype=object)
        step[-1] = self.coefficients[::-1]
        history = np.array(self.checked(state), dtype=object)
        return list(modular.matrix_power(step, steps, self.m) @ history % self.m)

    def stretch(self, state: History, most: int) -> tuple[Words, History]:
        values = self._values(state, min(most, self.longest))
        history = [*state, *values[-self.order :].tolist()][-self.order :]
        words = values if self.m <= 2**64 else (values << 64) // self.m
        return words.astype(np.uint64, copy=False), history

    @property
    def longest(self) -> int:
        return max(1, min(STRETCH, TABLE_SIZE // self.order))

    @cached_property
    def _values(self) -> modular.Combine:
        return modular.combinations(self._table(), self.m)

    def _table(self) -> Array:
        """The jump-ahead table: row j is the stream from the state with a single 1 in place j.

        Each row is the one before, delayed by a step, plus its own coefficient times the impulse
        response.
        """
        response = [0] * (self.order - 1) + [1]
        taps = [(lag, a) for lag, a in enumerate(self.coefficients, 1) if a]
        for _ in range(self.longest + self.order):
            response.append(sum(a * response[-lag] for lag, a in taps) % self.m)
        impulse = np.array(response[self.order - 1 :], dtype=object)
        rows = [self.coefficients[-1] * impulse % self.m]
        for a in self.coefficients[-2::-1]:
            rows.append((a * impulse + np.concatenate([[0], rows[-1][:-1]])) % self.m)
        return np.array(rows)[:, : self.longest]


class CombinedMrg(Generator[tuple[History, History]]):
    """Gives (x − y) mod m₁, from two MRGs with m₂ ≤ m₁ ≤ 2^63."""

    def __init__(self, first: Mrg, second: Mrg) -> None:
        if not second.m <= first.m <= 2**63:
            raise ValueError("The first modulus must be the larger, and at most 2^63.")
        self.first, self.second, self.range = first, second, first.m

    def seeded(self, seed: int) -> tuple[History, History]:
        one, other = expand(seed, 2, 2**128)
        return self.first.seeded(one), self.second.seeded(other)

    def checked(self, state: Any) -> tuple[History, History]:
        x, y = state
        return self.first.checked(x), self.second.checked(y)

    def jump(self, state: tuple[History, History], steps: int) -> tuple[History, History]:
        return self.first.jump(state[0], steps), self.second.jump(state[1], steps)

    def stretch(
        self, state: tuple[History, History], most: int
    ) -> tuple[Words, tuple[History, History]]:
        n = min(most, self.first.longest, self.second.longest)
        x, x_state = self.first.stretch(state[0], n)
        y, y_state = self.second.stretch(state[1], n)
        difference = x - y  # Wraps round where x < y, and is then the larger of these two.
        return np.minimum(difference, difference + self.range), (x_state, y_state)

    def uniforms(self, words: Words) -> Floats:
        """L'Ecuyer's floats, strictly between 0 and 1: a word of 0 stands for m₁."""
        return np.where(words == 0, self.range, words) / (self.range + 1)


def mrg32k3a() -> CombinedMrg:
    return CombinedMrg(
        Mrg([0, 1403580, -810728], 2**32 - 209), Mrg([527612, 0, -1370589], 2**32 - 22853)
    )


def mrg32k3a_answer(generator: CombinedMrg) -> KnownAnswer:
    state = ([12345] * 3, [12345] * 3)
    return KnownAnswer(
        lambda n: generator.uniforms(generator.at(state)(n)),
        {1: 0.12701112204657714, 2: 0.3185275653967945, 3: 0.3091860155832701},
        "six times 12345",
    )
