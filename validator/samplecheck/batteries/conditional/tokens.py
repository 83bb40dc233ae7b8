"""The tests that only tokens get: their mean log-probability, their ends, and their frequencies."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.common.bounds import beyond
from samplecheck.batteries.conditional.inputs import Inputs
from samplecheck.batteries.conditional.regions import Grid, Region, share_of_alpha
from samplecheck.batteries.tables.statistics import (
    allowed,
    bernstein_surprise,
    overdispersion,
    pvalue_of,
    surprise,
)
from samplecheck.finding import Finding
from samplecheck.targets.rowwise import Tokens
from samplecheck.targets.rowwise.tokens import GRAIN, Expected, Key
from samplecheck.wording import amount, capitalised

MAX_CELLS, MAX_KEYS, MAX_INSPECTED = 2**21, 2, 32
MAX_ROUNDING = 0.1  # of a logit, up to which a pass says what it excludes
ENDS = {"likeliest": "likeliest token", "least likely": "least likely token that is possible"}


@dataclass(eq=False)
class Likelihood:
    """For each cell of the grids, the totals of the terms that `Tokens.place` names.

    There are `size` tokens. No term of log p lies more than `bound` from its mean.
    `alpha` serves to say what a pass means.
    """

    grids: Sequence[Grid]
    size: int
    bound: float
    alpha: float
    example: Callable[[Region], str]
    names: list[str] = field(default_factory=list)
    tables: list[Floats] = field(default_factory=list)

    def add(self, sums: Mapping[str, Floats], cells: Sequence[Ints]) -> None:
        self.names = ["n", *sums]
        for k, (grid, cell) in enumerate(zip(self.grids, cells, strict=False)):
            table = np.array(
                [np.bincount(cell, terms, grid.size) for terms in (None, *sums.values())]
            )
            self.tables[k : k + 1] = [table.T + (self.tables[k] if k < len(self.tables) else 0)]

    def totals(self, k: int) -> dict[str, Floats]:
        """For each region of a grid."""
        return dict(zip(self.names, self.grids[k].over_runs(self.tables[k]).T, strict=True))


class _Test(NamedTuple):
    evidence: float
    region: Region
    clause: str
    observed: float
    expected: float


def likelihood(tally: Likelihood) -> Finding | None:
    """The sum of log p is the score test of a temperature (Rao, 1948), with Bernstein's bound."""
    if not tally.tables:
        return None
    tests = [test for k in range(len(tally.grids)) for test in _tests(tally, k)]
    worst = max(tests, key=lambda test: test.evidence * (1 if test.region.spans else 1.05))
    return Finding(
        worst.region.sentence(worst.clause) + tally.example(worst.region),
        pvalue_of(max(test.evidence for test in tests)),
        observed=worst.observed,
        expected=worst.expected,
        note=_sensitivity(tally),
    )


def _tests(tally: Likelihood, k: int) -> Iterator[_Test]:
    grid, totals = tally.grids[k], tally.totals(k)
    n = totals["n"]
    penalty = np.log(2 * (1 + len(ENDS)) * len(n) / share_of_alpha(grid, tally.grids))
    excess = beyond(totals["log p"], -totals["room"], totals["room"])
    evidence = bernstein_surprise(excess, totals["variance"], tally.bound)
    i = int(evidence.argmax())
    shift = totals["log p"][i] / max(n[i], 1)
    fault, side = ("sharp", "above") if shift > 0 else ("flat", "below")
    clause = (
        f"the draws are too {fault}, as at a {'lower' if shift > 0 else 'higher'} temperature: the "
        f"mean log-probability of {n[i]:,.0f} tokens is {abs(shift):.3g} {side} its expectation."
    )
    yield _Test(evidence[i] - penalty, grid.region(i), clause, shift, 0)
    for name, words in ENDS.items():
        observed, expected = np.rint(totals[name]), totals[f"{name} expected"].clip(0)
        error = 2 * totals["error"] / np.maximum(n, 1)
        evidence = surprise(observed, allowed(observed, expected, error, n * GRAIN))
        i = int(evidence.argmax())
        how = "too often" if observed[i] > expected[i] else "too seldom" if observed[i] else "never"
        clause = (
            f"each row's {words} {'is never drawn' if how == 'never' else f'is drawn {how}'}: it "
            f"came {observed[i]:,.0f} times in {n[i]:,.0f} draws, where {amount(expected[i])} "
            "were expected."
        )
        yield _Test(evidence[i] - penalty, grid.region(i), clause, observed[i], expected[i])


def _sensitivity(tally: Likelihood) -> str:
    """The error of the temperature that is caught 99 times in 100, to first order."""
    totals = {name: float(total[0]) for name, total in tally.totals(0).items()}
    variance, level = totals["variance"], np.log(500 / tally.alpha)
    reach = tally.bound * level / 3
    needed = reach + np.sqrt(reach**2 + 2 * level * variance) + 2.33 * np.sqrt(variance)
    # The variance was raised to allow for rounding, which adds nothing to the signal.
    rounding = totals["error"] / totals["n"]
    signal = variance * np.exp(-2 * min(rounding, 20)) + 1e-300
    if rounding > MAX_ROUNDING or not (error := (needed + 2 * totals["room"]) / signal) < 0.3:
        return ""
    return f"A temperature that is off by about {error / (1 - error):.1%} would have been caught."


