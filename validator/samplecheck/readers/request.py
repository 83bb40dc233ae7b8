"""What a reader is asked for, and what it gives back."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.draws.formats import Format
from samplecheck.errors import UsageError
from samplecheck.targets import Distribution, Finite, ScalarTarget
from samplecheck.targets.claims import law_in

# A weight says how long a chain "held" its state where the format shows that.
Role = Literal["draws", "counts", "chain", "weights", "held"]


class NoDraws(UsageError):
    """What was read holds no draws. More of a pipe might."""


@dataclass(frozen=True)
class Request:
    """Settles what a file leaves open. Most fields are the options of `samplecheck data`.

    The target tells the `width` of a draw, its `labels` by their spelling, whether draws are
    `bits`, and the ends of its `support`. Without `labels` only numbers are draws; where they are
    empty, any word may be one. A `lenient` request is for two files of different formats, and
    ignores options that fit only the other. A reader stops after so many `rows`. `names` serve a
    table that has no header. With `all_columns`, those that hold numbers make a vector, unless
    some are named.
    """

    column: str | Sequence[str] | None = None
    sheet: str | None = None
    decimal: str | None = None
    wrapped: bool = False
    raw: str | None = None
    counts: str | None = None
    weights: str | None = None
    chain: bool = False
    skip: int = 0
    draws: int | None = None
    width: int | None = None
    labels: Mapping[str, object] | None = None
    bits: bool = False
    support: tuple[float, float] | None = None
    names: Sequence[str] = ()
    lenient: bool = False
    all_columns: bool = False
    rows: int | None = None

    @property
    def columns(self) -> Sequence[str]:
        return [self.column] if isinstance(self.column, str) else self.column or []

    @property
    def first_column(self) -> str | None:
        """A name by which to know the header, the sheet and the encoding."""
        return next(iter(self.columns), self.counts or self.weights)

    @property
    def is_plain(self) -> bool:
        """Whether one sequence of values answers it, with no columns to choose from."""
        return self.first_column is None and self.width in (None, 1)


class Pick(NamedTuple):
    """A column to read: its place among the file's, its name in messages, and its use.

    `header` is its name in the file. `ignored` names a column beside it that may hold its weights.
    """

    place: int = 0
    name: str = ""
    role: Role = "draws"
    labels: bool = False
    header: str = ""
    ignored: str = ""


@dataclass(frozen=True, eq=False)
class Cells:
    """One column as it was read, with a value for each row. Those not `filled` mean nothing."""

    pick: Pick
    values: Array
    filled: Bools
    decimals: int | None = None
    digits: int | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """What a format's reader gives. `skipped` counts, by kind, the lines that were no rows.

    The file marks its first `warmup` rows as such. `remarks` are sentences for the report. Only
    a format that is made for chains says that it `is_chain`.
    """

    columns: Sequence[Cells]
    skipped: Mapping[str, int] = field(default_factory=dict)
    warmup: int = 0
    remarks: Sequence[str] = ()
    is_chain: bool = False


@dataclass(frozen=True, eq=False)
class Draws:
    """A file's draws, one a row, for the command line to make a subject of.

    `columns` and `formats` have the name and the printed digits of each column. `chains` has
    the name and length of each chain, in the order of `values`. Left out were `empty` rows,
    `gaps` of them before the last draw, `warmup` draws and `skipped` lines.
    Reading `stopped` where it was asked to. `ignored` names a column that may hold weights.
    """

    values: Array
    columns: Sequence[str]
    formats: Sequence[Format]
    counts: Ints | None = None
    chains: Mapping[str, int] = field(default_factory=dict)
    empty: int = 0
    gaps: int = 0
    warmup: int = 0
    skipped: Mapping[str, int] = field(default_factory=dict)
    stopped: bool = False
    remarks: Sequence[str] = ()
    is_chain: bool = False
    log_weights: Floats | None = None
    ignored: str = ""

    @property
    def decimals(self) -> int | None:
        return self.formats[0].decimals

    @property
    def digits(self) -> int | None:
        return self.formats[0].digits


def for_target(request: Request, claimed: Distribution) -> tuple[Request, tuple[int, ...] | None]:
    """The request with what the target tells about a draw, and the shape of one if it does."""
    if (target := law_in(claimed)) is None:
        return request, None
    if isinstance(target, ScalarTarget):
        starts, ends = target.pieces(target.integer)
        support = float(min(starts)), float(max(ends))
        bits = target.integer and support == (0, 1)
        return replace(request, width=1, bits=bits, support=support), ()
    rows = target.rows if isinstance(target, Finite) else target.sample(np.random.default_rng(0), 2)
    if rows.dtype.kind == "c" or any(isinstance(entry, tuple | frozenset) for entry in rows.flat):
        raise UsageError(
            f"A row of a file holds so many real numbers or labels, unlike the draws of {target}."
        )
    labels = None
    if rows.dtype.kind not in "biuf":
        labels = {
            unicodedata.normalize("NFC", str(entry)): entry for entry in rows.ravel().tolist()
        }
    return replace(request, width=rows[0:1].size, labels=labels), rows.shape[1:]
