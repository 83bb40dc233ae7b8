"""Runs the points of a plan, and bisects to find where each failure begins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeAlias

from samplecheck.errors import UsageError
from samplecheck.harness.fresh import interpreters_kept
from samplecheck.harness.tasks import Task
from samplecheck.kinds import Family
from samplecheck.quiet import own_arithmetic
from samplecheck.reporting.results import CheckResult, SubjectResult
from samplecheck.settings import Settings, default_timeout
from samplecheck.sweeps.plan import Point, plan, spell, spell_value
from samplecheck.targets import resolve

# Gives a result for each task; after Ctrl-C, for fewer of them.
Judge: TypeAlias = Callable[[Sequence[Task]], Sequence[SubjectResult]]
HALVINGS = 4
# The first round runs one point in STRIDE along each ray.
STRIDE = 4
# Shorter than for one subject, since a sampler that hangs does so at many points.
TIMEOUTS = {"quick": 10.0, "standard": 60.0, "deep": 3600.0}


@dataclass
class Survey:
    """The state of one family's sweep. `reproduce` gives the line that repeats a point."""

    name: str
    family: Family
    reproduce: Callable[[Point], str]
    _points: dict[str, Point] = field(default_factory=dict)
    _results: dict[str, SubjectResult] = field(default_factory=dict)
    _refusals: list[Exception] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._plan = plan(self.family)
        self._rays = [[*ray[:-1:STRIDE], ray[-1]] for ray in self._plan.rays]

    @property
    def planned(self) -> int:
        """The maximum number of points that could be run, including those of bisection."""
        return sum(1 + (len(ray) - 1) * 2**HALVINGS for ray in self._plan.rays)

    def tasks(self, settings: Settings) -> list[Task]:
        """Make tasks for the points on the rays that have not been tried yet."""
        tasks = []
        for point in (point for ray in self._rays for point in ray):
            name = self._name(point)
            if name not in self._points:
                self._points[name] = point
                try:
                    tasks += self._task(name, point, settings)
                except Exception as error:
                    self._refusals.append(error)
                    self._results[name] = _left_out(name, error)
        return tasks

    def require_target(self) -> None:
        if not any(map(_was_judged, self._results.values())):
            cause = _cause(self._refusals[0]) if self._refusals else "It gave None."
            raise UsageError(f"{self.name or 'The family'} has no target at any point. {cause}")

    def record(self, result: SubjectResult) -> bool:
        """Store the result if it belongs to this survey, and return whether it does."""
        if result.name in self._points:
            self._results[result.name] = result
        return result.name in self._points

    def fill(self) -> None:
        """Add the skipped points, except between two that failed: each hang costs a timeout."""
        for ray, planned in zip(self._rays, self._plan.rays, strict=True):
            filled = ray[:1]
            for k, ends in enumerate(pairwise(ray)):
                if not all(_is_broken(self._results.get(self._name(end))) for end in ends):
                    filled += planned[:-1][k * STRIDE + 1 : (k + 1) * STRIDE]
                filled.append(ends[1])
            ray[:] = filled

    def halve(self) -> None:
        """Bisect: add a midpoint between each two neighbours of which exactly one failed."""
        for ray in self._rays:
            for sound, broken in list(self._borders(ray)):
                middle = self._plan.middle(sound, broken)
                if middle not in ray:
                    ray.insert(max(ray.index(sound), ray.index(broken)), middle)

    def results(self) -> list[SubjectResult]:
        onsets = {
            self._name(broken): sound for ray in self._rays for sound, broken in self._borders(ray)
        }
        rows = []
        for name in sorted(self._results, key=lambda name: self._plan.place(self._points[name])):
            result, point = self._results[name], self._points[name]
            onset = [_onset(result, point, onsets[name])] if name in onsets else []
            parameters = {key: _recordable(value) for key, value in point.items()}
            rows.append(replace(result, checks=(*result.checks, *onset), parameters=parameters))
        return rows

    def _task(self, name: str, point: Point, settings: Settings) -> list[Task]:
        sampler = self.family.at(point)
        if sampler.target is None:
            return []
        sampler = replace(sampler, target=resolve(sampler.target))
        return [Task(name, sampler, settings, self.reproduce(point))]

    def _borders(self, ray: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
        """Yield each pair of neighbours of which exactly one failed, with that one second."""
        results = [(point, self._results.get(self._name(point))) for point in ray]
        judged = [(point, _is_broken(result)) for point, result in results if _was_judged(result)]
        for (one, one_broken), (other, other_broken) in pairwise(judged):
            if one_broken != other_broken:
                yield (other, one) if one_broken else (one, other)

    def _name(self, point: Point) -> str:
        return f"{self.name} {self._plan.label(point)}".strip() or "draw"


@interpreters_kept()
@own_arithmetic()
def run(surveys: Sequence[Survey], settings: Settings, judge: Judge) -> list[SubjectResult]:
    """Run the sweeps in rounds: a coarse pass, the remaining points, and then bisections.

    Alpha is split equally (Bonferroni) over all points that could be run, whichever ones are.
    """
    each = replace(
        settings,
        alpha=settings.alpha / sum(survey.planned for survey in surveys),
        timeout=settings.timeout or point_timeout(settings),
    )
    unfinished: list[SubjectResult] = []
    for refine in None, Survey.fill, *[Survey.halve] * HALVINGS:
        if refine:
            for survey in surveys:
                refine(survey)
        tasks = [task for survey in surveys for task in survey.tasks(each)]
        results = judge(tasks) if tasks else []
        unfinished = [row for row in results if not any(s.record(row) for s in surveys)]
        if unfinished:
            break
    else:
        for survey in surveys:
            survey.require_target()
    return [*(row for survey in surveys for row in survey.results()), *unfinished]


def point_timeout(settings: Settings) -> float:
    return default_timeout(settings, TIMEOUTS)


def _recordable(value: object) -> Any:
    return value if isinstance(value, int | float | str) else spell_value(value)


def _is_broken(result: SubjectResult | None) -> bool:
    return result is not None and result.verdict in ("fail", "error")


def _was_judged(result: SubjectResult | None) -> bool:
    return result is not None and result.checks[0].check != "parameters"


def _onset(result: SubjectResult, broken: Point, sound: Point) -> CheckResult:
    moved = [key for key in broken if broken[key] is not sound[key] and broken[key] != sound[key]]
    here, there = (spell({key: point[key] for key in moved}) for point in (broken, sound))
    what = "The failure" if result.verdict == "fail" else "The error"
    detail = f"{what} begins between {there}, where nothing fails, and {here}."
    return CheckResult("onset", result.verdict, detail, result.n)


def _left_out(name: str, error: Exception) -> SubjectResult:
    detail = f"Left out, since there is no target here. {_cause(error)}"
    return SubjectResult(name, "sampler", (CheckResult("parameters", "warn", detail),))


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, UsageError) else f"{type(error).__name__}: {error}"
