"""Chooses columns or a sheet, or says what the choices are."""

import re
from collections.abc import Collection, Sequence

from samplecheck.errors import UsageError, suggestion
from samplecheck.readers.request import NoDraws, Pick, Request, Role
from samplecheck.readers.text import fold
from samplecheck.readers.weights import NO_PARAMETER, is_held_chain, is_like_a_weight
from samplecheck.reproduce import shell_line

MAX_SHOWN = 20
# As tidy tables, R's posterior package and CmdStanPy call it.
CHAIN_NAMES = ("chain", ".chain", "chain__")
# The entries of a vector or matrix: theta.1, theta.1.2, theta[1], theta[1,2].
# R's read.csv turns the last into theta.1.2.
ENTRY = r"(\.\d+)+\.?|\[[\d, ]+\]"


class Undecided(UsageError):
    """Several columns or sheets could be meant."""


def pick_columns(
    request: Request, names: Sequence[str], numeric: Collection[int], aside: Collection[int] = ()
) -> list[Pick]:
    """The columns of draws, then those of counts, weights and chains.

    Those set `aside`, such as row names, are read only where they are asked for.
    """
    numeric, aside = set(numeric), set(aside)
    is_bare = request.lenient and len(names) == 1  # plain draws, to compare with a table
    counts = [] if request.counts is None or is_bare else [_find(request.counts, names, "column")]
    is_held = is_held_chain(names) and not counts
    weights = (
        [] if request.weights is None or is_bare else [_find(request.weights, names, "column")]
    )
    if is_held:
        weights = weights or [0]
        aside |= {k for k, name in enumerate(names) if NO_PARAMETER.fullmatch(name)}
    by_chain = request.chain or request.skip
    chains = [k for k, name in enumerate(names) if by_chain and fold(name) in CHAIN_NAMES][:1]
    free = [k for k in range(len(names)) if k not in aside and k not in counts + weights]
    if request.columns and not _fits_only_another_file(request, names):
        draws = [k for wanted in request.columns for k in _find_all(wanted, names)]
    else:
        try:
            found = _unasked(request, names, [k for k in free if k not in chains] or free, numeric)
        except UsageError as error:
            if not weights and (name := _like_a_weight(names, numeric.intersection(free))):
                option = shell_line(["--weights", name])
                error.args = (f"{error} If {name!r} holds weights, add {option}.",)
            raise
        draws = _by_rows(names, found)
    _require_width(request, names, draws)
    if len({*draws, *counts, *weights}) < len(draws) + len(counts) + len(weights):
        raise UsageError("One column is chosen twice.")
    ignored = "" if weights else _like_a_weight(names, numeric.difference(draws, counts))

    def pick(k: int, role: Role, labels: bool = False) -> Pick:
        return Pick(k, label(names, k), role, labels, names[k], ignored)

    words = request.labels is not None
    return [
        *(pick(k, "draws", bool(request.labels) or (words and k not in numeric)) for k in draws),
        *(pick(k, "counts") for k in counts),
        *(pick(k, "held" if is_held else "weights") for k in weights),
        *(pick(k, "chain", k not in numeric) for k in chains if k not in draws),
    ]


def choose(
    wanted: str | None, names: Sequence[str], numeric: Sequence[int], what: str = "column"
) -> int:
    """The index of what is `wanted`, by name or by number from 1; else the one with numbers."""
    return _only(names, numeric, what, "numbers") if wanted is None else _find(wanted, names, what)


def label(names: Sequence[str], index: int) -> str:
    """How messages call a column; nothing, for the only one if it has no name."""
    if names[index]:
        return f"column {names[index]!r}"
    return f"column {index + 1}" if len(names) > 1 else ""


def _like_a_weight(names: Sequence[str], places: Collection[int]) -> str:
    return next((names[k] for k in sorted(places) if is_like_a_weight(names[k])), "")


def _by_rows(names: Sequence[str], places: Sequence[int]) -> list[int]:
    """The columns in their order, but for the entries of each matrix, which go row by row."""
    first: dict[str, int] = {}

    def key(k: int) -> tuple[int, list[int]]:
        entry = re.fullmatch(rf"(.*?)({ENTRY})", names[k])
        if not entry or len(index := _index(entry[2])) < 2:
            return k, []
        return first.setdefault(entry[1], k), index

    return sorted(places, key=key)


