"""Differences in how often single values come: labels, atoms, and values at which draws pile up."""

from collections.abc import Callable, Iterator

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.differences.difference import Difference, Tier, count_scores, of_score
from samplecheck.differences.phrases import Voice, number
from samplecheck.differences.variable import VALUE, Variable, Word
from samplecheck.wording import listed

# Beside a mean: one value's share, a value that is never drawn, and one that should never be.
SHARE, MISSING, STRAY = 0.8, 1.5, 1.2
PILE = 3.0
# Other values are named with the first if their scores pass this.
ALSO = 5.0


def of_values(variable: Variable, voice: Voice) -> Iterator[Difference]:
    """The value that is most in excess, the one most lacking, and those never drawn."""
    n, m = len(variable.ours), len(variable.theirs)
    values, codes = np.unique(np.concatenate([variable.ours, variable.theirs]), return_inverse=True)
    k, j = (np.bincount(side, minlength=len(values)) for side in (codes[:n], codes[n:]))
    is_continuous = variable.labels is None and np.count_nonzero(j == 1) > m / 4
    recurs = (k + j > 2) & np.isfinite(values)
    if not recurs.any():
        return
    values, k, j = values[recurs], k[recurs], j[recurs]
    scores = count_scores(k, n, j, m)
    spelt: Callable[[float], str] = number if variable.labels is None else variable.spelt
    name, is_bare = variable.name, variable.name == VALUE
    # "a sequence is drawn" would not read as the start of a sentence.
    is_bare &= not any(
        isinstance(label, Word) and label[0].isalpha() for label in (variable.labels or ())[:2]
    )

    def difference(
        at: int, text: str, plainness: float, remark: str = "", trait: str = ""
    ) -> Difference:
        evidence = of_score(scores[at]).best_of(len(values))
        is_absolute = plainness > SHARE
        # A whole row is named only where none of its entries tells as much.
        plainness *= 1 if variable.part or variable.labels is None else 0.7
        return Difference(
            text, (name,), evidence, plainness, variable.tier, trait, remark, is_absolute
        )

    def others(chosen: np.ndarray, at: int) -> str:
        found = np.flatnonzero(chosen & (abs(scores) > ALSO))
        ranked = found[np.argsort(-abs(scores[found]), kind="stable")]
        return listed((spelt(values[i]) for i in ranked if i != at), 4)

    most, least = int(scores.argmax()), int(scores.argmin())
    if len(values) == 2 and variable.labels is not None and k.all() and j.all():
        most = least = int(values.argmax())  # one tells the other: True, "missing"
    for at in dict.fromkeys([most, least]):
        if not k[at]:
            continue
        value, shares = spelt(values[at]), voice.shares(k[at], n, j[at], m)
        is_excess = bool(scores[at] > 0)
        if is_continuous and is_excess and j[at] * n < k[at] * m / 20:
            piles = others((scores > 0) & (j == 0), at)
            remark = f"Draws also pile up at {piles}." if piles else ""
            yield difference(at, f"{name} is exactly {value} in {shares}", PILE, remark)
            continue
        how = f"too {'often' if is_excess else 'seldom'}: " * bool(j[at])
        text = f"{value} is drawn {how}in {shares}" if is_bare else f"{name} is {value} in {shares}"
        opposite = others(scores * scores[at] < 0, at) if len(values) > 2 else ""
        remark = f"Drawn too {'seldom' if is_excess else 'often'}: {opposite}." if opposite else ""
        trait = f"{value} too {'often' if is_excess else 'seldom'}" if most == least else ""
        yield difference(at, text, SHARE if j[at] else STRAY, remark, trait)
    if (k == 0).any():
        at = int(np.where(k == 0, scores, 0).argmin())
        value, never, more = spelt(values[at]), voice.never(n, j[at], m), others(k == 0, at)
        text = (
            f"{value} was never drawn {never}" if is_bare else f"{name} was never {value} {never}"
        )
        yield difference(at, text, MISSING, f"Also missing: {more}." if more else "")


def of_non_finite(variable: Variable, voice: Voice) -> Iterator[Difference]:
    sides = variable.ours, variable.theirs
    tests: dict[str, Callable[[Floats], np.ndarray]] = {"NaN": np.isnan, "infinite": np.isinf}
    for what, holds in tests.items():
        (k, n), (j, m) = ((int(holds(side).sum()), len(side)) for side in sides)
        if k and variable.part:
            text = f"{variable.name} is {what} in {voice.shares(k, n, j, m)}"
            evidence = of_score(float(count_scores(k, n, j, m)))
            yield Difference(text, (variable.name,), evidence, PILE, Tier.BROKEN, is_absolute=True)
