"""Compares two samples: gathers their differences, drops the noise, and tells the plainest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import islice

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.differences.difference import Difference, Tier
from samplecheck.differences.numbers import of_numbers, prepared
from samplecheck.differences.pairs import of_pairs
from samplecheck.differences.phrases import Voice, sentence
from samplecheck.differences.splitting import named, variables
from samplecheck.differences.values import PILE, of_non_finite, of_values
from samplecheck.differences.variable import MIN_ROWS, Variable, labelled
from samplecheck.draws import draw_size
from samplecheck.quiet import quietly
from samplecheck.wording import listed

# Two samples of one law are said to differ with a smaller chance than this.
ALPHA = 1e-3
MAX_NUMBERS, MAX_OBJECTS, MAX_VARIABLES = 2**21, 2**18, 2048
# A variable is said to agree only if nothing about it is even this surprising.
SUSPECT = math.log(50)
CLOSE = 0.85
PLURALS = {"field": "fields", "coordinate": "coordinates", "entry": "entries", "item": "items"}


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows that a trial leaves among its tallies, for the diagnosis to `compare` after a failure.

    Without `theirs`, the diagnosis asks the target. `when` opens its text: "After 8 steps".
    """

    ours: Array
    theirs: Array | None = None
    _: KW_ONLY
    when: str = ""
    should: str = "should be"
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Comparison:
    """The clear `differences`, plainest first, one for each variable or pair. False if none is.

    `context` says what shares the first difference, and what agrees. `when` opens the text.
    """

    differences: tuple[Difference, ...] = ()
    context: str = ""
    when: str = ""

    def __bool__(self) -> bool:
        return bool(self.differences)

    def __str__(self) -> str:
        if not self.differences:
            return ""
        return " ".join(filter(None, [self.opening, self.differences[0].remark, self.context]))

    @property
    def opening(self) -> str:
        """The first difference, as a sentence."""
        text = self.differences[0].text
        return f"{self.when}, {text}." if self.when else sentence(text)


def compare(
    ours: Array,
    theirs: Array,
    *,
    weights: Floats | None = None,
    names: Sequence[str] = (),
    should: str = "should be",
    hedge: str = "",
    exact: bool = False,
    as_labels: bool = False,
    resampled: bool = False,
) -> Comparison:
    """How our rows differ from theirs. The rows of each sample must be independent.

    Args:
        ours: The draws in question, one a row, as `draws.as_rows` gives them.
        theirs: Draws of the law that ours should follow. The more there are, the better.
        weights: Importance weights of their rows.
        names: The names of the columns of plain rows.
        should: The words before each of their numbers, such as "was".
        hedge: Stands between those words and the number, such as "about ".
        exact: Their rows hold each value in its exact share, as the quantiles of a law do.
        as_labels: Single numbers stand for categories, so that their mean says nothing.
        resampled: Our rows were resampled by weight, so that a pile of equal ones says nothing.
    """
    if weights is not None:  # rejection sampling leaves independent rows without weights
        theirs = theirs[np.random.default_rng(0).random(len(theirs)) * weights.max() < weights]
    if min(len(ours), len(theirs)) < MIN_ROWS:
        return Comparison()
    ours, theirs, voice = named(_capped(ours), names), _capped(theirs), Voice(should, exact, hedge)
    with quietly():
        found = list(islice(variables(ours, theirs), MAX_VARIABLES))
        if as_labels and len(found) == 1 and found[0].labels is None:
            found = [labelled(prepared(found[0]))]
        parts = [variable for variable in found if variable.part]
        candidates = [difference for one in found for difference in _of_one(one, voice)]
        whole = [v for v in parts if (len(v.ours), len(v.theirs)) == (len(ours), len(theirs))]
        candidates += of_pairs([v for v in whole if v.part != "item"], voice)
    # Each variable has up to a dozen tries, and the pairs have four between them.
    bar = math.log((12 * len(found) + 4) / ALPHA)
    clear = [one for one in candidates if one.evidence.surprise > bar and one.plainness]
    if resampled:
        clear = [one for one in clear if (one.tier, one.plainness) != (Tier.PLAIN, PILE)]
    if not (differences := _plainest(clear)):
        return Comparison()
    suspects = [one for one in candidates if one.evidence.surprise > SUSPECT + math.log(len(found))]
    return Comparison(differences, _context(differences, suspects, parts))


