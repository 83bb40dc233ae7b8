"""The functions that Python callers use."""

import json
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import fields, replace
from itertools import islice
from numbers import Integral
from types import GeneratorType, ModuleType
from typing import Any

import numpy as np
from scipy import stats

from samplecheck.draws import as_array, as_rows
from samplecheck.draws.foreign import is_array
from samplecheck.draws.labels import in_order
from samplecheck.errors import NoTarget, UsageError
from samplecheck.harness.batch import judge_all
from samplecheck.harness.budget import affordable_draws
from samplecheck.harness.installed import installed, left_out
from samplecheck.harness.progress import progress_bar
from samplecheck.harness.tasks import Task
from samplecheck.kinds import Conditional, Data, Inference, Sampler, Subject
from samplecheck.kinds.chains import Chains, chains_data
from samplecheck.kinds.prng import as_prng
from samplecheck.kinds.weighted import Weighted, weighted_data
from samplecheck.plugins import adapt
from samplecheck.quiet import own_arithmetic
from samplecheck.readers.program import Program
from samplecheck.reporting.report import Report
from samplecheck.reporting.results import SubjectResult
from samplecheck.reproduce import command_line, python_line, variable_for
from samplecheck.sampling.signatures import require_draw
from samplecheck.settings import DEFAULT_ALPHA, Level, Settings, check_workers, fresh_seed
from samplecheck.targets import Snapshot, Target, describe, resolve
from samplecheck.wording import brief

MAX_YIELDED = (2**18, 2**20, 2**22)  # draws that are taken from a generator object, at each level


def subjects() -> dict[str, Subject]:
    """Every registered subject, by name."""
    registry = installed()
    found = dict(registry.subjects)
    for warning in left_out(registry):
        warnings.warn(warning, stacklevel=2)
    return found


