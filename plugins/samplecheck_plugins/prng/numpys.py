"""numpy's bit generators, with their authors' known answers."""

from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Words
from samplecheck.claims import KnownAnswer

PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


def subjects() -> dict[str, sc.Prng]:
    mersenne = KnownAnswer(_mt19937, {10_000: 4123659995}, "the C++ standard's seed 5489")
    pcg = KnownAnswer(_pcg64, {1: 0x86B1DA1D72062B68, 2: 0x1304AA46C9853D39}, "seed 42, stream 54")
    philox = KnownAnswer(
        _philox, {1: 0x16554D9ECA36314C, 4: 0x7E68B68AEC7BA23B}, "key and counter 0"
    )
    sfc = KnownAnswer(_sfc64, {1: 0xA475F55FBB6BC638, 3: 0x275BC4ECE4484FB1}, "seed 0xdeadbeaf")
    return {
        "prng/mt19937": _raw(np.random.MT19937, 32, mersenne, "The Mersenne Twister"),
        "prng/pcg64": _raw(np.random.PCG64, 64, pcg, "numpy's default: a permuted 128-bit LCG"),
        "prng/philox": _raw(np.random.Philox, 64, philox, "A counter behind ten Philox rounds"),
        "prng/sfc64": _raw(np.random.SFC64, 64, sfc, "The small, fast, chaotic generator"),
    }


def _raw(family: Any, bits: int, answer: KnownAnswer, description: str) -> sc.Prng:
    return sc.Prng(
        lambda seed: family(seed).random_raw, bits, description=description, tables=[answer]
    )


def _mt19937(n: int) -> Words:
    generator: Any = np.random.MT19937()
    generator.state = np.random.RandomState(5489).get_state(legacy=False)
    return generator.random_raw(n)


def _pcg64(n: int) -> Words:
    """The reference code's seeding: step from 0, add the seed, and step again."""
    generator: Any = np.random.PCG64()
    increment = 2 * 54 + 1
    state = ((increment + 42) * PCG_MULTIPLIER + increment) % 2**128
    generator.state = {**generator.state, "state": {"state": state, "inc": increment}}
    return generator.random_raw(n)


def _philox(n: int) -> Words:
    """numpy adds 1 to the counter before it first uses it."""
    return np.random.Philox(counter=2**256 - 1, key=0).random_raw(n)


def _sfc64(n: int) -> Words:
    return np.random.SFC64(0xDEADBEAF).random_raw(n)
