"""Targets that are known by their density alone.

`claim` holds what the user gives, on one of the `supports`. For single numbers it is `integrated`,
and on a small finite space it is `enumerated`; both give exact draws. Anywhere else, trials hold it
against a `proposal` that is fitted to pilot draws. `guess` reads the support that a `Joint` lacks.
"""

from samplecheck.targets.density.claim import Density
from samplecheck.targets.density.guess import as_density
from samplecheck.targets.density.proposal import fit_proposal

__all__ = ["Density", "as_density", "fit_proposal"]
