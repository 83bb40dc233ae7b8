"""The types of a check, of its finding, and of the finding's figure."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Series:
    """Points of a figure. A band reaches from `y` to `upper`; a guide is what was expected."""

    label: str
    style: Literal["line", "points", "bars", "guide", "band"]
    x: Sequence[float]
    y: Sequence[float]
    upper: Sequence[float] = ()


@dataclass(frozen=True)
class Figure:
    """A picture as plain data, with at most about 128 points in a series."""

    title: str
    xlabel: str
    ylabel: str
    series: Sequence[Series]
    xlog: bool = False
    ylog: bool = False


@dataclass(frozen=True)
class Finding:
    """What one check saw. The harness turns it into a verdict.

    Args:
        detail: What, where and how much, whatever the verdict will be.
        pvalue: Under a correct subject, it is at most a with probability at most a. An exact check
            gives 0 or 1, and a finding that only informs gives None.
        statistic: The test's statistic, for the report.
        observed: The number that was seen.
        expected: What the target makes of that number.
        n: How many draws were read, if not all so far.
        doubt: Asks for `warn` whatever the p-value, for a cause that `detail` names.
        note: What no run of this check could see. It is shown beside a pass.
        excludes: Gives the gap that a pass rules out, from the threshold, after the last look.
        figure: Gives a picture for the HTML report, likewise.

    Example:
        ```python
        sc.Finding("5,210 of 10,000 pairs rise.", stats.binomtest(5210, 10_000).pvalue)
        ```
    """

    detail: str
    pvalue: float | None = None
    _: KW_ONLY
    statistic: float | None = None
    observed: float | None = None
    expected: float | None = None
    n: int | None = None
    doubt: bool = False
    note: str = ""
    excludes: Callable[[float], float] | None = None
    figure: Callable[[float], Figure] | None = None


@dataclass(frozen=True)
class Check:
    """A statistical test, which a plugin offers through `samplecheck_checks`.

    Where a name gets several findings at one look, they are joined by Bonferroni's rule, and a
    tally's `label` says which one is shown.

    Args:
        name: Its name in reports.
        reads: The type of tally, or summary of the draws, that it needs. For a plugin, `Prefix`.
        judge: Turns such a tally into a `Finding`, or None where the check does not apply.
        weight: Its part of alpha, relative to the other checks. An exact check has weight 0.
        severity: The verdict when the p-value is at or below that part.

    Example:
        ```python
        def zeros(prefix):
            count = np.count_nonzero(prefix.values == 0)
            return sc.Finding(f"{count:,} draws are exactly 0.", observed=count)

        check = sc.Check("zeros", reads=sc.Prefix, judge=zeros, weight=0)
        ```
    """

    name: str
    reads: type
    judge: Callable[[Any], Finding | None]
    weight: float = 1.0
    severity: Literal["warn", "fail"] = "fail"
