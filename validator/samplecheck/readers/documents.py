"""Reads JSON and JSON Lines."""

import json
import re
import reprlib
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import IO, Any

from samplecheck.errors import UsageError
from samplecheck.readers.choice import pick_columns
from samplecheck.readers.column import Labels, Numbers, Where, column_for
from samplecheck.readers.layout import HEAD
from samplecheck.readers.notation import is_number
from samplecheck.readers.request import Request, Table
from samplecheck.readers.source import CHUNK
from samplecheck.readers.text import blocks, skipped_as, visible, without_preamble

BATCH = 2**16
MAX_DEPTH = 100
# A document is held whole. An array or an object takes the memory of several numbers.
MAX_CHARACTERS, MAX_VALUES, CONTAINER_WEIGHT = 2**29, 50_000_000, 3
MIN_CHAIN_LENGTH = 20
TOO_DEEP = f"Its arrays and objects are nested deeper than the limit of {MAX_DEPTH} levels."
Keys = tuple[str | int, ...]


@dataclass(frozen=True, eq=False)
class _Field:
    """What the `keys` lead to in each of the `items`."""

    name: str
    items: Sequence[Any]
    keys: Keys

    @property
    def numeric(self) -> bool:
        cells = [_cell(_get(item, self.keys)) for item in self.items[:HEAD]]
        filled = list(filter(None, cells))
        return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)


def read_json(text: IO[str], request: Request) -> Table:
    _measure(text)
    document = _loads(without_preamble(visible(text.read())).rstrip("`\n"), 1)
    if is_chain := _holds_chains(document, request):
        document, request = _joined_chains(document), replace(request, chain=True)
    chosen = _choose(list(_fields(document, ())), request)
    for field, column in chosen:
        items = field.items[: request.rows]
        for start in range(0, len(items), BATCH):
            where = _counted("Item", range(start + 1, start + BATCH + 1))
            _add(column, items[start : start + BATCH], field.keys, where)
    return Table([column.finish() for _, column in chosen], is_chain=is_chain)


def read_json_lines(text: IO[str], request: Request) -> Table:
    skipped = Counter[str]()
    batches = _line_batches(text, skipped, request.rows or sys.maxsize)
    first = next(batch for batch in batches if batch[0])
    chosen = _choose(list(_item_fields(first[0], ())), request)
    for items, numbers in chain([first], batches):
        for field, column in chosen:
            _add(column, items, field.keys, _counted("Line", numbers))
    return Table([column.finish() for _, column in chosen], skipped)


def _measure(text: IO[str]) -> None:
    size = values = 0
    while chunk := text.read(CHUNK):
        size += len(chunk)
        values += chunk.count(",") + CONTAINER_WEIGHT * (chunk.count("[") + chunk.count("{"))
        if size > MAX_CHARACTERS or values > MAX_VALUES:
            limit = f"{MAX_VALUES:,} values" if values > MAX_VALUES else "512 MiB"
            raise UsageError(
                f"It is past the limit of {limit} for a JSON document, which must be held whole. "
                "Write JSON Lines, CSV or .npy."
            )
    text.seek(0)


def _holds_chains(document: Any, request: Request) -> bool:
    """Whether it is a list with an object of long arrays for each chain, as in posteriordb.

    A few records of long vectors look the same, and only the target tells them apart.
    """
    if not (isinstance(document, list) and document and isinstance(document[0], dict)):
        return False
    for item in document:
        if not (isinstance(item, dict) and item and item.keys() == document[0].keys()):
            return False
        lengths = {len(draws) if isinstance(draws, list) else 0 for draws in item.values()}
        length = lengths.pop()
        is_vector = request.width in (length, length * len(item)) and not request.chain
        if lengths or is_vector or length < max(MIN_CHAIN_LENGTH, len(document)):
            return False
    return not any(re.search(r"\.\d+$", name) and name not in item for name in request.columns)


def _joined_chains(chains: Sequence[Mapping[str, list[Any]]]) -> dict[str, list[Any]]:
    """One table, in which the chains take turns, so that the first rows hold some of each."""
    lengths = [len(next(iter(item.values()))) for item in chains]
    turns = [(c, k) for k in range(max(lengths)) for c, n in enumerate(lengths) if k < n]
    table = {name: [chains[c][name][k] for c, k in turns] for name in chains[0]}
    return table | {"chain": [c + 1 for c, _ in turns]}


