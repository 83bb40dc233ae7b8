"""Reads formats that hold named arrays. An array with a row for each draw gives several columns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.readers.choice import Undecided, pick_columns
from samplecheck.readers.column import column_for
from samplecheck.readers.request import Cells, Pick, Request, Table

NUMBERS = "biuf"
MAX_COLUMNS = 2**16


@dataclass(frozen=True)
class Variable:
    """A named array that is loaded on demand.

    `load(rows)` returns at least the first `rows` rows, or all for None. Masked entries are empty
    cells. Numbers may come as printed text. A variable marked `aside`, such as an index, is read
    only if it is asked for.
    """

    name: str
    shape: tuple[int, ...]
    numeric: bool
    load: Callable[[int | None], Array]
    aside: bool = False


def held(name: str, array: Array, aside: bool = False) -> Variable:
    """Wrap an array that is already in memory as a `Variable`."""
    return Variable(name, array.shape, array.dtype.kind in NUMBERS, lambda rows: array, aside)


def read_variables(variables: Sequence[Variable], request: Request) -> Table:
    """Pick the requested columns from the variables, and load only those variables."""
    variables = [_as_rows(v, request) for v in variables if math.prod(v.shape)]
    has_arrays = any(variable.shape[0] > 1 for variable in variables)
    owners, names, aside = [], list[str](), list[int]()
    for variable in variables:
        entries = _entry_names(variable)
        if variable.aside or (has_arrays and variable.shape[0] == 1):
            aside += range(len(names), len(names) + len(entries))
        owners += [(variable, k) for k in range(len(entries))]
        names += entries
    numeric = [k for k, (variable, _) in enumerate(owners) if variable.numeric]
    if len(variables) == 1 and request.labels is None:
        numeric = list(range(len(names)))  # so that the refusal names its type
    try:
        picks = pick_columns(request, names, numeric, aside)
    except UsageError as error:
        raise UsageError(f"{error}{_shapes(variables, request, error)}") from None
    loaded: dict[int, Array] = {}
    for variable, _ in (owners[pick.place] for pick in picks):
        if id(variable) not in loaded:
            loaded[id(variable)] = _load(variable, request.rows)
    columns = ((pick, *owners[pick.place]) for pick in picks)
    return Table([_cells(pick, v, loaded[id(v)][:, k], request) for pick, v, k in columns])


def _as_rows(variable: Variable, request: Request) -> Variable:
    """Reshape a variable to one row per draw, dropping axes of length 1.

    With `wrapped`, the last axes hold one draw, and the others are flattened.
    """
    shape = tuple(size for size in variable.shape if size != 1) or (1,)
    if request.wrapped:
        draw = _last_axes(shape, request.width)
        shape = (math.prod(shape) // math.prod(draw), *draw)
    if shape[:1] == variable.shape[:1]:
        return replace(variable, shape=shape)
    return replace(variable, shape=shape, load=lambda rows: variable.load(None).reshape(shape))


def _last_axes(shape: tuple[int, ...], width: int | None) -> tuple[int, ...]:
    """The trailing axes that together hold `width` values, or () if there are none."""
    ends = (shape[k:] for k in range(1, len(shape)))
    return next((end for end in ends if math.prod(end) == width), ())


def _entry_names(variable: Variable) -> list[str]:
    """Name each column of a variable, as x.1, x.2 and so on, like Stan's CSV files."""
    entries = variable.shape[1:]
    if not entries or math.prod(entries) > MAX_COLUMNS:
        return [variable.name]
    if not variable.name:
        return [""] * math.prod(entries)
    return [variable.name + "".join(f".{k + 1}" for k in index) for index in np.ndindex(entries)]


def _shapes(variables: Sequence[Variable], request: Request, error: UsageError) -> str:
    """A hint to add to `error` if an array seems transposed, or has chains side by side."""
    wide = [
        variable
        for variable in variables
        if math.prod(entries := variable.shape[1:]) > variable.shape[0]
        or (request.chain and math.prod(entries) > (request.width or 1))
    ]
    if not wide or not (isinstance(error, Undecided) or "draw of the target" in str(error)):
        return ""
    return (
        f" {_title(wide[0])} has the shape {wide[0].shape}. Save one draw in each row, or add "
        "--wrapped if all its numbers are draws" + " of several chains" * request.chain + "."
    )


def _title(variable: Variable) -> str:
    return f"The array {variable.name!r}" if variable.name else "Its array"


def _load(variable: Variable, rows: int | None) -> Array:
    if (width := math.prod(variable.shape[1:])) > MAX_COLUMNS:
        raise UsageError(
            f"{_title(variable)} has the shape {variable.shape}, past the limit of "
            f"{MAX_COLUMNS:,} columns. Save one draw in each row."
        )
    return variable.load(rows)[:rows].reshape(-1, width)


def _cells(pick: Pick, variable: Variable, array: Array, request: Request) -> Cells:
    values, filled = np.ma.getdata(array), ~np.ma.getmaskarray(array)
    if values.dtype.kind in NUMBERS and not pick.labels:
        return Cells(pick, np.ascontiguousarray(values, values.dtype.newbyteorder("=")), filled)
    is_text = values.dtype.kind in "OSUT"
    if not (is_text or values.dtype.kind in NUMBERS):
        raise UsageError(
            f"{_title(variable)} holds values of the type {values.dtype}, not real numbers."
        )
    column = column_for(pick, request)
    cells = zip(values.tolist(), filled.tolist(), strict=True)
    column.add(
        [_text(value) if is_filled else "" for value, is_filled in cells],
        lambda k: f"{_title(variable)}, row {k + 1:,}",
    )
    return column.finish()


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
