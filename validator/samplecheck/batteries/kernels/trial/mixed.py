"""Starts for states that mix whole and real numbers, such as labels beside their means."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.quiet import quietly
from samplecheck.targets import Density
from samplecheck.targets.density.network import Network
from samplecheck.targets.density.proposal import FreeLaw
from samplecheck.targets.density.students import fit_students
from samplecheck.targets.density.supports import Box


def whole_columns(states: Array) -> Bools:
    """Which numbers of a state are whole in all of these."""
    x = states.reshape(len(states), -1)
    return np.asarray((x == np.rint(x.real.astype(float))).all(axis=0))


def with_room(density: Density, states: Array) -> Density:
    """The density with wider ends for its whole numbers, which are otherwise nudged off them."""
    assert isinstance(density.support, Box)
    room, twin = whole_columns(states).reshape(states.shape[1:]) / 2, copy(density)
    twin.support = Box(density.support.low - room, density.support.high + room)
    return twin


@dataclass(frozen=True, eq=False)
class Mixed:
    """A law of such states, with a density for counting the `whole` ones and measuring the rest.

    The whole numbers keep to their seen `values`, and a `network` draws their places among those.
    In the free coordinates of their `chart`, the real ones are linear in these places by `slopes`,
    plus a residual of this `law`.
    """

    shape: tuple[int, ...]
    whole: Bools
    values: list[Floats]
    network: Network
    chart: Box
    slopes: Floats
    law: FreeLaw

    @classmethod
    def fit(cls, density: Density, states: Array, rng: np.random.Generator) -> "Mixed":
        assert isinstance(density.support, Box)
        shape, whole = states.shape[1:], whole_columns(states)
        x = rng.permutation(states.reshape(len(states), -1).astype(float))
        values = [np.unique(column) for column in x[:, whole].T]
        places = _places(values, x[:, whole])
        network = Network(places, np.zeros(len(values)), places.max(axis=0))
        ends = density.support.low, density.support.high
        chart = Box(*(np.broadcast_to(end, shape).ravel()[~whole] for end in ends))
        with quietly():
            u = chart.free(chart.inside(x[:, ~whole], Rounding.of(states)))
            slopes = np.linalg.lstsq(places - places.mean(axis=0), u - u.mean(axis=0))[0]
            law = fit_students(u - places @ slopes, rng)
        return cls(shape, whole, values, network, chart, slopes, law)

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        places, x = self.network.sample(rng, n), np.empty((n, len(self.whole)))
        x[:, self.whole] = np.column_stack(
            [seen[k] for seen, k in zip(self.values, places.T.astype(int), strict=True)]
        )
        with quietly():
            u = self.law.sample(rng, n) + places @ self.slopes
            x[:, ~self.whole] = self.chart.rows(u, u.shape[1:])
        return x.reshape(n, *self.shape)

    def logdensity(self, x: Array) -> Floats:
        x = x.reshape(len(x), -1).astype(float)
        places = _places(self.values, x[:, self.whole])
        is_seen = [
            np.isin(column, seen) for column, seen in zip(x.T[self.whole], self.values, strict=True)
        ]
        with quietly():
            real = self.chart.inside(x[:, ~self.whole], Rounding())
            logs = self.law.logdensity(self.chart.free(real) - places @ self.slopes)
            logs += self.network.logdensity(places) - self.chart.log_volume(real)
        return np.where(np.all(is_seen, axis=0) & ~np.isnan(logs), logs, -np.inf)


def _places(values: list[Floats], x: Floats) -> Floats:
    columns = zip(values, x.T, strict=True)
    return np.array([seen[:-1].searchsorted(column) for seen, column in columns], float).T
