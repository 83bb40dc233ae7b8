"""Tells a failure against old draws as a diff: which fields moved, and which did not."""

import math
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from samplecheck.batteries.comparisons.counting import are_whole
from samplecheck.batteries.comparisons.shares import Compared, Tested
from samplecheck.batteries.vectors.checks.order import repeats
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.differences import Comparison, compare
from samplecheck.differences.difference import count_scores
from samplecheck.differences.phrases import Voice, number, sentence
from samplecheck.targets.snapshots.contents import Histogram
from samplecheck.targets.snapshots.parts import (
    LABEL,
    MISSING,
    NUMBER,
    Part,
    Path,
    parts,
    spelled,
)
from samplecheck.wording import brief, listed

# A field that has not moved is said to have with a smaller chance than this.
ALPHA = 1e-4
REPEATED = 1e-12  # a p-value that shows draws to repeat
CLEAR = 4.0  # standard errors, for a mean or a share to be quoted as changed
MAX_LINES, MAX_LABELS, MAX_NAMES = 10, 3, 12
VOICE = Voice("was")


def diff(tallies: Sequence[object]) -> str | None:
    """A few lines, for a run that failed. None if it had no old draws, or nothing can be said."""
    compared = next((tally for tally in tallies if isinstance(tally, Compared)), None)
    if compared is None:
        return None
    orders = (repeats(tally) for tally in tallies if isinstance(tally, DrawOrder))
    if any(found and (found.pvalue or 0) < REPEATED for found in orders):
        return None  # a fixed seed is the cause, and the differences only follow from it
    if not ((lines := list(_lines(compared))) or compared.accept):
        return None
    accept = [f"To accept the change: {compared.accept}"] * bool(compared.accept)
    return "\n".join(
        [f"The draws differ from {compared.names[1]}{':' if lines else '.'}", *lines, *accept]
    )


def _lines(compared: Compared) -> Iterator[str]:
    fields = _fields(compared)
    moved = {field: found for field, tests in fields.items() if (found := _moved(tests, compared))}
    # What lies inside a field that was added, dropped or retyped is no news.
    replaced = {field for field, tests in moved.items() if _is_replaced(tests[0])}
    shown = [f for f in fields if not any(f[:k] in replaced for k in range(len(f)))]
    # Whole draws show what single fields cannot, but know of no tolerance.
    whole = (
        Comparison() if compared.tolerance else compare(compared.new, compared.old, should="was")
    )
    changed = sorted((f for f in shown if f in moved), key=lambda f: _plainness(moved[f][0]))
    yield from (_line(moved[field], compared, whole) for field in changed[:MAX_LINES])
    if len(changed) > MAX_LINES:
        yield f"~ And {len(changed) - MAX_LINES:,} more."

    # A field that moved drags its relations along, so only those of the others are news.
    names = {test.pair.name for found in moved.values() for test in found}
    ties = [one for one in whole.differences if not names & {*one.names}]
    ties = [one for one in ties if len(one.names) > 1 or not moved][:2]
    yield from (f"~ {sentence(one.text)}" for one in ties)
    projections = _moved([test for test in compared.tests if test.pair.is_derived], compared)
    yield from (f"~ {test.finding.detail}" for test in projections[:1] if not moved)

    parents = {field[:k] for field in fields for k in range(len(field))} | {()}
    same = [spelled(field) for field in shown if field not in moved and field not in parents]
    alone = {word for one in ties if len(one.names) == 1 for word in _suffixes(one.names[0])}
    if (moved or ties) and (same := [name for name in same if name not in alone]):
        many = f"{len(same):,} {'others' if moved else 'values'}"
        singly = ", each by itself" * (not moved or bool(ties))
        which = listed(same, MAX_NAMES) if len(same) <= MAX_NAMES else many
        yield f"= No change was seen in {which}{singly}."


