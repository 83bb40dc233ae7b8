"""Reads and writes snapshot files. docs/snapshot-format.md specifies them.

A file of any earlier format must open in every later release: tests/snapshots/fixtures keeps some.
"""

import io
import json
import math
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from samplecheck.arrays import Array
from samplecheck.draws.formats import Format
from samplecheck.errors import UsageError
from samplecheck.targets.snapshots.contents import Contents, Histogram
from samplecheck.targets.snapshots.parts import KINDS, LABEL, NUMBER
from samplecheck.targets.snapshots.plain import record

FORMAT = 1
HEADER = "samplecheck_snapshot"
MAX_BYTES = 2**27  # before compression
SUMMARY = ("finite", "mean", "sd", "low", "high")
# What a damaged file can raise, in the zip, npy and JSON readers and in our own checks.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, OverflowError),
    *(ValueError, TypeError, LookupError, AttributeError, SyntaxError),
)


def is_snapshot(path: str | Path) -> bool:
    """Whether the file was written as a snapshot, even if it is now damaged."""
    name = f"{HEADER}.npy"
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return False
        with Path(path).open("rb") as file:
            if not (opening := file.read(30 + len(name))).startswith(b"PK"):
                return False
            return opening.endswith(name.encode()) or name in zipfile.ZipFile(file).namelist()
    except DAMAGE:
        return False


def encoded(contents: Contents) -> bytes:
    """The bytes of the file. They depend on nothing but the contents."""
    fields, histograms = dict(_leaves(contents.rows, ())), contents.histograms
    header = {
        "format": FORMAT,
        "draws": contents.n,
        "origin": contents.origin,
        "printed": contents.formats,
        "fields": [{"path": path, "json": rows.dtype == object} for path, rows in fields.items()],
        "histograms": [
            {"path": path, "edges": len(found.edges)}
            | {"kinds": dict(sorted(found.kinds.items())), "labels": dict(found.labels)}
            | {name: getattr(found, name) for name in SUMMARY if found.finite}
            for path, found in histograms.items()
        ],
    }
    arrays = {HEADER: _as_json(header)}
    for k, rows in enumerate(fields.values()):
        arrays[f"field_{k}"] = _as_json(rows.tolist()) if rows.dtype == object else rows
    for name, dtype in ("edges", float), ("below", np.int64), ("atoms", bool):
        found = [getattr(histogram, name) for histogram in histograms.values()]
        arrays[name] = np.concatenate([np.empty(0, dtype), *found])
    if sum(array.nbytes for array in arrays.values()) > MAX_BYTES:
        raise UsageError(
            f"These draws are too large for a snapshot of {MAX_BYTES // 2**20} MB. Return a few "
            "numbers that sum up each of them."
        )
    return _zipped(arrays)


def read(path: Path, name: str, command: str = "") -> Contents:
    """The contents of a file, which errors call by `name`. `command` would record it."""
    try:
        path.stat()
        if path.is_file():
            path.open("rb").close()
    except FileNotFoundError:
        raise UsageError(f"There is no snapshot {name}. To record it: {command}") from None
    except OSError as error:
        raise UsageError(f"Cannot read the snapshot {name}: {error.strerror or error}.") from None
    if not is_snapshot(path):
        raise UsageError(f"{name} is not a snapshot.")
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            _require(size <= 2 * MAX_BYTES, "it is too large")
            header = json.loads(_array(archive, HEADER).tobytes())
            _require(type(header["format"]) is int and header["format"] > 0, "it has no format")
            if header["format"] <= FORMAT:
                return _contents(header, lambda member: _array(archive, member))
    except DAMAGE as error:
        raise UsageError(
            f"The snapshot {name} is damaged ({error}). Restore it from version control, or delete "
            "it and record it again."
        ) from None
    raise UsageError(
        f"The snapshot {name} has format {header['format']}, from a newer samplecheck. This one "
        f"reads up to format {FORMAT}: upgrade it."
    )


def _leaves(rows: Array, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Array]]:
    if not rows.dtype.names:
        yield path, rows
    for name in rows.dtype.names or ():
        yield from _leaves(rows[name], (*path, name))


def _rows(leaves: Mapping[tuple[str, ...], Array]) -> Array:
    if () in leaves:
        return leaves[()]
    fields: dict[str, dict[tuple[str, ...], Array]] = {}
    for path, rows in leaves.items():
        fields.setdefault(path[0], {})[path[1:]] = rows
    return record({name: _rows(inner) for name, inner in fields.items()})


def _as_json(value: object) -> Array:
    return np.frombuffer(json.dumps(value, separators=(",", ":")).encode(), np.uint8)


def _zipped(arrays: Mapping[str, Array]) -> bytes:
    """As `np.savez_compressed` writes them, but with no trace of the clock or the machine."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, array in arrays.items():
            portable, data = np.dtype(f"<{array.dtype.str[1:]}"), io.BytesIO()
            rows = np.ascontiguousarray(array, portable).view(portable)
            npy.write_array(data, rows, (1, 0), allow_pickle=False)
            member = zipfile.ZipInfo(f"{name}.npy")
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, data.getvalue(), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    """Unlike `np.load`, this checks the checksum first, and takes no memory on a header's word."""
    data = io.BytesIO(archive.read(f"{name}.npy"))
    _require(npy.read_magic(data) == (1, 0), f"{name} is not an array")
    shape, is_fortran, dtype = npy.read_array_header_1_0(data)
    _require(dtype.kind in "biuf" and not is_fortran, f"{name} does not hold numbers")
    return np.frombuffer(data.read(), dtype).reshape(shape).astype(dtype.newbyteorder("="))


def _contents(header: dict[str, Any], member: Callable[[str], Array]) -> Contents:
    leaves = {}
    for k, entry in enumerate(header["fields"]):
        rows = member(f"field_{k}")
        if entry["json"]:
            rows = np.fromiter(json.loads(rows.tobytes()), object)
        leaves[tuple(entry["path"])] = rows
    [kept] = {len(rows) for rows in leaves.values()}
    _require(0 < kept <= (n := int(header["draws"])), "it has a wrong number of draws")
    histograms, start = {}, 0
    edges, below, atoms = member("edges"), member("below"), member("atoms")
    for k, entry in enumerate(header["histograms"]):
        end = start + entry["edges"]
        found = histograms[tuple(entry["path"])] = Histogram(
            Counter(entry["kinds"]),
            edges[start:end],
            below[start:end],
            atoms[start + k : end + k + 1],
            Counter(entry["labels"]),
            *(entry.get(name, 0) for name in SUMMARY),
        )
        _require(_is_sound(found, end - start, n), "its counts do not add up")
        start = end
    formats = [Format(*format) for format in header["printed"]]
    return Contents(n, _rows(leaves), histograms, formats, str(header["origin"]))


def _is_sound(found: Histogram, edges: int, n: int) -> bool:
    return bool(
        len(found.edges) == len(found.below) == len(found.atoms) - 1 == edges
        and (np.diff(found.edges) > 0).all()
        and (np.diff([0, *found.below, found.kinds[NUMBER]]) >= 0).all()
        and found.kinds.keys() <= set(KINDS.values())
        and min([0, *found.kinds.values(), *found.labels.values()]) == 0
        and found.labels.total() <= found.kinds[LABEL]
        and found.kinds.total() <= n
        and not math.isnan(found.mean + found.sd)
    )


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise ValueError(problem)
