"""Judges one subject: applies the battery at each look, and stops at the first failure."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from samplecheck.batteries import dispatch
from samplecheck.diagnosis import Seen, diagnosed
from samplecheck.errors import SubjectError, UsageError
from samplecheck.finding import Check, Figure, Finding, Series
from samplecheck.harness.budget import within_budget
from samplecheck.kinds import Conditional, Inference, Subject
from samplecheck.reporting.results import VERDICTS, CheckResult, SubjectResult, Verdict
from samplecheck.sampling.run import Look, OutOfTime, Run
from samplecheck.targets import describe
from samplecheck.wording import brief

# A run that excludes no smaller gap than this has not earned a pass.
BLIND_GAP = 0.5


@dataclass(frozen=True)
class Judged:
    """A finding, held against its threshold."""

    check: Check
    finding: Finding
    threshold: float
    n: int
    broke: bool = False

    @property
    def significant(self) -> bool:
        return self.finding.pvalue is not None and self.finding.pvalue <= self.threshold

    @property
    def verdict(self) -> Verdict:
        if self.broke:
            return "error"
        if self.significant:
            return self.check.severity
        return "warn" if self.finding.doubt else "pass"


def judge(name: str, subject: Subject, checks: Sequence[Check], run: Run) -> SubjectResult:
    """The subject's verdict, with a diagnosis that may try changed subjects but cannot alter it."""
    verdict = partial(_verdict, name, checks)
    result, seen, run = within_budget(subject, run, verdict)
    return diagnosed(subject, run, result, seen, rerun=verdict)


def _verdict(
    name: str, checks: Sequence[Check], subject: Subject, run: Run
) -> tuple[SubjectResult, Seen]:
    latest: dict[str, Judged] = {}
    n, ending, seen = 0, [], Seen()
    try:
        tables = {brief(table): [table] for table in dispatch.audited(subject)}
        _record(latest, _judge_look(Look(0, 0.0, subject.tables, tables), checks, run))
        for look in dispatch.looks(subject, run):
            n = look.n
            seen.add(look)
            _record(latest, _judge_look(look, checks, run))
            if any(judged.verdict in ("fail", "error") for judged in latest.values()):
                break
    except OutOfTime as cause:
        ending = [_cut_short(n, "fits" if isinstance(subject, Inference) else "draws", cause)]
    except UsageError:
        raise
    except Exception as error:
        blame = (
            str(error) if isinstance(error, SubjectError) else f"{type(error).__name__}: {error}"
        )
        ending = [CheckResult("run", "error", blame, n)]
    order = [check.name for check in checks]
    kept = sorted(latest.values(), key=lambda judged: order.index(judged.check.name))
    concluded = [_concluded(judged) for judged in kept]
    results = (*(result for result, _ in concluded), *ending)
    if not results:
        results = (CheckResult("run", "error", "No check applies to this subject.", n),)
    gaps = [gap for _, gap in concluded if gap is not None]
    is_sound = all(result.verdict in ("pass", "warn") for result, _ in concluded)
    excludes = min(1.0, *gaps) if gaps and is_sound else None
    if excludes and excludes >= BLIND_GAP and all(result.verdict == "pass" for result in results):
        results = (*results, _blind(excludes, n))
    return SubjectResult(name, subject.kind, results, n, _claimed(subject), excludes), seen


def _claimed(subject: Subject) -> str:
    if isinstance(subject, Conditional):
        return "a law for each row"
    return describe(subject.target) if hasattr(subject, "target") else ""


def _record(latest: dict[str, Judged], look: Iterable[Judged]) -> None:
    """Keep each check's newest finding, but never forget a significant one for a milder one."""
    for new in look:
        old = latest.get(new.check.name)
        if not (old and old.significant and _rank(old) >= _rank(new)):
            latest[new.check.name] = new


def _rank(judged: Judged) -> int:
    return VERDICTS.index(judged.verdict)


def _judge_look(look: Look, checks: Sequence[Check], run: Run) -> Iterator[Judged]:
    """Split the look's share of alpha over the names of the checks that read its tallies."""
    _require_readers(look, checks)
    battery: dict[tuple[str, str], list[tuple[Check, object]]] = {}
    for check in checks:
        for tally in look.tallies:
            if isinstance(tally, check.reads):
                battery.setdefault((check.name, check.severity), []).append((check, tally))
    weights = {key: max(check.weight for check, _ in rows) for key, rows in battery.items()}
    unit = run.settings.alpha * look.share / (sum(weights.values()) or 1)
    by_name: dict[str, Judged] = {}
    for key, rows in battery.items():
        judged = _judge_check(rows, unit * weights[key], look.n)
        if judged and (key[0] not in by_name or _rank(judged) > _rank(by_name[key[0]])):
            by_name[key[0]] = judged
    return iter(by_name.values())


def _require_readers(look: Look, checks: Sequence[Check]) -> None:
    """A claim that no check reads would pass untested."""
    types = tuple(check.reads for check in checks)
    for claim, tallies in look.claimed.items():
        if tallies and not any(isinstance(tally, types) for tally in tallies):
            raise UsageError(
                f"Nothing reads the claim {claim}: no installed check takes a "
                f"{type(tallies[0]).__name__}. Use a claim of samplecheck's, or offer a Check that "
                "reads it through the hook samplecheck_checks."
            )


