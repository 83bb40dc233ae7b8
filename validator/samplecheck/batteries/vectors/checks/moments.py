"""Do means, variances and correlations agree with those of exact draws?"""

import numpy as np

from samplecheck.batteries.vectors.checks.splits import fair_signs_pvalue
from samplecheck.batteries.vectors.tallies.moments import LARGEST, Moments
from samplecheck.finding import Finding

SUMMING = 2e-6  # the relative error of a sum of products


def moments(tally: Moments) -> Finding:
    rows, columns = (index[1:] for index in np.triu_indices(len(tally.names)))
    ours, theirs = tally.sums[:, rows, columns]
    rounding = tally.n * LARGEST * (tally.slack[rows] + tally.slack[columns])
    # The small terms cover the rounding of float32, and cancellation in the sum of squares.
    rounding += SUMMING * (abs(ours) + abs(theirs))
    spread = np.sqrt(tally.squares[rows, columns].clip(min=0) + SUMMING * LARGEST**2 * tally.n)
    scores = (abs(ours - theirs) - rounding).clip(min=0) / spread
    k = int(scores.argmax())
    first, second = tally.names[rows[k]], tally.names[columns[k]]
    product = f"square of {first}" if first == second else f"of {first} × {second}"
    what = product if rows[k] else f"of {second}"
    return Finding(
        f"In standard units, the mean {what} is "
        f"{ours[k] / tally.n:.4f}, against {theirs[k] / tally.n:.4f} in {tally.other}: "
        f"{scores[k]:.1f} standard errors apart, the most of {len(scores):,} moments.",
        fair_signs_pvalue(float(scores[k]), len(scores)),
        statistic=float(scores[k]),
    )
