"""Turns a table's columns into draws: leaves out warm-up and empty rows, and sorts out chains."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws.formats import Format, joined
from samplecheck.errors import UsageError
from samplecheck.readers.request import Cells, Draws, NoDraws, Pick, Request, Table
from samplecheck.readers.weights import is_like_a_log
from samplecheck.settings import MAX_DRAWS
from samplecheck.wording import capitalised

MAX_CHAINS = 10_000


def draws_of(table: Table, request: Request) -> Draws:
    columns = [cells for cells in table.columns if cells.pick.role == "draws"]
    others = {cells.pick.role: cells for cells in table.columns}
    n = _common_length(table.columns)
    filled = np.logical_and.reduce([cells.filled for cells in columns])
    names, chain = _chains(others["chain"], filled) if "chain" in others else ([], None)
    warm = (np.arange(n) if chain is None else _steps(chain)) < max(request.skip, table.warmup)
    if chain is not None:
        warm &= chain < len(names)
    kept = np.flatnonzero(filled & ~warm)[: request.draws]
    if not len(kept):
        if filled.any():
            raise NoDraws(f"No draws are left after the warm-up: it has {n:,} rows.")
        bare = next((cells.pick for cells in columns if not cells.filled.any()), columns[0].pick)
        content = "labels" if bare.labels else "numbers"
        raise NoDraws(f"{capitalised(bare.name) or 'It'} holds no {content}.")
    counts = _counts(others["counts"], kept, filled) if "counts" in others else None
    if counts is not None:  # a value that was never drawn may be impossible
        kept, counts = kept[counts > 0], counts[counts > 0]
    stopped = len(kept) == request.draws
    end = kept[-1] if stopped else n
    chains, empty = {}, np.flatnonzero((~filled & ~warm)[:end])
    if chain is not None:
        kept = kept[np.argsort(chain[kept], kind="stable")]
        chains = dict(
            zip(names, np.bincount(chain[kept], minlength=len(names)).tolist(), strict=True)
        )
        if not stopped and not all(chains.values()):
            raise NoDraws(f"No draws are left of {min(chains, key=chains.__getitem__)}.")
    weights = others.get("weights") or others.get("held")
    return Draws(
        values=_side_by_side([cells.values[kept] for cells in columns]),
        columns=[cells.pick.name for cells in columns],
        formats=[Format(cells.decimals, cells.digits) for cells in columns],
        counts=counts,
        chains={name: length for name, length in chains.items() if length},
        empty=len(empty) if counts is None else int(others["counts"].values[empty].sum()),
        gaps=int(np.count_nonzero(empty < kept.max())) if counts is None else 0,
        warmup=int(np.count_nonzero(warm[:end])),
        skipped=table.skipped,
        stopped=stopped,
        remarks=[*table.remarks, *([_about_weights(weights.pick)] if weights else [])],
        is_chain=table.is_chain or "held" in others,
        log_weights=_log_weights(weights, kept) if weights else None,
        ignored=columns[0].pick.ignored,
    )


def gathered(files: Mapping[str, Draws]) -> Draws:
    """The draws of several files, each of which is a chain or holds some."""
    all_draws = list(files.values())
    first = all_draws[0]
    if len(all_draws) == 1:
        return first
    for name, draws in files.items():
        require_alike(next(iter(files)), first, name, draws)
        if (draws.counts is None) != (first.counts is None):
            raise UsageError("Only some of the files are tables of counts.")
        if (draws.log_weights is None) != (first.log_weights is None):
            raise UsageError("Only some of the files have weights.")
    chains = {
        f"{chain} of {name}" if chain else name: length
        for name, draws in files.items()
        for chain, length in (draws.chains or {"": len(draws.values)}).items()
    }
    columns = zip(*(_apart(draws.values) for draws in all_draws), strict=True)
    counts = [draws.counts for draws in all_draws if draws.counts is not None]
    weights = [draws.log_weights for draws in all_draws if draws.log_weights is not None]
    return Draws(
        values=_side_by_side(list(map(joined, columns))),
        columns=first.columns,
        formats=list(map(Format.coarsest, zip(*(d.formats for d in all_draws), strict=True))),
        counts=np.concatenate(counts) if counts else None,
        chains=chains,
        empty=sum(draws.empty for draws in all_draws),
        gaps=sum(draws.gaps for draws in all_draws),
        warmup=sum(draws.warmup for draws in all_draws),
        skipped=sum((Counter(draws.skipped) for draws in all_draws), Counter()),
        stopped=any(draws.stopped for draws in all_draws),
        remarks=list(dict.fromkeys(remark for draws in all_draws for remark in draws.remarks)),
        is_chain=any(draws.is_chain for draws in all_draws),
        log_weights=np.concatenate(weights) if weights else None,
        ignored=max(draws.ignored for draws in all_draws),
    )


def require_alike(name: str, draws: Draws, other_name: str, other: Draws) -> None:
    """Refuse two files whose draws cannot be of one kind."""
    ours, theirs = _apart(draws.values), _apart(other.values)
    if len(ours) != len(theirs):
        raise UsageError(
            f"A draw has {len(ours):,} values in {name}, but {len(theirs):,} in {other_name}."
        )
    if draws.columns != other.columns and sorted(draws.columns) == sorted(other.columns):
        raise UsageError(
            f"{name} and {other_name} have the same columns in different orders. Name each with "
            "--column."
        )
    for first, second in zip(ours, theirs, strict=True):
        if first.dtype.hasobject != second.dtype.hasobject:
            raise UsageError(
                f"One file holds numbers and the other words: {name} begins with "
                f"{first[:1].tolist()[0]!r}, and {other_name} with {second[:1].tolist()[0]!r}."
            )


def _apart(values: Array) -> list[Array]:
    if values.dtype.names:
        return [values[name] for name in values.dtype.names]
    return list(values.reshape(len(values), -1).T)


def _common_length(columns: Sequence[Cells]) -> int:
    first = columns[0]
    for other in columns:
        if len(other.values) != len(first.values):
            raise UsageError(
                f"{capitalised(first.pick.name)} has {len(first.values):,} rows, but "
                f"{other.pick.name} has {len(other.values):,}."
            )
    return len(first.values)


def _chains(cells: Cells, has_draw: Array) -> tuple[list[str], Ints]:
    """The chains' names, and the number of each row's chain. Blank rows come after the last."""
    if (lost := has_draw & ~cells.filled).any():
        raise UsageError(f"Draw {lost.argmax() + 1:,} has nothing in {cells.pick.name}.")
    ids, found = np.unique(cells.values[cells.filled], return_inverse=True)
    chain = np.full(len(lost), len(ids))
    chain[cells.filled] = found
    if len(ids) > MAX_CHAINS:
        raise UsageError(
            f"{capitalised(cells.pick.name)} names {len(ids):,} chains, past the limit of "
            f"{MAX_CHAINS:,}."
        )
    return [f"chain {name}".removesuffix(".0") for name in ids.tolist()], chain


def _steps(chain: Ints) -> Ints:
    """How many rows of its own chain come before each row."""
    lengths, steps = np.bincount(chain), np.empty_like(chain)
    starts = np.repeat(np.cumsum(lengths) - lengths, lengths)
    steps[np.argsort(chain, kind="stable")] = np.arange(len(chain)) - starts
    return steps


def _counts(cells: Cells, kept: Ints, has_draw: Array) -> Ints:
    with np.errstate(invalid="ignore"):
        counts = cells.values.astype(float)
        wrong = np.where(cells.filled, (counts < 0) | (counts != np.floor(counts)), has_draw)
    if wrong.any():
        k = int(wrong.argmax())
        raise UsageError(
            f"Row {k + 1:,} of the table has {cells.values[k] if cells.filled[k] else 'nothing'} "
            f"in {cells.pick.name}. A count is a whole number from 0 upwards, and no share."
        )
    if not 0 < counts[kept].sum() <= MAX_DRAWS:
        raise UsageError(f"The counts add up to {counts[kept].sum():.4g}, and not to 1 … 2^48.")
    return counts[kept].astype(np.int64)


def _log_weights(cells: Cells, kept: Ints) -> Floats:
    values, are_logs = cells.values[kept].astype(float), is_like_a_log(cells.pick.header)
    wrong = ~cells.filled[kept] | ~(values < np.inf) | ((values < 0) & (not are_logs))
    if wrong.any():
        k = int(kept[wrong].min())
        found = cells.values[k] if cells.filled[k] else "nothing"
        rule = "A weight is a finite number from 0 up. Call a column of their logs log_weight."
        raise UsageError(
            f"Row {k + 1:,} of the table has {found} in {cells.pick.name}. "
            + ("The log of a weight is a number below infinity." if are_logs else rule)
        )
    with np.errstate(divide="ignore"):
        return values if are_logs else np.log(values)


def _about_weights(pick: Pick) -> str:
    if pick.role == "held":
        return f"It is a chain, and {pick.name} says how long each state was held."
    return f"The {'logs of the ' * is_like_a_log(pick.header)}weights are in {pick.name}."


def _side_by_side(columns: Sequence[Array]) -> Array:
    """Columns of several types become fields, so that each keeps its precision."""
    if len(columns) == 1:
        return columns[0]
    if len({column.dtype for column in columns}) == 1:
        return np.column_stack(columns)
    return np.rec.fromarrays(columns).view(np.ndarray)
