"""Exact audits of transition matrices, and the p-values of the checks on steps."""

import numpy as np
import pytest
from scipy import sparse, stats

import samplecheck as sc
from samplecheck.batteries.kernels.checks import matrices, pairs, steps
from samplecheck.batteries.kernels.tallies.chains import Moves
from samplecheck.batteries.kernels.tallies.pairs import Changes, Reversals, Scores
from samplecheck.batteries.kernels.tallies.transitions import Matrix, Steps

COIN = np.array([[0.9, 0.1], [0.3, 0.7]])  # keeps (3/4, 1/4); its second eigenvalue is 0.6


def tally(matrix, weights=None):
    size = matrix.shape[0]
    target = sc.targets.resolve(dict(enumerate(weights or [1] * size)))
    return Matrix(np.arange(size), matrix, target, reversible=True)


def ring(size, forward, backward):
    ahead = sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)
    return (1 - forward - backward) * sparse.eye_array(size) + forward * ahead + backward * ahead.T


def toss(rng, x):
    return (rng.random(len(x)) < COIN[x, 1]).astype(int)


@pytest.mark.parametrize(
    ("audited", "gap"),
    [
        (tally(COIN, [3, 1]), 0.4),
        (tally(COIN.astype("f4"), [3, 1]), 0.4),
        (tally(ring(12, 0.25, 0.25)), np.sin(np.pi / 12) ** 2),
        (tally(ring(12, 0.5, 0)), 1 - np.cos(np.pi / 12)),
        (tally(sparse.kron(np.full((40, 40), 1 / 40), ring(30, 0.25, 0.25))), 0.0109262),
    ],
    ids=["two states", "float32", "lazy ring", "one-way ring", "1,200 states"],
)
def test_a_sound_matrix_and_its_spectral_gap(audited, gap):
    audits = matrices.row_sums, matrices.stationarity, matrices.irreducibility
    assert [audit(audited).pvalue for audit in (*audits, matrices.aperiodicity)] == [1] * 4
    assert matrices.spectral_gap(audited).observed == pytest.approx(gap, rel=1e-5)


@pytest.mark.parametrize(
    ("audit", "audited", "cause"),
    [
        (matrices.row_sums, tally(np.array([[1.1, -0.1], [0, 1]])), "the probability -0.1"),
        (matrices.row_sums, tally(COIN * (1 - 1e-9)), "add up to 0.999999999"),
        (matrices.stationarity, tally(COIN, [3 + 1e-8, 1]), "changes the probability of 1"),
        (matrices.stationarity, tally(COIN), "0.25 off in total variation"),
        (matrices.detailed_balance, tally(ring(4, 0.5, 0.25)), "0.0625"),
        (matrices.irreducibility, tally(np.array([[0.5, 0.5], [0, 1]])), "at 1 never reaches 0"),
        (matrices.aperiodicity, tally(ring(3, 1, 0)), "multiple of 3"),
        (matrices.aperiodicity, tally(ring(4, 0.7, 0.3)), "multiple of 2"),
    ],
)
def test_a_flawed_matrix_is_named(audit, audited, cause):
    finding = audit(audited)
    assert finding.pvalue == 0
    assert cause in finding.detail


def test_a_state_of_weight_zero_need_not_be_reached():
    audited = tally(np.array([[0.5, 0.5, 0], [0.5, 0.5, 0], [1, 0, 0]]), [1, 1, 0])
    assert matrices.irreducibility(audited).pvalue == 1


def test_one_step_that_the_matrix_forbids_fails():
    taken = Steps(tally(ring(5, 0.25, 0.25)))
    taken.add(np.array([0, 1]), np.array([1, 3]))
    finding = steps.transitions(taken)
    assert finding.pvalue == 0
    assert "from 1 to 3" in finding.detail


def pvalues(rng, n=500):
    """Of each check, for a skewed scalar kernel and a two-state one that are both right."""
    scores = Scores(["the value"], rng.exponential(size=(1, n)), np.zeros(1))
    x = rng.exponential(size=(1, n))
    y = np.where(rng.random(n) < 0.1, rng.exponential(size=n), x)
    changes, reversals = Changes(scores, ""), Reversals(scores, together=10)
    for paired in (changes, reversals):
        paired.add(scores(x), scores(y))
    heads = (rng.random(n) < 0.25).astype(int)
    taken, moves, later = Steps(tally(COIN, [3, 1])), Moves(claimed=0.15), toss(rng, heads)
    taken.add(heads, later)
    moves.add(heads, later, units=n)
    findings = pairs.invariance(changes), pairs.reversibility(reversals), steps.transitions(taken)
    return [finding.pvalue for finding in (*findings, steps.acceptance_rate(moves))]


@pytest.mark.slow
def test_each_pvalue_is_valid():
    found = np.array([pvalues(np.random.default_rng(seed)) for seed in range(300)])
    for alpha in (0.01, 0.05, 0.3):
        assert ((found <= alpha).sum(axis=0) <= stats.binom(300, alpha).isf(0.001)).all()


@pytest.mark.parametrize("rare", [0.5, 0.05, 0.002])
def test_the_bound_for_a_zero_mean_holds_exactly_for_skewed_terms(rare):
    """A term is 1 with probability `rare`, and otherwise as negative as makes its mean 0."""
    n, usual = 400, -rare / (1 - rare)
    ones = np.arange(n + 1)
    logs = pairs.log_mean_zero(ones + (n - ones) * usual, ones + (n - ones) * usual**2)
    for alpha in (0.1, 1e-3, 1e-8):
        assert 0 < stats.binom(n, rare).pmf(ones)[logs <= np.log(alpha)].sum() <= alpha