@own_arithmetic()
def validate(
    subject: object,
    target: Target = None,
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
    """Check that `subject` draws from `target`.

    Args:
        subject: A subject, a registered name, a function `draw(rng, n)`, `f(n)`, `f(rng)` or
            `f()`, an array or a Counter of draws, or another library's generator or distribution,
            which is judged by its own density.
        target: A distribution of scipy, torch or NumPyro, a text such as "gamma(2.5)", or a
            mapping from value to weight. It replaces the subject's own.
        seed: Decides every draw. By default a fresh one, which the report shows.
        alpha: A correct subject fails with at most this probability.
        level: "quick", "standard" or "deep": about 2^18, 2^22 or 2^28 draws of a sampler.
        draws: The number of draws, or of an `Inference`'s fits, in place of the level's.
        seconds: Make only as many draws as fit in about this time. The report gives their number.
        tolerance: Claim a law only up to this gap between distribution functions.
        timeout: Seconds. With it, the subject runs in a worker that can be killed.
        jobs: The number of processes that share a sampler of more than 2^22 draws.
        executor: Any `concurrent.futures` executor to do the work, with `jobs` workers.

    Without `timeout`, `jobs` and `executor`, the subject runs in the caller's process. One that
    misbehaves gets the verdict `error`; a wrong call raises ValueError or TypeError.
    """
    seed = fresh_seed() if seed is None else seed
    settings = Settings(seed, alpha, level, draws, timeout, tolerance, seconds)
    check_workers(jobs, executor)
    if isinstance(subject, GeneratorType):  # it may never end
        subject = list(islice(subject, settings.size(*MAX_YIELDED)))
    found = as_subject(_registered(subject) if isinstance(subject, str) else subject, target)
    task = Task(_name(subject), found, settings, _reproduce(subject, target, settings))
    with progress_bar() if seconds or isinstance(found, Inference) else nullcontext() as bar:
        if executor or timeout or (jobs or 1) > 1:
            jobs = jobs if executor else jobs or 1
            results = judge_all(
                [task], jobs=jobs, executor=executor, progress=bar, raise_usage=True
            )
        else:
            beat = (lambda done: bar(done, [task.name])) if bar else None
            results = [task.judge(installed().checks, beat)]
    return report_of(results, settings)


def report_of(results: Sequence[SubjectResult], settings: Settings) -> Report:
    draws = (affordable_draws(results[0]) if len(results) == 1 else None) or settings.draws
    return Report(tuple(results), settings.seed, settings.alpha, settings.level, draws)


def as_subject(candidate: Any, target: Target = None) -> Subject:
    """The subject that an object stands for, with `target` in place of its own if there is one."""
    if isinstance(candidate, Weighted | Chains):
        if target is None:
            raise NoTarget(f'{type(candidate).__name__} needs a target, such as "gamma(2.5)".')
        if isinstance(candidate, Weighted):
            return weighted_data(candidate, resolve(target))
        return chains_data(candidate, resolve(target))
    if not isinstance(candidate, Subject):
        adapted = adapt(candidate, "subject")
        if adapted is not candidate and isinstance(adapted, Subject):
            return _aim_adapted(adapted, target, type(candidate).__name__)
        candidate = adapted
    subject = candidate if isinstance(candidate, Subject) else as_prng(candidate)
    if subject is not None:
        return subject if target is None else _aim(subject, target)
    if not (callable(candidate) or _holds_draws(candidate) or isinstance(candidate, ModuleType)):
        methods = (getattr(candidate, name, None) for name in ("sample", "draw"))
        candidate = next(filter(callable, methods), candidate)
    if not (callable(candidate) or _holds_draws(candidate)):
        raise TypeError(
            "a subject is a Sampler, Kernel, Inference, Prng or Estimator, a function "
            "draw(rng, n), a distribution that can be sampled or an array of draws, not "
            + type(candidate).__name__
        )
    if target is None:
        raise NoTarget('A function or an array of draws needs a target, such as "gamma(2.5)".')
    if callable(candidate):
        require_draw(candidate)
        return Sampler(candidate, resolve(target))
    if isinstance(candidate, Counter):
        return _from_counts(candidate, resolve(target))
    draws = as_array(candidate) if isinstance(candidate, np.ndarray) else as_rows(candidate)
    return Data(draws, resolve(target))


def _from_counts(counts: Counter[Any], target: Target) -> Data:
    seen = {value: count for value, count in counts.items() if count != 0}
    if not seen or not all(isinstance(k, Integral) and k > 0 for k in seen.values()):
        raise UsageError(
            f"A Counter of draws needs counts that are whole and positive, unlike {brief(counts)}."
        )
    values = in_order(seen)
    return Data(as_rows(values), target, counts=np.array([seen[value] for value in values]))


def _registered(name: str) -> Subject:
    found = subjects()
    if name not in found:
        matches = installed().select([name])
        raise UsageError(f"validate takes one subject, and {name!r} is a glob of {len(matches)}.")
    return found[name]


def _aim(subject: Any, target: Target) -> Subject:
    if not any(field.name == "target" for field in fields(subject)):
        raise UsageError(f"A subject of the kind {subject.kind} takes no target.")
    return replace(subject, target=target if isinstance(subject, Conditional) else resolve(target))


def _aim_adapted(subject: Any, target: Target, name: str) -> Subject:
    """An object's claims about its own law are no part of a test against another."""
    if target is not None:
        own = getattr(subject, "target", None)
        tables = [table for table in subject.tables if getattr(table, "target", table) is not own]
        return _aim(replace(subject, tables=tuple(tables)), target)
    if not hasattr(subject, "target"):
        return subject
    if subject.target is None:
        raise NoTarget(f"A {name} does not say what it draws from, so it needs a target.")
    return subject  # its own target is resolved in the trial, and so under the timeout


def _holds_draws(candidate: object) -> bool:
    if isinstance(candidate, Counter):
        return True
    listed = isinstance(candidate, Sequence) and not isinstance(candidate, str | bytes)
    if is_array(candidate):
        return getattr(candidate, "ndim", 1) > 0
    return listed or (isinstance(candidate, Mapping) and all(map(_holds_draws, candidate.values())))


def _name(subject: object) -> str:
    """What the report calls the subject, and the variable that stands for it in Python."""
    if isinstance(subject, str):
        return subject
    if isinstance(subject, Program):
        return subject.command
    name = getattr(subject, "__name__", None)
    if isinstance(name, str) and name.isidentifier():
        return name
    if hasattr(subject, "log_prob") or hasattr(subject, "rvs"):  # some of which can be called
        return "law"
    return "draws" if _holds_draws(subject) else "draw" if callable(subject) else "subject"


def _reproduce(subject: object, target: Target, settings: Settings) -> str:
    if isinstance(subject, str) and (target is None or isinstance(target, str)):
        return command_line(["run", subject, *(["--target", target] if target else [])], settings)
    first = _source(subject) if isinstance(subject, str) else variable_for(subject, _name(subject))
    first = f"sc.{subject!r}" if isinstance(subject, Program) else first
    return python_line([first] if target is None else [first, _source(target)], settings)


def _source(target: Target) -> str:
    """The target as Python, where that is short and exact; otherwise a variable's name."""
    if isinstance(target, str):
        return json.dumps(target, ensure_ascii=False)
    if isinstance(target, Mapping) and len(target) <= 8 and _plain(*target, *target.values()):
        return repr(dict(target))
    if isinstance(target, Snapshot):
        return f"sc.targets.{target!r}"
    if _is_frozen_from_scipy(target):
        return json.dumps(describe(target))
    return variable_for(target, "target")


def _is_frozen_from_scipy(target: Target) -> bool:
    family = getattr(target, "dist", None)
    named = getattr(stats, str(getattr(family, "name", "")), None)
    return (
        named is not None
        and type(named) is type(family)
        and _plain(*target.args, *target.kwds.values())
    )


def _plain(*values: object) -> bool:
    return all(type(value) in (bool, int, float, str) for value in values)