def _plainest(clear: Sequence[Difference]) -> tuple[Difference, ...]:
    """One difference for each variable or pair, in the order in which to tell them."""
    groups: dict[frozenset[str], list[Difference]] = {}
    for difference in sorted(clear, key=lambda difference: difference.rank, reverse=True):
        groups.setdefault(frozenset(difference.names), []).append(difference)
    found = []
    for first, *others in groups.values():
        place = next((other for other in others if not other.trait), None)
        if first.trait and first.remark:  # that a shift explains it counts little against others
            first = replace(first, plainness=first.plainness / 2)
        elif first.trait and place and abs(place.evidence.z) > abs(first.evidence.z):
            first = replace(first, remark=f"In particular, {place.text}.")
        found.append(first)
    if not found:
        return ()
    # A fault spreads to later variables, so in a close race the earliest goes first.
    places = {frozenset(one.names): k for k, one in enumerate(clear)}
    tier, score = max(one.rank for one in found)

    def turn(one: Difference) -> tuple[int, float]:
        is_close = one.rank >= (tier, CLOSE * score)
        return (-tier - 1, places[frozenset(one.names)]) if is_close else (-one.tier, -one.rank[1])

    return tuple(sorted(found, key=turn))


def _capped(rows: Array) -> Array:
    limit = MAX_OBJECTS if rows.dtype.hasobject else MAX_NUMBERS
    step = math.ceil(len(rows) / max(256, limit // draw_size(rows)))
    # At random, since rows that are `exact` may come sorted.
    return rows if step == 1 else np.random.default_rng(0).permutation(rows)[::step]


def _of_one(variable: Variable, voice: Voice) -> Iterator[Difference]:
    if variable.labels is None:
        yield from of_non_finite(variable, voice)
        variable = prepared(variable)
        if min(len(variable.ours), len(variable.theirs)) < MIN_ROWS:
            return
        yield from of_numbers(variable, voice)
    yield from of_values(variable, voice)


def _context(
    differences: Sequence[Difference], suspects: Sequence[Difference], parts: Sequence[Variable]
) -> str:
    first = differences[0]
    names = list(dict.fromkeys(variable.name for variable in parts))
    kinds = {variable.part for variable in parts}
    plural = PLURALS.get(kinds.pop() if len(kinds) == 1 else "", "values")
    singles = [one for one in differences[1:] if len(one.names) == 1 and one.names[0] in names]
    doubted = {one.names[0] for one in suspects if len(one.names) == 1}
    right = [name for name in names if name not in doubted]
    if len(names) < 2 or plural == "items":
        return ""
    if len(first.names) == 2 or first.names[0] not in names:
        if len(right) == len(names):
            return f"Taken one at a time, the {plural} agree."
        is_news = singles and first.tier < Tier.BROKEN
        return f"Also, {singles[0].text}." if is_news else ""
    alike = [one.names[0] for one in singles if first.trait and one.trait == first.trait]
    unlike = [one.names[0] for one in singles if one.names[0] not in alike]
    right = [name for name in right if name not in first.names]
    said = []
    if len(alike) == len(names) - 1 > 1:
        return f"All {len(names):,} {plural} are {first.trait}."
    if alike:
        said.append(f"Also {first.trait}: {listed(alike, 4)}.")
    if len(unlike) == 1:
        said.append(f"Also, {next(one for one in singles if one.names[0] in unlike).text}.")
    elif unlike:
        said.append(f"{'Off in other ways' if alike else 'Also off'}: {listed(unlike, 4)}.")
    if len(right) + len(singles) + 1 == len(names) and len(right) > 1:
        said.append(f"The other {len(right):,} {plural} agree.")
    elif right:
        said.append(sentence(f"{listed(right, 4)} {'agrees' if len(right) == 1 else 'agree'}"))
    return " ".join(said)