def _fields(compared: Compared) -> dict[Path, list[Tested]]:
    """The tests of all that gets one line: a field with its entries, or a vector's coordinate."""
    lengths = [(pair.new, pair.old) for pair in compared.pairs if pair.path == (None,)]
    is_vector = all(new.low == new.high == old.low == old.high for new, old in lengths)

    def field(path: Path) -> Path:
        if is_vector and path and isinstance(path[0], int):
            return path[:1]
        return tuple(takewhile(lambda step: isinstance(step, str), path))

    fields = {field(pair.path): list[Tested]() for pair in compared.pairs if not pair.is_derived}
    for test in compared.tests:
        if not test.pair.is_derived:
            fields[field(test.pair.path)].append(test)
    return {field: tests for field, tests in fields.items() if field != (-1,)}


def _moved(tests: Sequence[Tested], compared: Compared) -> list[Tested]:
    bar = ALPHA / len(compared.tests or [None])
    clear = (
        test
        for test in tests
        if (test.finding.pvalue or 0) <= bar or (not compared.tolerance and _is_shifted(test, bar))
    )
    return sorted(clear, key=_plainness)


def _suffixes(name: str) -> list[str]:
    """What a quantity such as "the sum of waits" may be of."""
    words = name.partition("[")[0].split(" ")
    return [" ".join(words[k:]) for k in range(len(words))]


def _plainness(test: Tested) -> tuple[object, ...]:
    """A change of kind or length explains what follows from it. Else the strongest comes first."""
    is_length = test.pair.path[-1:] == (None,)
    depth = len(test.pair.path) - is_length if is_length or test.what == "kind" else math.inf
    weight = test.sizes.min() ** 0.5 * (test.finding.statistic or 0)
    return depth, not _is_replaced(test), not test.pair.is_long, -weight


def _is_shifted(test: Tested, bar: float) -> bool:
    """Whether the mean has moved. The views may have seen that before the shares could."""
    new, old = test.pair.new, test.pair.old
    if test.what != NUMBER or not (_is_light(new) and _is_light(old)):
        return False
    step = abs(new.mean - old.mean) - float(test.column.cuts.rounding.at(np.array(old.mean)))
    return step > _error(new, old) * math.sqrt(2 * math.log(2 / bar))


def _error(new: Histogram, old: Histogram) -> float:
    """The standard error of the difference of their means."""
    return math.sqrt(new.sd**2 / new.finite + old.sd**2 / old.finite)


def _is_replaced(test: Tested) -> bool:
    return test.what == "kind" and not test.pair.new.kinds & test.pair.old.kinds


def _line(found: Sequence[Tested], compared: Compared, whole: Comparison) -> str:
    test = found[0]
    pair, name = test.pair, spelled(test.pair.path)
    if test.what == "kind":
        return _of_kinds(name, pair.path, pair.new, pair.old, compared)
    text = _of_labels(pair.new, pair.old) if test.what == LABEL else _of_numbers(test, compared)
    if not text:
        told = next((one.text for one in whole.differences if one.names == (name,)), None)
        if told or test.what == LABEL:
            return f"~ {sentence(told) if told else test.finding.detail}"
        text = _of_cells(test)
    others = len({other.pair.path for other in found}) - 1
    more = f" Also moved: {others:,} more of its entries." * bool(others)
    if not pair.path:
        return f"~ {sentence(name + text[2:] if text.startswith('it ') else text)}"
    return f"~ {name}{text[2:] if text.startswith('it ') else f': {text}'}.{more}"


def _of_kinds(name: str, path: Path, new: Histogram, old: Histogram, compared: Compared) -> str:
    if new.kinds & old.kinds:
        kind = max(sorted(new.kinds | old.kinds), key=lambda k: (k == MISSING, new.kinds[k]))
        shares = VOICE.shares(
            new.kinds[kind], new.kinds.total(), old.kinds[kind], old.kinds.total()
        )
        return f"~ {name} is {_a(kind)} in {shares}."
    ours, theirs = (side.kinds.most_common(1)[0][0] for side in (new, old))
    if theirs == MISSING and _is_absent(path, compared.old):
        return f"+ {name} was added."
    if ours == MISSING and _is_absent(path, compared.new):
        return f"- {name} was dropped."
    return f"~ {name} was retyped: it is {_a(ours)}, and was {_a(theirs)}."


