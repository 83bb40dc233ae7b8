"""Which points a sweep tries. They lie on rays from an ordinary point out to the extremes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from math import prod
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.kinds.family import Family
from samplecheck.sweeps.axes import Axis, read_range

Point: TypeAlias = Mapping[str, Any]
# The number of steps along a single axis, along each of several axes, and towards a corner.
STEPS_ALONE, STEPS_ALONG, STEPS_ACROSS = 24, 8, 3
MAX_POINTS = 10_000


@dataclass(frozen=True)
class Plan:
    axes: Mapping[str, Axis]
    lists: Mapping[str, list[Any]]
    rays: list[list[Point]]

    def middle(self, one: Point, other: Point) -> Point:
        return {
            **one,
            **{name: axis.middle(one[name], other[name]) for name, axis in self.axes.items()},
        }

    def label(self, point: Point) -> str:
        """Format a point as text. Listed values that print alike, as lambdas do, get an index."""
        words = []
        for (name, value), place in zip(point.items(), self.place(point), strict=True):
            alike = [v for v in self.lists.get(name, ()) if spell_value(v) == spell_value(value)]
            is_ambiguous = not isinstance(value, Real) and any(v is not value for v in alike)
            words.append(spell({name: value}) + (f"#{place + 1}" if is_ambiguous else ""))
        return " ".join(words)

    def place(self, point: Point) -> list[float]:
        """A point's sort key: its value on each axis, and its index in each list."""
        return [
            value if name in self.axes else [v is value for v in self.lists[name]].index(True)
            for name, value in point.items()
        ]


def spell(point: Point) -> str:
    return " ".join(f"{name}={spell_value(value)}" for name, value in point.items())


def spell_value(value: object) -> str:
    """Format a value briefly and exactly, so that a float parses back as a float."""
    if isinstance(value, float) and abs(value) >= 1e5:
        return min(np.format_float_scientific(value, trim="-"), repr(value), key=len)
    return getattr(value, "__name__", None) or " ".join(str(value).split())


def plan(family: Family) -> Plan:
    """Plan a sweep, with a set of rays for each combination of the listed values."""
    ranges = {name: read_range(name, given) for name, given in family.ranges.items()}
    axes = {name: axis for name, axis in ranges.items() if isinstance(axis, Axis)}
    choices = [
        [_centre(axis, family.ordinary.get(name))] if isinstance(axis, Axis) else axis
        for name, axis in ranges.items()
    ]
    each = 1 + STEPS_ALONE * len(axes) ** 2
    if prod(map(len, choices)) * each > MAX_POINTS:
        raise UsageError(f"These ranges make more than the limit of {MAX_POINTS:,} points.")
    centres = [dict(zip(ranges, values, strict=True)) for values in product(*choices)]
    lists = {name: values for name, values in ranges.items() if isinstance(values, list)}
    return Plan(axes, lists, [ray for centre in centres for ray in _rays(axes, centre)])


def _centre(axis: Axis, given: float | None) -> float:
    return given if given is not None and axis.low <= given <= axis.high else axis.centre


def _rays(axes: Mapping[str, Axis], centre: Point) -> Iterator[list[Point]]:
    yield [centre]
    for name, axis in axes.items():
        for edge in axis.low, axis.high:
            yield [{**centre, name: x} for x in _along(axis, centre[name], edge, len(axes) == 1)]
    for corner in _corners(axes):
        yield [centre, *(_across(axes, centre, corner, step + 1) for step in range(STEPS_ACROSS))]


def _along(axis: Axis, start: float, edge: float, alone: bool) -> list[float]:
    steps = axis.steps(start, edge, STEPS_ALONE if alone else STEPS_ALONG)
    values = {start, *(axis.between(start, edge, step + 1, steps) for step in range(steps))}
    values |= {x for x in axis.landmarks(not alone) if min(start, edge) < x < max(start, edge)}
    return sorted(values, reverse=edge < start)


def _corners(axes: Mapping[str, Axis]) -> Iterator[Point]:
    """Yield the extremes of each pair of parameters, and the all-lowest and all-highest points."""
    for pair in combinations(axes, 2):
        for edges in product(*((axes[name].low, axes[name].high) for name in pair)):
            yield dict(zip(pair, edges, strict=True))
    if len(axes) > 2:
        yield {name: axis.low for name, axis in axes.items()}
        yield {name: axis.high for name, axis in axes.items()}


def _across(axes: Mapping[str, Axis], centre: Point, corner: Point, step: int) -> Point:
    moved = {
        name: axes[name].between(centre[name], edge, step, STEPS_ACROSS)
        for name, edge in corner.items()
    }
    return {**centre, **moved}
