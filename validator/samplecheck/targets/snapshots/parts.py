"""Takes plain rows apart into the single values that are counted, each known by its path.

A path leads from a draw to one of its parts. A step is the name of a field, the index of an entry
(−1 is the last), or None for the length of a sequence. Snapshot files store paths, so what one
means must never change.
"""

from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from samplecheck.arrays import Array
from samplecheck.targets.snapshots.plain import packed

Path: TypeAlias = tuple[str | int | None, ...]

NUMBER, LABEL, RECORD, SEQUENCE, MISSING = "number", "label", "record", "sequence", "missing"
KINDS = {str: LABEL, dict: RECORD, list: SEQUENCE, type(None): MISSING}
KINDS |= dict.fromkeys([bool, int, float], NUMBER)
# The paths that are followed in one draw, and in one sequence whose length varies.
MAX_PATHS, MAX_RAGGED = 2048, 32
MAX_DEPTH = 8


@dataclass
class Part:
    """What some draws hold at one path: how many of each kind, and the numbers and labels.

    NaN counts as missing, like None. A field that a record lacks is not counted at all.
    """

    kinds: Counter[str] = field(default_factory=Counter)
    numbers: Array = field(default_factory=lambda: np.empty(0))
    labels: list[str] = field(default_factory=list)


def parts(rows: Array, paths: Container[Path] | None = None) -> dict[Path, Part]:
    """The parts at these `paths`, which include their own beginnings.

    By default they are all that the rows have or, where those are too many, a choice of them.
    """
    return dict(_walk(rows, (), paths, MAX_PATHS))


def spelled(path: Path) -> str:
    """Such as "wait", "stats.max", "queue[3]" or "the length of queue"."""
    if not path:
        return "the value"
    if path[-1] is None:
        return f"the length of {spelled(path[:-1])}" if path[:-1] else "the length"
    text = "".join(f".{step}" if isinstance(step, str) else f"[{step}]" for step in path)
    if isinstance(path[0], str):
        return text[1:]
    return f"coordinate {path[0]}" if len(path) == 1 and path != (-1,) else f"entry {text}"


def _walk(
    rows: Array, path: Path, paths: Container[Path] | None, room: int
) -> Iterator[tuple[Path, Part]]:
    if not len(rows):
        return
    part, children = _split(rows, path, paths, room)
    yield path, part
    for step, child in children.items():
        yield from _walk(child, (*path, step), paths, max(1, room // len(children)))


def _split(
    rows: Array, path: Path, paths: Container[Path] | None, room: int
) -> tuple[Part, dict[Any, Array]]:
    """The part at `path`, and the rows one step further."""

    def chosen(steps: Any, limit: int = room) -> list[Any]:
        if paths is not None:
            return [step for step in steps if (*path, step) in paths]
        return list(steps)[:: -(-len(steps) // limit) or 1] if len(path) < MAX_DEPTH else []

    n = len(rows)
    if rows.dtype.names:
        names = chosen(sorted(rows.dtype.names), MAX_PATHS)
        return Part(Counter({RECORD: n})), {name: rows[name] for name in names}
    if rows.ndim > 1:
        steps = chosen([*range(rows.shape[1]), *[-1] * (paths is not None)])
        lengths = {step: np.full(n, rows.shape[1]) for step in chosen([None])}
        return Part(Counter({SEQUENCE: n})), lengths | {k: rows[:, k] for k in steps}
    if rows.dtype != object:
        return _with_numbers(Part(), rows), {}

    by_kind = _by_kind(rows.tolist())
    part = Part(Counter({kind: len(values) for kind, values in by_kind.items() if kind != NUMBER}))
    part.labels, children = by_kind.get(LABEL, []), dict[Any, Array]()
    if records := by_kind.get(RECORD):
        counts = Counter(chain.from_iterable(records))
        keys = sorted(counts, key=lambda key: (-counts[key], key))
        for key in chosen(sorted(keys if paths is not None else keys[: max(room // 8, 1)])):
            children[key] = packed([record[key] for record in records if key in record])
    if sequences := by_kind.get(SEQUENCE):
        sizes = np.fromiter(map(len, sequences), np.int64, len(sequences))
        children |= dict.fromkeys(chosen([None]), sizes)
        # A place that few sequences reach would show little.
        reach = sizes.max() if paths is not None else min(np.quantile(sizes, 0.9), MAX_RAGGED)
        for k in chosen([*range(int(reach)), -1]):
            children[k] = packed([values[k] for values in sequences if len(values) > max(k, 0)])
    return _with_numbers(part, _floats(by_kind.get(NUMBER, []))), children


def _by_kind(values: list[Any]) -> dict[str, list[Any]]:
    kinds = {KINDS[kind] for kind in set(map(type, values))}
    if len(kinds) == 1:
        return {kinds.pop(): values}
    return {kind: [v for v in values if KINDS[type(v)] == kind] for kind in sorted(kinds)}


def _floats(numbers: list[Any]) -> Array:
    try:
        return np.array(numbers, float)
    except OverflowError:
        return np.array([max(-1e308, min(number, 1e308)) for number in numbers], float)


def _with_numbers(part: Part, numbers: Array) -> Part:
    is_nan = numbers != numbers
    part.numbers = numbers[~is_nan] if is_nan.any() else numbers
    part.kinds += Counter({NUMBER: len(part.numbers), MISSING: len(numbers) - len(part.numbers)})
    return part
