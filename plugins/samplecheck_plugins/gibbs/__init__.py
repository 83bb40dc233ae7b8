"""Gibbs sampling: redraw one coordinate at a time from its conditional distribution."""

import samplecheck as sc
from samplecheck_plugins.gibbs import discs, normal
from samplecheck_plugins.gibbs.step import Gibbs

__all__ = ["Gibbs"]


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    return {
        "gibbs/random-scan": normal.bivariate("random"),
        "gibbs/systematic-scan": normal.bivariate("systematic"),
        "gibbs/normal-posterior": normal.posterior(),
        "gibbs/hard-discs": discs.few(3, 0.8),
        "gibbs/hard-discs-50": discs.many(50, 0.1),
    }