def _fits_only_another_file(request: Request, names: Sequence[str]) -> bool:
    """A bare array can be compared with named columns of a table."""
    by_name = not any(map(str.isdecimal, request.columns))
    return request.lenient and (len(names) == 1 or (by_name and not any(names)))


def _unasked(
    request: Request, names: Sequence[str], free: Sequence[int], numeric: Collection[int]
) -> list[int]:
    numbers, words = [k for k in free if k in numeric], [k for k in free if k not in numeric]
    width = request.width or (len(request.columns) if any(names) else 0) or 1
    if width > 1 or (request.columns and not request.width and not any(names)):
        whole = free if request.labels is not None and len(free) == width else numbers
        if len(whole) == width or not request.width:
            return list(whole)
        raise UsageError(
            f"A draw of the target has {width} numbers, but {len(numbers)} of the columns hold "
            f"numbers: {_listed(names, numbers) or 'none'}. Name each with --column."
        )
    if words and (request.labels or (request.labels is not None and not numbers)):
        return [_only(names, words, "column", "labels")]
    if request.all_columns and numbers:
        return numbers
    if request.width is None and len(numbers) > 1:
        raise Undecided(
            f"Several columns hold numbers: {_listed(names, numbers)}. Choose one with --column, "
            "or name several to make a vector."
        )
    return [_only(names, numbers, "column", "numbers")]


def _require_width(request: Request, names: Sequence[str], draws: Sequence[int]) -> None:
    if request.width in (None, len(draws)):
        return
    wanted = "is one value" if request.width == 1 else f"has {request.width} numbers"
    chosen = "1 column is" if len(draws) == 1 else f"{len(draws):,} columns are"
    raise UsageError(
        f"A draw of the target {wanted}, but {chosen} chosen: {_listed(names, draws)}."
    )


def _only(names: Sequence[str], found: Sequence[int], what: str, content: str) -> int:
    if not found:
        raise NoDraws(f"It holds no {content}.")
    if len(found) > 1:
        choices = _listed(names, found)
        raise Undecided(f"Several {what}s hold {content}: {choices}. Choose one with --{what}.")
    return found[0]


def _find_all(wanted: str, names: Sequence[str]) -> list[int]:
    """One column, or the entries of the vector or the fields of the record of that name."""
    folded = list(map(fold, names))
    if fold(wanted) not in folded:  # a path in HDF5 may begin at the root
        wanted = wanted.removeprefix("/")
    if fold(wanted) not in folded and not wanted.isdecimal():
        for path in "", ".*[./]":
            entry = re.compile(rf"({path}{re.escape(fold(wanted))})({ENTRY})")
            found = {
                k: match[1] for k, name in enumerate(folded) if (match := entry.fullmatch(name))
            }
            if len(set(found.values())) == 1:
                return sorted(found, key=lambda k: _index(folded[k].removeprefix(found[k])))
        fields = [k for k, name in enumerate(folded) if name.startswith(f"{fold(wanted)}.")]
        if len(fields) > 1 and not any(_ends_in(name, wanted) for name in folded):
            return fields
    return [_find(wanted, names, "column")]


def _ends_in(folded: str, wanted: str) -> bool:
    return folded.endswith((f".{fold(wanted)}", f"/{fold(wanted)}"))


def _index(entry: str) -> list[int]:
    """Stan writes a matrix column by column, and a target takes it row by row."""
    return list(map(int, re.findall(r"\d{1,18}", entry)))


def _find(wanted: str, names: Sequence[str], what: str) -> int:
    folded = list(map(fold, names))
    matches = [k for k, name in enumerate(names) if name == wanted]
    matches = matches or [k for k, name in enumerate(folded) if name == fold(wanted)]
    if not matches and not wanted.isdecimal():  # the last part of a nested name
        matches = [k for k, name in enumerate(folded) if _ends_in(name, wanted)]
    if len(matches) > 1:
        choices = _listed(names, matches)
        raise UsageError(f"Several {what}s are named {wanted!r}: {choices}. Choose by number.")
    if matches:
        return matches[0]
    if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise UsageError(
        f"There is no {what} {wanted!r}.{suggestion(wanted, names[:1000])} "
        f"The {what}s, counted from 1, are: {_listed(names, range(len(names)))}."
    )


def _listed(names: Sequence[str], indices: Sequence[int]) -> str:
    shown = [f"{k + 1} ({names[k]!r})" if names[k] else f"{k + 1}" for k in indices[:MAX_SHOWN]]
    more = len(indices) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