def _judge_check(rows: Sequence[tuple[Check, object]], threshold: float, n: int) -> Judged | None:
    check = rows[0][0]
    try:
        found = [(finding, row[1]) for row in rows for finding in _find(*row)]
    except UsageError:
        raise
    except Exception as error:
        return Judged(check, Finding(_blame(error)), threshold, n, broke=True)
    findings = [finding for finding, _ in found]
    plain = [finding for finding, tally in found if not getattr(tally, "is_derived", False)]
    for finding in findings:
        if finding.pvalue is not None and not finding.pvalue >= 0:
            cause = f"The check gave the p-value {finding.pvalue}. {finding.detail}"
            return Judged(check, Finding(cause), threshold, n, broke=True)
    return Judged(check, _join(findings, plain, threshold), threshold, n) if findings else None


def _find(check: Check, tally: object) -> Iterator[Finding]:
    with np.errstate(all="ignore"):
        finding = check.judge(tally)
    if finding is not None:
        label = getattr(tally, "label", "")
        yield replace(finding, detail=f"{label}: {finding.detail}") if label else finding


def _join(findings: Sequence[Finding], plain: Sequence[Finding], threshold: float) -> Finding:
    """Bonferroni's rule. Shows a significant finding, a `plain` one if it can; or else a doubt."""
    pvalues = [1.0 if finding.pvalue is None else finding.pvalue for finding in findings]
    count = sum(finding.pvalue is not None for finding in findings)
    pvalue = min(1.0, count * min(pvalues)) if count else None
    clear = [f for f in plain if f.pvalue is not None and count * f.pvalue <= threshold]
    shown = min(clear, key=lambda f: f.pvalue or 0, default=findings[int(np.argmin(pvalues))])
    if clear:
        pvalue = count * (shown.pvalue or 0)
    elif pvalue is None or pvalue > threshold:
        shown = next((finding for finding in findings if finding.doubt), shown)
    gaps = [finding.excludes for finding in findings if finding.excludes]
    ranked = (findings[i] for i in np.argsort(pvalues, kind="stable"))
    draw = next(filter(None, (finding.figure for finding in (shown, *ranked))), None)
    parts = max(count, 1)
    return replace(
        shown,
        pvalue=pvalue,
        note=" ".join(dict.fromkeys(filter(None, (finding.note for finding in findings)))),
        excludes=(lambda a: max(gap(a / parts) for gap in gaps)) if gaps else None,
        figure=(lambda a: draw(a / parts)) if draw else None,
    )


def _blind(excludes: float, n: int) -> CheckResult:
    detail = (
        f"Too little was tested for a pass: even a gap of {excludes:.2g} between distribution "
        "functions could have gone unseen. More draws would narrow it, as would a wider float "
        "type or a larger alpha."
    )
    return CheckResult("run", "warn", detail, n)


def _cut_short(n: int, unit: str, cause: OutOfTime) -> CheckResult:
    if n:
        return CheckResult("run", "warn", f"Cut short by {cause}: judged on {n:,} {unit}.", n)
    return CheckResult("run", "error", f"Reached {cause} before the first look.")


def _concluded(judged: Judged) -> tuple[CheckResult, float | None]:
    """The result, and the gap that it excludes. Both call the check's code once more."""
    excludes = judged.finding.excludes if judged.verdict in ("pass", "warn") else None
    try:
        with np.errstate(all="ignore"):
            return _result(judged), float(excludes(judged.threshold)) if excludes else None
    except Exception as error:
        cause = f"{_blame(error)}. {judged.finding.detail}"
        return _result(replace(judged, finding=Finding(cause), broke=True)), None


def _blame(error: Exception) -> str:
    return f"The check raised {type(error).__name__}: {error}"


def _result(judged: Judged) -> CheckResult:
    finding = judged.finding
    return CheckResult(
        check=judged.check.name,
        verdict=judged.verdict,
        detail=finding.detail,
        n=int(judged.n if finding.n is None else finding.n),
        statistic=_finite(finding.statistic),
        pvalue=_finite(finding.pvalue),
        threshold=None if finding.pvalue is None else judged.threshold,
        observed=_finite(finding.observed),
        expected=_finite(finding.expected),
        figure=_plain(finding.figure(judged.threshold)) if finding.figure else None,
        note=finding.note,
    )


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def _plain(figure: Figure) -> Figure:
    """The figure with tuples of short, finite floats, as a JSON report can hold them."""
    return replace(figure, series=tuple(map(_plain_series, figure.series)))


def _plain_series(series: Series) -> Series:
    columns = [series.x, series.y, series.upper] if len(series.upper) else [series.x, series.y]
    table = np.array(columns, dtype=float)
    rows = table[:, np.isfinite(table).all(axis=0)].tolist()
    short = [tuple(float(f"{number:.5g}") for number in row) for row in rows]
    return Series(series.label, series.style, *short)
