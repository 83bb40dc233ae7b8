"""Writes reports/adapters.md: where numpy's and the standard library's samplers can be trusted.

Run `python reports/adapters.py`. It sweeps the adapters, and confirms each failure with mpmath.
Given the path of a JSON report, it keeps the sweep there, or reuses the one that is there.
"""

import math
import platform
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np
import scipy
from confirm import DRAWS, THRESHOLD, confirm, raised

import samplecheck as sc
from samplecheck.cli.output import UNFINISHED
from samplecheck.reporting.markdown import table
from samplecheck.reporting.results import SubjectResult
from samplecheck.sweeps.plan import spell

SWEEP = "sweep numpy/* stdlib/* --seed 1 --draws 65536 --timeout 30"
# The first point that fails has a defect that is only just visible.
MORE_DRAWS = 2**24
# scipy cannot give the tails where these go wrong, so their warnings are looked into as well.
BLIND = {"numpy/standard_t"}
PAGE = """\
# Where numpy and the standard library can be trusted

Of {adapters} samplers in numpy {numpy} and Python {python}, {failing} go wrong at extreme
parameters. `python reports/adapters.py` makes this page from a [sweep](../docs/sweeps.md) of
{points:,} points, with up to {draws:,} draws each, seed {report.seed}, scipy {scipy} for the
targets, and a false-alarm rate of {report.alpha:g} in all.

## Failures

The target could be what is wrong. So [confirm.py](confirm.py) takes {fresh:,} fresh draws at each
point that failed, or {more:,} if those leave it open, and holds them against probabilities that
mpmath computes to 60 digits, without scipy or samplecheck's checks. A point counts only if that
gives a p-value under {threshold:g}, or the sampler raises. A row is one direction from the ordinary
parameters: how many points failed there, and the mildest. For `numpy/standard_t` the sweep only
warns, since scipy cannot give its tails, and the failures are confirm.py's alone.

The rows that you are likeliest to meet come first: they are ordered by `distance`, the powers of
ten between their parameters and the ordinary ones. numpy's `zipf` drops what lies beyond int64 on
purpose; against the law that is cut off there, the excess in its row is a fifth.

{failures}
{unconfirmed}
## The map

A stretch runs from the ordinary value to the last point before one that failed, with the other
parameters ordinary, or else to where the sweep stops. A defect too small for this many draws may
begin inside a stretch, and some failures above need two extreme parameters at once.

Warnings are counted by check, with the mildest point in the direction that has most; they are not
confirmed. With `target`, scipy's functions are unreliable and a part of the distribution was not
judged, so the point says less. With `ties`, the draws have fewer bits than their type. With
`precision`, rounding hides the law.

{map}
"""
UNCONFIRMED = """
These points did not pass either, but confirm.py does not bear that out. They say nothing against
the sampler: {}.
"""


@dataclass(frozen=True)
class Swept:
    """One adapter's points. `evidence` is for those whose failure is confirmed, by name."""

    name: str
    family: sc.Family
    points: Sequence[SubjectResult]
    evidence: Mapping[str, str]


def swept(path: Path) -> sc.Report:
    if not path.exists():
        command = [sys.executable, "-m", "samplecheck", *SWEEP.split(), "--out", str(path)]
        subprocess.run(command, check=False)
    report = sc.Report.load(path)
    if any(subject.name == UNFINISHED for subject in report.subjects):
        sys.exit(f"The sweep in {path} was interrupted. Remove it, and run this again.")
    return report


def is_broken(point: SubjectResult) -> bool:
    return point.verdict in ("fail", "error")


def confirmation(name: str, family: sc.Family, point: SubjectResult) -> str | None:
    draw = family.at(point.parameters).draw
    if point.verdict == "error":
        return raised(draw)
    arguments = name.split("/")[1], list(point.parameters.values()), draw
    return confirm(*arguments) or (confirm(*arguments, MORE_DRAWS) if is_broken(point) else None)


def adapters(report: sc.Report) -> Iterator[Swept]:
    subjects, by_name = sc.subjects(), defaultdict(list)
    for point in report.subjects:
        by_name[point.name.split()[0]].append(point)
    for name, points in by_name.items():
        family = subjects[name].family
        suspects = [p for p in points if is_broken(p) or (p.verdict == "warn" and name in BLIND)]
        found = {point.name: confirmation(name, family, point) for point in suspects}
        yield Swept(name, family, points, {key: text for key, text in found.items() if text})


