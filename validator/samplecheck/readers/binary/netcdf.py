"""The conventions of NetCDF and of ArviZ, and the classic NetCDF format through scipy."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.readers.binary.fills import DEFAULT_FILLS, decoded
from samplecheck.readers.binary.guards import damage_refused
from samplecheck.readers.request import Request, Table
from samplecheck.readers.rows import MAX_CHAINS
from samplecheck.readers.variables import NUMBERS, Variable, read_variables

CHAIN_AXES = ("chain", "draw")


def read_classic_netcdf(file: IO[bytes], request: Request) -> Table:
    from scipy.io import netcdf_file

    with damage_refused("NetCDF"):
        opened = netcdf_file(file, mmap=False)
        found = dict(opened.variables)
        del opened.fp  # or it would close the file when it is dropped
        variables = {name: _variable(name, found[name], request) for name in found}
        arrays = {
            name: variables[name] for name in found if found[name].dimensions[:2] == CHAIN_AXES
        }
        if not arrays:
            return read_variables(list(variables.values()), request)
        return read_chains(arrays, found["chain"].data if "chain" in found else None, request)


def read_chains(arrays: Mapping[str, Variable], names: Array | None, request: Request) -> Table:
    """Arrays over (chain, draw, …) as one table, with a column that `names` each row's chain.

    The chains take turns, so that the first rows hold some of each.
    """
    count, length = next(iter(arrays.values())).shape[:2]
    if count > MAX_CHAINS:
        raise UsageError(f"It holds {count:,} chains, past the limit of {MAX_CHAINS:,}.")
    names = np.arange(count) if names is None else names
    total = min(count * length, request.rows or count * length)
    table = [
        replace(v, name=name, shape=(count * length, *v.shape[2:]), load=partial(_in_turns, v))
        for name, v in arrays.items()
    ]
    numeric = names.dtype.kind in NUMBERS
    chains = Variable(
        "chain", (count * length,), numeric, lambda rows: np.resize(names, total), True
    )
    return replace(read_variables([*table, chains], replace(request, chain=True)), is_chain=True)


def _variable(name: str, variable: Any, request: Request) -> Variable:
    fill = DEFAULT_FILLS.get(variable.data.dtype.name)
    return Variable(
        name,
        variable.shape,
        variable.data.dtype.kind in NUMBERS,
        lambda rows: decoded(name, variable.data, vars(variable), fill, request.support),
        aside=name in variable.dimensions,
    )


def _in_turns(variable: Variable, rows: int | None) -> Array:
    return variable.load(None).swapaxes(0, 1).reshape(-1, *variable.shape[2:])
