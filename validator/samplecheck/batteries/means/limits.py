"""What a statistic's values on batches, and on their parts, show of its limit."""

from dataclasses import replace

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.means.onesample import DRIFT_Z, USUAL_SKEW, MeanTest, reach_from
from samplecheck.batteries.means.summary import Summary

# The part of a bias that is left in a batch four times as large: 1/4 if it falls like 1/n. More
# than the data show is allowed for, within these limits. Above the last, it may never fade.
MIN_DECAY, UNKNOWN_DECAY, MAX_DECAY = 0.35, 0.6, 0.75
TAIL_DECAY = 0.9  # the limit where it moves towards a long tail
POOLED_ORDER = 0.35  # the slowest power at which a bias is taken to fade from pooled batches on
UNSETTLED = 2.0  # a move of so many standard deviations of a batch's value
RIVAL = 1 / 16  # the share of the batches from which a value may be the limit


def limit_test(values: Floats, split: Floats, terms: float) -> MeanTest:
    """The test of the whole batches, with the bias that is left if it goes on fading as it has.

    `split` has, for some batches, the values of the whole, its quarters, and the first one's.
    """
    late, early = _both_moves(split)
    move, noise = np.nan_to_num(late.mean), np.nan_to_num(late.standard_error)
    before, drifts = early.mean * np.sign(move), abs(move) > DRIFT_Z * noise
    most = (abs(move) + 2 * noise) / np.maximum(before - 2 * early.standard_error, 0)
    quarters = Summary.of(split[:, 1:5].reshape(-1, len(move)))
    has_tail = -np.sign(move) * quarters.skew > USUAL_SKEW
    limit = np.select([has_tail, drifts], [TAIL_DECAY, MAX_DECAY], UNKNOWN_DECAY)
    decay = np.fmin(np.maximum(most, MIN_DECAY), limit)
    bias = (move + np.sign(move) * noise) * decay / (1 - decay)
    least = (abs(move) - 2 * noise) / (abs(before) + 2 * early.standard_error)
    is_endless = drifts & (abs(move) > MAX_DECAY * abs(before)) & (least > 0.5)
    is_endless &= abs(move) > 1e-6 * abs(values).max(axis=0)  # and no effect of rounding
    likely = np.clip(np.nan_to_num(abs(move) / before), 0.25, 0.5)
    likely = np.minimum(likely, decay)
    # Where the values plainly move one way, nothing unseen puts their limit far behind them.
    whole, (below, above) = Summary.of(values), reach_from(quarters)
    way = -np.sign(move) * (drifts & (abs(move) > DRIFT_Z * whole.standard_error))
    return MeanTest(
        whole,
        bias=np.where(is_endless, np.copysign(np.inf, move), bias),
        drifts=drifts,
        likely_bias=np.where(is_endless, 0, move * likely / (1 - likely)),
        terms=terms,
        reach=(below * (way <= 0), above * (way >= 0)),
    )


def _both_moves(split: Floats) -> tuple[Summary, Summary]:
    """By how much the quarters exceed their batch, and their own quarters the first of them."""
    late, early = split[:, 1:5].mean(axis=1) - split[:, 0], split[:, 5:].mean(axis=1) - split[:, 1]
    return _moves(late), _moves(early)


def _moves(differences: Floats) -> Summary:
    """Small parts on which the statistic is undefined are left out, if they are few."""
    is_defined = np.isfinite(differences).all(axis=1)
    return Summary.of(differences[is_defined] if is_defined.mean() > 0.5 else differences)


def with_overshoot(test: MeanTest, side: Floats, split: Floats) -> MeanTest:
    """The test, with as much bias on this `side` as the values still move, if that is a lot.

    A statistic that is so far from settled may have overshot its limit.
    """
    late, early = (np.nan_to_num(abs(moves.mean)) for moves in _both_moves(split))
    swing = np.maximum(late, early / 4)
    is_more = (
        (swing > UNSETTLED * test.summary.sd) & (side != 0) & (swing > side * np.asarray(test.bias))
    )
    bias = np.where(is_more, side * swing, test.bias)
    return replace(test, bias=bias, drifts=is_more | np.asarray(test.drifts))


def with_pooled(test: MeanTest, side: Floats, move: Floats, ratio: float) -> MeanTest:
    """The test, with more bias on this `side` if pooling `ratio` batches shows a larger `move`.

    Small parts can mislead: the eigenvalues of a covariance matrix first move away from their
    limits, and only then towards them.
    """
    bias = np.nan_to_num(move) / (1 - ratio**-POOLED_ORDER)
    is_more = (side * bias > 0) & (side * bias > side * np.asarray(test.bias))
    return replace(
        test,
        bias=np.where(is_more, bias, test.bias),
        drifts=is_more | np.asarray(test.drifts),
        likely_bias=np.where(is_more, move / (1 - ratio**-0.5), test.likely_bias),
    )


def rival_values(values: Floats, rounding: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest value that recur, where a few take up most batches. Otherwise NaN."""
    ordered, run = np.sort(values, axis=0), max(int(RIVAL * len(values)), 2) - 1
    recurs = ordered[run:] - ordered[:-run] <= rounding
    first = np.where(recurs, ordered[run:], np.inf).min(axis=0)
    last = np.where(recurs, ordered[run:], -np.inf).max(axis=0)
    changes = np.count_nonzero(np.diff(ordered, axis=0) > rounding, axis=0)
    are_rivals = (last - first > rounding) & (changes < 4)
    return np.where(are_rivals, first, np.nan), np.where(are_rivals, last, np.nan)