def directions(family: sc.Family, points: Iterable[SubjectResult]) -> list[list[SubjectResult]]:
    """The points by their direction from the ordinary parameters, in each the mildest first."""

    def offsets(point: SubjectResult) -> np.ndarray:
        return np.array([point.parameters[name] - x for name, x in family.ordinary.items()])

    found = defaultdict(list)
    for point in sorted(points, key=lambda point: tuple(abs(offsets(point)))):
        found[tuple(np.sign(offsets(point)))].append(point)
    return list(found.values())


def distance(family: sc.Family, point: SubjectResult) -> float:
    ratios = (point.parameters[name] / x for name, x in family.ordinary.items())
    return sum(abs(math.log10(abs(ratio))) for ratio in ratios if ratio)


def failure_rows(found: Iterable[Swept]) -> list[list[str]]:
    rows = []
    for adapter in found:
        confirmed = (point for point in adapter.points if point.name in adapter.evidence)
        for mildest, *others in directions(adapter.family, confirmed):
            where = str(1 + len(others)), spell(mildest.parameters), adapter.evidence[mildest.name]
            rows.append((distance(adapter.family, mildest), adapter.name, *where))
    return [[name, f"{far:.1f}", *rest] for far, name, *rest in sorted(rows)]


def warnings(adapter: Swept) -> Iterator[str]:
    warned = [
        point
        for point in adapter.points
        if point.verdict == "warn" and point.name not in adapter.evidence
    ]
    for check in sorted({point.troubles[0].check for point in warned}):
        points = [point for point in warned if point.troubles[0].check == check]
        mildest = max(directions(adapter.family, points), key=len)[0]
        yield f"{len(points)} {check}, from {spell(mildest.parameters)}"


def stretches(adapter: Swept) -> Iterator[str]:
    ordinary = adapter.family.ordinary
    for name, centre in ordinary.items():
        sound = {
            point.parameters[name]: not (is_broken(point) or point.name in adapter.evidence)
            for point in adapter.points
            if {**point.parameters, name: centre} == ordinary
        }
        down = sorted((x for x in sound if x <= centre), reverse=True)
        up = sorted(x for x in sound if x >= centre)
        yield f"{name} {last_sound(down, sound)} to {last_sound(up, sound)}"


def last_sound(ray: Sequence[float], sound: Mapping[float, bool]) -> str:
    reached = list(takewhile(sound.get, ray))
    end = short(reached[-1]) if reached else "nowhere"
    return end if reached == ray else f"{end} (then fails)"


def short(value: float) -> str:
    return f"{value:.3g}" if abs(value) >= 1e5 else f"{value:.15g}"


def map_row(adapter: Swept) -> list[str]:
    return [
        adapter.name,
        "; ".join(stretches(adapter)) or "no parameters",
        str(len(adapter.points)),
        str(len(adapter.evidence) or ""),
        "; ".join(warnings(adapter)),
    ]


def page(report: sc.Report) -> str:
    found = list(adapters(report))
    unconfirmed = [
        f"`{point.name}`"
        for adapter in found
        for point in filter(is_broken, adapter.points)
        if point.name not in adapter.evidence
    ]
    return PAGE.format(
        report=report,
        points=len(report.subjects),
        adapters=len(found),
        failing=sum(bool(adapter.evidence) for adapter in found),
        numpy=np.__version__,
        scipy=scipy.__version__,
        python=platform.python_version(),
        draws=max(point.n for point in report.subjects),
        fresh=DRAWS,
        more=MORE_DRAWS,
        threshold=THRESHOLD,
        failures=table(
            ["sampler", "distance", "points", "from", "evidence there"], failure_rows(found)
        ),
        unconfirmed=UNCONFIRMED.format(", ".join(unconfirmed)) if unconfirmed else "",
        map=table(
            ["sampler", "no failure", "points", "failed", "warned"], list(map(map_row, found))
        ),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        kept = Path(sys.argv[1]) if sys.argv[1:] else Path(folder, "sweep.json")
        Path(__file__).with_suffix(".md").write_text(page(swept(kept)), encoding="utf-8")
