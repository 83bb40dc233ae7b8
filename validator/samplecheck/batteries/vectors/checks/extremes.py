"""Does a draw lie farther out than its coordinate's own law allows?"""

import numpy as np

from samplecheck.batteries.vectors.tallies.extremes import Extremes
from samplecheck.finding import Finding

FAR = 0.25  # of the pilot's range; dividing a law into cells is not worth it for less


def wild_draw(tally: Extremes) -> Finding:
    """Test the most extreme draw against its coordinate's law, with Bonferroni's rule."""
    low, high = tally.usual
    past = np.array([low - tally.ends[0], tally.ends[1] - high]) / np.maximum(high - low, 1e-300)
    if not past.max() > FAR:
        return Finding(f"None of {tally.n:,} draws has a coordinate that lies far out.", 1.0)
    is_upper, k = divmod(int(past.argmax()), len(low))
    counts, value = tally.counts(k), tally.ends[is_upper, k]
    cell = counts.add(np.append(tally.first[:, k], value))[-1]
    tail = (cell, len(counts.cells)) if is_upper else (0, cell + 1)
    chance = float(counts.cells.between(*tail)[2]) if cell < len(counts.cells) else 0.0
    return Finding(
        f"One of {tally.n:,} draws has {counts.label} at {value:.6g}. Its law reaches so far "
        f"with a chance of at most {chance:.2g} a draw.",
        min(1.0, past.size * tally.n * chance),
    )
