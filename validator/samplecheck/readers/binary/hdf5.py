"""Reads HDF5 files through h5py: plain ones, NetCDF-4, ArviZ's, and MAT-files of version 7.3."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.readers.binary.fills import decoded
from samplecheck.readers.binary.guards import (
    damage_refused,
    library,
    limit_depth,
    limit_expansion,
    size_of,
)
from samplecheck.readers.binary.netcdf import CHAIN_AXES, read_chains
from samplecheck.readers.request import Request, Table
from samplecheck.readers.variables import NUMBERS, Variable, read_variables

NO_NUMBERS_IN_MATLAB = (b"char", b"cell", b"string", b"table", b"categorical")


def read_hdf5(file: IO[bytes], request: Request) -> Table:
    h5py = library("h5py", "hdf5", "an HDF5, NetCDF-4 or MAT 7.3 file")
    stored = size_of(file)
    with damage_refused("HDF5"), h5py.File(file, "r") as root:
        datasets: dict[str, Any] = {}

        def note(path: str, item: Any) -> None:
            limit_depth(path.count("/"))
            if isinstance(item, h5py.Dataset) and item.shape is not None and path[0] != "#":
                datasets[path] = item

        root.visititems(note)  # follows no link to another file
        variables = {
            path: list(_variables(path, item, stored, request)) for path, item in datasets.items()
        }
        if (group := _group_of_chains(datasets, request)) is None:
            return read_variables([v for found in variables.values() for v in found], request)
        arrays = {
            path.removeprefix(group): variables[path][0]
            for path, item in datasets.items()
            if _group(path) == group and _axes(item)[:2] == CHAIN_AXES and variables[path]
        }
        names = datasets.get(f"{group}chain")
        is_named = names is not None and b"not a netCDF variable" not in _name_of_scale(names)
        columns = [column.removeprefix(group) for column in request.columns]
        chains = variables[f"{group}chain"][0].load(None) if is_named else None
        table = read_chains(arrays, chains, replace(request, column=columns))
        warm = any(path.startswith(f"warmup_{group}") for path in datasets)
        left_out = f", and the warm-up in 'warmup_{group[:-1]}' is left out" * warm
        remarks = [f"The draws are those of the group {group[:-1]!r}{left_out}."]
        return replace(table, remarks=remarks if group else [])


def _group_of_chains(datasets: Mapping[str, Any], request: Request) -> str | None:
    """The group that a column names, as in prior/theta, or else the posterior."""
    groups = {_group(path) for path, item in datasets.items() if _axes(item)[:2] == CHAIN_AXES}
    wanted = _group(request.first_column or "")
    if wanted or not groups:
        return wanted if wanted in groups else None
    if "posterior/" in groups or len(groups) == 1:
        return "posterior/" if "posterior/" in groups else groups.pop()
    raise UsageError(
        f"Several groups hold chains, and none is the posterior: {', '.join(sorted(groups))}. "
        f"Name one, as in --column {min(groups)}{request.first_column or 'theta'}."
    )


def _group(path: str) -> str:
    return path[: path.rfind("/") + 1]


def _axes(dataset: Any) -> tuple[str, ...]:
    return tuple(
        axis[0].name.rpartition("/")[2] if len(axis) else axis.label for axis in dataset.dims
    )


def _name_of_scale(dataset: Any) -> bytes:
    name = dataset.attrs.get("NAME", b"")
    return name.encode() if isinstance(name, str) else bytes(name)


def _fill(dataset: Any, field: str | None) -> Any:
    """What the writer chose for unwritten cells. NetCDF-4 always chooses."""
    from h5py.h5d import FILL_VALUE_USER_DEFINED

    if dataset.id.get_create_plist().fill_value_defined() != FILL_VALUE_USER_DEFINED:
        return None
    return dataset.fillvalue if field is None else dataset.fillvalue[field]


def _variables(path: str, dataset: Any, stored: int, request: Request) -> Iterator[Variable]:
    # MATLAB stores arrays by columns, which HDF5 shows as their transposes.
    matlab = dataset.attrs.get("MATLAB_class")
    if matlab in NO_NUMBERS_IN_MATLAB or "MATLAB_empty" in dataset.attrs:
        return
    if "MATLAB_object_decode" in dataset.attrs or "MATLAB_sparse" in dataset.parent.attrs:
        return

    def load(field: str | None, rows: int | None) -> Array:
        if dataset.external or dataset.is_virtual:
            raise UsageError(f"The array {path!r} is stored in other files, which are not read.")
        shape = dataset.shape
        is_cut = bool(shape and rows and matlab is None)
        count = min(rows or 0, shape[0]) * math.prod(shape[1:]) if is_cut else math.prod(shape)
        limit_expansion(count * dataset.dtype.itemsize, stored)
        values = np.asarray(dataset[:rows] if is_cut else dataset[()])
        values = values if field is None else values[field]
        values = values if matlab is None else values.T
        return decoded(path, values, dataset.attrs, _fill(dataset, field), request.support)

    shape = dataset.shape if matlab is None else dataset.shape[::-1]
    for field in dataset.dtype.names or [None]:
        dtype = dataset.dtype if field is None else dataset.dtype[field]
        name = path if field is None else f"{path}.{field}"
        numeric = dtype.base.kind in NUMBERS
        yield Variable(
            name, (*shape, *dtype.shape), numeric, partial(load, field), dataset.is_scale
        )
