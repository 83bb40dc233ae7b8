"""Generators that are wrong in one way each, most of them made by spoiling PCG64."""

from collections.abc import Callable

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Words
from samplecheck_plugins.prng.generator import Read
from samplecheck_plugins.prng.mrg import CombinedMrg, Mrg, mrg32k3a, mrg32k3a_answer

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


def specimens() -> dict[str, sc.Subject]:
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
