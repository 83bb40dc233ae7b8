"""Whether the rows of a call, and the coordinates of a row, are independent.

The tests read the difference between two calls with the same inputs. Whatever the laws, each such
difference is as likely to have either sign. So sums of their products obey Hoeffding's bound, and a
wrong law cannot pass for dependence.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import fft, special

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.tables.statistics import bernstein_surprise, pvalue_of
from samplecheck.finding import Finding
from samplecheck.targets.rowwise import Ranks

# All lags are taken for about so many differences from groups of each size, and then only lag 1.
AT_ALL_LAGS = 2**13
MAX_PAIRED = 64
# A sum is close to normal once its variance is this many times its largest squared term.
NORMAL_ENOUGH, MARGIN = 16, 1.25
MAX_WINDOW = 128


@dataclass(eq=False)
class Correlations:
    """Products of differences among the members of a group: rows of a call, or coordinates."""

    members: str
    group: str
    lags: Floats = field(default_factory=lambda: np.zeros((3, 2)))
    pairs: Floats | None = None
    # The number of groups, and the sum of their squared standardised totals.
    spread: Floats = field(default_factory=lambda: np.zeros(2))
    evenness: Floats = field(default_factory=lambda: np.zeros(2))
    _transformed: dict[int, int] = field(default_factory=dict)

    def add(self, d: Floats) -> None:
        """One group a row."""
        if (size := d.shape[1]) < 2:
            return
        squares = d * d
        totals, variances, largest = d.sum(axis=1), squares.sum(axis=1), squares.max(axis=1)
        moves = variances > 0
        self.spread += moves.sum(), (totals[moves] ** 2 / variances[moves]).sum()
        full = moves & (variances >= NORMAL_ENOUGH * largest)
        # Totals may lie on a lattice, and then be exactly 0 by chance.
        rounded_up = (abs(totals) + np.sqrt(largest))[full]
        self.evenness += full.sum(), (rounded_up**2 / variances[full]).sum()
        self._add_lags(d, squares)
        if self.group == "row" and size <= MAX_PAIRED:
            self.pairs = np.array([d.T @ d, squares.T @ squares]) + (
                0 if self.pairs is None else self.pairs
            )

    def _add_lags(self, d: Floats, squares: Floats) -> None:
        size = d.shape[1]
        if self._transformed.setdefault(size, 0) >= AT_ALL_LAGS:
            sums = [np.vecdot(x[:, 1:], x[:, :-1]).sum() for x in (d, squares)]
            self.lags[:, 1] += *sums, squares.sum()
            return
        self._transformed[size] += d.size
        length = fft.next_fast_len(2 * size, real=True)
        power = (abs(fft.rfft([d, squares], length)) ** 2).sum(axis=1)
        products = fft.irfft(power, length)[:, :size]
        self.lags = np.pad(self.lags, [(0, 0), (0, max(0, size - self.lags.shape[1]))])
        self.lags[:2, :size] += products
        self.lags[1, :size] += 1e-12 * products[1, 0]  # the transform's own error
        self.lags[2, :size] += squares.sum() * (1 - np.arange(size) / size)

    def tests(self) -> Iterator[tuple[float, str]]:
        """−log p of each test, with what it would mean."""
        (groups, spread), (full, evenness) = self.spread, self.evenness
        if not groups:
            return
        members, ratio = f"The {self.members} of a {self.group}", spread / groups
        varies = f"their total varies {ratio:.3g} times as much as that of independent draws."
        excess = groups / 2 * (ratio - 1 - np.log(ratio)) if ratio > 1 else 0
        yield excess, f"{members} share their noise: {varies}"
        if full:
            too_even = special.chdtr(full, MARGIN * evenness)
            yield (
                -np.log(too_even + 1e-300),
                f"{members} balance each other, as stratified draws do: {varies}",
            )
        products, variances, norms = self.lags[:, 1:]
        evidence = np.nan_to_num(products**2 / (2 * variances))
        lag = int(evidence.argmax())
        correlation = np.clip(products[lag] / norms[lag], -1, 1)
        yield (
            evidence[lag] - np.log(2 * len(evidence)),
            f"{members} share their noise: those {lag + 1:,} apart have a correlation of "
            f"{correlation:.2g}.",
        )
        if self.pairs is not None:
            products, variances = self.pairs
            evidence = np.triu(np.nan_to_num(products**2 / (2 * variances)), 1)
            i, j = np.unravel_index(evidence.argmax(), evidence.shape)
            correlation = products[i, j] / np.sqrt(products[i, i] * products[j, j])
            yield (
                evidence[i, j] - np.log(evidence.size),
                f"Coordinates {i} and {j} depend on each other: the correlation of their ranks is "
                f"{correlation:.2g}.",
            )


@dataclass(eq=False)
class Dependence:
    """`has_coordinates` claims that the entries of a row are independent too.

    Rows that share Gumbel noise draw the same tokens, whatever their rank. So each row is compared
    with the rows before it, in the `same` call and in the `other`: a sign test.
    """

    has_coordinates: bool
    aspects: dict[tuple[str, str], Correlations] = field(default_factory=dict)
    same: int = 0
    other: int = 0

    def add(self, aspect: str, differences: Floats) -> None:
        """One row for each row of the two calls."""
        groups = {("rows", "call"): differences.sum(axis=1)[None]}
        if self.has_coordinates and differences.shape[1] > 1:
            groups["coordinates", "row"] = differences
        for (members, group), d in groups.items():
            self.aspects.setdefault((aspect, group), Correlations(members, group)).add(d)

    def add_tokens(self, first: Array, second: Array, size: int) -> None:
        """The first token of each row of the two calls, of so many in all."""
        favoured = np.zeros(len(first), np.int16)
        for lag in range(1, min(len(first), MAX_WINDOW, size // 16 + 2)):
            for own, other in ((first, second), (second, first)):
                favoured[lag:] += own[lag:] == own[:-lag]
                favoured[lag:] -= own[lag:] == other[:-lag]
        self.same += int(np.count_nonzero(favoured > 0))
        self.other += int(np.count_nonzero(favoured < 0))

    def tests(self) -> Iterator[tuple[float, str]]:
        for correlations in self.aspects.values():
            yield from correlations.tests()
        if count := self.same + self.other:
            pvalue = float(binomial_pvalue(self.same, count, 0.5))
            yield (
                -np.log(pvalue + 1e-300),
                f"The rows of a call share their noise: {self.same:,} drew a token that came "
                f"earlier in the same call, and {self.other:,} one that came in another.",
            )


def dependence(tally: Dependence) -> Finding | None:
    if not (tests := list(tally.tests())):
        return None
    evidence, detail = max(tests)
    pvalue = pvalue_of(evidence - np.log(len(tests)))
    return Finding(detail if pvalue < 1e-3 else "No dependence shows within a call.", pvalue)


@dataclass(eq=False)
class Twins:
    """Products of the centred ranks of two draws for the same input.

    Their mean is the square of that input's bias. So a misfit shows even if it changes its sign
    from one input to the next, as that of rounding to the nearest value does. So does a reseeding.
    """

    n: int = 0
    equal: int = 0
    # By aspect: the sum of the products, and how much of it rounding may explain.
    sums: dict[str, Floats] = field(default_factory=dict)

    def add(self, aspect: str, first: Floats, second: Floats, room: float) -> None:
        self.sums[aspect] = self.sums.get(aspect, 0) + np.array([first @ second, room])


def scores(view: str, ranks: Ranks) -> Iterator[tuple[str, Floats, int]]:
    """A rank's side and its distance from the middle, uniform from −½ to ½, with their slopes."""
    yield view, (centred := ranks.value - 0.5), 1
    if view == "value":
        yield "size", 2 * abs(centred) - 0.5, 2


def twins(tally: Twins) -> Finding | None:
    if not tally.n:
        return None
    products, room = np.array(list(tally.sums.values())).T
    excess = (abs(products) - room).clip(0)
    evidence = bernstein_surprise(excess, tally.n / 144, 1 / 4)
    correlation = 12 * products[evidence.argmax()] / tally.n
    detail = (
        f"Two draws for the same input have a correlation of {correlation:.2g} in rank, over "
        f"{tally.n:,} pairs of them."
    )
    pvalue = pvalue_of(evidence.max() - np.log(2 * len(evidence)))
    if pvalue < 1e-3:
        detail += " So some inputs have a bias of their own, or calls share their noise."
    return Finding(detail, pvalue, observed=correlation, expected=0)


def repeats(tally: Twins) -> Finding | None:
    """The same test, in plainer words and an earlier place, where all twins are equal."""
    if tally.equal < tally.n or not (found := twins(tally)) or (found.pvalue or 0) > 1e-3:
        return None
    return Finding(
        f"The same input gave the same draw in two calls, all {tally.n:,} times: the sampler is "
        "not random, or it reseeds itself.",
        found.pvalue,
    )
