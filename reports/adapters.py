"""Writes reports/adapters.md: where numpy's and the standard library's samplers can be trusted.

Run `python reports/adapters.py`. It sweeps the adapters, and confirms each failure with mpmath.
Given the path of a JSON report, it keeps the sweep there, or reuses the one that is there.
"""

import platform
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np
import scipy
from confirm import DRAWS, THRESHOLD, confirm

import samplecheck as sc
from samplecheck.reporting.markdown import table
from samplecheck.reporting.results import SubjectResult
from samplecheck.sweeps.plan import spell, spell_value

SWEEP = ["sweep", "numpy/*", "stdlib/*", "--seed", "1", "--draws", "65536", "--timeout", "30"]
PAGE = """\
# Where numpy and the standard library can be trusted

`python reports/adapters.py` makes this page: {points:,} points of {adapters} samplers, with
{report.draws:,} draws each, seed {report.seed}, and a false-alarm rate of {report.alpha:g} for the
whole [sweep](../docs/sweeps.md). It is for numpy {numpy}, scipy {scipy} and Python {python}.

## The map

"No failure" is the unbroken stretch around the ordinary value in which no point failed, with the
other parameters ordinary. A defect too small for this many draws may begin inside it. Failures that
need two extreme parameters at once are listed further down.

{map}

## Confirmed failures

The target could be what is wrong. So [confirm.py](confirm.py) takes {draws:,} fresh draws at each
point that failed, and holds them against probabilities that mpmath computes to 60 digits, without
scipy or samplecheck's checks. Each contradiction below has a p-value under {threshold:g}.

{confirmed}

## Points that say nothing against the sampler

These failed, or could not be judged, and the independent calculation does not bear it out.

{unconfirmed}

## Warnings

`target` means that scipy's functions are unreliable there, and that a part of the distribution was
left out. `ties` means that the draws have fewer bits than their type. These are not confirmed.

{warnings}
"""


def swept(path: Path) -> sc.Report:
    if not path.exists():
        subprocess.run([sys.executable, "-m", "samplecheck", *SWEEP, "--out", path], check=False)
    return sc.Report.load(path)


def adapter(point: SubjectResult) -> str:
    return point.name.split()[0]


def confirmation(point: SubjectResult, family: sc.Family) -> str | None:
    method = adapter(point).split("/")[1]
    return confirm(method, list(point.parameters.values()), family.at(point.parameters).draw)


def stretches(
    family: sc.Family, points: Sequence[SubjectResult], failed: Mapping[str, str]
) -> Iterator[str]:
    for name, centre in family.ordinary.items():
        line = {
            point.parameters[name]: point.name not in failed and point.verdict != "error"
            for point in points
            if {**point.parameters, name: centre} == family.ordinary
        }
        low = min(takewhile(line.get, sorted((x for x in line if x <= centre), reverse=True)))
        high = max(takewhile(line.get, sorted(x for x in line if x >= centre)))
        whole = " (all)" if (low, high) == family.ranges[name] else ""
        yield f"{name} from {spell_value(low)} to {spell_value(high)}{whole}"


def map_row(
    name: str, family: sc.Family, points: Sequence[SubjectResult], failed: Mapping[str, str]
) -> list[str]:
    confirmed = sum(point.name in failed for point in points)
    sound = "; ".join(stretches(family, points, failed)) or ("" if confirmed else "no parameters")
    return [name, sound, str(len(points)), str(confirmed or "")]


def warning_rows(name: str, points: Sequence[SubjectResult]) -> Iterator[list[str]]:
    warned = [point for point in points if point.verdict == "warn"]
    for check, count in Counter(point.troubles[0].check for point in warned).items():
        places = [spell(p.parameters) for p in warned if p.troubles[0].check == check]
        yield [name, check, "; ".join(places[:3]) + (f"; {count - 3} more" if count > 3 else "")]


def page(report: sc.Report) -> str:
    by_adapter = defaultdict(list)
    for point in report.subjects:
        by_adapter[adapter(point)].append(point)
    families = {name: it.family for name, it in sc.subjects().items() if name in by_adapter}
    failed = {
        point.name: evidence
        for point in report.subjects
        if point.verdict == "fail" and (evidence := confirmation(point, families[adapter(point)]))
    }
    others = [p for p in report.subjects if p.verdict in ("fail", "error") and p.name not in failed]
    return PAGE.format(
        report=report,
        points=len(report.subjects),
        adapters=len(families),
        numpy=np.__version__,
        scipy=scipy.__version__,
        python=platform.python_version(),
        draws=DRAWS,
        threshold=THRESHOLD,
        map=section(
            ["sampler", "no failure", "points", "confirmed failures"],
            [map_row(name, families[name], points, failed) for name, points in by_adapter.items()],
        ),
        confirmed=section(["point", "by mpmath"], list(failed.items())),
        unconfirmed=section(
            ["point", "verdict", "check"],
            [[p.name, p.verdict, p.troubles[0].check] for p in others],
        ),
        warnings=section(
            ["sampler", "check", "points"],
            [row for name, points in by_adapter.items() for row in warning_rows(name, points)],
        ),
    )


def section(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return table(columns, rows) if rows else "There are none."


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        kept = Path(sys.argv[1]) if sys.argv[1:] else Path(folder, "sweep.json")
        Path(__file__).with_suffix(".md").write_text(page(swept(kept)), encoding="utf-8")
