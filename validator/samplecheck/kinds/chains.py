"""The output of MCMC, in the containers and layouts that its libraries use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws import as_array, as_rows
from samplecheck.draws.foreign import is_array
from samplecheck.draws.records import fields
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds.data import Data
from samplecheck.kinds.weighted import checked_log_weights
from samplecheck.targets import Distribution
from samplecheck.targets.claims import law_in
from samplecheck.wording import brief, counted, listed

CHAIN_COLUMNS = ("chain", "chain__", ".chain")
INDEX_COLUMNS = (*CHAIN_COLUMNS, "draw", "draw__", ".draw", "iter__", ".iteration")
# A second axis that is shorter than this holds coordinates, since no chain is so short.
MIN_CHAIN_LENGTH = 16
MIN_CORRELATION, STANDARD_ERRORS, MAX_INSPECTED = 0.1, 6.0, 2**18


class Chains:
    """The output of MCMC as a subject. It is thinned by its effective sample size, and then judged.

    Args:
        draws: One chain of numbers; an array, or a record of arrays, laid out as (chain, draw, …);
            a list of chains; ArviZ's posterior; NumPyro's or Pyro's `MCMC`; or emcee's sampler or
            its `get_chain()`. Leave out the warm-up.
        weights: How long each state was held, laid out as the draws are.

    Example:
        ```python
        from scipy import signal

        noise = np.random.default_rng(0).normal(0, 0.6, (4, 5000))
        chains = signal.lfilter([1], [1, -0.8], noise)[:, 100:]
        assert sc.validate(sc.Chains(chains), "norm()").ok
        ```
    """

    def __init__(self, draws: Any, *, weights: Any = None) -> None:
        self._weights, self._remarks = weights, list[str]()
        if callable(getattr(draws, "get_chain", None)):
            steps = draws.get_chain()
            draws = list(steps[len(steps) // 2 :].swapaxes(0, 1))
            self._remarks.append(
                "The first half of emcee's steps is left out as warm-up. To choose for yourself, "
                "give get_chain(discard=...)."
            )
            self._is_laid_out = True
        else:
            draws, self._is_laid_out = _from_library(draws)
        self._draws = draws
        if not (is_array(draws) or fields(draws) or isinstance(draws, list | tuple)):
            raise TypeError(
                "Chains takes an array or a record of arrays laid out as (chain, draw, …), or the "
                f"output of ArviZ, NumPyro or emcee, not {brief(draws)}"
            )

    def __repr__(self) -> str:
        return "Chains(…)"

    def _data(self, target: Distribution) -> Data:
        try:
            chains, weights, remark = self._split(target)
        except SubjectError as error:
            raise UsageError(str(error)) from None
        if not chains or not all(map(len, chains)):
            raise UsageError("Chains needs draws, and a chain has none.")
        if len({(chain.shape[1:], chain.dtype.names) for chain in chains}) > 1:
            raise UsageError("The draws of all chains must have one shape, and the same fields.")
        values = np.concatenate(chains, dtype=_common_type(chains))
        parts = {f"chain {k}": len(chain) for k, chain in enumerate(chains)}
        return Data(
            values,
            target,
            chain=True,
            parts=parts if len(chains) > 1 else {},
            remarks=[*self._remarks, *filter(None, [remark])],
            log_weights=None if weights is None else checked_log_weights(weights, len(values)),
        )

    def _split(self, target: Distribution) -> tuple[list[Array], Any, str]:
        """Each chain's rows; the weights in their order; and how an unusual layout was read."""
        draws, weights = self._draws, self._weights
        if _is_list_of_chains(draws):
            chains = [as_rows(chain) for chain in draws]
            is_nested = isinstance(weights, list | tuple) and np.ndim(weights[0]) > 0
            return chains, np.concatenate(weights) if is_nested else _flat(weights, chains), ""
        named = None if isinstance(draws, np.ndarray) else fields(draws)
        if named and (column := next((c for c in CHAIN_COLUMNS if c in named), None)):
            return (*_by_column(named, column, weights), "")
        rows = as_rows(draws)
        leaves = _leaves(rows)
        if min(leaf.ndim for leaf in leaves) < 2:
            return [rows], weights, ""
        shapes = list(dict.fromkeys(leaf.shape[:2] for leaf in leaves))
        (first, second), *others = shapes
        if not first * second:
            return [], None, ""
        if others or (not self._is_laid_out and _is_one_chain(rows, leaves, target)):
            return [rows], weights, f"The {first:,} rows are read as the draws of one chain."
        if not self._is_laid_out and _runs_along_rows(leaves[0], beats_columns=True):
            remark = f"The draws are read as {first:,} steps of {counted(second, 'walker')}."
            chains = [as_rows(_walker(rows, k)) for k in range(second)]
            return (
                chains,
                weights if weights is None else _flat(as_array(weights).T, chains),
                remark,
            )
        chains = [as_rows(_chain(rows, k)) for k in range(first)]
        remark = f"The draws are read as {first:,} chains of {counted(second, 'draw')}."
        return chains, _flat(weights, chains), remark * (first > second)


