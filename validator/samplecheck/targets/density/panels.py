"""Adaptive quadrature of exp(f), in logs, over the reals or the whole numbers.

On each panel the density is a quartic through five evenly spaced nodes. Unlike Gauss's nodes they
include both ends, so no jump hides there, and they stay exact in floating point beside a pole.
Probes between the nodes measure the quartic's error, and a panel is halved until that is small.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from samplecheck.arrays import Array, Bools, Floats

NODES = np.linspace(0, 1, 5)
PROBES = np.array([0.0917, 0.8541])
TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True)).T
BOOLE = np.array([7, 32, 12, 32, 7]) / 90
TOLERANCE = 1e-7
# An error below this share of the whole mass is beyond any number of draws.
NEGLIGIBLE = np.log(1e-20)
MAX_PANELS = 2**16
# Whole numbers get a panel each once a panel is this narrow, up to so many in all.
NARROW, MAX_SINGLES = 256, 2**20


@dataclass(frozen=True)
class Panels:
    """Panel i reaches from `start[i]` to just before `end[i]`; one row of each array is its own.

    `nodes` are log-densities. `witness` is a point inside and its log-density, which the quartic
    must match too. `mass` and `error` are logs; `settled` panels cannot be made more exact.
    """

    start: Floats
    end: Floats
    nodes: Floats
    witness: Floats
    mass: Floats
    error: Floats
    settled: Bools

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Array) -> "Panels":
        return Panels(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @staticmethod
    def joined(parts: list["Panels"]) -> "Panels":
        names = [field.name for field in fields(Panels)]
        return Panels(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


class Quadrature:
    """`f` gives log-densities, and `noise(x, f(x))` bounds their error.

    `eps` is the relative spacing of the floats in which `f` reads its argument.
    """

    def __init__(
        self,
        f: Callable[[Floats], Floats],
        noise: Callable[[Floats, Floats], Floats],
        eps: float,
        discrete: bool,
    ) -> None:
        self._f, self._noise, self._eps, self._discrete = f, noise, eps, discrete
        self._room, self._room_for_singles = MAX_PANELS, MAX_SINGLES

    def panels(self, start: Floats, end: Floats, witness: Floats | None = None) -> Panels:
        width = end - start
        x = start[:, None] + width[:, None] * np.append(NODES, PROBES)
        x[:, 4] = end
        if self._discrete:
            x[:, 5:] = 2 * np.floor(x[:, 5:] / 2) + 1  # the nodes are all even
        logs = self._f(x.ravel()).reshape(x.shape)
        probed = np.column_stack([x[:, 5], logs[:, 5]])
        if witness is not None:
            inside = (start <= witness[:, 0]) & (witness[:, 0] < end)
            probed = np.where(inside[:, None], witness, probed)
        x, logs = np.column_stack([x, probed[:, 0]]), np.column_stack([logs, probed[:, 1]])
        top = np.nan_to_num(logs.max(axis=1), neginf=0)
        values = np.exp(logs - top[:, None])
        miss = abs(_quartic(values[:, :5], (x[:, 5:] - x[:, :1]) / width[:, None]) - values[:, 5:])
        mean, miss = values[:, :5] @ BOOLE, miss.max(axis=1)
        noise = self._noise(x[np.arange(len(x)), logs.argmax(axis=1)], top).clip(max=1)
        grain = self._eps * np.maximum(abs(start), abs(end))
        allowed = (TOLERANCE + 4 * noise) * mean + 2 * grain / width * np.ptp(values, axis=1)
        settled = (miss <= allowed) | (width <= 8 * grain)
        if self._discrete:
            settled &= width > NARROW
        scale = top + np.log(width)
        error = scale + np.log(miss + (noise + 1e-12) * mean)
        return Panels(start, end, logs[:, :5], probed, scale + np.log(mean), error, settled)

    def refined(self, panels: Panels, witnesses: Floats, logs: Floats) -> Panels:
        """Panels in order, whose quartics also match the `logs` at the sorted `witnesses`."""
        for _ in range(8):
            panels = self._halved(panels)
            panels = panels[np.argsort(panels.start)]
            floor = _floor(panels)
            panels = self._confronted(panels, witnesses, logs, floor)
            if not self._wanting(panels, floor).any() or self._room <= 0:
                break
        return panels[np.argsort(panels.start)]

    def _wanting(self, panels: Panels, floor: float) -> Bools:
        is_narrow = self._discrete & (panels.end - panels.start <= NARROW)
        return ~panels.settled & (np.where(is_narrow, _extent(panels), panels.error) > floor)

    def _halved(self, active: Panels) -> Panels:
        done, floor = [], -np.inf
        while len(active):
            wanting = self._wanting(active, max(floor, _floor(active)))
            if 2 * wanting.sum() > self._room:
                worst = np.argsort(np.where(wanting, -active.error, np.inf))[: self._room // 4]
                wanting &= np.isin(np.arange(len(active)), worst)
                self._room *= bool(wanting.any())
            done.append(active[~wanting])
            floor, active = max(floor, _floor(done[-1])), active[wanting]
            if self._discrete and (narrow := active.end - active.start <= NARROW).any():
                done.append(self._singles(active[narrow]))
                active = active[~narrow]
            if len(active):
                self._room -= len(active)
                middle = active.start + (active.end - active.start) / 2
                start, end = np.append(active.start, middle), np.append(middle, active.end)
                active = self.panels(start, end, np.tile(active.witness, (2, 1)))
        return Panels.joined(done)

    def _singles(self, narrow: Panels) -> Panels:
        widths = (narrow.end - narrow.start).astype(int)
        if widths.sum() > self._room_for_singles or abs(narrow.start).max() >= 2**53:
            narrow.settled[:] = True
            return narrow
        self._room_for_singles -= int(widths.sum())
        x = np.repeat(narrow.start - (np.cumsum(widths) - widths), widths) + np.arange(widths.sum())
        logs = self._f(x)
        error = logs + np.log(self._noise(x, np.nan_to_num(logs, neginf=0)).clip(1e-12, 1))
        nodes, witness = np.tile(logs[:, None], 5), np.column_stack([x, logs])
        return Panels(x, x + 1, nodes, witness, logs, error, np.ones(len(x), bool))

    def _confronted(self, panels: Panels, x: Floats, logs: Floats, floor: float) -> Panels:
        """Each panel takes the witness that its quartic misses most, if it misses one clearly."""
        at = (panels.start.searchsorted(x, side="right") - 1).clip(0)
        width = panels.end - panels.start
        matters = np.maximum(logs + np.log(width)[at], panels.mass[at]) > floor
        matters &= (panels.start[at] <= x) & (x < panels.end[at])
        at, x, logs = at[matters], x[matters], logs[matters]
        top = np.maximum(panels.nodes.max(axis=1)[at], logs)
        places = (x - panels.start[at]) / width[at]
        fitted = _quartic(np.exp(panels.nodes[at] - top[:, None]), places[:, None])[:, 0]
        miss = top + np.log(width[at] * abs(fitted - np.exp(logs - top)))
        missed = np.flatnonzero(miss > np.maximum(panels.error[at] + np.log(100), floor))
        missed = missed[np.argsort(-miss[missed])]
        chosen, first = np.unique(at[missed], return_index=True)
        if not len(chosen):
            return panels
        witness = np.column_stack([x, logs])[missed[first]]
        again = self.panels(panels.start[chosen], panels.end[chosen], witness)
        merged = Panels.joined([panels[np.delete(np.arange(len(panels)), chosen)], again])
        return merged[np.argsort(merged.start)]


def cumulated(panels: Panels, discrete: bool) -> tuple[Floats, Floats]:
    """Each panel's log-mass, and the share of it before the place s as Σ c[j] s^(j + 1).

    Over whole numbers, the Euler–Maclaurin formula turns the quartic's integral into its sum.
    """
    top = np.nan_to_num(panels.nodes.max(axis=1), neginf=0)
    powers, width = np.exp(panels.nodes - top[:, None]) @ TO_POWERS, panels.end - panels.start
    terms = powers / np.arange(1, 6)
    if discrete:
        step = 1 / width[:, None]
        terms[:, :4] -= powers[:, 1:] * step / 2
        terms[:, :3] += powers[:, 2:] * np.arange(2, 5) * step**2 / 12
        terms[:, :1] -= powers[:, 4:] * step**4 / 30
    total = terms.sum(axis=1).clip(0)
    return top + np.log(width * total), terms / np.where(total > 0, total, 1)[:, None]


def _quartic(values: Floats, places: Floats) -> Floats:
    """Through each row of five values, at that row's places between 0 and 1."""
    result = np.zeros(places.shape)
    for power in (values @ TO_POWERS).T[::-1]:
        result = result * places + power[:, None]
    return result


def _extent(panels: Panels) -> Floats:
    return np.logaddexp(panels.mass, panels.error)


def _floor(panels: Panels) -> float:
    """Only settled panels count in full: a wide one around a narrow peak claims too much."""
    sure = panels.mass[panels.settled]
    rough = _extent(panels).max(initial=-np.inf) + 2 * NEGLIGIBLE
    return float(max(sure.max(initial=-np.inf) + NEGLIGIBLE, rough))
