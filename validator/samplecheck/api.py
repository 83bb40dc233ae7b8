"""The functions that Python callers use."""

from samplecheck.harness.judge import judge
from samplecheck.kinds import Sampler, Subject
from samplecheck.registry import Registry
from samplecheck.reporting.report import Report
from samplecheck.settings import DEFAULT_ALPHA, Level, Settings, fresh_seed
from samplecheck.targets import Target
from samplecheck.trials.run import Run


def subjects() -> dict[str, Subject]:
    """Every registered subject, by name."""
    return Registry().subjects


def validate(
    subject: object,
    target: Target = None,
    *,
    seed: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    level: Level = "standard",
    draws: int | None = None,
    timeout: float | None = None,
) -> Report:
    """Check that `subject` draws from `target`."""
    settings = Settings(fresh_seed() if seed is None else seed, alpha, level, draws, timeout)
    registry = Registry()
    name = subject if isinstance(subject, str) else "subject"
    if isinstance(subject, str):
        subject = registry.subjects[subject]
    if callable(subject):
        subject = Sampler(subject, target)
    assert isinstance(subject, Subject)
    result = judge(name, subject, registry.checks, Run(settings))
    return Report((result,), settings.seed, settings.alpha, settings.level, settings.draws)
