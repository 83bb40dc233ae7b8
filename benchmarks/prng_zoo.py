"""Flawed generators that the battery flags.

Each is judged once at the standard level, with seed 1 and alpha 1e-6. A `fail` ends at the size
shown; a `warn` or `pass` reads all 2^26 words. Seconds are CPU time on all cores together, and
include making the words. The last four generators are sound. The set is our own.

A fairer figure comes from 70 flawed generators, sampled from the table that SmokeRand publishes and
judged once at the standard level, outside this script since their code is not ours. 48 were
flagged (30 `fail`, 18 `warn`), and two with 31-bit output were not run. For the same 70, that table
gives TestU01 39, SmokeRand's brief and full batteries 49 and 51, and PractRand 55 by 1 TiB. The
sample may overlap the generators that the battery was tuned on.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Words
from samplecheck.kinds.prng import Read
from samplecheck_plugins.prng import CombinedMrg, Lcg, Mrg
from samplecheck_plugins.prng.classics import Mwc1616, SplitMix32, Xorshift
from samplecheck_plugins.prng.generator import Generator
from samplecheck_plugins.prng.weak import Counter, SubtractWithBorrow, hash64

PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
GOLDEN = 0x9E3779B97F4A7C15


def mixed(mix: Callable[..., Words], bits: int, *parts: sc.Prng | Generator[Any]) -> sc.Prng:
    """Applies `mix` to a block of words from each part."""

    def start(seed: int) -> Read:
        reads = [part.start(4 * seed + k) for k, part in enumerate(parts)]
        return lambda n: mix(*(read(n) for read in reads))

    return sc.Prng(start, bits)


def lagged(short: int, long: int, operation: np.ufunc, bits: int) -> sc.Prng:
    """The top `bits` of x[i] = operation(x[i − short], x[i − long]) on 64-bit words."""

    def start(seed: int) -> Read:
        history = np.random.PCG64(seed).random_raw(long)

        def read(n: int) -> Words:
            nonlocal history
            x = np.concatenate([history, np.empty(n + short, dtype=np.uint64)])
            for i in range(long, long + n, short):
                x[i : i + short] = operation(x[i - short : i], x[i - long : i - long + short])
            history = x[n : n + long]
            return x[long : long + n] >> (64 - bits)

        return read

    return sc.Prng(start, bits)


def lcgs() -> dict[str, sc.Prng]:
    mwc = Lcg(4294957665, 0, 4294957665 * 2**32 - 1)
    return {
        "LCG 69069, 32 bits": Lcg(69069, 1, 2**32).subject(),
        "LCG 48271 modulo 2^31 − 1": Lcg(48271, 0, 2**31 - 1).subject(),
        "LCG, 48 bits, top 32": Lcg(0x5DEECE66D, 11, 2**48, 32).subject(),
        "LCG, 64 bits, top 32": Lcg(0xD1342543DE82EF95, 1, 2**64, 32).subject(),
        "LCG modulo 2^61 − 1": Lcg(437799614237992725, 0, 2**61 - 1).subject(),
        "LCG, 96 bits, top 32": Lcg(PCG_MULTIPLIER, 1, 2**96, 32).subject(),
        "LCG, 128 bits, top 64": Lcg(PCG_MULTIPLIER, 1, 2**128).subject(),
        "multiply-with-carry, 2 × 16 bits": Mwc1616().subject(),
        "multiply-with-carry, 64 bits": mixed(lambda x: x % 2**32, 32, mwc),
    }


def shift_registers() -> dict[str, sc.Prng | type[np.random.BitGenerator]]:
    xorshift64 = Xorshift(64, 1, (13, 7, 17))
    return {
        "xorshift32": Xorshift(32, 1, (13, 17, 5)).subject(),
        "xorshift128": Xorshift(32, 4, (11, 8, 19)).subject(),
        "xorshift64, multiplied": mixed(lambda x: x * 0x2545F4914F6CDD1D, 64, xorshift64),
        "xorshift128+": Xorshift(64, 2, (23, 18, 5), plus=True).subject(),
        "Mersenne Twister": np.random.MT19937,
        "R250": lagged(103, 250, np.bitwise_xor, 32),
    }


def others() -> dict[str, sc.Prng]:
    pcg, xorshift32 = sc.subjects()["prng/pcg64"], Xorshift(32, 1, (13, 17, 5))
    return {
        "lagged Fibonacci (273, 607)": lagged(273, 607, np.add, 64),
        "lagged Fibonacci (9842, 19937), top 32": lagged(9842, 19937, np.subtract, 32),
        "subtract-with-borrow (10, 24)": SubtractWithBorrow(24, 10, 24).subject(),
        "two LCGs combined": CombinedMrg(
            Mrg([40014], 2147483563), Mrg([40692], 2147483399)
        ).subject(),
        "LCG XOR xorshift": mixed(np.bitwise_xor, 32, Lcg(69069, 1, 2**32), xorshift32),
        "32-bit counter behind a hash": SplitMix32().subject(),
        "the same, top 24 bits": mixed(lambda x: x >> 8, 24, SplitMix32()),
        "one bit biased by 0.0005": mixed(
            lambda x, y: x | (y < 2**64 // 1000).astype(np.uint64) << 41, 64, pcg, pcg
        ),
        "a cycle of 10,000,019": Counter(lambda i: hash64(i % 10_000_019 * GOLDEN)).subject(),
        "the seed as a counter": sc.Prng(lambda s: np.random.Philox(key=1, counter=s).random_raw),
    }


def weak_designs() -> dict[str, sc.Prng]:
    names = ("weak-mixer", "short-counter", "inversive", "low-luxury")
    names += ("add-rotate", "rotated-fibonacci", "small-multiplier")
    specimens = (sc.subjects()[f"specimen/{name}"] for name in names)
    return {specimen.description: specimen for specimen in specimens}


def sound() -> dict[str, sc.Prng | type[np.random.BitGenerator]]:
    return {
        "PCG64": np.random.PCG64,
        "Philox": np.random.Philox,
        "SFC64": np.random.SFC64,
        "SplitMix64": Counter(lambda i: hash64(i * GOLDEN)).subject(),
    }


def row(name: str, prng: sc.Prng | type[np.random.BitGenerator]) -> dict[str, str]:
    start = time.process_time()
    (result,) = sc.validate(prng, seed=1).subjects
    return {
        "generator": name,
        "verdict": result.verdict,
        "words": f"2^{result.n.bit_length() - 1}",
        "checks": ", ".join(c.check for c in result.troubles if c.verdict == result.verdict),
        "seconds": f"{time.process_time() - start:.1f}",
    }


def measure() -> list[dict[str, str]]:
    sc.validate(np.random.PCG64, seed=1, draws=2**16)  # The imports are no generator's cost.
    zoo = lcgs() | shift_registers() | others() | weak_designs() | sound()
    return [row(*item) for item in zoo.items()]