def chains_data(chains: Chains, target: Distribution) -> Data:
    """The subject that claims that these chains follow the resolved `target`."""
    return chains._data(target)


def _from_library(draws: Any) -> tuple[Any, bool]:
    """Plain arrays from a library's container, and whether they are surely (chain, draw, …)."""
    if callable(getattr(draws, "get_samples", None)):
        return draws.get_samples(group_by_chain=True), True
    if not isinstance(draws, np.ndarray) and hasattr(draws, "posterior"):
        draws = draws.posterior
    if hasattr(draws, "data_vars"):
        return {name: _from_xarray(draws[name]) for name in draws.data_vars}, True
    return (_from_xarray(draws), True) if hasattr(draws, "dims") else (draws, False)


def _from_xarray(variable: Any) -> Array:
    if "sample" in variable.dims:  # as `arviz.extract` stacks them
        variable = variable.unstack("sample")
    if "draw" not in variable.dims:
        found = listed(map(str, variable.dims)) or "none"
        raise UsageError(f"{variable.name} needs the dimensions chain and draw, and has {found}.")
    if "chain" not in variable.dims:
        return np.asarray(variable.transpose("draw", ...))[None]
    return np.asarray(variable.transpose("chain", "draw", ...))


def _is_list_of_chains(draws: Any) -> bool:
    """False for a list of the draws of one chain, be they numbers, short vectors or records."""
    if not isinstance(draws, list | tuple) or fields(draws) is not None or not draws:
        return False
    first = as_rows(next(iter(named.values())) if (named := fields(draws[0])) else draws[0])
    return first.ndim > 0 and len(first) >= min(len(draws), MIN_CHAIN_LENGTH)


def _by_column(named: Mapping[Any, Any], column: str, weights: Any) -> tuple[list[Array], Any]:
    """Splits a table in long form, which says in a column whose draw each row is."""
    owners = as_array(named[column])
    rows = as_rows({key: part for key, part in named.items() if key not in INDEX_COLUMNS})
    order, counts = np.argsort(owners, kind="stable"), np.unique(owners, return_counts=True)[1]
    if weights is not None and np.size(weights) == len(rows):
        weights = as_array(weights).ravel()[order]
    return np.split(rows[order], np.cumsum(counts)[:-1]), weights


def _leaves(rows: Array) -> list[Array]:
    if not rows.dtype.names:
        return [rows]
    return [leaf for name in rows.dtype.names for leaf in _leaves(rows[name])]


def _chain(rows: Array, k: int) -> Any:
    names = rows.dtype.names
    return {name: _chain(rows[name], k) for name in names} if names else rows[k]


def _walker(rows: Array, k: int) -> Any:
    names = rows.dtype.names
    return {name: _walker(rows[name], k) for name in names} if names else rows[:, k]


def _is_one_chain(rows: Array, leaves: list[Array], target: Distribution) -> bool:
    """Whether the first axis counts the draws of one chain of vectors or matrices."""
    law = law_in(target) or target
    if law.is_scalar:
        return leaves[0].shape[1] == 1 and len(rows) > 1
    if law.shape is not None and not rows.dtype.names:
        return law.shape == rows.shape[1:]
    first, second = leaves[0].shape[:2]
    if first <= second or min(leaf.ndim for leaf in leaves) > 2:
        return False
    return second < MIN_CHAIN_LENGTH or _runs_along_rows(leaves[0]) or _columns_differ(leaves[0])


def _ranks(values: Array) -> Array | None:
    """Those of the first entry, over the first two axes; None if they cannot show a layout."""
    if values.dtype.kind not in "biuf" or len(values) < MIN_CHAIN_LENGTH:
        return None
    x = values.reshape(*values.shape[:2], -1)[: max(MAX_INSPECTED // values.shape[1], 64), :, 0]
    return np.sort(x, axis=None).searchsorted(x).astype(float)


def _runs_along_rows(values: Array, beats_columns: bool = False) -> bool:
    """Whether each row resembles the last, as steps do and independent chains do not."""
    if (ranks := _ranks(values)) is None:
        return False
    along = _lag_correlation(ranks)
    if along < max(MIN_CORRELATION, STANDARD_ERRORS / np.sqrt(ranks.size)):
        return False
    return not beats_columns or along > _lag_correlation(ranks.T)


def _columns_differ(values: Array) -> bool:
    """Whether the columns lie apart, as coordinates may and the steps of many chains do not."""
    if (ranks := _ranks(values)) is None:
        return False
    return bool(ranks.mean(axis=0).std() > STANDARD_ERRORS * ranks.std() / np.sqrt(len(ranks)))


def _lag_correlation(x: Array) -> float:
    centred = x - x.mean(axis=0)
    return float((centred[1:] * centred[:-1]).sum() / ((centred**2).sum() + 1))


def _flat(weights: Any, chains: list[Array]) -> Any:
    if weights is None:
        return None
    values = as_array(weights)
    return values.ravel() if values.shape == (len(chains), len(chains[0])) else values


def _common_type(chains: list[Array]) -> Any:
    """Keeps the metadata of a type that all chains share."""
    return chains[0].dtype if all(chain.dtype == chains[0].dtype for chain in chains) else None
