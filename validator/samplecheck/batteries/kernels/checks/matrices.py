"""Exact audits of a transition matrix. They allow for rounding, and no more."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from samplecheck.arrays import Floats
from samplecheck.batteries.kernels.tallies.transitions import Matrix
from samplecheck.finding import Finding

MAX_DENSE = 1024
UNDERFLOW = 1e-280


def row_sums(tally: Matrix) -> Finding:
    entries = tally.probabilities.tocoo()
    for k in np.flatnonzero(~(entries.data >= -tally.rounding))[:1]:
        step = f"{tally.spell(entries.row[k])} to {tally.spell(entries.col[k])}"
        return Finding(f"The step from {step} has the probability {entries.data[k]:.6g}.", 0.0)
    sums = tally.probabilities.sum(axis=1)
    k = tally.supported[abs(sums[tally.supported] - 1).argmax()]
    if abs(sums[k] - 1) > tally.rounding:
        detail = f"The probabilities of the steps from {tally.spell(k)} add up to {sums[k]:.13g}."
        return Finding(detail, 0.0, observed=sums[k], expected=1)
    return Finding(f"Each of the {len(tally.supported):,} rows is a distribution.", 1.0)


def stationarity(tally: Matrix) -> Finding | None:
    if tally.masses is None:
        return None
    before, after = tally.masses, tally.masses @ tally.probabilities
    errors = _relative(before, after)
    k = int(errors.argmax())
    if errors[k] <= tally.rounding:
        detail = (
            f"One step keeps the probability of each of {len(before):,} states, up to rounding."
        )
        return Finding(detail, 1.0, statistic=errors[k])
    return Finding(
        f"One step changes the probability of {tally.spell(k)} from {before[k]:.12g} to "
        f"{after[k]:.12g}.{_limit(tally, before)}",
        0.0,
        statistic=errors[k],
        observed=after[k],
        expected=before[k],
    )


def _limit(tally: Matrix, masses: Floats) -> str:
    """How far from the target the chain ends up, if it has one place to end up."""
    size = len(masses)
    if size > MAX_DENSE or tally.classes.max():
        return ""
    system = np.eye(size) - tally.probabilities.toarray().T + 1
    try:
        distance = abs(np.linalg.solve(system, np.ones(size)) - masses).sum() / 2
    except np.linalg.LinAlgError:
        return ""
    return f" The chain's own stationary distribution is {distance:.3g} off in total variation."


def detailed_balance(tally: Matrix) -> Finding | None:
    if tally.masses is None or not tally.reversible:
        return None
    error, (i, j, forth, back) = _imbalance(tally, tally.masses)
    if error <= tally.rounding:
        detail = "As much probability flows each way between any two states, up to rounding."
        return Finding(detail, 1.0, statistic=error)
    return Finding(
        f"In one step, a probability of {forth:.12g} flows from {tally.spell(i)} to "
        f"{tally.spell(j)}, and {back:.12g} flows back.",
        0.0,
        statistic=error,
    )


def _imbalance(tally: Matrix, masses: Floats) -> tuple[float, tuple[int, int, float, float]]:
    flows = sparse.diags_array(masses) @ tally.probabilities
    entries = flows.tocoo()
    if not entries.nnz:
        return 0.0, (0, 0, 0.0, 0.0)
    back = flows[entries.col, entries.row]
    errors = _relative(entries.data, back)
    k = int(errors.argmax())
    return float(errors[k]), (entries.row[k], entries.col[k], entries.data[k], back[k])


def _relative(one: Floats, other: Floats) -> Floats:
    return abs(one - other) / np.maximum(np.maximum(one, other), UNDERFLOW)


def irreducibility(tally: Matrix) -> Finding:
    classes, count = tally.classes, int(tally.classes.max()) + 1
    if count == 1:
        return Finding(f"Each of {len(classes):,} states can reach every other.", 1.0)
    links = tally.links.tocoo()
    leaking = classes[links.row[classes[links.row] != classes[links.col]]]
    trapped = np.flatnonzero(~np.isin(classes, leaking))[0]
    beyond = np.flatnonzero(classes != classes[trapped])[0]
    origin, end = map(tally.spell, tally.supported[[trapped, beyond]])
    return Finding(
        f"The matrix is reducible: its states fall into {count:,} classes, and a chain at "
        f"{origin} never reaches {end}.",
        0.0,
        observed=count,
        expected=1,
    )


def aperiodicity(tally: Matrix) -> Finding | None:
    if tally.classes.max():
        return None
    period = period_of(tally.links)
    if period <= 1:
        return Finding("The chain has period 1.", 1.0)
    return Finding(
        f"The matrix is periodic: a chain can return to a state only after a multiple of {period} "
        "steps, so its distribution never settles.",
        0.0,
        observed=period,
        expected=1,
    )


def period_of(links: sparse.csr_array, origin: int = 0) -> int:
    """The period divides the length of every detour from the shortest paths out of one state."""
    depth, steps = csgraph.shortest_path(links, indices=origin, unweighted=True), links.tocoo()
    reached = np.isfinite(depth[steps.row])
    detours = depth[steps.row[reached]] + 1 - depth[steps.col[reached]]
    return int(np.gcd.reduce(detours.astype(np.int64)))


def spectral_gap(tally: Matrix) -> Finding | None:
    """One less the second largest modulus of an eigenvalue."""
    if len(tally.supported) < 2 or row_sums(tally).pvalue == 0:
        return None
    try:
        second = 1.0 if tally.classes.max() else float(np.sort(abs(_eigenvalues(tally)))[-2])
    except linalg.ArpackError:
        return Finding("The spectral gap is not known: the eigenvalues did not converge.")
    gap = round(max(1 - second, 0.0), 10)
    if not gap:
        return Finding("The spectral gap is 0, up to rounding.", observed=0.0, statistic=0.0)
    detail = f"The spectral gap is {gap:.4g}: the relaxation time is {1 / gap:,.1f} steps."
    return Finding(detail, observed=gap, statistic=gap)


def _eigenvalues(tally: Matrix) -> Floats:
    """All of a small matrix's, or the largest. A reversible matrix has those of √(P ∘ Pᵀ)."""
    matrix, size = tally.links, len(tally.supported)
    symmetric = tally.masses is not None and _imbalance(tally, tally.masses)[0] <= tally.rounding
    if symmetric:
        matrix = (matrix * matrix.T).sqrt()
    if size <= MAX_DENSE:
        return (np.linalg.eigvalsh if symmetric else np.linalg.eigvals)(matrix.toarray())
    solve, guess = linalg.eigsh if symmetric else linalg.eigs, np.random.default_rng(0).random(size)
    return solve(matrix, k=3, v0=guess, ncv=40, maxiter=100, tol=1e-12, return_eigenvectors=False)
