"""Reads Parquet and Arrow files, through pyarrow."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.readers.binary.guards import (
    damage_refused,
    library,
    limit_depth,
    limit_expansion,
    size_of,
)
from samplecheck.readers.request import Request, Table
from samplecheck.readers.variables import Variable, read_variables

BATCH = 2**16
# Gives the first so many rows of a column, or all, as one of pyarrow's chunked arrays.
Fetch = Callable[[int | None], Any]


def read_parquet(file: IO[bytes], request: Request) -> Table:
    parquet = library("pyarrow.parquet", "arrow", "a Parquet file")
    stored = size_of(file)
    with damage_refused("Parquet"):
        reader = parquet.ParquetFile(file)
        length = reader.metadata.num_rows
        limit_expansion(8 * min(length, request.rows or length), stored)

        def fetch(name: str, rows: int | None) -> Any:
            batches = reader.iter_batches(min(BATCH, rows or BATCH), columns=[name])
            return _first(batches, rows, stored)[name]

        return _read(reader.schema_arrow, length, fetch, request)


def read_arrow(file: IO[bytes], request: Request) -> Table:
    """The file format, which is also Feather's, or the stream format."""
    ipc = library("pyarrow.ipc", "arrow", "an Arrow file")
    is_stream, stored = file.read(6) != b"ARROW1", size_of(file)
    with damage_refused("Arrow"):
        reader = ipc.open_stream(file) if is_stream else ipc.open_file(file)
        batches = reader if is_stream else map(reader.get_batch, range(reader.num_record_batches))
        table = _first(batches, request.rows, stored)
        return _read(table.schema, len(table), lambda name, rows: table[name], request)


def _first(batches: Iterable[Any], rows: int | None, stored: int) -> Any:
    import pyarrow as pa

    kept, length, size = [], 0, 0
    for batch in batches:
        kept.append(batch)
        length, size = length + len(batch), size + batch.nbytes
        limit_expansion(size, stored)
        if rows and length >= rows:
            break
    if not length:
        raise UsageError("It holds no rows.")
    return pa.Table.from_batches(kept)


def _read(schema: Any, length: int, fetch: Callable[..., Any], request: Request) -> Table:
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    variables = [
        variable
        for field in schema
        for variable in _variables(
            field.name, field.type, (length,), partial(fetch, field.name), field.name in index
        )
    ]
    return read_variables(variables, request)


def _variables(
    name: str, kind: Any, shape: tuple[int, ...], fetch: Fetch, aside: bool, depth: int = 0
) -> Iterator[Variable]:
    """A struct gives a variable for each field, and a list of one length an array."""
    import pyarrow.compute as pc
    from pyarrow import types

    limit_depth(depth)
    if types.is_struct(kind):
        for k, field in enumerate(kind):
            part = partial(lambda k, rows: pc.struct_field(fetch(rows), [k]), k)
            yield from _variables(f"{name}.{field.name}", field.type, shape, part, aside, depth + 1)
    elif types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        width = _width(fetch)
        entries = partial(_entries, name, width, fetch)
        yield from _variables(name, kind.value_type, (*shape, width), entries, aside, depth + 1)
    else:
        kind = kind.value_type if types.is_dictionary(kind) else kind
        tests = types.is_integer, types.is_floating, types.is_boolean, types.is_decimal
        numeric = any(test(kind) for test in tests)
        if math.prod(shape):
            yield Variable(name, shape, numeric, partial(_load, fetch, kind, shape), aside)


def _width(fetch: Fetch) -> int:
    """The length of the first list that has any entries."""
    for rows in 1, BATCH, None:
        if (lengths := _lengths(fetch(rows))).any():
            return int(lengths[lengths > 0][0])
    return 0


def _lengths(lists: Any) -> Array:
    import pyarrow.compute as pc

    return pc.list_value_length(lists).fill_null(0).to_numpy()


def _entries(name: str, width: int, fetch: Fetch, rows: int | None) -> Any:
    """The entries of all the lists, with nulls in place of a list that is null or empty."""
    import pyarrow as pa
    import pyarrow.compute as pc

    lengths = _lengths(lists := fetch(rows))
    if rows != 1 and not np.isin(lengths, (0, width)).all():
        raise UsageError(f"The lists in column {name!r} do not all have {width} entries.")
    entries = pc.list_flatten(lists)
    if lengths.all():
        return entries
    limit_expansion(8 * len(lengths) * width, entries.nbytes)
    missing = np.repeat(lengths == 0, width)
    return entries.take(pa.array(np.cumsum(~missing) - 1, mask=missing))


def _load(fetch: Fetch, kind: Any, shape: tuple[int, ...], rows: int | None) -> Array:
    from pyarrow import types

    column = fetch(rows and max(rows, 2)).cast(kind)
    empty = column.is_null().to_numpy()
    if types.is_integer(kind) or types.is_boolean(kind):  # numpy would make floats of them
        column = column.fill_null(False if types.is_boolean(kind) else 0)
    return np.ma.masked_array(column.to_numpy(), empty).reshape(-1, *shape[1:])
