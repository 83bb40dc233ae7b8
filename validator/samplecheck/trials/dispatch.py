"""Which trial each kind of subject gets."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from samplecheck.kinds import Data, Estimator, Kernel, Prng, Sampler, Subject
from samplecheck.targets import ScalarTarget, resolve
from samplecheck.trials import costs, data, estimators, kernels, prngs, scalars, structures
from samplecheck.trials.run import Look, Run


def _sampler_looks(sampler: Sampler, run: Run) -> Iterator[Look]:
    target = resolve(sampler.target)
    trial = scalars if isinstance(target, ScalarTarget) else structures
    return costs.with_costs(trial.looks(replace(sampler, target=target), run), sampler, run)


TRIALS: dict[type[Subject], Callable[[Any, Run], Iterator[Look]]] = {
    Sampler: _sampler_looks,
    Data: data.looks,
    Kernel: kernels.looks,
    Estimator: estimators.looks,
    Prng: prngs.looks,
}


def looks(subject: Subject, run: Run) -> Iterator[Look]:
    trial = next(TRIALS[kind] for kind in type(subject).__mro__ if kind in TRIALS)
    return trial(subject, run)
