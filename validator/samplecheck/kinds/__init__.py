"""The kinds of subject: the things under test."""

from samplecheck.kinds.conditional import Conditional
from samplecheck.kinds.data import Data
from samplecheck.kinds.estimator import Estimator
from samplecheck.kinds.family import Family
from samplecheck.kinds.inference import Inference
from samplecheck.kinds.kernel import Kernel
from samplecheck.kinds.prng import Prng
from samplecheck.kinds.sampler import Sampler
from samplecheck.kinds.subject import Flaw, Rng, Subject

__all__ = [
    "Conditional",
    "Data",
    "Estimator",
    "Family",
    "Flaw",
    "Inference",
    "Kernel",
    "Prng",
    "Rng",
    "Sampler",
    "Subject",
]
