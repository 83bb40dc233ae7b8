"""What the benchmarks of false alarms share."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.reporting.results import CheckResult

ALPHAS = (0.2, 0.05, 0.01, 0.001)


def judged(
    subject: object, seed: int, settings: dict[str, Any]
) -> tuple[Sequence[CheckResult], list[bool]]:
    """The checks of a run that is not stopped early, and whether it alarms at each alpha."""
    alarms = 0
    for alpha in (*ALPHAS, 1e-9):
        report = sc.validate(subject, seed=seed, alpha=alpha, **settings)
        # A pass reaches the last look, and is a pass at every smaller alpha too.
        if report.verdict == "pass":
            break
        alarms += 1
    return report.subjects[0].checks, [k < alarms for k in range(len(ALPHAS))]


def row(name: str, alarms: list[list[bool]]) -> dict[str, str]:
    shares = zip(ALPHAS, np.mean(alarms, axis=0), strict=True)
    return {"check": name, "runs": f"{len(alarms):,}"} | {
        f"alpha {alpha}": f"{share:.4f}" for alpha, share in shares
    }


def rates(cases: Sequence[tuple[object, dict[str, Any]]], seeds: int) -> list[dict[str, str]]:
    """Each case is a correct subject with its settings, and gets so many seeds of its own."""
    by_check, verdicts = defaultdict(list), []
    for seed in range(len(cases) * seeds):
        subject, settings = cases[seed // seeds]
        checks, alarms = judged(subject, seed, settings)
        verdicts.append(alarms)
        for check in checks:
            if check.threshold:
                by_check[check.check].append([check.pvalue <= alpha for alpha in ALPHAS])
    return [*(row(*item) for item in by_check.items()), row("the verdict", verdicts)]
