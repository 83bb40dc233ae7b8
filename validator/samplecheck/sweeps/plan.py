"""Which points a sweep tries. They lie on rays from an ordinary point out to the extremes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from math import prod
from typing import Any, TypeAlias

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.kinds.family import Family
from samplecheck.sweeps.axes import Axis, read_range

Point: TypeAlias = Mapping[str, Any]
# The most steps on a ray: where there is one axis, along one of several, and towards a corner.
STEPS_ALONE, STEPS_ALONG, STEPS_ACROSS = 9, 4, 3
MAX_POINTS = 10_000


@dataclass(frozen=True)
class Plan:
    axes: Mapping[str, Axis]
    lists: Mapping[str, list[Any]]
    rays: list[list[Point]]

    def middle(self, one: Point, other: Point) -> Point:
        return _between(self.axes, one, other, 0.5)

    def place(self, point: Point) -> list[float]:
        """A key to sort by: along an axis by size, and along a list in the order given."""
        return [
            value if name in self.axes else [v is value for v in self.lists[name]].index(True)
            for name, value in point.items()
        ]


def spell(point: Point) -> str:
    return " ".join(f"{name}={spell_value(value)}" for name, value in point.items())


def spell_value(value: object) -> str:
    """Short and exact. A float is still a float when it is read back."""
    if isinstance(value, float) and abs(value) >= 1e5:
        return min(np.format_float_scientific(value, trim="-"), repr(value), key=len)
    return getattr(value, "__name__", None) or str(value)


def plan(family: Family) -> Plan:
    """Each combination of listed values gets rays of its own."""
    ranges = {name: read_range(name, given) for name, given in family.ranges.items()}
    axes = {name: axis for name, axis in ranges.items() if isinstance(axis, Axis)}
    choices = [
        [_centre(axis, family.ordinary.get(name))] if isinstance(axis, Axis) else axis
        for name, axis in ranges.items()
    ]
    each = 1 + STEPS_ALONE * 2 * len(axes) ** 2
    if prod(map(len, choices)) * each > MAX_POINTS:
        raise UsageError(f"These ranges make more than the limit of {MAX_POINTS:,} points.")
    centres = [dict(zip(ranges, values, strict=True)) for values in product(*choices)]
    lists = {name: values for name, values in ranges.items() if isinstance(values, list)}
    return Plan(axes, lists, [ray for centre in centres for ray in _rays(axes, centre)])


def _centre(axis: Axis, given: float | None) -> float:
    return given if given is not None and axis.low <= given <= axis.high else axis.ordinary[0]


def _rays(axes: Mapping[str, Axis], centre: Point) -> Iterator[list[Point]]:
    yield [centre]
    for name, axis in axes.items():
        for edge in axis.low, axis.high:
            most = STEPS_ALONE if len(axes) == 1 else STEPS_ALONG
            yield [{**centre, name: x} for x in _along(axis, centre[name], edge, most)]
    for corner in _corners(axes):
        parts = (step / STEPS_ACROSS for step in range(1, STEPS_ACROSS + 1))
        yield [centre, *(_between(axes, centre, {**centre, **corner}, part) for part in parts)]


def _along(axis: Axis, start: float, edge: float, most: int) -> list[float]:
    steps = axis.steps(start, edge, most)
    values = {start, *(axis.between(start, edge, step / steps) for step in range(1, steps + 1))}
    values |= {x for x in axis.ordinary if min(start, edge) < x < max(start, edge)}
    return sorted(values, reverse=edge < start)


def _corners(axes: Mapping[str, Axis]) -> Iterator[Point]:
    """Each two parameters at their edges together, and all at once at their lowest and highest."""
    for pair in combinations(axes, 2):
        for edges in product(*((axes[name].low, axes[name].high) for name in pair)):
            yield dict(zip(pair, edges, strict=True))
    if len(axes) > 2:
        yield {name: axis.low for name, axis in axes.items()}
        yield {name: axis.high for name, axis in axes.items()}


def _between(axes: Mapping[str, Axis], start: Point, end: Point, part: float) -> Point:
    moved = {name: axis.between(start[name], end[name], part) for name, axis in axes.items()}
    return {**start, **moved}
