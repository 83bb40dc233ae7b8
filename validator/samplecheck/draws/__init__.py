"""The one door for what a user's code returns: it comes out as arrays with a known rounding.

`as_rows` takes tensors, records, sequences and labels, and gives an array with one draw a row.
`Rounding` says how numbers are rounded. `Encoding` turns all other rows into named columns.
"""

from samplecheck.draws.columns import Schema, columns, coordinate_names
from samplecheck.draws.encoding import Encoding
from samplecheck.draws.floats import FloatType
from samplecheck.draws.foreign import as_array
from samplecheck.draws.labels import hashables
from samplecheck.draws.records import are_records, unpacked
from samplecheck.draws.rounding import Rounding, passes_nearby, rounded_like
from samplecheck.draws.rows import (
    NUMERIC,
    as_numbers,
    as_rows,
    copied,
    draw_size,
    scalar_draws,
    shaped,
    unboxed_rows,
    unnamed,
)

__all__ = [
    "NUMERIC",
    "Encoding",
    "FloatType",
    "Rounding",
    "Schema",
    "are_records",
    "as_array",
    "as_numbers",
    "as_rows",
    "columns",
    "coordinate_names",
    "copied",
    "draw_size",
    "hashables",
    "passes_nearby",
    "rounded_like",
    "scalar_draws",
    "shaped",
    "unboxed_rows",
    "unnamed",
    "unpacked",
]
