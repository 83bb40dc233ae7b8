from . import claims as claims
from . import targets as targets
from .api import subjects as subjects
from .api import validate as validate
from .batteries.scalars.tallies.prefix import Prefix as Prefix
from .finding import Check as Check
from .finding import Finding as Finding
from .hookspecs import hookimpl as hookimpl
from .kinds import Estimator as Estimator
from .kinds import Family as Family
from .kinds import Flaw as Flaw
from .kinds import Inference as Inference
from .kinds import Kernel as Kernel
from .kinds import Prng as Prng
from .kinds import Rng as Rng
from .kinds import Sampler as Sampler
from .kinds import Subject as Subject
from .kinds.chains import Chains as Chains
from .kinds.weighted import Weighted as Weighted
from .readers.program import Program as Program
from .reporting.report import Report as Report
from .sampling.block import Block as Block
from .sampling.claim import Claim as Claim
from .sampling.claim import Tally as Tally
from .sweeps import sweep as sweep
from .targets import Target as Target

__version__: str
