"""Lays a figure out as SVG paths.

A report holds hundreds of figures. One short path for a series keeps it small and quick to write,
its text searchable, and its colours in the page's style sheet.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from samplecheck.finding import Figure, Series
from samplecheck.reporting.axes import Axis

WIDTH, HEIGHT = 760, 460
LEFT, RIGHT, TOP, BOTTOM = 130, 740, 10, 384
BACK_TO_FRONT = ("band", "bars", "guide", "line", "points")
OBSERVED = ("bars", "line", "points")
COLOURS = 4


@dataclass(frozen=True)
class Shape:
    """A series as a path. `classes` pick its look, and `width` is that of a bar."""

    label: str
    classes: str
    path: str
    width: int | None


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    shapes: Sequence[Shape]
    width: int = WIDTH
    height: int = HEIGHT


def plot(figure: Figure) -> Plot | None:
    """Lay out a figure, or return None if it has no observed data."""
    series = [one for one in figure.series if len(one.x)]
    if not any(one.style in OBSERVED for one in series):
        return None
    series.sort(key=lambda one: BACK_TO_FRONT.index(one.style))
    x = Axis.around((v for one in series for v in _across(one)), LEFT, RIGHT, figure.xlog)
    y = Axis.around((v for one in series for v in _heights(one)), BOTTOM, TOP, figure.ylog)
    colours = count()
    shapes = [
        _shape(one, x, y, next(colours) % COLOURS if one.style in OBSERVED else 0) for one in series
    ]
    return Plot(x, y, shapes)


def _across(series: Series) -> Sequence[float]:
    """The x values that the axis must cover, including the width of the outer bars."""
    if series.style != "bars" or len(series.x) < 2:
        return series.x
    half = min(b - a for a, b in pairwise(sorted(series.x))) / 2
    return (min(series.x) - half, *series.x, max(series.x) + half)


def _heights(series: Series) -> Sequence[float]:
    return (*series.y, *series.upper, *([0] if series.style == "bars" else []))


def _shape(series: Series, x: Axis, y: Axis, colour: int) -> Shape:
    points, width = _points(series.x, series.y, x, y), None
    if series.style == "band":
        upper = _points(series.x, series.upper, x, y)
        path = _line(_edge(points, x) + _edge(upper, x)[::-1])
    elif series.style == "bars":
        path = "".join(f"M{across} {y.place(0)}V{up}" for across, up in points)
        width = _bar_width([across for across, _ in points])
    elif series.style == "points":
        path = "".join(f"M{across} {up}h0" for across, up in dict.fromkeys(points))
    else:
        path = _line(points)
    return Shape(series.label, f"{series.style} c{colour}", path, width)


def _points(xs: Sequence[float], ys: Sequence[float], x: Axis, y: Axis) -> list[tuple[int, int]]:
    return [(x.place(across), y.place(up)) for across, up in zip(xs, ys, strict=False)]


def _edge(points: list[tuple[int, int]], x: Axis) -> list[tuple[int, int]]:
    """Extend a band's edge across the whole axis if it is horizontal."""
    heights = {up for _, up in points}
    if not heights or max(heights) - min(heights) > 1:
        return points
    return [(x.start, min(heights)), (x.end, min(heights))]


def _line(points: list[tuple[int, int]]) -> str:
    if not points:
        return ""
    steps = (f"{x1 - x0} {y1 - y0}" for (x0, y0), (x1, y1) in pairwise(points))
    moves = " ".join(step for step in steps if step != "0 0").replace(" -", "-")
    return f"M{points[0][0]} {points[0][1]}l{moves or '0 0'}"


def _bar_width(places: list[int]) -> int:
    gap = min((b - a for a, b in pairwise(sorted(set(places)))), default=WIDTH)
    return min(max(round(0.75 * gap), 2), 48)
