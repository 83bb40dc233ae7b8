"""The figure of observed costs beside their expected distribution."""

from collections.abc import Callable

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.finding import Figure, Series


def cost_figure(
    unit: str, law: str, costs: Floats, observed: Floats, expected: Floats
) -> Callable[[float], Figure]:
    """Plot the share of draws at each cost, without the negligible shares at both ends."""
    visible = np.flatnonzero(np.maximum(observed, expected) >= 1e-4)
    shown = slice(visible[0], visible[-1] + 1) if len(visible) else slice(None)
    x = costs[shown].tolist()
    series = [
        Series("counted", "bars", x, observed[shown].tolist()),
        Series(law, "guide", x, expected[shown].tolist()),
    ]
    return lambda _: Figure(f"{unit.capitalize()} for one draw", unit, "share of draws", series)
