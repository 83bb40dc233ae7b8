"""Which trial each kind of subject gets."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from samplecheck.batteries.costs import trial as costs
from samplecheck.batteries.estimators import trial as estimators
from samplecheck.batteries.files import trial as files
from samplecheck.batteries.inference import trial as inference
from samplecheck.batteries.kernels import trial as kernels
from samplecheck.batteries.piloted import piloted_data, piloted_sampler, with_masses
from samplecheck.batteries.prngs import trial as prngs
from samplecheck.batteries.programs import trial as programs
from samplecheck.batteries.scalars import trial as scalars
from samplecheck.batteries.vectors import trial as vectors
from samplecheck.kinds import Data, Estimator, Inference, Kernel, Prng, Sampler, Subject
from samplecheck.kinds.program import program_of
from samplecheck.sampling.run import Look, Run
from samplecheck.targets import ScalarTarget, resolve


def _sampler_looks(sampler: Sampler, run: Run) -> Iterator[Look]:
    if program := program_of(sampler.draw):
        with closing(programs.looks(*program, resolve(sampler.target), run)) as found:
            yield from costs.with_costs(found, sampler, run)
        return
    piloted = piloted_sampler(sampler, run)
    trial = scalars if isinstance(piloted.target, ScalarTarget) else vectors
    yield from costs.with_costs(
        with_masses(trial.looks(piloted, run), piloted.target), sampler, run
    )


def _data_looks(data: Data, run: Run) -> Iterator[Look]:
    data = piloted_data(data)
    return with_masses(files.looks(data, run), data.target)


TRIALS: dict[type[Subject], Callable[[Any, Run], Iterator[Look]]] = {
    Sampler: _sampler_looks,
    Data: _data_looks,
    Kernel: kernels.looks,
    Inference: inference.looks,
    Estimator: estimators.looks,
    Prng: prngs.looks,
}


def looks(subject: Subject, run: Run) -> Iterator[Look]:
    trial = next(TRIALS[kind] for kind in type(subject).__mro__ if kind in TRIALS)
    return trial(subject, run)
