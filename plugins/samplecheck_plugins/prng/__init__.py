"""Uniform generators: LCGs and MRGs with any parameters, numpy's, and flawed classics."""

import samplecheck as sc
from samplecheck_plugins.prng import numpys
from samplecheck_plugins.prng.classics import Mwc1616, SplitMix32, Xorshift
from samplecheck_plugins.prng.lcg import Lcg
from samplecheck_plugins.prng.mrg import CombinedMrg, Mrg, mrg32k3a, mrg32k3a_answer

__all__ = ["CombinedMrg", "Lcg", "Mrg", "mrg32k3a"]


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Prng]:
    return numpys.subjects() | _recurrences() | _flawed_lcgs() | _flawed_others()


def _recurrences() -> dict[str, sc.Prng]:
    combined = mrg32k3a()
    return {
        "prng/lcg128": Lcg(0xDA942042E4DD58B5, 0, 2**128).subject(
            "The top half of a 128-bit multiplicative LCG"
        ),
        "prng/mrg5": Mrg([107374182, 0, 0, 0, 104480], 2**31 - 1).subject(
            "An MRG of order 5, modulo 2^31 − 1"
        ),
        "prng/mrg32k3a": combined.subject(
            "L'Ecuyer's two combined MRGs of order 3", tables=[mrg32k3a_answer(combined)]
        ),
    }


def _flawed_lcgs() -> dict[str, sc.Prng]:
    minstd = Lcg(16807, 0, 2**31 - 1)
    return {
        "prng/minstd": minstd.subject(
            "Park and Miller's minimal standard LCG",
            tables=[minstd.answer(1, {10_000: 1043618065})],
            flaw=sc.Flaw("Its 31-bit state puts tuples on a coarse lattice."),
        ),
        "prng/randu": Lcg(65539, 0, 2**31).subject(
            "IBM's RANDU", flaw=sc.Flaw("Its triples lie on 15 planes.")
        ),
        "prng/lcg64": Lcg(6364136223846793005, 1442695040888963407, 2**64, bits=32).subject(
            "The top half of Knuth's 64-bit LCG",
            flaw=sc.Flaw("The low bits of its tuples lie on a coarse lattice."),
        ),
        "prng/drand48": Lcg(0x5DEECE66D, 11, 2**48, bits=32).subject(
            "The 48-bit LCG of POSIX and java.util.Random",
            flaw=sc.Flaw("Its low bits have short periods."),
        ),
        "prng/wu31": Lcg(2**15 - 2**10, 0, 2**31 - 1).subject(
            "An LCG that multiplies by two shifts and a subtraction",
            flaw=sc.Flaw("The number of ones in a word predicts that of the next."),
        ),
    }


def _flawed_others() -> dict[str, sc.Prng]:
    xorshift32 = Xorshift(32, 1, (13, 17, 5))
    return {
        "prng/fibonacci": Mrg([1, 1], 2**32).subject(
            "Each word is the sum of the last two",
            flaw=sc.Flaw("A word never lies between the two before it."),
        ),
        "prng/lagged-fibonacci": Mrg([0] * 23 + [1] + [0] * 30 + [1], 2**32).subject(
            "The sum of the words 24 and 55 places back",
            flaw=sc.Flaw("Three words fix each other, so spacings repeat."),
        ),
        "prng/mwc1616": Mwc1616().subject(
            "Two 16-bit multiply-with-carry generators",
            flaw=sc.Flaw("Each half of a word is an LCG with a 32-bit state."),
        ),
        "prng/splitmix32": SplitMix32().subject(
            "A 32-bit counter behind a hash",
            flaw=sc.Flaw("It permutes its state, so no word ever repeats."),
        ),
        "prng/xorshift32": xorshift32.subject(
            "Marsaglia's 32-bit xorshift",
            tables=[xorshift32.answer([2463534242], {1: 723471715})],
            flaw=sc.Flaw("Each word is a linear function of the last, and none repeats."),
        ),
        "prng/xorshift128plus": Xorshift(64, 2, (23, 17, 26), plus=True).subject(
            "The sum of two 64-bit xorshift registers",
            flaw=sc.Flaw("Its lowest bit is linear over GF(2).", verdict="warn"),
        ),
    }