def _a(kind: str) -> str:
    return "None or NaN" if kind == MISSING else f"a {kind}"


def _is_absent(path: Path, rows: np.ndarray) -> bool:
    return path not in parts(rows, {path[:k] for k in range(len(path) + 1)})


def _of_numbers(test: Tested, compared: Compared) -> str:
    """The means and the sds, if the means have clearly moved."""
    new, old = test.pair.new, test.pair.old
    if not (new.finite and old.finite):
        return ""
    if new.low == new.high and old.low == old.high:
        return f"it is always {number(new.low)}, and was {number(old.low)}"
    error = _error(new, old)
    said = list(_retyped(test.pair.path, compared)) if new.sd and old.sd else []
    if abs(new.mean - old.mean) > CLEAR * error:
        is_sized = old.mean and (old.low >= 0 or abs(old.mean) > old.sd)
        change = f" ({100 * (new.mean / old.mean - 1):+.2g}%)" if is_sized else ""
        change = "" if "e" in change else change
        said.append(f"the mean is {VOICE.values(new.mean, old.mean, 0)}{change}")
    is_rate = {new.low, new.high, old.low, old.high} <= {0, 1}
    if (
        not is_rate
        and abs(new.sd - old.sd) > 3 * CLEAR * error
        and (said or (_is_light(new) and _is_light(old)))
    ):
        said.append(f"the sd is {VOICE.values(new.sd, old.sd, 0)}")
    return "; ".join(said)


def _of_cells(test: Tested) -> str:
    """The tail or the cell whose share has changed most clearly."""
    (n, m), cuts, below = test.sizes.tolist(), test.column.cuts, test.column.possibly
    cells = np.diff(below, prepend=0, append=test.sizes[:, None])
    ours, theirs = np.hstack([below, cells])
    k = int(abs(count_scores(ours, n, theirs, m)).argmax())
    ours, theirs = int(ours[k]), int(theirs[k])
    if k >= len(cuts.edges):
        where = cuts.spell(k - len(cuts.edges)).replace("lie ", "").replace("equal ", "")
    elif ours + theirs <= (n + m) / 2:
        where = cuts.spell_below(k)
    else:
        where, ours, theirs = f"above {cuts.spell_below(k).split()[-1]}", n - ours, m - theirs
    return f"it is {where} in {VOICE.shares(ours, n, theirs, m)}"


def _is_light(histogram: Histogram) -> bool:
    """Whether no single value makes up much of the variance."""
    reach = max(histogram.high - histogram.mean, histogram.mean - histogram.low)
    return reach**2 < 0.05 * histogram.finite * histogram.sd**2


def _retyped(path: Path, compared: Compared) -> Iterator[str]:
    paths = {path[:k] for k in range(len(path) + 1)}
    sides = (parts(rows, paths).get(path, Part()).numbers for rows in (compared.new, compared.old))
    is_whole, was_whole = (len(x) > 0 and are_whole(x) for x in sides)
    if is_whole != was_whole:
        kinds = ["whole numbers", "fractions"][:: 1 if is_whole else -1]
        yield f"it was retyped: it holds {kinds[0]}, and held {kinds[1]}"


def _of_labels(new: Histogram, old: Histogram) -> str:
    n, m = new.kinds[LABEL], old.kinds[LABEL]
    labels = sorted(old.labels if old.labels.total() < m else new.labels | old.labels)
    scores = abs(
        count_scores([new.labels[k] for k in labels], n, [old.labels[k] for k in labels], m)
    )
    clear = [labels[k] for k in np.argsort(-scores, kind="stable") if scores[k] > CLEAR + 1]
    said = [
        f"{brief(label)} is in {VOICE.shares(new.labels[label], n, old.labels[label], m)}"
        for label in clear[:MAX_LABELS]
    ]
    return "; ".join(said + [f"{len(clear) - MAX_LABELS:,} more moved"] * (len(clear) > MAX_LABELS))