def _line_batches(
    text: IO[str], skipped: Counter[str], left: int
) -> Iterator[tuple[list[Any], Sequence[int]]]:
    for block in blocks(text):
        lines = block.lines
        numbers: Sequence[int] = range(block.start, block.start + len(lines))
        try:
            items = json.loads(f"[{','.join(lines)}]")
        except (ValueError, RecursionError):
            items = []
        if len(items) != len(lines):
            kinds = list(map(skipped_as, lines))
            skipped.update(filter(None, kinds))
            numbers = [n for n, kind in zip(numbers, kinds, strict=True) if not kind][:left]
            items = [_loads(lines[n - block.start], n) for n in numbers]
        yield items[:left], numbers
        if (left := left - len(items)) <= 0:
            return


def _loads(text: str, line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"Line {line + error.lineno - 1:,}, character {error.colno:,}"
        raise UsageError(f"{place} is not valid JSON: {error.msg}.") from error
    except RecursionError as error:
        raise UsageError(TOO_DEEP) from error
    except ValueError as error:
        raise UsageError(f"Line {line:,} is not readable JSON: {error}.") from error


def _fields(node: Any, path: Keys) -> Iterator[_Field]:
    """The columns of all the arrays in a document, in the shapes that pandas and R write too."""
    if isinstance(node, list):
        yield from _item_fields(node[0] if len(node) == 1 and type(node[0]) is list else node, path)
    elif not isinstance(node, dict):
        return
    elif isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        for k, name in enumerate(node["columns"]):
            yield _Field(_name((*path, str(name))), node["data"], (k,))
    elif isinstance(node.get("schema"), dict) and isinstance(node.get("data"), list):
        yield from (f for f in _item_fields(node["data"], path) if f.keys != ("index",))
    elif node and all(map(str.isdecimal, node)):
        if all(isinstance(child, list) for child in node.values()) or len(node) == 1:
            yield from _children(node, path)
        else:
            yield from _item_fields(list(node.values()), path)
    else:
        yield from _children(node, path)


def _children(node: Mapping[str, Any], path: Keys) -> Iterator[_Field]:
    if len(path) >= MAX_DEPTH:
        raise UsageError(TOO_DEEP)
    for key, child in node.items():
        yield from _fields(child, (*path, key))


def _item_fields(items: Sequence[Any], path: Keys) -> Iterator[_Field]:
    leaves = dict.fromkeys(keys for item in items[:HEAD] for keys in _leaves(item, ()))
    if len(leaves) > 1 and not _Field("", items, ()).numeric:
        leaves.pop((), None)
    for keys in leaves:
        yield _Field(_name((*path, *keys)), items, keys)


def _leaves(item: Any, keys: Keys) -> Iterator[Keys]:
    if len(keys) > MAX_DEPTH:
        raise UsageError(TOO_DEEP)
    if isinstance(item, dict | list):
        for key, child in item.items() if isinstance(item, dict) else enumerate(item):
            yield from _leaves(child, (*keys, key))
    else:
        yield keys


def _name(keys: Keys) -> str:
    if len(keys) == 1 and isinstance(keys[0], int):
        return ""
    return ".".join(key if isinstance(key, str) else str(key + 1) for key in keys)


def _choose(fields: Sequence[_Field], request: Request) -> list[tuple[_Field, Labels | Numbers]]:
    numeric = [k for k, field in enumerate(fields) if field.numeric]
    picks = pick_columns(request, [field.name for field in fields], numeric)
    return [(fields[pick.place], column_for(pick, request)) for pick in picks]


def _add(column: Labels | Numbers, items: Sequence[Any], keys: Keys, where: Where) -> None:
    if keys:
        items = _get_each(items, keys)
    if isinstance(column, Numbers) and set(map(type, items)) in ({float}, {int}):
        column.add_numbers(items)
    else:
        column.add(list(map(_cell, items)), where)


def _get_each(items: Sequence[Any], keys: Keys) -> Sequence[Any]:
    if len(keys) == 1 and set(map(type, items)) == {dict}:
        return [item.get(keys[0]) for item in items]
    return [_get(item, keys) for item in items]


def _get(item: Any, keys: Keys) -> Any:
    """A missing key is an empty cell. An item of another shape gives a cell that is no number."""
    for key in keys:
        if isinstance(item, dict):
            item = item.get(key)
        elif isinstance(item, list) and isinstance(key, int):
            item = item[key] if key < len(item) else None
        elif item is not None:
            return f"{_cell(item)} (unlike the other items)"
    return item


def _cell(item: Any) -> str:
    if isinstance(item, dict | list):
        return reprlib.repr(item)
    return "" if item is None else str(item)


def _counted(noun: str, numbers: Sequence[int]) -> Where:
    return lambda k: f"{noun} {numbers[k]:,}"
