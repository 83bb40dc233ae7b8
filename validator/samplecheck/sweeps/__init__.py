"""Sweeps: a family of samplers, judged from ordinary parameters out to the extremes."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from samplecheck.api import report_of
from samplecheck.harness.batch import judge_all
from samplecheck.kinds.family import Family
from samplecheck.quiet import own_arithmetic
from samplecheck.reporting.report import Report
from samplecheck.reproduce import python_line
from samplecheck.settings import DEFAULT_ALPHA, Level, Settings, check_workers, fresh_seed
from samplecheck.sweeps import survey
from samplecheck.sweeps.plan import Point
from samplecheck.targets import Target


@own_arithmetic()
def sweep(
    draw: Callable[..., ArrayLike],
    target: Callable[..., Target] | str,
    ranges: Mapping[str, Sequence[Any]],
    *,
    seed: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    level: Level = "standard",
    draws: int | None = None,
    seconds: float | None = None,
    tolerance: float | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Report:
    """Check that `draw(rng, n, **parameters)` draws from `target(**parameters)` over `ranges`.

    Args:
        draw: The family of samplers.
        target: Gives each one's target, or None for parameters that do not go together. A text
            that names the parameters, such as "gamma(shape)", serves too.
        ranges: For each parameter a tuple `(low, high)`, of integers if both ends are, or a list
            of values.
        alpha: A correct family fails with at most this probability, in the whole sweep.
        seconds: Each point makes only as many draws as fit in about this time.
        timeout: Seconds for each point. By default 10, 60 or 3600, by level.
        jobs: How many points are judged at once. By default one for each core.

    The other arguments are those of `validate`. Each point runs in a worker, and is a subject of
    the report. Where a failure begins, its point has the further check `onset`.

    Example:
        ```python
        def draw(rng, n, shape):
            return rng.gamma(shape, size=n)

        assert sc.sweep(draw, "gamma(shape)", {"shape": [0.1, 10]}, level="quick").ok
        ```
    """
    seed = fresh_seed() if seed is None else seed
    settings = Settings(seed, alpha, level, draws, timeout, tolerance, seconds)
    check_workers(jobs, executor)
    family = Family(draw, target, ranges)
    surveys = [survey.Survey("", family, partial(_reproduce, settings))]
    results = survey.run(surveys, settings, partial(judge_all, jobs=jobs, executor=executor))
    return report_of(results, settings)


def _reproduce(settings: Settings, point: Point) -> str:
    ranges = {name: [value] for name, value in point.items()}
    return python_line(["draw", "target", repr(ranges)], settings, "sweep")
