"""Where the coordinates of a target lie, and how widely they spread."""

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.vectors.tallies.two_samples import Slack
from samplecheck.draws import Encoding, columns

HUGE = 1e100  # values are cut off here, so that their squares stay finite


class PilotSummary:
    """Fitted to a pilot sample of the target, which is used for nothing that is counted.

    The views read rows that have been `encoded`, as `pilot` has.
    """

    def __init__(self, pilot: Array, encoding: Encoding | None = None) -> None:
        self.encoding = encoding or Encoding.fit(pilot)
        self.schema, self.pilot = self.encoding.schema, self.encoded(pilot)
        self.names, self.absolute = list(self.schema.names), self.schema.absolute
        self.relative = self.schema.relative
        x = columns(self.pilot).clip(-HUGE, HUGE)
        self.ordered = np.sort(x, axis=1)
        self.spread = self._spread()
        # The mean of typical draws lies in every plane that holds them all; the medians need not.
        distance = abs((x - self.quantile(0.5)[:, None]) / self.spread[:, None]).max(axis=0)
        self.centre = x[:, distance <= np.quantile(distance, 0.9)].mean(axis=1)

    def encoded(self, rows: Array) -> Floats:
        """One draw a row, laid out so that `columns` need not copy them."""
        return self.encoding(rows).T

    def quantile(self, level: float) -> Floats:
        return self.ordered[:, int(level * (self.ordered.shape[1] - 1))]

    def rounding(self, k: int) -> Slack:
        return Slack(float(self.absolute[k]), float(self.relative[k]))

    def slack(self, values: Floats) -> Floats:
        """How far rounding may move these values, one for each coordinate."""
        return np.maximum(self.absolute, self.relative * abs(values))

    def standard(self, x: Floats) -> Floats:
        """Centred and scaled columns. Far draws are pulled in along their own direction."""
        z = x - self.centre[:, None]
        z *= 1 / self.spread[:, None]
        z.clip(-HUGE, HUGE, out=z)
        z *= 1 / np.sqrt(1 + np.einsum("ij,ij->j", z, z) / (400 * len(z)))
        return z

    def jittered(self, rng: np.random.Generator) -> Floats:
        """The pilot as another correct program might have rounded it."""
        x, real = columns(self.pilot), ~self.schema.whole[:, None]
        slack = self.relative[:, None] * abs(x).clip(max=HUGE) + self.absolute[:, None]
        return (x + real * slack * rng.choice([-1.0, 1.0], x.shape)).T

    def _spread(self) -> Floats:
        """From quantiles, or else the standard deviation. A constant is not magnified."""
        middle, slack = (self.quantile(0.84) - self.quantile(0.16)) / 2, self.absolute
        spread = np.where(middle > 1000 * slack, middle, self.ordered.std(axis=1))
        return np.where(spread > slack, spread, 1e6 * np.maximum(slack, 1e-200))
