"""Generators that are wrong in one way each: spoilt copies of sound ones, and weak designs."""

from collections.abc import Callable

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Words
from samplecheck_plugins.prng.generator import Read
from samplecheck_plugins.prng.mrg import CombinedMrg, Mrg, mrg32k3a, mrg32k3a_answer
from samplecheck_plugins.prng.weak import (
    AddRotate,
    Counter,
    MultiplyWithCarry,
    SubtractWithBorrow,
    hash64,
)

PERIOD = 300_007


def spoiled(spoil: Callable[[Words], Words], flaw: sc.Flaw, description: str) -> sc.Prng:
    def start(seed: int) -> Read:
        read = np.random.PCG64(seed).random_raw
        return lambda n: spoil(read(n))

    return sc.Prng(start, flaw=flaw, description=description)


def bias_one_bit(words: Words) -> Words:
    """Sets bit 20 whenever the low 8 bits are 0, which makes it 1 in 50.2% of words."""
    return words | ((words & 0xFF) == 0).astype(np.uint64) << 20


def short_cycle(seed: int) -> Read:
    generator, position = np.random.PCG64(seed), 0

    def read(n: int) -> Words:
        nonlocal generator, position
        before = generator.random_raw(min(n, PERIOD - position))
        position += len(before)
        if position < PERIOD:
            return before
        generator, position = np.random.PCG64(seed), 0
        return np.concatenate([before, read(n - len(before))])

    return read


def seed_as_offset(seed: int) -> Read:
    generator = np.random.PCG64(0)
    generator.advance(seed)
    return generator.random_raw


def modulo_bias(seed: int) -> Read:
    read = np.random.PCG64(seed).random_raw
    return lambda n: (read(n) >> 32) % 10**9


def top_of_inverse(counts: Array) -> Words:
    """The top 16 bits of the inverse modulo 2^64 of an odd counter, by Newton's iteration.

    An odd number is its own inverse modulo 8, and each iteration doubles the correct bits.
    """
    inverse = odd = (2 * counts + 1) * 0x9E3779B97F4A7C15
    for _ in range(5):
        inverse = inverse * (2 - odd * inverse)
    return inverse >> 48


def specimens() -> dict[str, sc.Subject]:
    return _spoilt() | _weak_designs()


def _spoilt() -> dict[str, sc.Subject]:
    wrong_lag = CombinedMrg(mrg32k3a().first, Mrg([0, 527612, -1370589], 2**32 - 22853))
    return {
        "specimen/mrg32k3a-lag": wrong_lag.subject(
            "MRG32k3a with one wrong index",
            tables=[mrg32k3a_answer(wrong_lag)],
            flaw=sc.Flaw("It has y[i−2] in place of y[i−1], which only the known answer shows."),
        ),
        "specimen/biased-bit": spoiled(
            bias_one_bit,
            sc.Flaw("Bit 20 is set in 50.2% of words.", level="standard"),
            "PCG64 with one biased bit",
        ),
        "specimen/short-cycle": sc.Prng(
            short_cycle,
            description="PCG64 that starts again too soon",
            flaw=sc.Flaw(f"It repeats itself after {PERIOD:,} words."),
        ),
        "specimen/seed-as-offset": sc.Prng(
            seed_as_offset,
            description="PCG64 that takes its seed as a place in one stream",
            flaw=sc.Flaw("Neighbouring seeds give the same stream, one word apart."),
        ),
        "specimen/modulo-bias": sc.Prng(
            modulo_bias,
            bits=30,
            modulus=10**9,
            description="32 random bits modulo 10^9",
            flaw=sc.Flaw("The first 29% of the range is a quarter more likely than the rest."),
        ),
    }


def _weak_designs() -> dict[str, sc.Subject]:
    return {
        "specimen/weak-mixer": Counter(hash64).subject(
            "SplitMix64 with a step of 1",
            flaw=sc.Flaw("Counters that differ in one bit give like words.", level="standard"),
        ),
        "specimen/short-counter": Counter(lambda i: hash64(hash64(i % 2**30))).subject(
            "A 30-bit counter behind a 64-bit hash",
            flaw=sc.Flaw("All seeds lie on one cycle of 2^30 words.", level="standard"),
        ),
        "specimen/inversive": Counter(top_of_inverse, 16).subject(
            "The top 16 bits of the inverse of a counter, modulo 2^64",
            flaw=sc.Flaw("Words a large power of two apart follow a polynomial.", verdict="warn"),
        ),
        "specimen/low-luxury": SubtractWithBorrow(24, 10, 24, discarded=73).subject(
            "RANLUX that keeps 24 words in 97",
            flaw=sc.Flaw("A round's words nearly fix the next round's.", "warn", "standard"),
        ),
        "specimen/add-rotate": AddRotate({1: 7, 4: 18, 8: 27}).subject(
            "The sum of three earlier words, each rotated",
            flaw=sc.Flaw("It nearly keeps a linear relation modulo 3."),
        ),
        "specimen/rotated-fibonacci": AddRotate({13: 9, 57: 20}).subject(
            "The sum of the words 13 and 57 places back, each rotated",
            flaw=sc.Flaw("Two words help to predict a third.", verdict="warn"),
        ),
        "specimen/small-multiplier": MultiplyWithCarry(2**13 + 1, 3001).subject(
            "Multiply-with-carry with a lag of 3,001 and a multiplier of 8,193",
            flaw=sc.Flaw("At its lag, the low 16 bits recur twice too often.", level="standard"),
        ),
    }
