"""An example plugin: Marsaglia's polar method for normal draws, a check, a claim, an adapter."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Floats


def polar(rng: sc.Rng, n: int) -> Floats:
    """A uniform point of the unit disc, stretched along its radius, is two normal draws."""
    draws = np.empty(0)
    while len(draws) < n:
        points = 2 * rng.random((n, 2)) - 1
        squares = (points**2).sum(axis=1)
        inside = (squares > 0) & (squares < 1)
        stretch = np.sqrt(-2 * np.log(squares[inside]) / squares[inside])
        draws = np.append(draws, points[inside] * stretch[:, None])
    return draws[:n]


def smaller_first(rng: sc.Rng, n: int) -> Floats:
    pairs = polar(rng, n + n % 2).reshape(-1, 2)
    return np.sort(pairs, axis=1).ravel()[:n]


def rises(prefix: sc.Prefix) -> sc.Finding | None:
    """Of two independent draws that differ, the second is the larger with probability 1/2.

    The pairs do not overlap, so the count is exactly binomial whatever the target.
    """
    first, second = prefix.values[:-1:2], prefix.values[1::2]
    up, down = int((second > first).sum()), int((second < first).sum())
    if up + down == 0:
        return None
    return sc.Finding(
        f"The second draw is the larger in {up:,} of {up + down:,} unequal pairs.",
        pvalue=stats.binomtest(up, up + down).pvalue,
        observed=up / (up + down),
        expected=0.5,
        n=len(prefix.values),
    )


class Symmetric(sc.Claim):
    """Claims that a draw and its negative are equally likely, for numbers or arrays of them."""

    def tallies(self, pilot: sc.Block, run: object) -> list[sc.Tally]:
        return [Signs()]

    def __str__(self) -> str:
        return "symmetry about 0"


@dataclass
class Signs(sc.Tally):
    """How many draws have entries whose sum is positive, and how many negative."""

    positive: int = 0
    negative: int = 0

    def add(self, block: sc.Block) -> None:
        sums = block.rows.reshape(len(block), -1).sum(axis=1)
        self.positive += int((sums > 0).sum())
        self.negative += int((sums < 0).sum())

    def merge(self, later: "Signs") -> None:
        self.positive += later.positive
        self.negative += later.negative


def signs(tally: Signs) -> sc.Finding:
    """The sign test, which is exact."""
    n = tally.positive + tally.negative
    pvalue = stats.binomtest(tally.positive, n).pvalue if n else 1.0
    return sc.Finding(f"{tally.positive:,} of {n:,} sums other than 0 are positive.", pvalue)


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    flaw = sc.Flaw("The two draws of each point come out sorted.")
    claims = ["norm()", Symmetric()]
    return {
        "polar/normal": sc.Sampler(polar, claims, description="Marsaglia's polar method"),
        "polar/smaller-first": sc.Sampler(smaller_first, "norm()", flaw=flaw),
    }


@sc.hookimpl
def samplecheck_adapt(obj: object, role: str) -> sc.Subject | sc.Target | None:
    """Lets `sc.validate` take the standard library's `NormalDist`, as a subject or a target."""
    if not isinstance(obj, NormalDist):
        return None
    target = stats.norm(obj.mean, obj.stdev)
    if role == "target":
        return target
    return sc.Sampler(lambda rng, n: obj.samples(n, seed=rng.bytes(16)), target)


@sc.hookimpl
def samplecheck_checks() -> list[sc.Check]:
    return [sc.Check("rises", reads=sc.Prefix, judge=rises), sc.Check("signs", Signs, signs)]