@dataclass(eq=False)
class Frequencies:
    """How often each token came in each context, and the sum of its probabilities there.

    `words` says where a context is. `error` is the sum of the rounding of log p over n draws.
    """

    observed: Ints
    expected: Floats
    words: Callable[[int], str]
    n: int = 0
    error: float = 0.0

    @classmethod
    def of(cls, contexts: int, size: int, words: Callable[[int], str]) -> "Frequencies":
        """With more contexts than there is room for, all count as one."""
        shape = (contexts if contexts * size <= MAX_CELLS else 1, size)
        return cls(np.zeros(shape, np.int64), np.zeros(shape), words)

    def expecting(self, contexts: Ints | None) -> Expected:
        return Expected(self.expected, contexts if len(self.expected) > 1 else None)

    def add(self, tokens: Array, contexts: Ints | None, errors: Floats) -> None:
        lines = contexts if contexts is not None and len(self.expected) > 1 else 0
        columns = np.nan_to_num(tokens).clip(0, self.expected.shape[1] - 1).astype(np.int64)
        np.add.at(self.observed.ravel(), lines * self.expected.shape[1] + columns, 1)
        self.n, self.error = self.n + len(tokens), self.error + float(errors.sum())


def frequencies(tally: Frequencies) -> Finding | None:
    """The worst token alone, and all of them together: over all contexts, and in each."""
    if not tally.n:
        return None
    tables = [(tally.observed.sum(axis=0)[None], tally.expected.sum(axis=0)[None])]
    tables += [(tally.observed, tally.expected)] * (len(tally.expected) > 1)
    tests = []
    for observed, stated in tables:
        cells = np.flatnonzero((observed > 0) | (stated > 0.05))
        counts, means = observed.ravel()[cells], stated.ravel()[cells]
        room = GRAIN * observed.sum(axis=1)[cells // stated.shape[1]]
        expected = allowed(counts, means, 2 * tally.error / tally.n, room)
        alone = surprise(counts, expected)
        i = int(alone.argmax())
        context, token = divmod(int(cells[i]), stated.shape[1])
        where = f"{tally.words(context)}, " if len(stated) > 1 else ""
        said = (
            f"{where}token {token:,} came {counts[i]:,} times, where {amount(means[i])} were "
            "expected."
        )
        tests.append((alone[i] - np.log(2 * stated.size), capitalised(said), counts[i], means[i]))
        many = f"Many tokens come more or less often than their probabilities say. At worst, {said}"
        tests.append((overdispersion(counts, expected), many, counts[i], means[i]))
    evidence, detail, count, mean = max(tests)
    pvalue = pvalue_of(evidence - np.log(len(tests)))
    return Finding(detail if pvalue < 1e-3 else tests[0][1], pvalue, observed=count, expected=mean)


def companions(inputs: Inputs, law: Tokens, shape: tuple[int, ...]) -> dict[str, Array]:
    """The fields that hold a number for each token, as raw logits or a draft model's do."""
    fields = inputs.fields.items()
    found = {k: v for k, v in fields if v.shape == (*shape, law.size) and v.dtype.kind in "biuf"}
    return {name: values.reshape(-1, law.size) for name, values in found.items()}


def keys_for(fields: Mapping[str, Array], law: Tokens, shape: tuple[int, ...]) -> dict[str, Key]:
    """Further orders of the tokens: by what each field says beyond the target's own logits.

    A draft model's influence shows in that order, and may show in no other.
    """
    keys: dict[str, Key] = {}
    for name, values in fields.items():
        some = np.arange(min(len(values), 8))
        logits, given = law.logits(shape, some), values[some].astype(float)
        is_log = not (given.min() >= 0 and np.allclose(given.sum(axis=1), 1, atol=0.01))
        given = given if is_log else np.log(given)
        weights = np.exp(logits / 2) * np.isfinite(given)
        x, y = (_centred(np.where(weights > 0, z, 0), weights) for z in (logits, given))
        xx, xy, yy = ((weights * a * b).sum(axis=1) for a, b in ((x, x), (x, y), (y, y)))
        if (xy**2 < 0.999 * xx * yy).any() and len(keys) < MAX_KEYS:
            keys[name] = Key(values, float(xy.sum() / xx.sum()), is_log)
    return keys


def _centred(values: Floats, weights: Floats) -> Floats:
    totals = weights.sum(axis=1, keepdims=True).clip(1e-300)
    return np.asarray(values - (weights * values).sum(axis=1, keepdims=True) / totals)


def cut_off(fields: Mapping[str, Array], law: Tokens, draws: Array, impossible: Ints) -> str:
    """Explains impossible tokens that lie just beyond a cut of the raw logits."""
    entries = impossible[:MAX_INSPECTED]
    tokens = draws.ravel()[entries]
    if not np.isin(tokens, np.arange(law.size)).all():
        return ""
    kept = np.exp(law.logits(draws.shape, entries)) > 0
    for values in fields.values():
        raw = values[entries].astype(float)
        own = raw[np.arange(len(raw)), tokens.astype(int)]
        last, first = (
            np.where(kept, raw, np.inf).min(axis=1),
            np.where(kept, -np.inf, raw).max(axis=1),
        )
        if (own == (0 if raw.min() >= 0 else -np.inf)).any():  # this field rules them out too
            continue
        if (own == last).all():
            return (
                "each ties with the last token that the target keeps, so keep all ties in both, or "
                "break them alike"
            )
        if ((own == first) & (first <= last)).all():
            return "the cut keeps one token too many, the likeliest that the target cuts off"
    return ""
